"""What takes the space, and deleting jobs by filter."""

import logging
from dataclasses import dataclass

from flask import Response
from pydantic import Field

from drtlab.jobs.documents import Tag
from drtlab.store.credentials import Caller
from drtlab.store.upkeep import space
from drtlab.store.upkeep.space import CleanupPreview, Usage

from ..context import services
from ..responses import json_response
from ..routing import Routes
from .jobs import JobChoice

log = logging.getLogger(__name__)

routes = Routes()


@dataclass(frozen=True, kw_only=True)
class Storage:
    """`database_bytes` is for an administrator, and also counts indexes, exports and room that is free."""

    usage: list[Usage]
    database_bytes: int | None


@dataclass(frozen=True, kw_only=True)
class Cleanup:
    deleted_jobs: int


class CleanupQuery(JobChoice):
    confirmation: Tag = Field(description="From the preview with the same filter.")


@routes.add("GET", "/storage", {200: Storage}, "user")
def get_storage(caller: Caller) -> Response:
    """The space that the caller's projects take, by user and project; an administrator sees all"""
    with services().database.read() as connection:
        usage = space.usage(connection, None if caller.admin else caller)
        whole = space.database_bytes(connection) if caller.admin else None
    return json_response(Storage(usage=usage, database_bytes=whole))


@routes.add("GET", "/cleanup", {200: CleanupPreview}, "user")
def preview_cleanup(caller: Caller, query: JobChoice) -> Response:
    """Which jobs a filter would delete

    They are those that have ended, and that the caller could delete one by one.
    """
    with services().database.read() as connection:
        return json_response(space.preview_cleanup(connection, caller, query.as_filter()))


@routes.add("POST", "/cleanup", {200: Cleanup}, "user")
def clean_up(caller: Caller, query: CleanupQuery) -> Response:
    """Delete the jobs that a preview showed, for good"""
    deleted = space.clean_up(services().database, caller, query.as_filter(), query.confirmation)
    for job_id in deleted:
        log.info("job.deleted job=%s", job_id)
    return json_response(Cleanup(deleted_jobs=len(deleted)))
