"""A long-lived process's log, on standard error and without the server's password."""

import logging
import os
from contextlib import suppress

from ..tasks.address import Address

_REPEAT_SECONDS = 60


class _Redacting(logging.Formatter):
    """Formats log lines without the server's password."""

    def __init__(self, address: Address) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")
        self._address = address

    def format(self, record: logging.LogRecord) -> str:
        if record.name.startswith(("celery", "kombu")) and record.exc_info and record.exc_info[1]:
            # A lost connection is routine here, and its traceback says nothing more than its text.
            record.msg, record.args = f"{record.getMessage()} ({record.exc_info[1]})", None
            record.exc_info = None
        return self._address.redact(super().format(record))


class _Unrepeated(logging.Filter):
    """Lets a warning through once a minute, since what is retried fails twice a second."""

    def __init__(self) -> None:
        super().__init__()
        self._said: dict[str, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:  # such as the end of an outage, after which the next is news
            self._said = {}
            return True
        self._said = {
            text: at for text, at in self._said.items() if 0 <= record.created - at < _REPEAT_SECONDS
        }
        is_new = record.getMessage() not in self._said
        self._said.setdefault(record.getMessage(), record.created)
        return is_new


def _concerns_the_operator(record: logging.LogRecord) -> bool:
    """Drop the deprecation warning that Celery repeats at each lost connection, past any warning filter."""
    return not (record.name == "py.warnings" and "CPendingDeprecationWarning" in record.getMessage())


class LogCopy(logging.Handler):
    """Gathers the lines of a worker and all its processes, to be sent to the server. It never waits."""

    def __init__(self, worker: str) -> None:
        super().__init__()
        self._worker = worker
        self._reader, self._writer = os.pipe()
        os.set_blocking(self._reader, False)
        os.set_blocking(self._writer, False)

    def emit(self, record: logging.LogRecord) -> None:
        line = f"{self._worker}: {' '.join(self.format(record).split())}"
        with suppress(BlockingIOError):  # the pipe is full, after a long outage
            os.write(self._writer, line.encode(errors="replace")[:500] + b"\n")

    def take(self) -> list[str]:
        """Return the lines that have come since the last call."""
        with suppress(BlockingIOError):
            return os.read(self._reader, 1 << 16).decode(errors="replace").splitlines()
        return []


def log_to_stderr(address: Address, copy: LogCopy | None = None) -> None:
    """Send this process's log to standard error, and to `copy`, without the password or repeated warnings."""
    handlers = [logging.StreamHandler(), *([copy] if copy else [])]
    for handler in handlers:
        handler.setFormatter(_Redacting(address))
        handler.addFilter(_concerns_the_operator)
        handler.addFilter(_Unrepeated())
    logging.basicConfig(handlers=handlers, level=logging.WARNING, force=True)
    logging.getLogger("primemill").setLevel(logging.INFO)
