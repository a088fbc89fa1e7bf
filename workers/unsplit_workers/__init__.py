"""The Celery application, job state in Redis, and the private cluster."""
