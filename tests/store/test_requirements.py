"""A database that cannot work is refused at the start, with what to do."""

import sqlite3

import psycopg
import pytest

from support.commands import alone, run  # noqa: F401


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_postgresql_must_be_utf8(run, postgres, monkeypatch, encoding):  # noqa: F811
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {encoding.lower()} ENCODING '{encoding}' TEMPLATE template0")
    monkeypatch.setenv("DRTLAB_DATABASE_URL", postgres.url(encoding.lower()))
    refused = run("migrate")
    assert refused.code == 2
    assert encoding in refused.err and "'UTF8'" in refused.err


def test_sqlite_must_be_new_enough(run, monkeypatch):  # noqa: F811
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    refused = run("migrate")
    assert refused.code == 2
    assert "3.34.1" in refused.err and "3.35" in refused.err


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("DRTLAB_LEASE_SECONDS", "inf"),
        ("DRTLAB_LEASE_SECONDS", "nan"),
        *(("DRTLAB_BROKER_URL", f"redis://:hunter{sign}two@127.0.0.1:1/0") for sign in "/?#;["),
    ],
)
def test_a_setting_that_cannot_work_is_named_and_no_password_is_shown(run, monkeypatch, variable, value):  # noqa: F811
    monkeypatch.setenv(variable, value)
    refused = run("check-worker", "quick")
    assert refused.code == 2
    assert variable in refused.err and "hunter" not in refused.err
