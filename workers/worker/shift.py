"""When a worker on a borrowed machine leaves by itself: after a time without work, or before a time limit."""

import time
from math import inf

from ...engine.wording import duration
from .watchdog import Watchdog

_START_SECONDS = 2  # that a new worker needs before it can take a chunk
_LONGEST_NOTICE_SECONDS = 60


class Shift:
    """The limits on one worker's stay, in seconds. Either may be `None`."""

    def __init__(self, idle_exit: float | None, max_time: float | None) -> None:
        now = time.monotonic()
        self._idle_exit = idle_exit or inf
        self._end = now + (max_time or inf)
        self._notice = min(_LONGEST_NOTICE_SECONDS, (max_time or 0) / 10)  # for its last chunks to finish
        self._busy_at, self._chunks_done = now + _START_SECONDS, 0

    def cause_to_leave(self, watchdog: Watchdog) -> str:
        """Say why the worker should take no more chunks, if it should not."""
        now = time.monotonic()
        if watchdog.held_chunks or watchdog.chunks_done > self._chunks_done:
            self._busy_at, self._chunks_done = now, watchdog.chunks_done
        if now > self._end - self._notice:
            return "its time is nearly up"
        return (
            f"it has had no work for {duration(self._idle_exit)}"
            if now > self._busy_at + self._idle_exit
            else ""
        )

    def is_over(self) -> bool:
        """Say whether the time limit has come, so that any chunk still running is handed back."""
        return time.monotonic() >= self._end
