"""Flower's listener for the workers' events, and its memory of them. Both are bounded."""

import logging
import re
import time
from collections import deque
from typing import Any, ClassVar

from celery.events import EventReceiver
from celery.events.state import Task
from flower.events import Events, EventsState
from flower.utils.search import TaskSearchEngine

log = logging.getLogger("primemill.flower")

MOST_TASKS = 10_000
FORGET_SECONDS = 60  # after a worker's last event
_RECONNECT_SECONDS = 1
_MOST_WAITING = 30_000  # events; beyond that the oldest are dropped, and the ledger settles their tasks
_EVENTS_A_TURN = 200  # pages are served between turns

Event = dict[str, Any]


class _LazyIndex(TaskSearchEngine):  # type: ignore[misc]
    """A search index that catches up when it is asked. On a busy fleet, most tasks are gone by then."""

    def __init__(self) -> None:
        super().__init__()
        self._changed: dict[str, Any] = {}

    def upsert(self, task: Any) -> None:
        self._changed[task.uuid] = task

    def remove(self, task_id: str) -> None:
        self._changed.pop(task_id, None)
        super().remove(task_id)

    def search(self, *arguments: Any, **options: Any) -> Any:
        for task in list(self._changed.values()):
            super().upsert(task)  # which first removes it
        return super().search(*arguments, **options)


class _Task(Task):  # type: ignore[misc]
    """A task with no parent or children. Celery's own refers to itself, and so waits for the garbage collector."""

    children = ()
    root = parent = None
    _serializer_handlers: ClassVar[dict[str, Any]] = {}

    def __init__(self, uuid: str) -> None:
        self.uuid = uuid


def _cause(failure: Event) -> str:
    """When a process dies, Celery names only a wrapper as the exception, and the cause is in the traceback."""
    exception = str(failure.get("exception"))
    deaths = re.findall(r"WorkerLostError: .*", failure.get("traceback") or "")
    return str(deaths[-1]) if deaths and "ExceptionWithTraceback" in exception else exception


class FleetState(EventsState):  # type: ignore[misc]
    """The latest tasks, and the workers that were heard lately."""

    def __init__(self) -> None:
        super().__init__(max_tasks_in_memory=MOST_TASKS)
        self.search_engine = _LazyIndex()
        self.handlers["task"] = self._on_task
        self._last_heard: dict[str, float] = {}

    def event(self, event: Event) -> None:
        """Take in one event."""
        self._last_heard[event["hostname"]] = event["local_received"]
        super().event(event)

    def _on_task(self, subject: str, event: Event) -> None:
        """Celery's own handler also keeps indexes that Flower never reads, one of them for each worker ever seen."""
        if (task := self.tasks.data.get(event["uuid"])) is None:
            task = self.tasks[event["uuid"]] = _Task(event["uuid"])
            task.worker = self.get_or_create_worker(event["hostname"])[0]
        if subject == "received":
            self._seen_types.add(event.get("name") or "")
        elif subject == "failed":  # the list of tasks has one column for what came of each
            event["result"] = event["exception"] = _cause(event)
        elif result := event.get("result"):  # a repr, of a few words or of None
            event["result"] = None if result == "None" else result.strip("'")
        task.event(subject, event["timestamp"], event["local_received"], event)

    def amend(self, task: Any, state: str, result: str | None) -> None:
        """Give a task a state that no event has told of. A later event of its end still overrides that."""
        if task.uuid in self.tasks:
            task.state, task.result = state, result
            self.search_engine.upsert(task)

    def forget_departed(self, now: float) -> None:
        """Drop long-silent workers with their metrics. Each start of a worker has a new name, which is a label."""
        silent = {name for name, heard in self._last_heard.items() if now - heard > FORGET_SECONDS}
        if gone := silent - {worker.hostname for worker in self.alive_workers()}:
            self.metrics.remove_workers(gone)
        for name in gone:
            for table in (self._last_heard, self.counter, self.workers):
                table.pop(name, None)


class PromptEvents(Events):  # type: ignore[misc]
    """An event listener that reconnects every second. Flower's own doubles its pauses without limit."""

    def __init__(self, app: Any, loop: Any) -> None:
        super().__init__(
            app, loop, enable_events=False, max_tasks_in_memory=1
        )  # the workers send them unasked
        self.state = FleetState()
        self._waiting: deque[Event] = deque(maxlen=_MOST_WAITING)
        self._turn_is_due = False

    def run(self) -> None:
        warned = False
        while True:
            try:
                with self.capp.connection() as connection:
                    receiver = EventReceiver(connection, handlers={"*": self.on_event}, app=self.capp)
                    warned = False
                    receiver.capture(wakeup=True)
            except Exception as error:
                if not warned:
                    log.warning("cannot hear the workers: %s; trying again until Redis answers", error)
                warned = True
                time.sleep(_RECONNECT_SECONDS)

    def on_event(self, event: Event) -> None:
        """Pass an event from the listener's thread to that of the pages, which alone touches the state."""
        self._waiting.append(event)
        self._ask_for_turn()

    def _ask_for_turn(self) -> None:
        if self._waiting and not self._turn_is_due:
            self._turn_is_due = True
            self.io_loop.add_callback(self._take_turn)

    def _take_turn(self) -> None:
        try:
            for _ in range(min(len(self._waiting), _EVENTS_A_TURN)):
                self.state.event(self._waiting.popleft())
        finally:
            self._turn_is_due = False
            self._ask_for_turn()
