"""The contract of every kind of job in the registry, through the server, the client and the command."""

import json
from pathlib import Path
from typing import get_args

import pytest

from drtlab.jobs.registry import KINDS
from drtlab.reports._options import Format
from support.commands import alone, client, run, token  # noqa: F401
from support.posting import SMALL_STUDY, spectra_body

SMALL_SETTINGS = {
    "inversion": {},
    "fit": {"processes": 2},
    "circuit": {"circuit": "R0-p(R1,CPE1)-p(R2,CPE2)", "shared": ["CPE1_n"]},
    "series": {},
    "study": SMALL_STUDY,
    "fit-study": {"noise": [1e-4], "realizations": 2},
}
STARTS = {
    "csv": b"\xef\xbb\xbf",
    "xlsx": b"PK",
    "json": b"{",
    "png": b"\x89PNG",
    "svg": b"<?xml",
    "pdf": b"%PDF",
    "zip": b"PK",
}
SPECTRA = json.dumps(spectra_body(2)).encode()


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_is_submitted_read_exported_and_replayed(kind, client, served, token):  # noqa: F811
    entry = KINDS[kind]
    settings = entry.settings(**SMALL_SETTINGS[kind])
    job = client.wait(client.submit(SPECTRA, settings) if entry.reads_file else client.study(settings))
    assert (job.kind, job.status, job.failed_count) == (kind, "succeeded", 0)
    assert job.provenance.settings == settings.model_dump(mode="json")
    assert list(client.jobs(kind=kind)) == [job]

    items = list(client.items(job))
    assert [item["index"] for item in items] == list(range(job.result_count))
    assert [type(record) for record in client.results(job)] == [entry.kind.record()] * len(items)

    with served.api(token) as api:
        for format in set(get_args(Format)) - {"txt"}:
            answer = api.get(f"/jobs/{job.id}/export", params={"format": format})
            assert answer.content.startswith(STARTS[format]), answer.text
            assert answer.headers["Content-Disposition"].startswith("attachment")
    assert json.loads(client.export(job, "json").content)["items"] == items

    assert client.wait(client.replay(job)).replay.identical
    if entry.reads_file:
        from_job = client.submit(client.submit(SPECTRA), settings)
        assert list(client.items(client.wait(from_job))) == items


@pytest.mark.parametrize("kind", KINDS)
def test_the_command_gives_the_same_items_here_and_on_a_server(kind, run, token):  # noqa: F811
    Path("cells.json").write_bytes(SPECTRA)
    Path("small.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in SMALL_SETTINGS[kind].items()))
    if command := KINDS[kind].command:
        given = ("cells.json", "--settings", "small.toml")
        here, there = (command, *given, "--workers", 1), ("submit", *given, "--kind", kind)
    else:
        there = ("study", "small.toml", "--kind", kind)
        here = (*there, "--local", "--workers", 1)
    local, remote = ([item | {"job": None} for item in run(*words, "--json").json["items"]] for words in (here, there))
    assert local and local == remote
    printed = run(*here)
    assert printed.code == 0 and printed.out.strip()
