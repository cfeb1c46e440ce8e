"""Every route under /api."""

from . import accounts, jobs, results, submissions

OPERATIONS = [*submissions.routes, *jobs.routes, *results.routes, *accounts.routes]
