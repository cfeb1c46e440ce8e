"""drtlab as on several machines: an API and workers that share nothing but a database and Redis."""

from pathlib import Path

from .processes import DRTLAB, Process, Redis, api_client, drtlab, free_port, readiness, until


class Cluster:
    """Each part has a home folder of its own. `stack` is the ExitStack that stops them."""

    def __init__(self, stack, folder, database_url, **settings):
        self._stack, self._folder = stack, Path(folder)
        self.redis = stack.enter_context(Redis(folder))
        self.settings = {"database_url": database_url, "broker_url": self.redis.url, **settings}
        added = drtlab("user", "add", "ada", **self.settings)
        assert added.returncode == 0, added.stderr
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.api_process = self.add("api", "api", "--port", port)
        self.api = stack.enter_context(api_client(self.url, added.stdout.split()[-1]))

    def add(self, machine, *arguments):
        home = self._folder / machine
        home.mkdir()
        process = Process([*DRTLAB, *arguments], self._folder / f"{machine}.log", HOME=home, **self.settings)
        return self._stack.enter_context(process)

    def until_readyz(self, **expected):
        until(lambda: expected.items() <= readiness(self.url).items(), 300, f"/readyz to say {expected}")
