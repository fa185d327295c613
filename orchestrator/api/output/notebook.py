"""A job's progress in a Jupyter notebook."""

import sys
import time
from html import escape
from typing import Any

from ....engine.wording import duration
from ....tasks.ledger.status import JobStatus
from ..link import OnProgress

_REDRAW_SECONDS = 0.25


def notebook_bar() -> OnProgress | None:
    """Return a callback that keeps a bar up to date in the current cell, or `None` outside a notebook."""
    ipython: Any = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    handle, due = ipython.display.display({"text/plain": ""}, raw=True, display_id=True), 0.0

    def draw(status: JobStatus[Any]) -> None:
        nonlocal due
        if status.state.ended or time.monotonic() > due:
            due = time.monotonic() + _REDRAW_SECONDS
            left = f"{duration(status.seconds_left)} left" if status.seconds_left else ""
            text = ", ".join(filter(None, [status.state, status.counted, status.reason or left]))
            bar = f'<progress value="{status.progress}"></progress> {escape(text)}'
            handle.update({"text/plain": text, "text/html": bar}, raw=True)

    return draw
