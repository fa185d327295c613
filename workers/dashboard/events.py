"""Flower's listener for the workers' events."""

import logging
import time

from celery.events import EventReceiver
from flower.events import Events

log = logging.getLogger("primemill.flower")

_RECONNECT_SECONDS = 1


class PromptEvents(Events):  # type: ignore[misc]
    """An event listener that reconnects every second. Flower's own doubles its pauses without limit."""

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
