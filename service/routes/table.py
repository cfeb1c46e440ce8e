"""Every route under /api."""

from ..routing import Operation
from . import accounts, exports, jobs, results, series, storage, submissions, users, webhooks

_SUBJECTS = (submissions, jobs, results, series, exports, storage, accounts, users, webhooks)
OPERATIONS: list[Operation] = [operation for subject in _SUBJECTS for operation in subject.routes]
