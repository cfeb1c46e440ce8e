import io
import subprocess
import sys
from zipfile import ZipFile

import orjson
import pytest
from pydantic import ValidationError

from drtlab.core import InputError
from drtlab.reports import save
from drtlab.reports._options import ExportOptions
from support.exports import INPUT, content, export, items_of, job_of, result, rows, spectrum


def test_json_is_the_job_and_its_items():
    items = items_of(result(), "bad")
    assert orjson.loads(content(items, format="json")) == {"job": job_of(), "items": items}
    assert orjson.loads(content([], format="json"))["items"] == []


def test_zip_holds_input_results_provenance_tables_and_figure():
    items = items_of(result())
    archive = ZipFile(io.BytesIO(content(items, format="zip", figure="drt")))
    assert archive.read("input/cell.dta") == INPUT
    assert archive.read("results.json") == content(items, format="json")
    assert orjson.loads(archive.read("provenance.json")) == job_of()["provenance"]
    for table in ("summary", "peaks", "drt", "fit"):
        assert archive.read(f"tables/{table}.csv") == content(items, table=table)
    assert archive.read("drt.png").startswith(b"\x89PNG")
    assert archive.read("drt.pdf").startswith(b"%PDF")


def test_one_item_of_a_batch_keeps_its_number():
    third = items_of("bad", "bad", result())[2:]
    made = export(third, index=2)
    made.content.close()
    assert (made.file_name, made.media_type) == ("cell-3-drt.csv", "text/csv; charset=utf-8")
    assert {row["Spectrum"] for row in rows(third, index=2)} == {"3"}
    with pytest.raises(InputError, match="no result with index 9"):
        export([], index=9)


def test_an_unknown_kind_gets_its_scalar_fields_and_a_zip():
    job, items = job_of("future"), [{"index": 0, "status": "succeeded", "error": None, "size": 1.5, "curve": [1, 2]}]
    assert rows(items, job) == [{"index": "0", "status": "succeeded", "error": "", "size": "1.5"}]
    assert "tables/summary.csv" in ZipFile(io.BytesIO(content(items, job, format="zip"))).namelist()
    with pytest.raises(InputError, match="no figures"):
        export(items, job, format="png")


@pytest.mark.parametrize("options", [{"figure": "drt"}, {"format": "png", "table": "drt"}])
def test_a_choice_that_the_format_would_ignore_is_refused(options):
    with pytest.raises(ValidationError, match="has no effect"):
        ExportOptions(**options)


def test_options_and_the_following_of_peaks_load_lightly():
    script = (
        "import sys, drtlab.reports._options, drtlab.reports._names; assert 'numpy' not in sys.modules;"
        "import drtlab.reports._series_data; assert 'matplotlib' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_save_takes_the_format_from_the_suffix(tmp_path):
    save(result(), tmp_path / "peaks.CSV", table="peaks")
    assert (tmp_path / "peaks.CSV").read_bytes() == content(items_of(result()), table="peaks")
    save((result(step) for step in range(2)), str(tmp_path / "all.json"))
    saved = orjson.loads((tmp_path / "all.json").read_bytes())
    assert saved["items"] == items_of(result(0), result(1))
    assert saved["job"]["provenance"]["settings"]["method"] == "auto"


@pytest.mark.parametrize(
    ("what", "name", "options", "message"),
    [
        (result, "out.jpg", {}, r"\.csv, \.xlsx"),
        (result, "out.png", {"figure": "nyqvist"}, "'nyquist'"),
        (result, "out.png", {"figure": "map"}, "does not apply"),
        (list, "out.csv", {}, "an empty list"),
        (spectrum, "out.csv", {}, "Cannot save Spectrum"),
    ],
)
def test_save_explains_a_refusal_and_leaves_the_old_file(tmp_path, what, name, options, message):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=message):
        save(what(), tmp_path / name, **options)
    assert (tmp_path / name).read_text() == "earlier"
