"""Writes the rows that `peers.py` has measured into docs/performance.md, as its table and its chart."""

import json
import re
import statistics
from pathlib import Path

from cases import all_cases
from matplotlib.figure import Figure
from peers import RESULTS

DOCS = Path(__file__).parents[1] / "docs"
HEADER = "| Case | Kernel | Our time | Peer | Its time | Runs | Speed | Target |\n|---|---|--:|---|--:|--:|--:|--:|\n"
COLOURS = {"avx512": "#1f5fbf", "avx2": "#6fa8dc", "portable": "#b7b7b7"}


def three_figures(value: float) -> str:
    return f"{value:#.3g}".rstrip(".") if value < 1000 else f"{value:.0f}"


def share_of_work(share: float) -> str:
    return "" if share == 1 else f" for {share:.3g}×" if share > 1 else f" for 1/{1 / share:.3g}"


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
    axes.set_xticks(ticks := [0.5, 1, 2, 5, 10, 20], [f"{tick:g}×" for tick in ticks])
    axes.minorticks_off()
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xlabel("speed on one core, as a multiple of the peer's")
    axes.grid(color="#eeeeee")
    figure.legend(frameon=False, loc="outside upper right", ncols=len(COLOURS))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / "speed.png", dpi=100)


def main() -> None:
    results = json.loads(RESULTS.read_text())
    table, speeds = HEADER, dict[str, dict[str, float]]()
    for case in all_cases():
        for entry in case.entries:
            if (row := results.get(f"{entry.name}/{entry.kernel}")) is None:
                continue
            ours, theirs = (f"{three_figures(statistics.median(row[side]))} s" for side in ("ours", "theirs"))
            share = share_of_work(case.peer.work / entry.run.work)
            target = (
                ""
                if entry.target is None
                else f"{entry.target:.2f}" + ", missed" * (row["speed"] < entry.target)
            )
            cells = (
                entry.name,
                entry.kernel,
                ours,
                case.peer_name,
                theirs + share,
                str(len(row["ours"])),
                three_figures(row["speed"]),
                target,
            )
            table += f"| {' | '.join(cells)} |\n"
            if "†" not in entry.name:
                speeds.setdefault(f"{entry.name} ({case.peer_name})", {})[entry.kernel] = row["speed"]
    page = DOCS / "performance.md"
    page.write_text(
        re.sub(r"\| Case \| Kernel .*?\n(?=\n)", lambda _: table, page.read_text(), count=1, flags=re.S)
    )
    draw(speeds)


if __name__ == "__main__":
    main()
