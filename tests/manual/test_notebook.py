import re
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples/tour.ipynb"


def test_the_notebook_runs_in_a_kernel_and_shows_each_figure_once(tmp_path, monkeypatch):
    for name in ("TMPDIR", "IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    cell, series, circuit = (data["text/html"] for data in shown if "<img" in data.get("text/html", ""))
    assert ">good<" in cell and re.search(r">0\.(59|60)\d* ± \S+ eV<", series) and "CPE2_1" in circuit
    assert sum("image/png" in data for data in shown) == 2
    assert not any("Warning" in output.get("text", "") for output in outputs)
