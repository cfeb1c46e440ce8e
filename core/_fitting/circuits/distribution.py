"""A circuit as an inversion would describe it: series terms, and a distribution of relaxation times.

γ(ln τ) = −Im Z(s)/π just above the negative real axis, at |s| = 1/τ (Fuoss and Kirkwood). A little further from that
axis, each spike of an ideal element becomes a narrow peak of the same area, which a grid can hold.
"""

import math
from typing import Any

import numpy as np

from ..._base.records import ComplexVector, Vector
from .model import Model
from .notation.circuit import IN_PARALLEL, IN_SERIES, Circuit
from .relaxations import log_tau_of, relaxations
from .uncertainty import Uncertainty

_GRID_STEP, _MARGIN, _ANGLE = 0.05, 1.5, math.pi - 0.07
# In ln ω: so far beyond the window that Z has reached its limit, if it has one.
_FAR = 30.0


def as_distribution(uncertainty: Uncertainty) -> dict[str, Any]:
    """The fields of a result that every analysis has."""
    circuit, window = uncertainty.circuit, uncertainty.solution.points.log_omega[[0, -1]]
    s = _GRID_STEP * np.arange((-window[1] - _MARGIN) // _GRID_STEP, (_MARGIN - window[0]) // _GRID_STEP + 2)
    cell = [part for part in circuit.chain if not _is_lead(part, -window.mean())]
    leads = [part for part in circuit.chain if part not in cell]
    limits = window[[1, 1, 0, 0, 0]] + (_FAR, _FAR - 1, 0, -_FAR / 2, -_FAR / 2 - 1)
    z, slopes = _response(cell, circuit, limits)
    # An arc that lies well before the window, as R0 under a stray capacitance, counts as R0, as in an inversion.
    if early := [part for part in cell if part.kind == IN_PARALLEL and _ends_before(part, -window[1] - 1)]:
        own, own_slopes = _response(early, circuit, limits)
        z[:2] += own[4] - own[:2]
        slopes[:, :2] += own_slopes[:, 4:] - own_slopes[:, :2]
    fast = 0 if math.isclose(z[0].real, z[1].real, abs_tol=0.01 * abs(z[2].real)) else 2
    slow = 4 if math.isclose(z[3].real, z[4].real, rel_tol=0.01) else 2
    elastances = -z.imag * np.exp(limits)
    elastance = elastances[4] if elastances[4] > 0 and math.isclose(elastances[3], elastances[4], rel_tol=1e-3) else 0.0
    r0_error, r_pol_error = (uncertainty.of(row.real) for row in (slopes[:, fast], slopes[:, slow] - slopes[:, fast]))
    r0 = float(z[fast].real) if z[fast].real > 1e-4 * uncertainty.solution.points.modulus.min() else 0.0
    return {
        "r0": r0,
        "r0_error": r0_error if r0 and r0_error else None,
        "r_pol": float(z[slow].real) - r0,
        "r_pol_error": r_pol_error or None,
        "inductance": float(_response(leads, circuit, window[1:].copy())[0][0].imag / math.exp(window[1])),
        "capacitance": 1 / float(elastance) if elastance else None,
        "tau": np.exp(s),
        "gamma": sum((_gamma(part, s) for part in cell if part.kind not in ("R", "C")), np.zeros(len(s))),
    }


def _gamma(part: Circuit, s: Vector) -> Vector:
    model, x, log_omega = Model(part), np.array(part.coordinates), -np.append(s, s[-1] + _FAR / 2 + np.arange(2))
    exact, widened = (model.response(x, log_omega, angle)[0] for angle in (math.pi - 1e-9, _ANGLE))
    # A series capacitor is no part of γ. It shows in s·Z having a limit at s = 0.
    p = np.exp(log_omega + 1j * _ANGLE)
    near, far = (p * widened)[-2:].real
    if math.isclose(near, far, rel_tol=1e-3):
        widened = widened - far / p
    sharp, smooth = -exact.imag[:-2] / math.pi, -widened.imag[:-2] / _ANGLE
    is_resolved = np.all(np.abs(sharp - smooth) <= 0.5 * np.abs(smooth) + 0.01 * np.abs(sharp).max())
    gamma: Vector = sharp if is_resolved else smooth
    return gamma


def _ends_before(part: Circuit, log_tau: float) -> bool:
    found = relaxations(part)
    return len(part.elements) == 2 and bool(found) and found[0].formula is not None and found[0].log_tau < log_tau


def _is_lead(part: Circuit, middle: float) -> bool:
    return part.is_inductive and (not part.parts or log_tau_of(part) < middle)


def _response(parts: list[Circuit], whole: Circuit, log_omega: Vector) -> tuple[ComplexVector, ComplexVector]:
    """Of some parts in series, with the derivatives by all parameters of the `whole`."""
    some, slopes = Circuit(IN_SERIES, tuple(parts)), np.zeros((len(whole.parameters), len(log_omega)), complex)
    z, own = Model(some).response(np.array(some.coordinates, dtype=float), log_omega)
    slopes[[name in some.parameters for name in whole.parameters]] = own
    return z, slopes
