"""The commands that run a server, or a part of one."""

import errno
import os
import re
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..exits import Unavailable
from ..server.installation import DataDir, configuration, opened, sole_use_of
from ..server.parts import start_logging
from ..server.supervisor import Part, Supervisor

if TYPE_CHECKING:
    from drtlab.jobs.config import Config

commands = typer.Typer()

_PANEL = "Run a server"
_MOST_QUICK_PROCESSES = 4
# What fits into a socket address on every system, and into a URL unquoted.
_PLAIN_SOCKET_PATH = re.compile(r"[A-Za-z0-9/._-]{1,100}")

Host = Annotated[
    str, typer.Option(envvar="DRTLAB_HOST", help="The address to listen on; 0.0.0.0 opens it to the network.")
]
Port = Annotated[int, typer.Option(envvar="DRTLAB_PORT", min=0, max=65535, help="0 takes any free port.")]
Processes = Annotated[
    int | None,
    typer.Option(envvar="DRTLAB_PROCESSES", min=1, help="Worker processes a queue.", show_default="one a core"),
]


@commands.command(rich_help_panel=_PANEL)
def serve(
    data_dir: DataDir = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    processes: Processes = None,
    demo: Annotated[bool, typer.Option("--demo", help="Post a simulated spectrum and print its result.")] = False,
) -> None:
    """Run the API, the web page, a broker, the workers and the sweeper, with no configuration."""
    from drtlab.jobs.broker import checked_url
    from drtlab.jobs.config import QUEUES

    from ..server.welcome import admit_administrator, welcome

    _need_posix()
    config = configuration(data_dir)
    start_logging(config, "serve")
    with ExitStack() as held:
        held.enter_context(sole_use_of(config))
        listener = held.enter_context(_listen(host, port))
        with opened(config, upgrade=True) as database:
            access = admit_administrator(database, config.data_dir)
        parts = [Part(["api", str(listener.fileno())], [listener.fileno()]), *_working_parts(QUEUES, processes)]
        if not (broker_url := config.broker_url):
            path = held.enter_context(_socket_path(config.data_dir))
            parts.insert(0, Part(["broker", str(path), str(config.data_dir / "broker.log")]))
            broker_url = f"redis+socket://{path}"
        environment = {"DRTLAB_DATA_DIR": str(config.data_dir), "DRTLAB_BROKER_URL": checked_url(broker_url)}
        threading.Thread(target=welcome, args=(_address(listener), access, demo), daemon=True).start()
        Supervisor(parts, environment).run()


@commands.command(rich_help_panel=_PANEL)
def api(data_dir: DataDir = None, host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API and the web page alone, on DRTLAB_DATABASE_URL and DRTLAB_BROKER_URL."""
    from drtlab.service.server import run_api

    config = _shared_configuration(data_dir, "api")
    with _listen(host, port) as listener:
        print(f"drtlab is serving at {_address(listener)}", flush=True)
        # Every change is one transaction, so there is nothing to finish; waiting requests would only hold the exit up.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: os._exit(0))
        run_api(config, listener)


@commands.command(rich_help_panel=_PANEL)
def worker(
    data_dir: DataDir = None,
    queue: Annotated[
        Literal["quick", "bulk"] | None,
        typer.Option(help="quick takes short jobs, bulk takes studies and large batches.", show_default="both"),
    ] = None,
    processes: Processes = None,
) -> None:
    """Run workers and a sweeper alone, on DRTLAB_DATABASE_URL and DRTLAB_BROKER_URL."""
    from drtlab.jobs.config import QUEUES

    _need_posix()
    config = _shared_configuration(data_dir, "worker")
    parts = _working_parts([queue] if queue else QUEUES, processes)
    Supervisor(parts, {"DRTLAB_DATA_DIR": str(config.data_dir)}).run()


def _shared_configuration(data_dir: Path | None, part: str) -> "Config":
    from drtlab.jobs.broker import checked_url

    config = configuration(data_dir)
    checked_url(config.broker_url)
    start_logging(config, part)
    with opened(config):
        return config


def _working_parts(queues: Sequence[str], processes: int | None) -> list[Part]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    counts = {"quick": processes or min(cores, _MOST_QUICK_PROCESSES), "bulk": processes or cores}
    return [Part(["sweeper"]), *(Part(["worker", queue, str(counts[queue])]) for queue in queues)]


def _need_posix() -> None:
    if sys.platform == "win32":
        raise Unavailable("Celery's workers do not run on Windows. Use WSL or Docker; all other commands work here.")


def _listen(host: str, port: int) -> socket.socket:
    """Bound here and not in the API's process, so that requests wait out a restart of it instead of being refused."""
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Unavailable(f"Port {port} on {host} is already in use. Give another with --port.") from None
        raise Unavailable(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def _socket_path(data_dir: Path) -> Iterator[Path]:
    """In the data folder if it can be, since systems clean their temporary folders under a long-running server."""
    path = data_dir / "broker.sock"
    with ExitStack() as held:
        if not _PLAIN_SOCKET_PATH.fullmatch(str(path)):
            path = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="drtlab-", dir="/tmp")), path.name)
        yield path
        path.unlink(missing_ok=True)
