import io
import zipfile

import pytest

from support.posting import results, run, spectra_body, spectrum_csv


@pytest.fixture
def server(served):
    return served


def test_a_hostile_file_name_stays_text_in_headers_and_archives(api):
    job = run(api, params={"name": '../../"; x=<script>Ω.csv'}, content=spectrum_csv())
    for route in ("input", "export?format=zip"):
        answer = api.get(f"/jobs/{job['id']}/{route}")
        assert not {"/", "<"} & set(answer.headers["Content-Disposition"])
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    assert not any(".." in name for name in archive.namelist())
    assert spectrum_csv() in map(archive.read, archive.namelist())


def test_an_export_can_be_posted_again(api):
    job = run(api, json=spectra_body(2))
    for query in ({"format": "json"}, {"format": "xlsx"}, {"table": "fit"}):
        again = run(api, content=api.get(f"/jobs/{job['id']}/export", params=query).content)
        for old, new in zip(results(api, job), results(api, again), strict=True):
            assert new["z_imag"] == pytest.approx(old["z_imag"], rel=1e-12), query


def test_one_item_of_a_batch_is_exported_by_its_index(api):
    path = f"/jobs/{run(api, json=spectra_body(3))['id']}/export"
    assert [item["index"] for item in api.get(path, params={"format": "json", "index": 2}).json()["items"]] == [2]
    assert api.get(path, params={"index": 3}).status_code == 404
    assert api.get(path, params={"format": "png", "figure": "ranking"}).status_code == 422
