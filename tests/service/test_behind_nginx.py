"""The manual's nginx block in a real nginx. Only its port, its certificate and the address behind it are ours."""

import os
import re
import shutil
import ssl
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from drtlab.jobs.config import Limits
from support.certificates import self_signed
from support.posting import run, spectrum_csv
from support.processes import Process, free_port, until

PAGE = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
LIMIT = Limits.model_fields["max_request_mb"].default * 1_000_000


@pytest.fixture(scope="module")
def proxied(served, tmp_path_factory):
    if not NGINX:
        (pytest.fail if os.environ.get("REQUIRE_NGINX") == "1" else pytest.skip)("No nginx: install nginx-light.")
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    certificate, key = self_signed(folder, "IP:127.0.0.1")
    block = re.search(r"```nginx\n(.*?)```", PAGE, re.DOTALL)[1].replace("http://127.0.0.1:8000", served.url)
    for pattern, ours in ((r"\b443\b", f"127.0.0.1:{port}"), (r"/etc/\S+\.pem", certificate), (r"/etc/\S+\.key", key)):
        block = re.sub(pattern, str(ours), block)
    temporary = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    process = "daemon off; master_process off; pid pid; error_log stderr; events {}"
    (folder / "nginx.conf").write_text(f"{process} http {{ access_log off; {temporary}\n{block} }}")
    client = httpx.Client(
        base_url=f"https://127.0.0.1:{port}/api/v1",
        headers={"Authorization": f"Bearer {served.add_user('behind-nginx')}"},
        verify=ssl.create_default_context(cafile=certificate),
        timeout=300,
        trust_env=False,
    )

    def answers():
        assert nginx.popen.poll() is None, nginx.output()
        with suppress(httpx.ConnectError):
            return client.get("/me").is_success

    with Process([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder / "log") as nginx, client:
        until(answers, what="nginx")
        yield client


def test_the_longest_series_reaches_the_server(proxied):
    job = run(proxied, content=spectrum_csv())
    # httpx refuses so long an address, so it is passed by.
    target = b"/api/v1/series?" + "&".join([f"job={job['id']}"] * 5000).encode()
    assert len(proxied.get("/series", extensions={"target": target}).raise_for_status().json()["spectra"]) == 1


def test_an_upload_past_the_limit_is_refused_for_good(proxied):
    assert proxied.post("/inversions", content=bytes(LIMIT + 2_000_000)).status_code == 413


def test_the_server_itself_refuses_what_a_limit_in_mebibytes_lets_pass(served):
    with served.api() as api:
        answer = api.post("/inversions", content=bytes(100 * 2**20))
    assert (answer.status_code, answer.json()["cause"]) == (413, "The request is too large: the limit is 100 MB.")


def test_metrics_are_not_published(proxied):
    assert proxied.get(proxied.base_url.join("/metrics")).status_code == 403
