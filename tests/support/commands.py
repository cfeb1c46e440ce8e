"""Fixtures for tests of the client and of the commands."""

import json
import os
import re
import sys
import uuid
from typing import NamedTuple

import pytest

from drtlab.cli.main import main
from drtlab.client import Client
from support.relay import Relay


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def alone(tmp_path, monkeypatch):
    """An empty working folder and an empty data folder, so that no test can find a token for the default address."""
    for name in [name for name in os.environ if name.startswith("DRTLAB_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("DRTLAB_DATA_DIR", str(tmp_path / ".data"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(alone, monkeypatch, capsys):
    """Runs the command in this process, which spares each test the loading of the numerics."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["drtlab", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        # Whether a test is the first to need some compiled code depends on the order of the tests.
        return Ran(ended.value.code, out, re.sub(r"Compiling the numerical code.*\n", "", err))

    return run


@pytest.fixture
def token(alone, served, monkeypatch):
    """That of a new user, whom the environment names from now on."""
    token = served.add_user(f"user-{uuid.uuid4().hex[:12]}")
    monkeypatch.setenv("DRTLAB_URL", served.url)
    monkeypatch.setenv("DRTLAB_TOKEN", token)
    return token


@pytest.fixture
def client(token):
    with Client() as client:
        yield client


@pytest.fixture
def relay(served):
    with Relay(served.url) as relay:
        yield relay
