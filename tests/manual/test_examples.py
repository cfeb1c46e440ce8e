"""The Python blocks and `drtlab` commands of the manual, each page's in order and in this process.

tests/client/test_examples.py runs those of docs/clients.md.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from support.exports import spectrum

ROOT = Path(__file__).parents[2]
NOT_RUN = "# Not run by the tests: "
# Any other command serves, waits for ever, or changes an installation. Its block must be marked.
LOCAL, REMOTE = ("invert", "read", "fit", "series", "circuit", "study"), ("submit", "jobs")


def blocks_of(page):
    found = re.findall(r"^```(python|sh|)\n(.*?)^```$|^```\w+\n.*?^```$", page.read_text(encoding="utf-8"), re.M | re.S)
    runnable = [(language, code) for language, code in found if not code.startswith(NOT_RUN)]
    return [(language, code) for language, code in runnable if language == "python" or commands_of(code)]


def commands_of(script):
    lines = script.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith(("drtlab ", "python examples/"))]


PAGES = [
    page
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    if page.name != "clients.md" and blocks_of(page)
]


@pytest.fixture
def files(alone):
    """Those that the examples name. A format is recognized by its content, so all can be plain tables."""
    shutil.copytree(ROOT / "examples", "examples")
    runpy.run_path("examples/simulate_heating.py")
    sweeps = []
    for step, each in enumerate(map(spectrum, range(3))):
        columns = {"f (Hz)": each.frequency, "Z' (Ω)": each.impedance.real, "-Z'' (Ω)": -each.impedance.imag}
        sweeps.append(pd.DataFrame(columns | {"cycle": step, "temperature (°C)": 60 - 10 * step}))
        for name in (f"ageing/cycle{step}.mpr", f"cell-3/{step}.DTA", f"cells/SoC_{step}0.csv"):
            Path(name).parent.mkdir(exist_ok=True)
            sweeps[-1].to_csv(name, index=False)
    for name, table in (("cell.DTA", sweeps[0]), ("ageing.mpt", pd.concat(sweeps)), ("heating.mpt", pd.concat(sweeps))):
        table.to_csv(name, index=False)
    sweeps[0].to_csv("data.txt", header=False)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def job_ids(served, token, client):
    """A server with the project and the jobs that the examples name. Returns the true id for each of theirs."""
    with served.api(token) as own, served.api() as admin:
        admin.post("/projects", json={"name": "cells"})  # it may exist from another page
        admin.put(f"/projects/cells/members/{own.get('/me').json()['user']}").raise_for_status()
    return {"3f2a": client.wait(client.submit([spectrum()] * 5)).id, "91c0": client.submit(spectrum()).id}


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, files, run, request):
    names, printed = {}, ""
    for language, code in blocks_of(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for program, command, *arguments in commands_of(code):
            if program == "python":
                runpy.run_path(command)
                continue
            assert command in LOCAL + REMOTE, f"Start this block with {NOT_RUN!r} and the reason:\n{code}"
            if command in REMOTE or "--job" in arguments:
                arguments = [request.getfixturevalue("job_ids").get(word, word) for word in arguments]
            ran = run(command, *arguments, *shortcuts(command, arguments))
            assert ran.code == 0, (command, arguments, ran.err)
            printed += ran.out
    if page.name == "tour.md":
        for shown in re.findall(r"^```text\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
            assert without_numbers(shown) in without_numbers(printed)


def shortcuts(command, arguments):
    """The time is in a study's realizations and in the default figures, which other tests cover."""
    if command == "study":
        yield from ("--realizations", "2")
    if "--out" in arguments and "--format" not in arguments:
        yield from ("--format", "xlsx")


def without_numbers(text):
    """Their last digits differ between processors."""
    return re.sub(r"[\d.\s]+", " ", text).strip()
