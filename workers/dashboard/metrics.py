"""Jobs and the queue for Prometheus. A scrape has a bounded number of series, however many jobs there are."""

from collections.abc import Callable, Iterator

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from .snapshot import JobView, Snapshot

MOST_JOBS = 20
_LABELS = ("job_id", "kind")  # not `job`, which Prometheus sets itself

_OF_A_JOB: tuple[tuple[str, str, Callable[[JobView], float | None]], ...] = (
    ("progress_ratio", "The share of its chunks that are done", lambda job: job.status.progress),
    ("chunks", "Its chunks; for a search, an estimate", lambda job: job.status.chunks.total),
    ("chunks_done", "Its finished chunks", lambda job: job.status.chunks.done),
    ("chunks_running", "Its chunks that are being computed", lambda job: job.running),
    ("chunks_failed", "Its chunks that were given up", lambda job: len(job.status.failures)),
    ("chunks_per_second", "Its recent rate", lambda job: job.status.rate),
    ("remaining_seconds", "Its time left at that rate", lambda job: job.status.seconds_left),
)


class JobMetrics(Collector):
    """A Prometheus collector of the gauges in one snapshot."""

    def __init__(self, snapshot: Snapshot, cpu_seconds_left: float | None) -> None:
        self._snapshot = snapshot
        self._left = cpu_seconds_left

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Read the ledger, and yield its metrics."""
        snapshot = self._snapshot
        yield GaugeMetricFamily("primemill_redis_up", "Whether Redis answers", int(not snapshot.outage))
        if snapshot.outage:
            return
        yield GaugeMetricFamily("primemill_queue_depth", "Messages in the queue", snapshot.queue_depth)
        yield GaugeMetricFamily("primemill_active_jobs", "Queued and running jobs", snapshot.active_jobs)
        yield GaugeMetricFamily("primemill_workers", "Connected workers", len(snapshot.workers))
        yield GaugeMetricFamily("primemill_worker_cores", "Their processes", snapshot.cores)
        if self._left is not None:
            yield GaugeMetricFamily("primemill_cpu_seconds_left", "Work left in the active jobs", self._left)
        for name, meaning, read in _OF_A_JOB:
            family = GaugeMetricFamily(f"primemill_job_{name}", meaning, labels=_LABELS)
            for job in snapshot.jobs[:MOST_JOBS]:
                if (value := read(job)) is not None:
                    family.add_metric((job.status.job, job.status.kind), value)
            yield family
