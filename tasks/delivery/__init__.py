"""Gets chunks to workers through Celery: the app, the dispatcher that sends them, and the runner."""
