"""How the person who starts `drtlab serve` gets in."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

from drtlab.store import accounts, credentials
from drtlab.store.database import Database

from .demo import run_demo

_ADMINISTRATOR = "admin"


@dataclass(frozen=True, kw_only=True)
class Access:
    token: str
    token_file: Path
    link: str


def admit_administrator(database: Database, data_dir: Path) -> Access:
    """Whenever `admin.token` holds no valid token it gets a new one, so whoever has the folder is never locked out."""
    file = data_dir / "admin.token"
    token = file.read_text(errors="replace").strip() if file.exists() else ""
    with database.write() as connection:
        caller = credentials.caller_by_token(connection, token)
        if caller:
            token_id = caller.token_id
        else:
            names = [user.name for user in accounts.list_users(connection) if user.admin and not user.disabled_at]
            name = names[0] if names else accounts.add_user(connection, _ADMINISTRATOR, admin=True).name
            issued = credentials.issue_token(connection, name, file.name)
            token, token_id = issued.token, issued.id
        link = credentials.open_session(connection, token_id, link=True)
    if not caller:
        # Renamed into place, so that a script that waits for the file never reads half of it.
        draft = file.with_suffix(".new")
        draft.unlink(missing_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as out:
            out.write(f"{token}\n")
        draft.replace(file)
    return Access(token=token, token_file=file, link=link)


def welcome(address: str, access: Access, demo: bool) -> None:
    _wait_until_ok(f"{address}/healthz")
    if demo:
        print("Starting the workers; the first start compiles the numerics, which takes a while.", flush=True)
        run_demo(address, access.token)
    print(
        f"\ndrtlab is serving at {address}\n"
        f"  Sign in (once, within an hour): {address}/#signin={access.link}\n"
        f"  The administrator's token is in {access.token_file}\n"
        f"  The API is described at {address}/docs\n"
        "  Ctrl-C stops it.",
        flush=True,
    )


def _wait_until_ok(url: str) -> None:
    while True:
        try:
            httpx.get(url, trust_env=False).raise_for_status()
            return
        except httpx.HTTPError:
            time.sleep(0.1)
