"""Stores a new job and sets it going, in this process if it is small."""

import secrets
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from msgspec import Raw, structs

from ...engine.errors import InputError, PrimemillError
from ...tasks.bigint import encode
from ...tasks.errors import JobError, UnreadableJobError
from ...tasks.kind import Batch, Resources, Spec
from ...tasks.ledger.jobs import Terms, new_job_id
from ...tasks.ledger.records import FORMAT, VERIFIED_FORMAT, Definition
from ...tasks.ledger.stored import Examiner, StoredJob
from ...tasks.registry import AnyKind
from ...tasks.split import ALONE_SECONDS
from ...workers.worker.identity import require_sound_kernels
from ...workers.worker.inline import InlineRun
from .cluster import Cluster
from .link import JobLink
from .planning import JobOptions, is_search, make_kind, make_terms, refuse_too_many_chunks, take_inputs
from .storage import keyring

_INLINE_SECONDS = 60  # a longer chunk deserves a supervised worker


def start_job(
    cluster: Cluster,
    spec: Spec,
    options: JobOptions,
    inputs: Iterable[Batch] | None = None,
    *,
    seal: bool = False,
) -> JobLink:
    """Upload a job's inputs, plan it, store it, and see that something computes it."""
    job, jobs = new_job_id(), cluster.ledger.jobs
    workers, detach = options.get("workers"), options.get("detach", False)
    try:
        resources = take_inputs(inputs or (), cluster.cores(workers), partial(jobs.upload, job))
        if inputs is not None and not resources.inputs:
            raise InputError("the input holds no numbers")
        kind = make_kind(spec, resources)
        terms = make_terms(kind, resources, cluster.room(), options)
        cluster.offer_includes()
        verify = float(options.get("verify", 0))
        inline = None if detach or verify else _inline_run(cluster, job, kind)
        _store(cluster, job, kind, terms, inline.lease.holder if inline else "", seal=seal, verify=verify)
    except BaseException:
        if inputs is not None:
            with suppress(PrimemillError):
                jobs.discard_upload(job)
        raise
    if inline:
        inline.start()
    else:
        cluster.want_workers(workers, detach=detach)
    return JobLink(cluster, job, workers=workers, inline=inline)


def _inline_run(cluster: Cluster, job: str, kind: AnyKind) -> InlineRun | None:
    is_quick_search = is_search(kind) and kind.plan.seconds <= ALONE_SECONDS  # its first chunk may be enough
    if (
        not (kind.plan.chunks == 1 or is_quick_search)
        or kind.plan.seconds > _INLINE_SECONDS
        or kind.needs_worker
    ):
        return None
    try:
        if isinstance(kind, Examiner):
            StoredJob(cluster.ledger, kind.subject_id()).kind.prepare()
    except UnreadableJobError:  # the audited job has a user's test, which only the workers may have
        return None
    require_sound_kernels(only_loaded=True)
    return InlineRun(cluster.ledger, job)


def _store(
    cluster: Cluster, job: str, kind: AnyKind, terms: Terms, holder: str, *, seal: bool, verify: float
) -> None:
    definition = Definition(
        format=VERIFIED_FORMAT if verify else FORMAT,
        verify=verify,
        kind=kind.name,
        spec=Raw(encode(kind.spec)),
        plan=Raw(encode(kind.plan)),
        seal=keyring.create_key(cluster.home, job) if seal else "",
        nonce=secrets.token_hex(8),
    )
    if cluster.embedded and not terms.stream:
        cluster.embedded.own_job(job)
    if not cluster.ledger.jobs.submit(job, definition, terms, holder):
        raise PrimemillError(f"the job id {job} is taken; submit again")


def extend_job(job: JobLink, stop: int) -> None:
    """Give a finished job a higher bound, and the chunks to reach it."""
    status, record = job.status(), job.ledger.jobs.read(job.id)
    kind = job.kind.extended(stop, Resources(cores=job.cluster.cores(job.workers)))
    if not status.complete:
        raise job.unfinished(status)
    if status.disputed:
        raise JobError(f"job {job.id} is done, but {status.reason}")
    if job.is_streamed:
        raise InputError(
            f"job {job.id} was streamed, and its file is closed; start a new job above its bound"
        )
    if job.stored.is_enough(status.tally):
        raise InputError(f"job {job.id} has all the answers that were asked for; a higher bound adds none")
    if kind is job.kind:
        return
    refuse_too_many_chunks(kind)
    make_terms(kind, Resources(), job.cluster.room(), {})
    definition = structs.replace(
        job.stored.definition, spec=Raw(encode(kind.spec)), plan=Raw(encode(kind.plan))
    )
    if not job.ledger.jobs.extend(job.id, record.total, definition, kind.plan.chunks):
        raise JobError(f"job {job.id} was changed meanwhile; see `primemill status {job.id}`")
    job.stored.keep_up(kind.plan.chunks)
