"""A long-lived process's log, on standard error and without the server's password."""

import logging

from ..tasks.address import Address


class _Redacting(logging.Formatter):
    def __init__(self, address: Address) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")
        self._address = address

    def format(self, record: logging.LogRecord) -> str:
        if record.name.startswith(("celery", "kombu")) and record.exc_info and record.exc_info[1]:
            # A lost connection is routine here, and its traceback says nothing more than its text.
            record.msg, record.args = f"{record.getMessage()} ({record.exc_info[1]})", None
            record.exc_info = None
        return self._address.redact(super().format(record))


def _concerns_the_operator(record: logging.LogRecord) -> bool:
    """At each lost connection Celery warns of a setting that primemill has chosen. It resets any warning filter."""
    return not (record.name == "py.warnings" and "CPendingDeprecationWarning" in record.getMessage())


def log_to_stderr(address: Address) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(address))
    handler.addFilter(_concerns_the_operator)
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("primemill").setLevel(logging.INFO)
