"""Sends the projects' webhooks their notices, signed as the Standard Webhooks specification describes."""

import asyncio
import base64
import hmac
import logging
import threading
import time
from datetime import UTC, datetime, timedelta

import httpx

from drtlab.store import webhooks
from drtlab.store.database import OUTAGES, Database, describe_outage
from drtlab.store.webhooks import SECRET_PREFIX, Notice

log = logging.getLogger(__name__)

_ANSWER_SECONDS = 10
# A notice whose sender has died is sent again after this.
_HELD_SECONDS = 3 * _ANSWER_SECONDS
_LONGEST_PAUSE_SECONDS = 3600
_GIVE_UP_AFTER = timedelta(days=3)


class Notifier:
    """A thread for each project that has something to send, so that a slow receiver delays only its own notices."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._senders: dict[int, threading.Thread] = {}
        self._one_connection = threading.Lock()

    def send_due(self) -> None:
        with self._database.read() as connection:
            due = webhooks.projects_due(connection)
        self._senders = {project: sender for project, sender in self._senders.items() if sender.is_alive()}
        for project_id in set(due) - self._senders.keys():
            self._senders[project_id] = threading.Thread(target=self._send_all, args=(project_id,), daemon=True)
            self._senders[project_id].start()

    def _send_all(self, project_id: int) -> None:
        try:
            while notice := self._claim(project_id):
                self._settle(notice, asyncio.run(_post(notice)))
        except OUTAGES as error:
            log.warning("database.down cause=%r", describe_outage(error))

    def _claim(self, project_id: int) -> Notice | None:
        with self._one_connection, self._database.write() as connection:
            return webhooks.claim_notice(connection, project_id, _HELD_SECONDS)

    def _settle(self, notice: Notice, error: str | None) -> None:
        again = error and datetime.now(UTC) - notice.created_at < _GIVE_UP_AFTER
        pause = min(3**notice.attempts, _LONGEST_PAUSE_SECONDS) if again else None
        with self._one_connection, self._database.write() as connection:
            webhooks.settle(connection, notice, error, pause)
        if error:
            event = "failed" if again else "dropped"
            log.warning("webhook.%s project=%s notice=%s cause=%r", event, notice.project, notice.id, error)


def _signed_headers(notice: Notice) -> dict[str, str]:
    now, key = str(int(time.time())), base64.b64decode(notice.secret.removeprefix(SECRET_PREFIX))
    signature = base64.b64encode(hmac.digest(key, f"{notice.id}.{now}.".encode() + notice.body, "sha256")).decode()
    return {"webhook-id": notice.id, "webhook-timestamp": now, "webhook-signature": f"v1,{signature}"}


async def _post(notice: Notice) -> str | None:
    """What went wrong, if anything; never with the address, which may hold a secret. The answer's body is not read."""
    headers = {"Content-Type": "application/json", "User-Agent": "drtlab", **_signed_headers(notice)}
    try:
        async with (
            asyncio.timeout(_ANSWER_SECONDS),
            # A transport of its own ignores the environment's proxy: a notice goes to its address and nowhere else.
            httpx.AsyncClient(transport=httpx.AsyncHTTPTransport(), follow_redirects=False, timeout=None) as client,
            client.stream("POST", notice.url, content=notice.body, headers=headers) as answer,
        ):
            redirect = " Redirects are not followed." if answer.is_redirect else ""
            return None if answer.is_success else f"The receiver answered {answer.status_code}.{redirect}"
    except TimeoutError:
        return f"The receiver did not answer within {_ANSWER_SECONDS} s."
    except httpx.ConnectError as error:
        return f"The receiver cannot be reached: {error}"
    except (httpx.HTTPError, httpx.InvalidURL, ValueError, OSError) as error:
        return f"The exchange with the receiver failed: {type(error).__name__}."
