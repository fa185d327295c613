"""The Celery app. It only delivers: a message names a chunk, and the ledger holds everything else."""

import logging
import os
import ssl
from collections.abc import Callable
from typing import Any

from celery import Celery

from ...engine.errors import PrimemillError
from ..address import Address
from ..errors import JobError
from ..ledger import BROKER_PREFIX, QUEUE_NAME
from ..ledger.jobs import is_job_id
from ..ledger.records import ChunkRef
from .channels import adapt_channels

log = logging.getLogger(__name__)

TASK_NAME = "primemill.chunk"


def make_app(address: Address, deliver: Callable[[int, ChunkRef], str] | None = None) -> Any:
    """Return a Celery app on this server. With `deliver` it can run chunks; without, it only sends and watches.

    Celery lets `CELERY_*` variables override an app's settings, so they are removed from this process.
    """
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    adapt_channels(address)
    app = Celery("primemill", set_as_current=deliver is not None, fixups=[])
    app.conf.update(
        broker_url=address.broker_url,
        broker_use_ssl=address.tls and {**address.tls_options, "ssl_cert_reqs": ssl.CERT_REQUIRED},
        broker_transport_options={
            "global_keyprefix": BROKER_PREFIX,
            "ack_emulation": False,  # the ledger resends; on a full server Celery's copy leaks connections
            "priority_steps": [0],  # one list: the dispatcher reads positions in it
            "socket_timeout": 5,
            "socket_connect_timeout": 5,
            "socket_keepalive": True,
            "health_check_interval": 5,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        accept_content=["json"],
        task_serializer="json",
        event_serializer="json",
        task_default_queue=QUEUE_NAME,
        task_ignore_result=True,
        # Recovery is the ledger's. Celery's own takes minutes, and repeats a slow task for ever.
        task_acks_late=False,
        task_publish_retry=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_lost_wait=0.1,
        worker_proc_alive_timeout=60,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    if deliver is not None:

        def run_chunk(*arguments: object, **_: object) -> str:
            match arguments:
                case (int() as version, str() as job, int() as index, *_) if is_job_id(job):
                    return deliver(version, ChunkRef(job, int(index)))
                case _:
                    log.warning("dropped a malformed message")
                    raise JobError("the message is malformed")

        app.task(run_chunk, name=TASK_NAME, shared=False, lazy=False, throws=(PrimemillError,))
    return app
