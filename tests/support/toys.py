"""Submits toy jobs, and reads what their chunks did."""

from collections import Counter

from toy_kind import ToySpec

from support.rig import until

NUMBERS = 1000


class ToyRun:
    """A job on the numbers below 1000. With a `fault`, chunk `bad_chunk` shows it until `mend`."""

    def __init__(self, client, folder, chunks=8, options=None, **spec):
        self.journal = folder / "journal"
        self.switch = folder / "switch"
        self.journal.touch()
        self.switch.touch()
        paths = {"journal": str(self.journal), "switch": str(self.switch)}
        self.job = client.submit(ToySpec(numbers=NUMBERS, chunks=chunks, **paths, **spec), **options or {})
        self.id = self.job.id

    def starts(self):
        """Each start of a chunk, as its index and process id."""
        return [tuple(map(int, line.split()[:2])) for line in self.journal.read_text().splitlines()]

    def runs(self):
        return Counter(index for index, _ in self.starts())

    def process_of(self, chunk, attempt=1):
        until(lambda: self.runs()[chunk] >= attempt)
        return [pid for index, pid in self.starts() if index == chunk][attempt - 1]

    def mend(self):
        self.switch.unlink()

    def assert_exact(self):
        status = self.job.wait(90)
        assert (status.count, status.tally.total) == (NUMBERS, NUMBERS * (NUMBERS - 1) // 2)
        assert list(self.job.items()) == list(range(NUMBERS))
