"""A long-lived process's log, on standard error and without the server's password."""

import logging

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


def log_to_stderr(address: Address) -> None:
    """Send this process's log to standard error, without the password or repeated warnings."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(address))
    handler.addFilter(_concerns_the_operator)
    handler.addFilter(_Unrepeated())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("primemill").setLevel(logging.INFO)
