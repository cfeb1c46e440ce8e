"""Each file in released/ is a backup of jobs of every kind, made by a release with that schema, and never changed."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import orjson
import pytest

from drtlab.core._base.records import from_document
from drtlab.jobs.config import Config
from drtlab.jobs.registry import KINDS
from drtlab.service.app import create_app
from drtlab.store import credentials
from drtlab.store.backup import restore
from drtlab.store.database import Database

RELEASED = Path(__file__).with_name("released")
REVISIONS = sorted(file.name[:4] for file in (Path(__file__).parents[2] / "migrations/versions").glob("0*.py"))


@pytest.mark.parametrize("revision", REVISIONS)
def test_what_a_release_stored_opens_whole(tmp_path, revision):
    backup = tmp_path / "backup"
    backup.write_bytes(gzip.decompress((RELEASED / f"{revision}.sqlite.gz").read_bytes()))
    with closing(sqlite3.connect(backup)) as old:
        stored = old.execute("SELECT document FROM results ORDER BY job_number, position").fetchall()
    config = Config(data_dir=tmp_path, broker_url=f"redis+socket://{tmp_path}/none")
    database = Database(config.database)
    restore(database, backup)
    with database.write() as connection:
        token = credentials.issue_token(connection, "admin", "test").token
    database.close()
    client = create_app(config).test_client()

    def get(path):
        answer = client.get(f"/api/v1{path}", headers={"Authorization": f"Bearer {token}"})
        assert answer.status_code == 200, answer.text
        return answer

    served = []
    for job in reversed(get("/jobs").json["items"]):
        path, kind = f"/jobs/{job['id']}", KINDS[job["kind"]].kind
        kind.settings.model_validate(job["provenance"]["settings"])
        assert len(get(f"{path}/input").data) == job["provenance"]["input_bytes"]
        assert get(f"{path}/export?format=xlsx").data.startswith(b"PK")
        for item in get(f"{path}/results").json["items"]:
            served.append(item)
            if item["status"] == "succeeded":
                from_document(kind.record(), item)
    assert len(served) > 10
    assert served == [orjson.loads(document) for (document,) in stored]
