"""The series terms: what stands in series with γ in every model of a cell.

A term's impedance is its amount, which is never negative, times a curve. The curve may have a `shape`: further
parameters on which it depends nonlinearly. Amounts are held in a dict by term, where one that is absent is zero.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._base.records import ComplexVector, Matrix, Vector
from .._base.settings import SpectrumSettings


@dataclass(frozen=True, eq=False)
class Term:
    """`setting` allows it. `curve` gives the numerator and the denominator at ω, for the parameters that `shape`
    names. `end` is the index, in ascending ω, at which it is largest."""

    setting: str
    curve: Callable[..., tuple[ComplexVector, Vector | float]]
    end: int
    shape: tuple[str, ...] = ()

    def impedance(self, omega: Vector, amount: float = 1.0, *shape: float) -> ComplexVector:
        numerator, denominator = self.curve(omega, *shape)
        return amount * numerator.real / denominator + 1j * (amount * numerator.imag / denominator)

    def largest(self, omega: Vector, *shape: float) -> tuple[float, float]:
        """The greatest modulus of the curve, as a fraction. Fits divide by it, so that all amounts are of one size."""
        numerator, denominator = self.curve(omega[[self.end]], *shape)
        return float(abs(numerator[0])), float(np.max(denominator))


R0 = Term("fit_r0", lambda omega: (np.ones(len(omega), dtype=complex), 1.0), end=-1)
INDUCTANCE = Term("fit_inductance", lambda omega: (1j * omega, 1.0), end=-1)
ELASTANCE = Term("fit_capacitance", lambda omega: (np.full(len(omega), -1j), omega), end=0)
TERMS = (R0, INDUCTANCE, ELASTANCE)
Amounts = Mapping[Term, float]


def allowed_terms(settings: SpectrumSettings) -> tuple[Term, ...]:
    return tuple(term for term in TERMS if getattr(settings, term.setting))


def series_impedance(omega: Vector, amounts: Amounts) -> ComplexVector:
    return sum((term.impedance(omega, amount) for term, amount in amounts.items()), np.zeros(len(omega), complex))


def scaled_columns(omega: Vector) -> ComplexVector:
    """A column for each of TERMS, of modulus one where it is largest. `omega` ascends."""
    return np.column_stack([term.impedance(omega) * unscaled(omega, [1.0], [term])[term] for term in TERMS])


def scaled_rows(omega: Vector, weights: Vector) -> Matrix:
    """The same as weighted rows: real parts, then imaginary parts."""
    rows = []
    for term in TERMS:
        (numerator, denominator), (top, bottom) = term.curve(omega), term.largest(omega)
        parts = (weights * part * bottom / (denominator * top) for part in (numerator.real, numerator.imag))
        rows.append(np.concatenate(tuple(parts)))
    return np.array(rows)


def unscaled(omega: Vector, scaled: Sequence[float], terms: Sequence[Term] = TERMS) -> Amounts:
    """The amounts that multiples of the scaled curves stand for."""
    fractions = (term.largest(omega) for term in terms)
    return {term: x * bottom / top for term, x, (top, bottom) in zip(terms, scaled, fractions, strict=True)}
