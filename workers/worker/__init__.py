"""One worker: a supervisor, its pool of Celery processes, and the watchdog that follows their chunks."""
