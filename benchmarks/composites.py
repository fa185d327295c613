"""Tables of pseudoprimes, timed against the yardstick."""

from harness import Entry, Run, Shell


def is_published_count(ours: str, theirs: str, shell: Shell) -> bool:
    return ours == "264239"  # OEIS A055550


def agrees_with_slices(ours: str, theirs: str, shell: Shell) -> bool:
    """No count to base 5 is on hand, so the top of the list is searched again by the route for windows."""
    start = 10**13 - 10**11
    top = [n for n in ours.split() if int(n) >= start]
    return bool(top) and top == shell(f"primemill pseudoprimes {start} 1e13 --base 5 --list -q").split()


YARDSTICK_ENTRIES = [
    Entry(
        "Pseudoprimes to 10^13, base 2 †", Run("primemill pseudoprimes 1e13 -q"), 1 / 5, is_published_count
    ),
    Entry(
        "Pseudoprimes to 10^13, base 5 †",
        Run("primemill pseudoprimes 1e13 --base 5 --list -q"),
        1 / 5,
        agrees_with_slices,
    ),
]
