import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from support.posting import spectrum_csv

ROOT = Path(__file__).parents[2]


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/clients.md").read_text(encoding="utf-8"), re.DOTALL)


def output(*command):
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.fixture(autouse=True)
def cell(token, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path("cell.csv").write_bytes(spectrum_csv())


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_curl_examples(client):
    first, second = (output("sh", "-ec", script) for script in examples("sh"))
    assert json.loads(first)["result"]["r_pol"] == pytest.approx(70, rel=0.05)
    assert not second
    assert json.loads(Path("results.json").read_bytes())["items"][0]["lambda_choice"]["rule"] == "lcurve"
    assert "τ (s)" in Path("peaks.csv").read_text(encoding="utf-8")
    assert [job.metadata for job in client.jobs(tags=["ageing"])] == [{"temperature": 25}]


def test_the_python_examples():
    first, second, third = (output(sys.executable, "-c", script) for script in examples("python"))
    assert [float(size) for size in re.findall(r"(\S+) ohm at", first)] == pytest.approx([20, 50], rel=0.1)
    assert "Peaks" in openpyxl.load_workbook("cell.xlsx").sheetnames
    assert "100%" in second and re.search(r"^1 \S+ [\d.]+%$", second, re.MULTILINE) and "\n422 " in second
    assert third == "[25.0, 40.0, 55.0]\n"


def test_the_script_for_a_series():
    Path("bad.csv").write_text("no spectrum")
    printed = output(sys.executable, ROOT / "examples/post_series.py", "bad.csv", "cell.csv")
    (row,) = csv.DictReader(printed.splitlines())
    assert row["file"] == "cell.csv" and float(row["r_pol"]) == pytest.approx(70, rel=0.05)
