"""A proxy on loopback that stands between a client and a test's server, and misbehaves on request."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

# The request reaches the server, and its answer is lost.
LOSE_ANSWER = "lose the answer"
HANG_UP = "hang up"


class Relay:
    """`fault(request)` gives None to pass a request on, a status or (status, headers) to answer in the server's place,
    HANG_UP or LOSE_ANSWER. `requests` holds all that came."""

    def __init__(self, target, prefix=""):
        self.fault, self.requests = lambda request: None, []
        self._upstream = upstream = httpx.Client(base_url=target, trust_env=False, timeout=300)
        relay = self

        class Handler(BaseHTTPRequestHandler):
            def relay(self):
                self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                relay.requests.append(self)
                fault = relay.fault(self)
                if fault in (None, LOSE_ANSWER):
                    path = self.path.removeprefix(prefix)
                    answer = upstream.request(self.command, path, content=self.body, headers=self.headers.items())
                    if fault is None:
                        self.answer(answer.status_code, answer.headers, answer.content)
                elif fault != HANG_UP:
                    self.answer(*(fault if isinstance(fault, tuple) else (fault, {})), b"<html>A proxy</html>")

            def answer(self, status, headers, content):
                self.send_response(status)
                for name in ("Content-Type", "Content-Disposition", "Location", "Retry-After"):
                    if name in headers:
                        self.send_header(name, headers[name])
                self.send_header("Content-Length", str(len(content)))
                self.end_headers()
                self.wfile.write(content)

            do_GET = do_POST = do_DELETE = relay

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}{prefix}"

    def fail(self, *faults):
        """The next requests meet these faults, one each."""
        left = list(faults)
        self.fault = lambda request: left.pop(0) if left else None

    @property
    def posts(self):
        return [request for request in self.requests if request.command == "POST"]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._upstream.close()
