"""Each file in released/ is a backup of jobs of every kind, made by a release with that schema, and never changed."""

import hashlib
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

from drtlab.core._base.records import from_document
from drtlab.jobs.config import Config
from drtlab.jobs.registry import KINDS
from drtlab.service.app import create_app
from drtlab.store import credentials, inputs, schema
from drtlab.store.backup import restore
from drtlab.store.database import Database
from drtlab.store.migrate import migrate
from drtlab.store.upkeep import space
from support.released import released_on_postgres, unpacked

REVISIONS = sorted(file.name[:4] for file in (Path(__file__).parents[2] / "migrations/versions").glob("0*.py"))
# Of all the items' JSON, as that release served it.
SERVED = {"0001": "a8d5caaf35f21ef2", "0002": "5dd201214b54b718"}


@pytest.fixture(params=["sqlite", "postgres"])
def upgraded(request, tmp_path):
    """Makes of a backup the configuration of a server whose database was that, and has been upgraded."""

    def upgrade(backup):
        url = released_on_postgres(request.getfixturevalue("postgres"), backup) if request.param == "postgres" else None
        config = Config(data_dir=tmp_path, database_url=url, broker_url=f"redis+socket://{tmp_path}/none")
        with closing(Database(config.database)) as database:
            migrate(database) if url else restore(database, backup)
        return config

    return upgrade


def reader_of(config):
    with closing(Database(config.database)) as database, database.write() as connection:
        token = credentials.issue_token(connection, "admin", "test").token
    client = create_app(config).test_client()

    def get(path):
        answer = client.get(f"/api/v1{path}", headers={"Authorization": f"Bearer {token}"})
        assert answer.status_code == 200, answer.text
        return answer

    return get


def digest_of_results(get):
    pages = [get(f"/jobs/{job['id']}/results").data for job in reversed(get("/jobs").json["items"])]
    return hashlib.sha256(b"".join(pages)).hexdigest()[:16]


@pytest.mark.parametrize("revision", REVISIONS)
def test_what_a_release_stored_opens_whole(tmp_path, upgraded, revision):
    get = reader_of(upgraded(unpacked(revision, tmp_path)))
    for job in get("/jobs").json["items"]:
        path, kind = f"/jobs/{job['id']}", KINDS[job["kind"]].kind
        kind.settings.model_validate(job["provenance"]["settings"])
        assert hashlib.sha256(get(f"{path}/input").data).hexdigest() == job["provenance"]["input_sha256"]
        assert get(f"{path}/export?format=xlsx").data.startswith(b"PK")
        for item in get(f"{path}/results").json["items"]:
            if item["status"] == "succeeded":
                from_document(kind.record(), item)
    assert digest_of_results(get) == SERVED[revision]


def test_the_edits_of_a_job_are_restored(tmp_path, upgraded):
    get = reader_of(upgraded(unpacked("0002", tmp_path)))
    (job,) = get("/jobs?tag=checked&search=b03 leads&project=cells").json["items"]
    assert (job["metadata"], job["provenance"]["metadata"]) == ({"cell": "B03", "temperature_c": 25}, {"cell": "B30"})
    assert len(job["provenance"]["changes"]) == 6


def test_the_first_releases_jobs_are_found_by_name_and_no_longer_by_a_piece_of_their_id(tmp_path, upgraded):
    get = reader_of(upgraded(unpacked("0001", tmp_path)))
    job = next(job for job in get("/jobs").json["items"] if job["name"])
    assert job in get(f"/jobs?search={job['name']}").json["items"]
    assert get(f"/jobs?search={job['id'][-9:]}").json["items"] == []


def test_compacting_shrinks_the_first_releases_results_and_serves_the_same(tmp_path, upgraded):
    config = upgraded(unpacked("0001", tmp_path))
    with closing(Database(config.database)) as database:
        sizes = []
        for _ in ("before", "after"):
            with database.read() as connection:
                sizes.append(sum(row.bytes for row in space.usage(connection, None)))
            space.compact(database)
    assert sizes[1] < 0.5 * sizes[0]
    assert digest_of_results(reader_of(config)) == SERVED["0001"]


def test_a_large_input_of_the_first_release_is_cut_into_pieces(tmp_path, upgraded):
    backup, content = unpacked("0001", tmp_path), os.urandom(2 * schema.PIECE_BYTES + 5)
    with closing(sqlite3.connect(backup)) as old, old:
        (number,) = old.execute("SELECT max(job_number) FROM inputs").fetchone()
        old.execute("UPDATE inputs SET content = ? WHERE job_number = ?", (content, number))
    with closing(Database(upgraded(backup).database)) as database, database.read() as connection:
        assert connection.scalar(sa.select(sa.func.max(sa.func.length(schema.inputs.c.content)))) == schema.PIECE_BYTES
        assert inputs.read_input(connection, number) == content
