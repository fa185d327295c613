"""Whole jobs: storing, reading and controlling them."""

import re
import secrets
from collections import Counter
from contextlib import suppress

import msgspec
from msgspec import Struct

from ...engine.errors import DamagedDataError, InputError
from ..bigint import decode, encode
from ..errors import ClusterError, UnknownJobError, UnreadableJobError
from .connection import pairs
from .records import ChunkBand, Definition, Failure, JobRecord, JobState, require_readable
from .refusals import MEMORY_FULL
from .store import PREFIX, Store, job_key

_ID_LETTERS = "abcdefghjkmnpqrstuvwxyz"  # none that reads as a digit
_SPARE_SHARE = 0.05  # of the server's memory, before a job that filled it goes on


class Terms(Struct, frozen=True, kw_only=True):
    """What the dispatcher needs to know of a job."""

    chunks: int
    chunk_seconds: float
    priority: int = 0
    limit: int = 0  # the most chunks that may run at once; 0 for no limit
    lookahead: int = 0  # the most chunks past those folded or streamed; 0 for no limit
    stream: bool = False
    inputs: int = 0


class _Versioned(Struct):
    """Just the format of a stored definition, which says whether the rest can be read."""

    format: int


def new_job_id() -> str:
    """Return a random id. Two letters come first, so that no spreadsheet or shell takes it for a number."""
    alphabets = [_ID_LETTERS] * 2 + [_ID_LETTERS + "23456789"] * 6
    return "".join(map(secrets.choice, alphabets))


def is_job_id(text: str) -> bool:
    """Say whether the text has the form of a job's id."""
    return re.fullmatch(r"[a-z0-9]{1,32}", text) is not None


def _unknown(job: str) -> UnknownJobError:
    return UnknownJobError(f"there is no job {job[:40]!r}; `primemill jobs` lists them")


def _checked(job: str) -> str:
    if not is_job_id(job):
        raise _unknown(job)
    return job


def _named(fields: dict[str, str], prefix: str) -> list[str]:
    return sorted(name.removeprefix(prefix) for name in fields if name.startswith(prefix))


class Jobs:
    """The ledger's operations on whole jobs. Those that control one return its new state, if anything."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def upload(self, job: str, index: int, data: bytes) -> None:
        """Store one chunk's input, ahead of `submit`."""
        self._store.script("upload", job, index, data)

    def discard_upload(self, job: str) -> None:
        """Delete the inputs of a job that was never submitted."""
        if not self._store.command("EXISTS", job_key(job, "definition")):
            self._store.command("UNLINK", job_key(job, "inputs"))

    def submit(self, job: str, definition: Definition, terms: Terms, holder: str = "") -> bool:
        """Store a job; false if the id is taken. A `holder` gets the lease of chunk 0 at once."""
        shape = (terms.chunks, max(terms.chunk_seconds, 0.01), terms.priority, terms.limit, terms.lookahead)
        rest = (int(terms.stream), terms.inputs, holder, 0 if definition.seal else definition.verify)
        while self._store.script("submit", job, encode(definition), definition.kind, *shape, *rest):
            try:
                if self._store.replicate(job_key(job, "definition"), encode(definition)):
                    return True
            except ClusterError:
                with suppress(ClusterError, UnknownJobError):
                    self.delete(job)
                raise
        return False

    def extend(self, job: str, old_total: int, definition: Definition, total: int) -> bool:
        """Set a finished job going again with more chunks; false if it is no longer as the caller saw it."""
        while self._store.script("extend", job, old_total, encode(definition), total):
            if self._store.replicate(job_key(job, "definition"), encode(definition)):
                return True
        return False

    def resolve(self, name: str) -> str:
        """Return the id of the job that an id, the start of just one id, or `last` stands for."""
        if self._store.command("ZSCORE", f"{PREFIX}jobs", _checked(name)) is not None:
            return name
        found = self.ids(newest=1) if name == "last" else [job for job in self.ids() if job.startswith(name)]
        if len(found) > 1:
            some = ", ".join(found[:5]) + ", ..." * (len(found) > 5)
            raise InputError(f"{len(found):,} jobs begin with {name!r} ({some}); give more of the id")
        return found[0] if found else name

    def size(self, job: str) -> int:
        """Return about how many bytes a job takes on the server."""
        return int(self._store.script("read_size", job))

    def ids(self, newest: int | None = None) -> list[str]:
        """Return the ids of all jobs, or of the `newest` few, oldest first."""
        return [job.decode() for job in self._store.command("ZRANGE", f"{PREFIX}jobs", -(newest or 0), -1)]

    def active_ids(self) -> list[str]:
        """Return the ids of the queued and running jobs."""
        return [job.decode() for job in self._store.command("ZRANGE", f"{PREFIX}active", 0, -1)]

    def definition(self, job: str) -> Definition:
        """Return what a job is: its kind, spec and plan."""
        data = self._store.command("GET", job_key(_checked(job), "definition"))
        if data is None:
            raise _unknown(job)
        try:
            require_readable(decode(data, _Versioned).format)
            return decode(data, Definition)
        except DamagedDataError as error:
            raise UnreadableJobError(f"job {job} is damaged: {error}") from None

    def read(self, job: str) -> JobRecord:
        """Return the part of a job that changes, as it is now."""
        flat, failed, foldable, slots, leased, waits_for = self._store.script("read_job", _checked(job))
        if not flat:
            raise _unknown(job)
        fields = dict(pairs(flat))
        derived = {
            "id": job,
            "kernels": _named(fields, "kernel:"),
            "barred": _named(fields, "barred:"),
            "foldable": foldable,
            "slots": slots,
            "first_is_leased": leased,
            "waits_for": waits_for.decode(),
        }
        try:
            record = msgspec.convert(fields | derived, JobRecord, strict=False)
        except msgspec.ValidationError as error:
            raise UnreadableJobError(f"job {job} is damaged, or needs a newer primemill: {error}") from None
        failures = sorted((int(index), cause) for index, cause in pairs(failed))
        return msgspec.structs.replace(record, failures=tuple(Failure(*failure) for failure in failures))

    def chunk_map(self, job: str, total: int, bands: int) -> list[ChunkBand]:
        """Return the states of the first `total` chunks, in at most `bands` runs."""
        width = -(-total // bands)
        done, out, failed_indexes = self._store.script("read_map", _checked(job), width, total)
        running = Counter(int(index) // width for index, holder in pairs(out) if holder)
        queued = Counter(int(index) // width for index, holder in pairs(out) if not holder)
        failed = Counter(int(index) // width for index in failed_indexes)
        return [
            ChunkBand(i * width, min(width, total - i * width), finished, running[i], queued[i], failed[i])
            for i, finished in enumerate(done)
        ]

    def pause(self, job: str, reason: str) -> JobState:
        """Stop handing out a job's chunks."""
        return self._control(job, "pause", reason)

    def starve(self, job: str, needed: int) -> None:
        """Pause a job until the server has `needed` bytes to spare."""
        self._control(job, "starve", MEMORY_FULL, needed)

    def feed(self, job: str, *, on_trial: bool = False) -> None:
        """Undo `starve` if there is room now, unless a user has taken the job in hand since.

        A server may not tell its memory. Then the job goes on only `on_trial`.
        """
        needed = int(self._store.command("HGET", f"{PREFIX}starved", job) or 0)
        memory = self._store.memory()
        if memory.limit - memory.used > 3 * needed + _SPARE_SHARE * memory.limit if memory else on_trial:
            self._control(job, "feed")

    def resume(self, job: str, limit: int = 0, priority: int | None = None) -> JobState:
        """Let a job go on, with a new limit on running chunks or a new priority if one is given."""
        return self._control(job, "resume", limit, "" if priority is None else priority)

    def cancel(self, job: str) -> JobState:
        """End a job, and keep the results that it has."""
        return self._control(job, "cancel")

    def delete(self, job: str) -> None:
        """Remove a job and all its results."""
        self._control(job, "delete")

    def note(self, job: str, text: str) -> None:
        """Record why a job is held up, for its status to show."""
        self._control(job, "note", text)

    def is_swept(self, job: str, worker: str) -> bool:
        """Say whether all of a barred worker's chunks have been sent to be checked."""
        return bool(self._store.command("HEXISTS", f"{PREFIX}job:{job}", f"swept:{worker}"))

    def mark_swept(self, job: str, worker: str) -> None:
        """Note that all of a barred worker's chunks have been sent to be checked."""
        self._control(job, "swept", worker)

    def forget_marks(self, job: str) -> None:
        """Forget where a stream's chunks lie in its file, so that a repair writes it from the start."""
        self._control(job, "unmark")

    def record_audit(self, job: str, audit: bytes) -> None:
        """Store the outcome of a job's latest audit."""
        self._control(job, "audit", audit)

    def _control(self, job: str, action: str, *arguments: str | bytes | int) -> JobState:
        state = self._store.script("control", _checked(job), action, *arguments)
        if state is None:
            raise _unknown(job)
        return JobState(state.decode())
