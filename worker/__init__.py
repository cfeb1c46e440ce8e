"""The Celery app, the chunk runner and the sweeper. Internal."""
