"""Which server to ask, and with which token."""

import os
from pathlib import Path

import httpx

from drtlab.core._base.errors import InputError

LOCAL_URL = "http://127.0.0.1:8000"


def data_folder() -> Path:
    return Path(os.environ.get("DRTLAB_DATA_DIR") or "~/.drtlab").expanduser()


def server_url(given: str | None) -> str:
    url = (given or os.environ.get("DRTLAB_URL") or LOCAL_URL).strip().rstrip("/").removesuffix("/api/v1")
    try:
        parts = httpx.URL(url)
        plain = parts.scheme in ("http", "https") and not (parts.userinfo or parts.query or parts.fragment)
        if plain and parts.host.encode("idna") and (parts.port or 0) < 2**16:
            return url
    except (httpx.InvalidURL, UnicodeError):
        pass
    # It is not quoted, since the link for signing in holds a secret.
    raise InputError("The URL is not the address of a server.", field="url", remedy="Write it like http://host:8000.")


def token_for(url: str, given: str | None) -> str:
    """The administrator's token is only ever taken for the address at which `drtlab serve` listens by default."""
    token = given or os.environ.get("DRTLAB_TOKEN")
    if not token and url != LOCAL_URL:
        raise InputError(f"There is no token for {url}.", field="token", remedy="Set DRTLAB_TOKEN.")
    if not token:
        file = data_folder() / "admin.token"
        try:
            token = file.read_text(errors="replace")
        except OSError as error:
            cause = f"No token was given, and {file} cannot be read: {error.strerror}."
            remedy = "Start a server with `drtlab serve`, or set DRTLAB_URL and DRTLAB_TOKEN."
            raise InputError(cause, field="token", remedy=remedy) from None
    token = token.strip()
    if not (token and token.isascii() and token.isprintable()):
        raise InputError("The token is not one that drtlab issues.", field="token", remedy="Copy it again.")
    return token
