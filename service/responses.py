"""JSON answers, and the paging that every list shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Generic, TypeVar
from urllib.parse import urlencode

from flask import Response, request, send_file
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.core._base.records import to_json

Item = TypeVar("Item")


class Paging(Options):
    limit: int = Field(100, ge=1, le=1000, description="The most items in one page.")
    cursor: int | None = Field(None, ge=0, lt=2**53, description="Where to go on. Take it from the last page's `next`.")


@dataclass(frozen=True, kw_only=True)
class Page(Generic[Item]):
    """`next` is the path and query of the following page, or null on the last."""

    items: list[Item]
    next: str | None


def json_response(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, mimetype="application/json")


def no_content() -> Response:
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response


def download(content: IO[bytes], media_type: str, name: str) -> Response:
    response = send_file(content, as_attachment=True, download_name=name, conditional=False)
    response.content_type = media_type
    return response


def page_response(items: Sequence[object], next_cursor: int | None) -> Response:
    kept = [(name, value) for name, value in request.args.items(multi=True) if name != "cursor"]
    following = None if next_cursor is None else f"{request.path}?{urlencode([*kept, ('cursor', next_cursor)])}"
    return json_response(Page(items=list(items), next=following))


def page_of(everything: Sequence[object], paging: Paging) -> Response:
    """For the lists that are short enough to be read whole."""
    start = paging.cursor or 0
    end = start + paging.limit
    return page_response(everything[start:end], end if end < len(everything) else None)
