import json
import re
import sqlite3
import sys
from contextlib import closing

import pytest

from drtlab.cli.main import main
from support.posting import SMALL_STUDY, ended, results, run, spectrum_csv
from support.processes import Served, drtlab, until


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("administered"), "--processes", "1") as served:
        yield served


def command(server, *words):
    done = drtlab(*words, "--data-dir", server.data_dir)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_users_projects_and_tokens_by_command_while_it_serves(server):
    token = command(server, "user", "add", "ada").splitlines()[-1]
    command(server, "project", "add", "cells", "ada")
    command(server, "project", "add-member", "cells", "admin")
    rig_token = command(server, "token", "add", "ada", "--name", "[red]rig", "--project", "cells").splitlines()[-1]
    with server.api(token) as ada, server.api(rig_token) as rig, server.api() as admin:
        path = f"/jobs/{run(rig, content=spectrum_csv())['id']}"
        assert ada.get(path).status_code == admin.get(path).status_code == 200
        command(server, "project", "remove-member", "cells", "admin")
        assert admin.get(path).status_code == 404
        assert "[red]rig" in command(server, "token", "list")
        command(server, "token", "revoke", json.loads(command(server, "token", "list", "--json"))["items"][-1]["id"])
        assert (rig.get(path).status_code, ada.get(path).status_code) == (401, 200)
    again = drtlab("user", "add", "ada", "--data-dir", server.data_dir)
    assert (again.returncode, again.stderr) == (2, "drtlab: The name 'ada' is taken by a user or a project.\n")


def test_backup_and_restore_while_it_serves(server, tmp_path):
    backup = tmp_path / "monday.sqlite"
    with server.api() as api:
        kept = run(api, content=spectrum_csv())
        items = results(api, kept)
        unfinished = api.post("/studies", json=SMALL_STUDY | {"realizations": 3000}).json()
        until(lambda: api.get(f"/jobs/{unfinished['id']}").json()["progress"] > 0)
        command(server, "backup", backup)
        study_rows = results(api, ended(api, unfinished))
        api.delete(f"/jobs/{kept['id']}")
        later = run(api, content=spectrum_csv(1))

        command(server, "restore", backup)
        assert results(api, kept) == items
        assert api.get(f"/jobs/{later['id']}").status_code == 404
        assert results(api, ended(api, unfinished)) == study_rows
    (saved,) = server.data_dir.glob("before-restore-*")
    with closing(sqlite3.connect(saved)) as connection:
        assert (later["id"],) in connection.execute("SELECT id FROM jobs").fetchall()
    assert "exists already" in drtlab("backup", backup, "--data-dir", server.data_dir).stderr


def test_restore_refuses_what_is_no_whole_backup_and_replaces_a_ruined_database(tmp_path):
    backup, folder = tmp_path / "backup", tmp_path / "data"

    def users():
        return [user["name"] for user in json.loads(drtlab("user", "list", "--json", data_dir=folder).stdout)["items"]]

    drtlab("user", "add", "ada", data_dir=folder)
    drtlab("backup", backup, data_dir=folder)
    whole = backup.read_bytes()
    for content in (whole[: len(whole) // 2], b""):
        (tmp_path / "bad").write_bytes(content)
        done = drtlab("restore", tmp_path / "bad", data_dir=folder)
        assert done.returncode == 2
        assert "not a whole drtlab backup" in done.stderr
    assert users() == ["ada"]
    (folder / "drtlab.sqlite").write_bytes(b"ruined" * 1000)
    assert drtlab("restore", backup, data_dir=folder).returncode == 0
    assert users() == ["ada"]


def test_invitations_departures_webhooks_and_space_by_command(server, capsys, monkeypatch):
    def here(*words):
        """In this process, which is quicker."""
        monkeypatch.setattr(sys, "argv", ["drtlab", *words, "--data-dir", str(server.data_dir)])
        with pytest.raises(SystemExit):
            main()
        return "".join(capsys.readouterr())

    link = here("user", "invite", "maria", "--display-name", "Maria Müller", "--url", server.url).splitlines()[-1]
    assert link.startswith(f"{server.url}/#invitation=")
    assert json.loads(here("user", "list", "--json"))["items"][-1]["display_name"] == "Maria Müller"
    here("project", "add", "archive", "admin")
    with server.api(here("token", "add", "maria").splitlines()[-1]) as maria, server.api() as admin:
        path = f"/jobs/{run(maria, content=spectrum_csv())['id']}"
        assert "Jobs moved to archive: 1" in here("user", "disable", "maria", "--jobs-to", "archive")
        assert (maria.get(path).status_code, admin.get(path).status_code) == (401, 200)
        assert "only administrator" in here("user", "disable", "admin")

        assert re.search(r"maria +archive +1 ", here("storage", "show"))
        assert "empty" in here("storage", "delete", "--user", "")
        code = here("storage", "delete", "--user", "maria").split()[-1]
        assert admin.get(path).status_code == 200
        assert "Jobs deleted: 1" in here("storage", "delete", "--user", "maria", "--confirm", code)
        assert admin.get(path).status_code == 404
    assert "now takes" in here("storage", "compact")

    assert here("webhook", "set", "archive", f"{server.url}/healthz").splitlines()[-1].startswith("whsec_")
    here("webhook", "test", "archive")
    until(lambda: "answered 405" in here("webhook", "list", "--json"))
    here("webhook", "remove", "archive")
    assert json.loads(here("webhook", "list", "--json")) == {"items": []}
