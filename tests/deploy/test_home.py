"""Workers on borrowed machines, whose home folder is read-only, or is the same for all of them."""

import subprocess
from contextlib import closing

import pytest
from toy_kind import ToySpec

from support.outside import program
from support.rig import COMMAND, Cli, until

pytestmark = pytest.mark.slow


@pytest.fixture
def user(rig, tmp_path):
    """The command with no folder but its default one, in a home that is also the working folder."""
    home = tmp_path / "user"
    home.mkdir()
    unset = dict.fromkeys(("PRIMEMILL_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), "")
    with closing(Cli(home, HOME=str(home), PRIMEMILL_REDIS_URL=rig.url, **unset)) as user:
        user.home = home
        yield user


def test_a_worker_runs_from_a_read_only_home(rig, user):
    """A mount, since permissions do not stop root."""
    mount = 'mount --bind -o ro "$HOME" "$HOME" && cd "$HOME" && ! touch proof && exec "$@"'
    confined = [program("unshare"), "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    if subprocess.run([*confined, "true"], env=user.environment(), capture_output=True).returncode:
        pytest.skip("this machine allows no private mount")
    user.command = [*confined, *COMMAND]
    worker = user.start("worker", "-c", 1)
    until(rig.client.workers)
    job = rig.cli.json("carmichael", "1e10", "--detach")["job"]
    assert rig.cli.json("watch", job)["count"] == 1547  # OEIS A055553
    worker.terminate()
    assert (worker.wait(), "has left after 0" in worker.stderr.read()) == (0, False)


def test_many_workers_share_one_home_and_write_nothing_there(rig, user):
    workers = [user.start("worker", "-c", 1, env={"TOY_SLEEP": "0.05"}) for _ in range(4)]

    def all_have_worked():
        assert rig.client.submit(ToySpec(numbers=1000, chunks=20)).wait().tally.total == 499500
        return sum(record.chunks_done > 0 for record in rig.client.workers()) == len(workers)

    until(all_have_worked, seconds=120)
    for worker in workers:
        worker.terminate()
    assert [worker.wait() for worker in workers] == [0] * len(workers)
    assert not list(user.folder.iterdir())
