"""Real workers of different speeds on one job."""

import pytest

from support.rig import family, until
from support.toys import ToyRun

pytestmark = pytest.mark.slow

FAST_PROCESSES = 4
LAST_CHUNKS = 9
CHUNKS = 1 + 10 * FAST_PROCESSES + LAST_CHUNKS


def chunks_of(worker, run):
    processes = {process.pid for process in family(worker.pid)}
    return sorted(index for index, pid in run.starts() if pid in processes)


def test_a_slow_worker_that_comes_free_near_the_end_leaves_the_last_chunks_to_a_fast_one(rig, tmp_path):
    """Its chunk is held until the fast one is nearly through, so load can only make it seem slower."""
    slow = rig.start_worker(TOY_SLEEP="3")
    run = ToyRun(rig.client, tmp_path, chunks=CHUNKS, bad_chunk=0, fault="linger")
    run.process_of(0)
    fast = rig.start_worker(FAST_PROCESSES, TOY_SLEEP="0.4")
    until(lambda: len(run.starts()) >= CHUNKS - LAST_CHUNKS)
    run.mend()
    run.assert_exact()
    assert chunks_of(slow, run) == [0]
    assert chunks_of(fast, run) == list(range(1, CHUNKS))
