"""`count` and `nth`. A short one is answered at once, so all that a job needs is imported late."""

import click

from ....engine.limits import WORD
from ..console import say, say_json
from ..options import NUMBER, JobFlags, job_options, range_arguments

_SPOT_SECONDS = 4.0
_EXACT_IN_JSON = 2**53


@click.command("count")
@range_arguments
@job_options
def count_command(start: int, stop: int, flags: JobFlags) -> None:
    """Print the number of primes in a range, without visiting them.

    Both bounds are inclusive, and go up to 10^23. A narrow range is scanned, at any height. A count of a few
    seconds is answered on the spot, and a longer one is a job.

    \b
    Examples:
      primemill count 1e14
      primemill count 1e12 2e12
      primemill count 1e20 --dry-run
    """
    from ....engine.scanning.in_process import check_count, count_primes, count_seconds, is_scanned

    check_count(start, stop)
    if _needs_job(count_seconds(start, stop), flags):
        from ..running import run_job

        run_job(flags, lambda jobs: jobs.count(start, stop))
        return
    count, scanned = count_primes(start, stop), is_scanned(start, stop)
    fields: dict[str, object] = {
        "count": str(count) if stop - start >= _EXACT_IN_JSON else count,
        "method": "scan" if scanned else "combinatorial",
    }
    _say_answer("count", count, fields, flags, proven=stop < WORD or not scanned)


@click.command("nth")
@click.argument("n", type=NUMBER)
@job_options
def nth_command(n: int, flags: JobFlags) -> None:
    """Print the Nth prime; the first is 2.

    N goes up to 10^21. A search of a few seconds is answered on the spot, and a longer one is a job.

    \b
    Example:
      primemill nth 1e12
    """
    from ....engine.scanning.ranks import check_rank, nth_prime, nth_seconds

    check_rank(n)
    if _needs_job(nth_seconds(n), flags):
        from ..running import run_job

        run_job(flags, lambda jobs: jobs.nth(n))
        return
    prime = nth_prime(n)
    _say_answer("nth", prime, {"count": 1, "n": str(n), "prime": str(prime)}, flags, proven=prime < WORD)


def _needs_job(seconds: float, flags: JobFlags) -> bool:
    if flags.priority is not None or flags.workers is not None:
        from ...api.planning import check_options

        check_options(flags.priority, flags.workers)
    return seconds > _SPOT_SECONDS or flags.wants_items or flags.detach or flags.dry_run or flags.verify != 0


def _say_answer(kind: str, answer: int, fields: dict[str, object], flags: JobFlags, *, proven: bool) -> None:
    if not flags.as_json:
        say(str(answer))
        return
    from ....engine.kernels import active_kernel

    common = {"kind": kind, "state": "done", "complete": True, "kernels": [active_kernel()]}
    say_json({**common, "certainty": "proven" if proven else "probable", **fields})
