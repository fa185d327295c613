"""A stored job, opened with its kind: reads its chunks back, checked, and folds them into its tally."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import Any

from msgspec import Struct

from ...engine.errors import DamagedDataError
from ..bigint import decimal, decode, encode
from ..errors import UnreadableJobError
from ..kind import Chunk, Part, Result, Tally
from ..registry import AnyKind, kind_named
from . import Ledger
from .records import ChunkRecord, ChunkRef, Definition, JobRecord, checksum, require_readable

_BATCH = 256


class Entry(Struct, frozen=True):
    """A finished chunk, without its payload."""

    index: int
    record: ChunkRecord
    tally: Any


def open_kind(definition: Definition) -> AnyKind:
    """Return a stored job's `Kind`, with its spec validated again."""
    require_readable(definition.format)
    kind = kind_named(definition.kind)
    try:
        return kind(
            decode(bytes(definition.spec), kind.spec_type), decode(bytes(definition.plan), kind.plan_type)
        )
    except DamagedDataError as error:
        raise UnreadableJobError(f"the job is damaged, or needs a newer primemill: {error}") from None


class StoredJob:
    """A job in the ledger, together with the `Kind` that can read its chunks."""

    def __init__(self, ledger: Ledger, job: str) -> None:
        self.ledger = ledger
        self.id = job
        self.definition = ledger.jobs.definition(job)
        self.kind = open_kind(self.definition)

    def keep_up(self, chunks: int) -> None:
        """Read the definition again if the job has this many chunks and the plan here has fewer: it was extended."""
        if chunks > self.kind.plan.chunks:
            self.definition = self.ledger.jobs.definition(self.id)
            self.kind = open_kind(self.definition)

    def tally(self, record: JobRecord) -> Any:
        """Return the merged tally of the chunks before `record.folded`."""
        return decode(record.tally.encode(), self.kind.tally_type) if record.tally else self.kind.tally_type()

    def chunk(self, index: int) -> Chunk:
        """Return a chunk with its input, ready to run."""
        return Chunk(index, self.ledger.chunks.input(ChunkRef(self.id, index)))

    def raw_records(self, indexes: range) -> Iterator[tuple[int, bytes | None]]:
        """Yield each index with its undecoded record, or with `None` if the chunk has none."""
        for first in range(0, len(indexes), _BATCH):
            batch = indexes[first : first + _BATCH]
            yield from zip(batch, self.ledger.chunks.records(self.id, batch), strict=True)

    def entry(self, index: int, data: bytes | None) -> Entry:
        """Decode a chunk's record, or raise `DamagedDataError`."""
        if data is None:
            raise DamagedDataError("its record is missing")
        record = decode(data, ChunkRecord)
        require_readable(record.format)
        return Entry(index, record, decode(bytes(record.tally), self.kind.tally_type))

    def entries(self, indexes: range) -> Iterator[Entry]:
        """Yield the decoded records of these finished chunks."""
        return (self.entry(index, data) for index, data in self.raw_records(indexes))

    def result(self, entry: Entry, key: bytes | None = None) -> Result[Any]:
        """Return a chunk's result, checked against its checksum, and unsealed if there is a key."""
        chunk = ChunkRef(self.id, entry.index)
        payload = self.ledger.chunks.payload(chunk) if entry.record.size else b""
        if checksum(entry.index, bytes(entry.record.tally), payload) != entry.record.checksum:
            raise DamagedDataError("its result does not match its checksum")
        if key is not None and payload:
            from .sealing import unseal

            payload = unseal(payload, key, chunk)
        return Result(entry.tally, payload)

    def fault(self, entry: Entry, key: bytes | None = None) -> str | None:
        """Check a chunk by its kind's other code, and return what is wrong with it, if anything."""
        self.keep_up(entry.index + 1)
        chunk = self.chunk(entry.index)
        try:
            if entry.index >= self.ledger.jobs.read(self.id).drained or not entry.record.size:
                return self.kind.check(chunk, self.result(entry, key))
            # A streamed payload has left Redis, so it is made again and compared by checksum.
            result = self.kind.run(chunk)
            if checksum(chunk.index, encode(result.tally), result.payload) != entry.record.checksum:
                return "computed again, it does not match its checksum"
            return self.kind.check(chunk, Result(entry.tally, result.payload))
        except DamagedDataError as error:
            return str(error)

    def is_enough(self, tally: Tally) -> bool:
        """Say whether this tally completes an open-ended search."""
        return (self.kind.progress(tally) or 0) >= 1

    def fold(self) -> None:
        """Merge every finished chunk that is next in order. Any number of processes may try at once."""
        while self.fold_batch():
            pass

    def fold_batch(self) -> bool:
        """Merge the next few finished chunks into the job's tally, and say whether more are ready."""
        job = self.ledger.jobs.read(self.id)
        self.keep_up(job.total)
        tally, to, enough, last = self.tally(job), job.folded, False, ""
        ready = range(job.folded, job.folded + min(_BATCH, job.done - job.folded))
        for index, data in self.raw_records(ready):
            if enough or data is None:
                break
            try:
                entry = self.entry(index, data)
                before, tally = tally, self.kind.merge(tally, entry.tally)
                if enough := self.is_enough(tally):
                    last = self._last_answer(entry, before)
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                self.ledger.chunks.reopen(self.id, self.kind.plan.chunks, [index], f"it is damaged: {error}")
                return False
            to = index + 1
        return self.ledger.chunks.fold(job, to, encode(tally), enough=enough, last=last)

    def _last_answer(self, entry: Entry, before: Tally) -> str:
        """A search that ends at its count is complete only up to its final answer."""
        if self.kind.outlook(0, None) is None:
            return ""
        (item,) = deque(
            self.kind.items(Part(entry.index, entry.tally, self.result(entry).payload, before)), 1
        )
        return decimal(self.kind.sort_key(item))


class Examiner(ABC):
    """A further base for a kind whose chunks read another stored job, as an audit's do."""

    @abstractmethod
    def subject_id(self) -> str:
        """Return the id of the other job."""

    @abstractmethod
    def author(self, job: StoredJob, index: int) -> str | None:
        """Name the worker whose result a chunk examines. It leaves that chunk to another, if there is one."""

    @abstractmethod
    def examine(self, job: StoredJob, index: int) -> Result[Any]:
        """Compute one chunk, in place of `Kind.run`."""
