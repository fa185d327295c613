"""The Celery app, the Redis ledger and the job kinds."""
