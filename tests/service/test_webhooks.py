import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from support.posting import every_item, run, spectrum_body, spectrum_csv
from support.processes import until


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.heard.append(SimpleNamespace(path=self.path, headers=self.headers, body=body, **json.loads(body)))
        self.server.answering.wait(60)
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(admin, api):
    """On loopback. `hook` points the webhook of the user's project at it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.heard, server.statuses, server.answering = [], [], threading.Event()
        server.answering.set()
        server.url, path = f"http://127.0.0.1:{server.server_port}/secret-path", f"/projects/{api.user}/webhook"
        server.hook = lambda **more: admin.put(path, json={"url": server.url, **more}).raise_for_status().json()
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        admin.delete(path)
        server.answering.set()
        server.shutdown()


def state(admin, api):
    return next(hook for hook in every_item(admin, "/webhooks") if hook["project"] == api.user)


def test_a_notice_is_signed_retried_and_never_redirected_and_holds_no_job_up(server, receiver, admin, api):
    key = base64.b64decode(receiver.hook(min_seconds=0)["secret"].removeprefix("whsec_"))
    receiver.statuses.append(307)
    receiver.answering.clear()
    first = run(api, content=spectrum_csv())
    until(lambda: receiver.heard)
    second = run(api, content=spectrum_csv())
    receiver.answering.set()
    until(lambda: not state(admin, api)["waiting"])

    assert [notice.data["job"]["id"] for notice in receiver.heard].count(first["id"]) == 2
    assert {notice.data["job"]["id"] for notice in receiver.heard} == {first["id"], second["id"]}
    assert len({notice.headers["webhook-id"] for notice in receiver.heard}) == 2
    for notice in receiver.heard:
        signed = f"{notice.headers['webhook-id']}.{notice.headers['webhook-timestamp']}.".encode() + notice.body
        expected = base64.b64encode(hmac.new(key, signed, hashlib.sha256).digest()).decode()
        assert (notice.path, notice.headers["webhook-signature"]) == ("/secret-path", f"v1,{expected}")
        assert (notice.type, notice.data["job"]["status"]) == ("job.ended", "succeeded")
    assert "Redirects are not followed" in server.output()
    assert "secret-path" not in server.output()


def test_of_short_jobs_only_a_poor_verdict_is_told(receiver, admin, api):
    receiver.hook()
    spoiled = spectrum_body()
    spoiled["z_real"] = (spoiled["z_real"] * np.linspace(1, 4, 57) * (1 + 0.3 * np.sin(np.arange(57)))).tolist()
    run(api, content=spectrum_csv())
    poor = run(api, json={"spectra": [spoiled]})
    admin.post(f"/projects/{api.user}/webhook/test").raise_for_status()
    until(lambda: not state(admin, api)["waiting"])
    told, test = receiver.heard
    assert (told.data["job"]["id"], told.data["reasons"], test.type) == (poor["id"], ["poor_verdict"], "webhook.test")
    assert api.get("/projects").json()["items"][0]["has_webhook"]


def test_only_an_administrator_sets_an_address_and_only_a_web_address(receiver, admin, api):
    path = f"/projects/{api.user}/webhook"
    assert api.put(path, json={"url": receiver.url}).status_code == api.get("/webhooks").status_code == 403
    for url in (receiver.url.replace("http", "ftp"), "http://", f"{receiver.url}\r\nX: y"):
        assert admin.put(path, json={"url": url}).json()["field"] == "url"
