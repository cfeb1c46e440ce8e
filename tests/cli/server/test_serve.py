"""`drtlab serve` as a process: what it refuses, what it starts again, and what it leaves behind."""

import signal
import socket

import pytest

from support.posting import results, run, spectrum_csv
from support.processes import DRTLAB, Process, Served, drtlab, is_alive, readiness, until, until_gone


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("serve"), "--processes", "1", lease_seconds=2) as server:
        yield server


@pytest.fixture
def server(installation):
    """Running, on the data that the tests before have left."""
    return installation if installation.popen.poll() is None else installation.start()


@pytest.fixture(scope="module")
def first_job(installation):
    with installation.api() as api:
        job = run(api, content=spectrum_csv())
        return job, results(api, job), installation.token


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        refused = drtlab("serve", "--data-dir", tmp_path, "--port", port)

    assert refused.returncode == 3
    assert refused.stderr == f"drtlab: Port {port} on 127.0.0.1 is already in use. Give another with --port.\n"


def test_a_data_folder_that_is_taken_is_named_and_its_server_goes_on(server):
    refused = drtlab("serve", "--data-dir", server.data_dir, "--port", 0)

    assert refused.returncode == 3
    assert refused.stderr.startswith(f"drtlab: The data folder {server.data_dir} is in use by another `drtlab serve`.")
    with server.api() as api:
        run(api, content=spectrum_csv())


def test_it_listens_on_loopback_alone(server):
    connections = [connection for process in server.tree() for connection in process.net_connections("inet")]
    listening = {tuple(connection.laddr) for connection in connections if connection.status == "LISTEN"}
    assert listening == {("127.0.0.1", server.port)}


def test_every_part_that_dies_is_started_again(server, first_job):
    names = [("broker",), ("api",), ("sweeper",), ("worker", "quick"), ("worker", "bulk")]
    old = server.tree()[1:]
    (valkey,) = server.part("broker").children()
    for process in (valkey, *(server.part(*name) for name in names[1:])):
        process.kill()

    until_gone(old)
    until(lambda: all(server.part(*name) for name in names) and readiness(server.url)["ready"], 300, "the new parts")
    with server.api() as api:
        assert results(api, run(api, content=spectrum_csv())) == first_job[1]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
def test_no_process_is_left_and_the_next_start_has_the_results(first_job, server, number):
    job, items, token = first_job
    tree, logged = server.tree(), len(server.output())
    assert len(tree) == 9  # the supervisor, five parts, Valkey, and a child of each worker
    server.popen.send_signal(number)
    code = server.popen.wait(120)

    if number == signal.SIGKILL:
        until_gone(tree)
    else:
        assert code == 0
        assert not [process for process in tree if is_alive(process)]
        assert not (server.data_dir / "broker.sock").exists()
    assert "Traceback" not in server.output()[logged:]
    if number != signal.SIGINT:  # it ends just as SIGTERM does, and a start is dear
        with server.start().api(token) as api:
            assert results(api, job) == items
            assert api.get(f"/jobs/{job['id']}/input").content == spectrum_csv()


def test_ctrl_c_while_the_parts_start_leaves_none(tmp_path):
    command = [*DRTLAB, "serve", "--data-dir", tmp_path / "data", "--port", 0]
    with Process(command, tmp_path / "serve.log") as server:
        until(lambda: len(server.tree()) > 5, what="the parts")
        tree = server.tree()
        server.popen.send_signal(signal.SIGINT)

        assert server.popen.wait(120) == 0
    until_gone(tree)
    assert "Traceback" not in server.output()
