import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from support.posting import scaled_csv

HERE = ("--workers", 1)
KELVIN = (300, 320, 340, 360)
FACTORS = np.exp(0.2 / 8.617333262e-5 * (1 / np.array(KELVIN) - 1 / 300))


@pytest.fixture(autouse=True)
def oven(alone):
    for seed, (kelvin, factor) in enumerate(zip(KELVIN, FACTORS, strict=True)):
        Path(f"oven/{kelvin}K").mkdir(parents=True)
        Path(f"oven/{kelvin}K/EIS.csv").write_bytes(scaled_csv(factor, seed))


def column(path, header):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [row[header] for row in csv.DictReader(file)]


def test_a_folder_gives_trends_energies_and_one_workbook(run):
    formats = ("--format", "csv,xlsx,svg")
    ran = run("series", "oven", "--names", "=SEI,slow", "--out", "out", "--figure", "arrhenius", *formats, *HERE)
    assert (ran.code, ran.err) == (0, "")
    assert "Activation energy of slow: " in ran.out
    assert column("out/oven-trends.csv", "File") == [f"{kelvin}K/EIS.csv" for kelvin in KELVIN]
    found = [float(cell) for cell in column("out/oven-trends.csv", "slow resistance (Ω)")]
    assert found == pytest.approx(50 * FACTORS, rel=0.02)
    book = openpyxl.load_workbook("out/oven-results.xlsx")
    assert book.sheetnames[:3] == ["Trends", "Activation energies", "DRT columns"]
    assert [cell.value for cell in book["Trends"][1]][:3] == ["Spectrum", "File", "temperature (K)"]
    assert not any(cell.data_type == "f" for sheet in book.worksheets[:2] for row in sheet for cell in row)
    header, *rows = book["Activation energies"].values
    assert [row[header.index("Activation energy (eV)")] for row in rows] == pytest.approx([0.2] * 3, abs=0.003)
    assert book["DRT columns"].max_column == 2 + len(KELVIN)
    assert "1000/T" in Path("out/oven-arrhenius.svg").read_text()


def test_values_come_from_a_table_and_a_bad_file_fails_alone(run):
    Path("oven/320K/EIS.csv").write_text("Frequency (Hz),Z' (Ohm),Z'' (Ohm)\n1,2,-3\n")
    Path("days.csv").write_text("file;day\n300K/EIS.csv;1,5\n340K/EIS.csv;7\n360K/EIS.csv;3\n")
    ran = run("series", "oven", "--values-file", "days.csv", "--axis-name", "day", "--json", *HERE)
    placed = {item["metadata"]["label"]: item["series"]["position"] for item in ran.json["items"] if "series" in item}
    assert placed == {"300K/EIS.csv": 1.5, "340K/EIS.csv": 7, "360K/EIS.csv": 3}
    assert ran.code == 1
    assert [item["status"] for item in ran.json["items"]].count("failed") == 1


def test_invert_writes_one_table_of_trends_for_a_folder(run):
    ran = run("invert", "oven", "--table", "trends", "--out", "out", "--format", "csv", *HERE)
    assert (ran.code, ran.err) == (0, "")
    assert column("out/all-trends.csv", "file") == [f"{kelvin}K/EIS.csv" for kelvin in KELVIN]
    found = [float(cell) for cell in column("out/all-trends.csv", "Process 2 resistance (Ω)")]
    assert found == pytest.approx(50 * FACTORS, rel=0.02)


def test_a_folder_gets_one_circuit_with_shared_parameters_along_its_names(run):
    fitting = ("--circuit", "R0-p(R1,CPE1)-p(R2,CPE2)", "--shared", "CPE1_n")
    ran = run("circuit", "oven", *fitting, "--along", "temperature (K)", "--out", "out", "--table", "trends", "--json")
    assert (ran.code, len(ran.json["jobs"])) == (0, 1)
    values = [{each["name"]: each["value"] for each in item["parameters"]} for item in ran.json["items"]]
    assert len({each["CPE1_1"] for each in values}) == 1
    assert [each["R0"] for each in values] == pytest.approx(10 * FACTORS, rel=0.01)
    assert [float(cell) for cell in column("out/oven-trends.csv", "temperature (K)")] == list(KELVIN)


def test_a_server_gives_the_same_series_and_keeps_the_folders_in_names(run, client):
    here, there = run("series", "oven", "--json", *HERE), run("submit", "oven", "--kind", "series", "--json")
    for ours, theirs in zip(here.json["items"], there.json["items"], strict=True):
        assert ours["series"]["position"] == theirs["series"]["position"]
        assert ours["series"]["processes"]["Process 1"] == pytest.approx(theirs["series"]["processes"]["Process 1"])
    run("submit", "oven", "--no-wait")
    assert {job.name for job in client.jobs()} == {"oven.zip", *(f"{kelvin}K/EIS.csv" for kelvin in KELVIN)}
