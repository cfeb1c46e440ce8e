"""Print the bundled example as CSV: a cell with lead inductance, three processes and 0.2 % noise."""

import numpy as np

from drtlab.core import RQ, Mixture, simulate

cell = Mixture(
    name="cell",
    processes=[
        RQ(t0=5e-5, beta=0.85, resistance=0.06),
        RQ(t0=4e-3, beta=0.8, resistance=0.15),
        RQ(t0=0.5, beta=0.88, resistance=0.09),
    ],
)
spectrum = simulate(cell, np.logspace(5, -2, 71), noise=0.002, noise_model="modulus", r0=0.12, inductance=4e-8, rng=1)

print("Frequency (Hz),Z' (Ohm),-Z'' (Ohm)")
for hz, z in zip(spectrum.frequency, spectrum.impedance, strict=True):
    print(f"{hz:.6g},{z.real:.6g},{-z.imag:.6g}")
