"""Merges the rows that `peers.py` has measured into figures.json, and writes docs/performance.md from that.

Run it on the machine that measured them, or name that machine's CPU with --cpu. Other rows stay as they are.
"""

import argparse
import json
import platform
import re
import statistics
from pathlib import Path
from typing import TypedDict

from cases import all_cases
from matplotlib.figure import Figure
from peers import RESULTS

DOCS = Path(__file__).parents[1] / "docs"
FIGURES = Path(__file__).with_name("figures.json")
COLOURS = {"avx512": "#1f5fbf", "avx2": "#6fa8dc", "portable": "#b7b7b7"}
UNITS = {
    "generate": "primes",
    "safe": "primes",
    "provable": "primes",
    "rsa": "keys",
    "sextuplets": "expected",
}  # or else numbers
HEADERS = {
    "rates": "| Job | Kernel | primemill, a second | Peer, a second | Peer | Times as fast | Runs | CPU |",
    "times": "| Job | Kernel | primemill's time | Peer's time | Peer | Times as fast | Runs | CPU |",
    "yardsticks": "| Job | Kernel | primemill's time | Yardstick's time | Yardstick | Times as fast | Runs | CPU |",
}


class Row(TypedDict):
    """One measurement. Its rates are work a second, so it stays true when a case's amount of work changes."""

    ours: float
    theirs: float
    runs: int
    cpu: str


def this_cpu() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return named[1] if named else platform.machine()


def three_figures(value: float) -> str:
    for size, word in ((1e12, " trillion"), (1e9, " billion"), (1e6, " million")):
        if value >= size:
            return three_figures(value / size) + word
    return f"{value:#.3g}".rstrip(".") if value < 999.5 else f"{float(f'{value:.3g}'):,.0f}"


def newly_measured(cpu: str) -> dict[str, Row]:
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    return {
        key: Row(
            ours=entry.run.work / statistics.median(results[key]["ours"]),
            theirs=case.peer.work / statistics.median(results[key]["theirs"]),
            runs=len(results[key]["ours"]),
            cpu=cpu,
        )
        for case in all_cases()
        for entry in case.entries
        if (key := f"{entry.name}/{entry.kernel}") in results
    }


def draw(speeds: dict[str, dict[str, float]]) -> None:
    figure = Figure(figsize=(8, 0.32 * len(speeds) + 1), layout="constrained")
    axes = figure.subplots()
    for kernel, colour in COLOURS.items():
        points = [
            (by_kernel[kernel], row) for row, by_kernel in enumerate(speeds.values()) if kernel in by_kernel
        ]
        if points:
            axes.scatter(*zip(*points, strict=True), color=colour, label=kernel, zorder=3)
    axes.set_yticks(range(len(speeds)), list(speeds))
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.set_xticks(ticks := [0.5, 1, 2, 5, 10, 20, 50, 100], [f"{tick:g}×" for tick in ticks])
    axes.minorticks_off()
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xlabel("speed on one core, as a multiple of the peer's")
    axes.grid(color="#eeeeee")
    figure.legend(frameon=False, loc="outside upper right", ncols=len(COLOURS))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / "speed.png", dpi=100)


def publish(figures: dict[str, Row]) -> None:
    tables = {name: [header, "|---|---|--:|--:|---|--:|--:|---|"] for name, header in HEADERS.items()}
    speeds = dict[str, dict[str, float]]()
    for case in all_cases():
        for entry in case.entries:
            if (row := figures.get(f"{entry.name}/{entry.kernel}")) is None:
                continue
            rates, speed = (row["ours"], row["theirs"]), row["ours"] / row["theirs"]
            if entry.run.work == case.peer.work == 1:
                table = "yardsticks" if "†" in entry.name else "times"
                sides = [f"{three_figures(1 / rate)} s" for rate in rates]
            else:
                table, unit = "rates", UNITS.get(case.key.partition("-")[0], "numbers")
                sides = [f"{three_figures(rate)} {unit}" for rate in rates]
            ratio = f"{speed:#.2g}".rstrip(".") if speed < 99.5 else three_figures(speed)
            name = entry.name.removesuffix(" †")
            cells = (name, entry.kernel, *sides, case.peer_name, ratio, str(row["runs"]), row["cpu"])
            tables[table].append(f"| {' | '.join(cells)} |")
            if table != "yardsticks":
                speeds.setdefault(f"{name} ({case.peer_name})", {})[entry.kernel] = speed
    page = DOCS / "performance.md"
    text = page.read_text(encoding="utf-8")
    for table, header in HEADERS.items():
        before, found, rest = text.partition(header)
        if not found:
            raise SystemExit(f"{page} has no table that starts with {header}")
        text = before + "\n".join(tables[table]) + rest[rest.index("\n\n") :]
    page.write_text(text, encoding="utf-8")
    draw(speeds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", default=this_cpu(), help="the CPU to name beside the new rows")
    figures = json.loads(FIGURES.read_text(encoding="utf-8")) | newly_measured(parser.parse_args().cpu)
    lines = (f" {json.dumps(key, ensure_ascii=False)}: {json.dumps(row)}" for key, row in figures.items())
    FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    publish(figures)


if __name__ == "__main__":
    main()
