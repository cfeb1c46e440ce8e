"""The series terms: what stands in series with γ in every model of a cell.

A term's impedance is its amount times a curve. The curve may have a `shape`: further parameters on which it depends
nonlinearly. Amounts are held in a dict by term, where one that is absent is zero.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._base.records import ComplexVector, Matrix, Vector
from .._base.settings import SpectrumSettings


@dataclass(frozen=True, eq=False)
class Term:
    """`setting` allows it. `curve` is a function of iω and of the parameters that `shape` names. `end` is the index,
    in ascending ω, at which it is largest."""

    setting: str
    curve: Callable[..., ComplexVector]
    end: int
    shape: tuple[str, ...] = ()

    def impedance(self, omega: Vector, amount: float = 1.0, *shape: float) -> ComplexVector:
        return amount * self.curve(1j * omega, *shape)


R0 = Term("fit_r0", np.ones_like, end=-1)
INDUCTANCE = Term("fit_inductance", lambda s: s, end=-1)
ELASTANCE = Term("fit_capacitance", lambda s: 1 / s, end=0)
# A resistance in parallel with an inductance, which an exponent below one makes lossy too.
LEAD = Term("fit_inductance", lambda s, tau, n: 1 / (1 + (s * tau) ** -n), end=-1, shape=("tau", "exponent"))
# Those without a shape, which every model has. Their amounts are never negative.
TERMS = (R0, INDUCTANCE, ELASTANCE)
Amounts = Mapping[Term, float]


def allowed_terms(settings: SpectrumSettings) -> tuple[Term, ...]:
    return tuple(term for term in TERMS if getattr(settings, term.setting))


def series_impedance(omega: Vector, amounts: Amounts) -> ComplexVector:
    return sum((term.impedance(omega, amount) for term, amount in amounts.items()), np.zeros(len(omega), complex))


def scaled_columns(omega: Vector) -> ComplexVector:
    """A column for each of TERMS, of modulus one where it is largest. `omega` ascends."""
    return _scaled_curves(omega.tobytes()).T


@lru_cache(maxsize=4)
def _scaled_curves(frequencies: bytes) -> ComplexVector:
    """One inversion asks for these a dozen times."""
    omega = np.frombuffer(frequencies)
    curves = np.array([term.impedance(omega / omega[term.end]) for term in TERMS])
    curves.flags.writeable = False
    return curves


def scaled_rows(omega: Vector, weights: Vector) -> Matrix:
    """The same as weighted rows: real parts, then imaginary parts."""
    rows = weights * scaled_columns(omega).T
    return np.concatenate((rows.real, rows.imag), axis=1)


def unscaled(omega: Vector, scaled: Sequence[float], terms: Sequence[Term] = TERMS) -> Amounts:
    """The amounts that multiples of the scaled columns stand for."""
    return {term: x / float(abs(term.impedance(omega[[term.end]])[0])) for term, x in zip(terms, scaled, strict=True)}
