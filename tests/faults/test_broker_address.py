"""How workers reach an outside Redis."""

import socket
import ssl
import sys

import pytest

from drtlab.jobs.broker import make_celery
from support.processes import Redis


def test_a_tls_broker_must_show_a_valid_certificate():
    app = make_celery("rediss://127.0.0.1:6380/0")
    for connection in (app.connection_for_read(), app.connection_for_write()):
        assert connection.ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED}


def test_another_programs_celery_variable_is_ignored(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    app = make_celery("redis://127.0.0.1:6380/0")
    assert {app.connection_for_read().port, app.connection_for_write().port} == {6380}


@pytest.mark.skipif(sys.platform != "linux", reason="the socket options have other names elsewhere")
def test_a_broker_that_falls_silent_is_noticed_within_a_minute(tmp_path):
    with Redis(tmp_path) as redis, make_celery(redis.url).connection_for_read() as connection:
        line = connection.default_channel.client.connection_pool.get_connection()._sock
        idle, interval, count = (
            line.getsockopt(socket.IPPROTO_TCP, option)
            for option in (socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL, socket.TCP_KEEPCNT)
        )
        assert line.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        assert idle + interval * count <= 60
