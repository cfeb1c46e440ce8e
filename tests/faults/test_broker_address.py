"""How workers reach an outside Redis."""

import socket
import ssl
import sys
import threading
from contextlib import suppress

import pytest

from drtlab.jobs.broker import OUTAGES, Broker, make_celery
from support.certificates import self_signed
from support.processes import Redis


def test_a_tls_broker_must_show_a_valid_certificate():
    app = make_celery("rediss://127.0.0.1:6380/0")
    for connection in (app.connection_for_read(), app.connection_for_write()):
        assert connection.ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED}


def test_a_trusted_certificate_for_another_host_is_refused(tmp_path):
    certificate, key = self_signed(tmp_path, "DNS:another.invalid")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def shake_hands():
        for _ in range(20):
            with suppress(OSError):
                listener.accept()[0].close()

    with context.wrap_socket(socket.create_server(("127.0.0.1", 0)), server_side=True) as listener:
        threading.Thread(target=shake_hands, daemon=True).start()
        url = f"rediss://127.0.0.1:{listener.getsockname()[1]}/0?ssl_ca_certs={certificate}"
        for connect in (Broker(url).live_workers, make_celery(url).connection_for_read().connect):
            with pytest.raises(OUTAGES, match="mismatch"):
                connect()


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
