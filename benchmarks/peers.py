"""Measures primemill beside its peers. Run it on a machine that is doing nothing else.

    python benchmarks/peers.py [--rounds N] [CASE ...]

Rows are kept in build/bench.json, so cases can be measured one at a time. `publish.py` puts them in the docs.
"""

import argparse
import json
import statistics
from pathlib import Path

from cases import all_cases
from harness import measure, reporting_steal

from primemill.engine.kernels import supported_kernels

RESULTS = Path(__file__).parents[1] / "build" / "bench.json"


def main() -> None:
    cases = {case.key: case for case in all_cases()}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(cases))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--kernel", action="append", help="only these kernels")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"unknown case {min(unknown)}")
    kernels = [kernel for kernel in supported_kernels() if kernel in (arguments.kernel or [kernel])]
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    RESULTS.parent.mkdir(exist_ok=True)
    for key in arguments.cases or cases:
        for found in measure(cases[key], kernels, arguments.rounds):
            entry, ours, theirs = found.entry, statistics.median(found.ours), statistics.median(found.theirs)
            results[f"{entry.name}/{entry.kernel}"] = {
                "ours": found.ours,
                "theirs": found.theirs,
                "speed": found.speed,
            }
            RESULTS.write_text(json.dumps(results, indent=1))
            verdict = (
                ""
                if entry.target is None
                else f"target {entry.target:.2f}" + " SHORT" * (found.speed < entry.target)
            )
            times = f"{ours:7.2f} s  {found.case.peer_name:>14} {theirs:6.2f} s"
            print(
                f"{entry.name:34} {entry.kernel:8} {times}  speed {found.speed:6.2f}  {verdict}", flush=True
            )


if __name__ == "__main__":
    with reporting_steal():
        main()
