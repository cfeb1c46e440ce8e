"""Every route under /api."""

from . import accounts, jobs, results, series, submissions

OPERATIONS = [*submissions.routes, *jobs.routes, *results.routes, *series.routes, *accounts.routes]
