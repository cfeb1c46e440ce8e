"""The linear Kramers–Kronig test."""

import numpy as np

from ._records import ComplexVector, Vector


def consistent_fit(omega: Vector, z: ComplexVector, sigma: Vector) -> tuple[ComplexVector, int]:
    count = int(min(len(z) // 2, 3 * np.log10(omega[-1] / omega[0]) + 1))
    tau = 1 / np.geomspace(omega[0], omega[-1], count)
    model = np.c_[1 / (1 + 1j * np.outer(omega, tau)), np.ones(len(z)), 1j * omega / omega[-1], omega[0] / (1j * omega)]
    a, b = (np.concatenate([v.real, v.imag]) for v in (model / sigma[:, None], z / sigma))
    return model @ np.linalg.lstsq(a, b)[0], count
