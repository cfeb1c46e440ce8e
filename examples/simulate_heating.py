"""Write heating/: a simulated cell at six temperatures, with R0 and two processes of 0.15, 0.35 and 0.60 eV."""

from pathlib import Path

import numpy as np

from drtlab.core import RQ, Mixture, simulate

BOLTZMANN = 8.617333e-5  # eV/K

folder, rng = Path("heating"), np.random.default_rng(1)
folder.mkdir(exist_ok=True)
for celsius in range(25, 80, 10):
    ohmic, fast, slow = np.exp(np.array([0.15, 0.35, 0.60]) / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 298.15))
    arcs = [RQ(t0=1e-4 * fast, beta=0.88, resistance=20 * fast), RQ(t0=0.1 * slow, beta=0.8, resistance=60 * slow)]
    cell, frequency = Mixture(processes=arcs), np.logspace(6, -2, 65)
    z = simulate(cell, frequency, r0=5 * ohmic, noise=0.003, noise_model="modulus", rng=rng).impedance
    columns, header = np.column_stack([frequency, z.real, -z.imag]), "Frequency (Hz),Z' (Ohm),-Z'' (Ohm)"
    np.savetxt(folder / f"cell_{celsius}C.csv", columns, "%.6g", ",", header=header, comments="")
