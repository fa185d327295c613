"""Turns a spec into a plan, and refuses a job that is too large before any of it runs."""

from collections.abc import Callable, Iterable
from typing import TypedDict

from msgspec import Struct

from ...engine.errors import InputError
from ...engine.integers import whole_or_none
from ...engine.wording import estimated, size
from ...tasks.kind import MAX_CHUNKS, Batch, Resources, Spec
from ...tasks.ledger.jobs import Terms
from ...tasks.registry import AnyKind, kind_for

MAX_PRIORITY = 100
MAX_WORKERS = 4096  # processes on one machine
MAX_CORES = 10**6
_RECORD_BYTES = 400  # a chunk's record, with a typical tally
_START_SECONDS, _WORKER_START_SECONDS = 0.35, 0.9
# For each stored byte of a list of primes, which is about one item.
_WRITE_SECONDS = {"text": 2e-8, "csv": 2e-8, "npy": 2e-8, "parquet": 7e-8}
_OTHER_WRITE_SECONDS = 3.5e-8
_SEARCH_LOOKAHEAD = 100_000
_OVERHEAD = 1.25  # the server's allocator rounds sizes up


class JobOptions(TypedDict, total=False):
    """What every job takes."""

    priority: int  # -100 to 100; a job of priority P >= 0 gets P + 1 shares of the cluster
    workers: int | None  # the most processes to use; the embedded cluster starts that many
    detach: bool  # go on after the client closes
    stream: bool  # results leave Redis as `Job.export` writes them
    verify: float  # from 0 to 1: the share of chunks that other code checks as the job runs


class NeedsStreamError(InputError):
    """The results would not fit on the server, but could pass through it."""


class Estimate(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What a job would cost."""

    kind: str
    title: str
    chunks: int
    cores: int
    cpu_seconds: float
    seconds: float
    storage_bytes: int
    seconds_to_next: float | None = None  # of a search that ends at a count: until its first answer


def check_options(priority: int | None, workers: int | None, most: int = MAX_CORES) -> None:
    """Refuse a priority or a number of workers that is out of range."""
    if priority is not None and not (type(priority) is int and abs(priority) <= MAX_PRIORITY):
        raise InputError(f"the priority must be a whole number from -{MAX_PRIORITY} to {MAX_PRIORITY}")
    if workers is not None and not (type(workers) is int and 1 <= workers <= most):
        raise InputError(f"the number of workers must be from 1 to {most}")


def settled_options(options: JobOptions, workers: int | None) -> JobOptions:
    """Check a caller's options and fill in the defaults, of which `workers` is one."""
    if unknown := options.keys() - JobOptions.__annotations__:
        raise TypeError(f"unknown job option {min(unknown)!r}")
    own_workers = whole_or_none(options.get("workers"), "workers")
    settled = JobOptions(
        priority=whole_or_none(options.get("priority"), "priority") or 0,
        workers=workers if own_workers is None else own_workers,
        detach=bool(options.get("detach")),
        stream=bool(options.get("stream")),
        verify=options.get("verify") or 0,
    )
    if not (isinstance(settled["verify"], int | float) and 0 <= settled["verify"] <= 1):
        raise InputError("`verify` is a share of the chunks, from 0 to 1, such as 0.05")
    check_options(settled["priority"], settled["workers"])
    return settled


def take_inputs(inputs: Iterable[Batch], cores: int, store: Callable[[int, bytes], None]) -> Resources:
    """Pass each batch to `store`, holding one at a time."""
    count, seconds, stored = 0, 0.0, 0
    for batch in inputs:
        store(count, batch.data)
        count, seconds, stored = count + 1, seconds + batch.seconds, stored + len(batch.data)
    return Resources(cores=cores, inputs=count, input_seconds=seconds, input_bytes=stored)


def make_kind(spec: Spec, resources: Resources) -> AnyKind:
    """Plan a job for these resources, and refuse one that needs too many chunks."""
    kind_type = kind_for(spec)
    kind = kind_type(spec, kind_type.make_plan(spec, resources))
    refuse_too_many_chunks(kind)
    return kind


def refuse_too_many_chunks(kind: AnyKind) -> None:
    """Refuse a plan that is past the limit on chunks."""
    if kind.plan.chunks > MAX_CHUNKS:
        raise InputError(
            f"the job needs more than {MAX_CHUNKS:,} chunks, {estimated(kind.plan.seconds)} on one core; "
            "cut it into smaller jobs, for example with `length`"
        )


def is_search(kind: AnyKind) -> bool:
    """Say whether the job ends when it has found enough, and not at a fixed last chunk."""
    return kind.progress(kind.tally_type()) is not None


def expected_chunks(kind: AnyKind) -> int:
    """Estimate the chunks that a job will run. A search's plan has only a limit, and its chunks take about 1 s."""
    return int(min(kind.plan.chunks, kind.plan.seconds + 1) if is_search(kind) else kind.plan.chunks)


def estimate(kind: AnyKind, cores: int, *, form: str | None, is_up: bool) -> Estimate:
    """Return the time and storage that a planned job would take, with writing its items in `form`, if any."""
    start_up = _START_SECONDS if is_up or kind.plan.chunks == 1 else _START_SECONDS + _WORKER_START_SECONDS
    writing = (
        kind.plan.storage * _WRITE_SECONDS.get(form, _OTHER_WRITE_SECONDS) * kind.writing_cost(form)
        if form
        else 0
    )
    chunks, outlook = expected_chunks(kind), kind.outlook(0, None)
    to_next = outlook.cpu_seconds_to_next if outlook else None
    return Estimate(
        seconds_to_next=to_next and round(to_next / min(cores, chunks), 3),
        kind=kind.name,
        title=kind.title(),
        chunks=chunks,
        cores=cores,
        cpu_seconds=round(kind.plan.seconds, 3),
        seconds=round(start_up + kind.plan.seconds / min(cores, chunks) + writing, 3),
        storage_bytes=kind.plan.storage + chunks * _RECORD_BYTES,
    )


def make_terms(kind: AnyKind, resources: Resources, room: int | None, options: JobOptions) -> Terms:
    """Return what the dispatcher must know of a job, and refuse one whose results exceed `room` bytes."""
    chunks, stream = expected_chunks(kind), options.get("stream", False)
    if stream and not kind.keeps_items():
        raise InputError("a job that only counts has nothing to stream")
    chunk_bytes = int(kind.plan.storage // chunks * _OVERHEAD) + 1
    needed = chunks * _RECORD_BYTES + chunk_bytes * (1 if stream else chunks)
    if room is not None and needed > room:
        can_stream = kind.keeps_items() and not stream and chunks * _RECORD_BYTES + chunk_bytes < room
        way_out = (
            "add --stream with -o FILE" if can_stream else "make room, or cut the job down with `length`"
        )
        raise (NeedsStreamError if can_stream else InputError)(
            f"the results need about {size(needed)}, and Redis has room for {size(room)}; {way_out}"
        )
    lookahead = _SEARCH_LOOKAHEAD if stream or is_search(kind) else 0
    if stream and room is not None:  # a chunk on its way in is held several times over
        lookahead = max(1, min(lookahead, room // (4 * chunk_bytes)))
    return Terms(
        chunks=kind.plan.chunks,
        chunk_seconds=kind.plan.seconds / chunks,
        priority=options.get("priority", 0),
        limit=options.get("workers") or 0,
        lookahead=lookahead,
        stream=stream,
        inputs=resources.inputs,
    )
