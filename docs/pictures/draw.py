"""Draw the pictures of the tour, from its simulated files."""

import contextlib
import runpy
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import drtlab

HERE = Path(__file__).resolve().parent

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    runpy.run_path(str(HERE.parents[1] / "examples/simulate_heating.py"))
    spectra = drtlab.read_spectra(sorted(Path("heating").glob("*.csv")))

pictures = {
    "cell": (drtlab.invert(spectra[0]), "nyquist", "drt"),
    "series": (drtlab.invert_series(spectra, {"along": "temperature (°C)"}), "overlay", "arrhenius"),
    "circuit": (drtlab.fit_circuit(spectra[0], {"circuit": "R0-p(R1,CPE1)-p(R2,CPE2)"}), "diagram", "residuals"),
}
plt.rcParams.update({"font.size": 8, "legend.frameon": False, "lines.markersize": 3.5, "lines.linewidth": 1.1})
for name, (result, *figures) in pictures.items():
    figure, panels = plt.subplots(ncols=2, figsize=(7.4, 2.0 if name == "circuit" else 2.7), layout="constrained")
    for which, panel in zip(figures, panels, strict=True):
        drtlab.plot(result, which, ax=panel)
    figure.savefig(HERE / f"{name}.png", dpi=110, metadata={"Software": None})
