"""Print the bundled series as JSON: a cell measured every 50 cycles, whose middle process grows and slows down."""

import json

import numpy as np

from drtlab.core import RQ, Mixture, simulate

rng = np.random.default_rng(2)
spectra = []
for cycle in range(0, 1000, 50):
    age = cycle / 1000
    film, transfer = 1 + 0.6 * np.sqrt(age), 1 + 1.6 * age**1.5
    cell = Mixture(
        name="cell",
        processes=[
            RQ(t0=5e-5 * film, beta=0.85, resistance=0.06 * film),
            RQ(t0=4e-3 * transfer, beta=0.8, resistance=0.12 * transfer),
            RQ(t0=0.8, beta=0.88, resistance=0.09),
        ],
    )
    series_terms = {"r0": 0.12 + 0.03 * age, "inductance": 4e-8}
    spectrum = simulate(cell, np.logspace(5, -2, 57), noise=0.001, noise_model="modulus", rng=rng, **series_terms)
    columns = {"frequency": spectrum.frequency, "z_real": spectrum.impedance.real, "z_imag": spectrum.impedance.imag}
    rounded = {name: [float(f"{value:.6g}") for value in values] for name, values in columns.items()}
    spectra.append(json.dumps({"metadata": {"cycle": cycle}, **rounded}, separators=(",", ":")))

print('{"spectra":[', ",\n".join(spectra), "]}", sep="\n")
