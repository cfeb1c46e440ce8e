"""Real results as the jobs and items that exports are made from, and ways to read the exports back."""

import csv
import io
from functools import cache
from xml.etree import ElementTree

import numpy as np
import openpyxl
import orjson

import drtlab
from drtlab.core import FitStudySettings, Settings, Spectrum, StudySettings, invert, run_fit_study, run_study
from drtlab.core._base.records import to_json
from drtlab.reports._export import export_job
from drtlab.reports._options import ExportOptions

FREQUENCY = np.geomspace(1e4, 0.1, 41)
INPUT = b"the bytes that were posted"


def spectrum(step=0, *, scale=1.0, unit="Ω"):
    """10 Ω, then arcs of 20 Ω at 0.3 ms and of 50 Ω at 50 ms. The second grows by 5 Ω with each step."""
    omega = 2 * np.pi * FREQUENCY
    z = 10 + 20 / (1 + (3e-4j * omega) ** 0.9) + (50 + 5 * step) / (1 + (0.05j * omega) ** 0.9)
    noise = np.random.default_rng(step).normal(scale=0.002, size=(2, len(z)))
    z = scale * (z + np.abs(z) * (noise[0] + 1j * noise[1]))
    return Spectrum(FREQUENCY, z, unit=unit, metadata={"temperature": 60 - 10 * step})


@cache
def result(step=0, *, scale=1.0, unit="Ω", **settings):
    return invert(spectrum(step, scale=scale, unit=unit), Settings(**settings))


MAKERS = {
    "inversion": result,
    "list": lambda: [result(0), result(1)],
    "fit": lambda: drtlab.fit(spectrum(), drtlab.FitSettings(processes=2)),
    "circuit": lambda: drtlab.fit_circuit(spectrum(), drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)-p(R2,CPE2)")),
    "series": lambda: drtlab.invert_series(map(spectrum, range(3)), drtlab.SeriesSettings(along="temperature")),
    "study": lambda: run_study(StudySettings(sets=("LN-A",), orders=(1,), realizations=3, lambda_count=12)),
    "fit study": lambda: run_fit_study(FitStudySettings(truths=("rq",), noise=(1e-3,), realizations=2)),
}


@cache
def made(kind):
    return MAKERS[kind]()


def items_of(*records):
    """A text stands for an item that failed with that error."""
    return [
        {"index": index, "status": "failed", "error": record, "metadata": {"cycle": 7}}
        if isinstance(record, str)
        else {"index": index, "status": "succeeded", "error": None, **orjson.loads(to_json(record))}
        for index, record in enumerate(records)
    ]


def job_of(kind="inversion", name="cell.dta", tags=(), metadata=None, **provenance):
    labels = {"tags": list(tags), "metadata": metadata or {}}
    origin = {"input_sha256": "ab" * 32, "file_name": name, "settings": {}, "workers": [{"host": "bench"}]}
    return {"id": "j1", "kind": kind, "name": name, **labels, "provenance": origin | labels | provenance}


def export(items, job=None, **options):
    return export_job(job or job_of(), lambda: iter(items), ExportOptions(**options), lambda: INPUT)


def content(items, job=None, **options):
    with export(items, job, **options).content as file:
        return file.read()


def rows(items, job=None, **options):
    return list(csv.DictReader(io.StringIO(content(items, job, **options).decode("utf-8-sig"), newline="")))


def workbook(items, job=None, **options):
    return openpyxl.load_workbook(io.BytesIO(content(items, job, format="xlsx", **options)))


def texts(items, job=None, **options):
    """The words of a figure, from its SVG."""
    svg = ElementTree.fromstring(content(items, job, format="svg", **options))
    return ["".join(text.itertext()).strip() for text in svg.iter("{http://www.w3.org/2000/svg}text")]
