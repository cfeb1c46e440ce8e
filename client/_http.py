"""Requests that are repeated while the server is away, and answers as documents or errors."""

import logging
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from itertools import count

import httpx
import orjson

from drtlab.core._base.errors import InputError
from drtlab.jobs.documents import Document

from ._errors import RefusedError, UnavailableError

log = logging.getLogger("drtlab.client")

PASSING_STATUSES = (429, 502, 503, 504, 507)

_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 10
_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 120
_CHECK_THE_URL = "Check that the URL is that of a drtlab server."


class Connection:
    def __init__(self, url: str, token: str, retry_seconds: float) -> None:
        self._url = url
        self._retry_seconds = retry_seconds
        host = httpx.URL(url).host
        self._http = httpx.Client(
            base_url=f"{url}/api/v1",
            headers={"Authorization": f"Bearer {token}", "User-Agent": f"drtlab/{version('drtlab')}"},
            # A transport of its own ignores the environment's proxy, which must not see a token meant for this machine.
            transport=httpx.HTTPTransport() if host in ("localhost", "::1") or host.startswith("127.") else None,
        )

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        query: Document | None = None,
        *,
        body: bytes | None = None,
        media_type: str | None = None,
        key: str | None = None,
        answer_seconds: float = _ANSWER_SECONDS,
    ) -> httpx.Response:
        """A POST that makes a job needs a `key`, since its answer may be lost after the job was made."""
        if key is not None and not (key.isascii() and key.isprintable() and key == key.strip()):
            raise InputError("An idempotency key must be plain ASCII text.", field="idempotency_key")
        try:
            request = self._http.build_request(
                method,
                path,
                params=_given(query),
                content=body,
                headers=_given({"Idempotency-Key": key, "Content-Type": media_type}),
                timeout=httpx.Timeout(answer_seconds, connect=_CONNECT_SECONDS),
            )
            request.read()
        except (UnicodeError, httpx.InvalidURL) as error:
            raise InputError(f"The request cannot be sent: {error}.") from None
        return self._until_answered(request)

    def _until_answered(self, request: httpx.Request) -> httpx.Response:
        pause, deadline = _FIRST_PAUSE_SECONDS, 0.0
        for attempt in count():
            asked_pause = 0
            try:
                answer = self._http.send(request)
            except httpx.RequestError as error:
                cause = f"{self._url} does not answer: {str(error).rstrip('.') or type(error).__name__}."
                failure: Exception = UnavailableError(cause, remedy="Check that the server runs, and its URL.")
            else:
                deleted_by_earlier_attempt = attempt and request.method == "DELETE" and answer.status_code == 404
                if answer.is_success or deleted_by_earlier_attempt:
                    return answer
                failure = self._error(answer)
                if answer.status_code not in PASSING_STATUSES:
                    break
                with suppress(ValueError):
                    asked_pause = int(answer.headers.get("Retry-After", 0))
            deadline = deadline or time.monotonic() + self._retry_seconds
            if (left := deadline - time.monotonic()) <= 0:
                break
            if attempt == 2:
                log.warning("%s Trying again for %.0f s.", getattr(failure, "cause", failure), left)
            # Clients that failed together must not all come back together.
            time.sleep(min(max(asked_pause, pause * random.uniform(0.5, 1)), left))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        raise failure

    def document(self, answer: httpx.Response, key: str) -> Document:
        """The answer's JSON, which has this `key` unless something else than drtlab has answered."""
        document = _json_object(answer)
        if key not in document:
            raise UnavailableError(f"{self._url} gave an answer that is not drtlab's.", remedy=_CHECK_THE_URL)
        return document

    def items(self, path: str, query: Document) -> Iterator[Document]:
        """Of all pages, each fetched when it is reached."""
        while True:
            page = self.document(self.send("GET", path, query), "items")
            yield from page["items"]
            if not page["next"]:
                return
            # The cursor alone, since behind a proxy the server may not know the path under which it is reached.
            query = query | {"cursor": httpx.URL(page["next"]).params["cursor"]}

    def _error(self, answer: httpx.Response) -> Exception:
        status, problem = answer.status_code, _json_object(answer)
        if "cause" not in problem:
            cause = f"{self._url} answered {status} {answer.reason_phrase}."
            if status == httpx.codes.REQUEST_ENTITY_TOO_LARGE:
                return RefusedError(cause, remedy="Split the file, or raise the proxy's limit.", status=status)
            moved = answer.headers.get("Location")
            remedy = f"It points to {moved}; if that is right, give that URL." if moved else _CHECK_THE_URL
            return UnavailableError(cause, remedy=None if status in PASSING_STATUSES else remedy, status=status)
        if answer.is_server_error or status in PASSING_STATUSES:
            return UnavailableError(problem["cause"], remedy=problem.get("remedy"), status=status)
        remedy = "Check the token." if status == httpx.codes.UNAUTHORIZED else problem.get("remedy", "")
        return RefusedError(problem["cause"], field=problem.get("field"), remedy=remedy, status=status)


def _given(values: Mapping[str, object] | None) -> Document:
    return {name: value for name, value in (values or {}).items() if value is not None}


def _json_object(answer: httpx.Response) -> Document:
    try:
        document = orjson.loads(answer.content)
    except orjson.JSONDecodeError:
        return {}
    return document if isinstance(document, dict) else {}
