"""The kinds of job and the life of a job. Internal."""
