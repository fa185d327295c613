"""A job kind for tests: it lists and sums the numbers below a bound, and misbehaves on request."""

import os
import signal
import time
from pathlib import Path

from primemill.tasks.kind import Kind, Plan, Result, Spec, Tally
from primemill.tasks.split import share


class ToySpec(Spec, frozen=True, kw_only=True):
    numbers: int
    chunks: int
    seconds: float = 0.0  # of CPU, a chunk
    enough: int = 0  # makes it a search that ends with this many numbers
    bad_chunk: int = -1
    fault: str = ""  # what the bad chunk does, for as long as the file `switch` exists
    switch: str = ""
    journal: str = ""  # a file that gets a line whenever a chunk starts


class ToyTally(Tally, frozen=True, kw_only=True):
    total: int = 0


def burn(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


class Toy(Kind):
    name = "toy"
    spec_type = ToySpec
    tally_type = ToyTally
    proven = True

    @classmethod
    def make_plan(cls, spec, resources):
        return Plan(chunks=spec.chunks, seconds=spec.chunks * spec.seconds, storage=8 * spec.numbers)

    def numbers(self, index):
        return share(self.spec.numbers, self.plan.chunks, index)

    def title(self):
        return f"the numbers below {self.spec.numbers}"

    def label(self, index):
        return f"from {self.numbers(index).start}"

    def coverage_fault(self):
        return None if self.numbers(self.plan.chunks - 1).stop == self.spec.numbers else "the end is missing"

    def cpu_limit(self, index):
        return 0.2 if self.spec.fault == "loop" else super().cpu_limit(index)

    def run(self, chunk):
        if self.spec.journal:
            with open(self.spec.journal, "a") as journal:
                journal.write(f"{chunk.index} {os.getpid()} {time.monotonic()}\n")
        burn(self.spec.seconds)
        if pause := os.environ.get("TOY_SLEEP"):  # a worker's setting, so that speeds can differ
            time.sleep(float(pause))
        numbers = self.numbers(chunk.index)
        if chunk.index == self.spec.bad_chunk and Path(self.spec.switch).exists():
            numbers = self.misbehave(numbers)
        if os.path.exists(os.environ.get("TOY_FAULTY", "")):  # this worker's machine has gone bad
            numbers = numbers[1:]
        return Result(ToyTally(count=len(numbers), total=sum(numbers)), " ".join(map(str, numbers)).encode())

    def misbehave(self, numbers):
        if self.spec.fault == "raise":
            raise ArithmeticError("the toy broke")
        if self.spec.fault == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.spec.fault == "hang":
            time.sleep(3600)
        while self.spec.fault in ("loop", "linger") and Path(self.spec.switch).exists():
            burn(0.01)
            time.sleep(0.04)
        return numbers[1:] if self.spec.fault == "lie" else numbers

    def check(self, chunk, result):
        expected = list(self.numbers(chunk.index))
        agrees = list(map(int, result.payload.split())) == expected and result.tally.total == sum(expected)
        return None if agrees else "its numbers differ"

    def merge(self, left, right):
        count = left.count + right.count
        return ToyTally(count=min(count, self.spec.enough or count), total=left.total + right.total)

    def progress(self, tally):
        return tally.count / self.spec.enough if self.spec.enough else None

    def details(self, tally):
        return {"total": str(tally.total)}

    def items(self, part):
        wanted = self.spec.enough - part.before.count if self.spec.enough else None
        return map(int, part.payload.split()[:wanted])
