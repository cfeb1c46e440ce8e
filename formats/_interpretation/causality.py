"""What the numbers themselves say about how they are meant.

An impedance obeys the Kramers–Kronig relations, so a chain of RC elements of either sign fits it, with a series R, L
and C. The same numbers with the imaginary part negated, with the columns swapped, or with degrees taken for radians
do not. Unlike a count of signs, this tells an inductive cell from a column of −Im Z.
"""

import math

import numpy as np

from drtlab.core._base.records import ComplexVector, Vector

FEWEST_POINTS = 6
# One reading is clearly better than another if it fits this many times more closely.
CLEARLY = 2.0

_MOST_POINTS = 48
_ELEMENTS_PER_DECADE = 2.5
# The few elements leave about this much on exact data, so a closer fit is not a better one.
_FLOOR = 1e-4


def misfits(frequency: Vector, impedance: ComplexVector) -> tuple[float, float]:
    """The mean residual, as a fraction of |Z|, of Z as it is and of its conjugate. NaN if there are too few points."""
    hz, z = _usable(frequency, impedance)
    if len(hz) < FEWEST_POINTS or hz[-1] < 2 * hz[0]:
        return math.nan, math.nan
    count = min(round(_ELEMENTS_PER_DECADE * math.log10(hz[-1] / hz[0])) + 1, len(hz) - 3, 30)
    corners = hz[0] * (hz[-1] / hz[0]) ** np.linspace(0, 1, count)
    s = 1j * hz[:, None]
    size = np.abs(z)[:, None]
    basis = np.hstack([np.ones_like(s), s, 1 / s, 1 / (1 + s / corners)]) / size
    design = np.vstack([basis.real, basis.imag])
    design /= np.abs(design).max(axis=0)
    both = np.column_stack([z, z.conj()]) / size
    target = np.vstack([both.real, both.imag])
    residual = target - design @ np.linalg.lstsq(design, target, rcond=1e-8)[0]
    as_is, conjugate = np.abs(residual).mean(axis=0) + _FLOOR
    return float(as_is), float(conjugate)


def looks_negated(frequency: Vector, impedance: ComplexVector) -> bool | None:
    """Whether the imaginary part has the wrong sign, or None if the numbers do not tell."""
    as_is, conjugate = misfits(frequency, impedance)
    if as_is > CLEARLY * conjugate or conjugate > CLEARLY * as_is:
        return as_is > conjugate
    _, z = _usable(frequency, impedance)
    # Where noise or outliers spoil both fits, a slight preference counts if the lower frequencies bear it out.
    if as_is > 1.1 * conjugate and np.mean(z.imag[: len(z) // 2] > 0) > 0.8:
        return True
    # A plain series capacitor fits with either sign, but no inductor grows towards low frequencies.
    if len(z) > 2 and np.abs(z.imag).argmax() == 0 and abs(z[0].imag) > 0.2 * abs(z[0]):
        return bool(z[0].imag > 0)
    return None


def has_negative_resistance(frequency: Vector, impedance: ComplexVector) -> bool:
    """Whether Re Z is clearly negative below the highest frequencies, at which leads and instruments can make it so."""
    if not impedance.real.min() < 0:
        return False
    negative = impedance.real < -0.3 * np.abs(impedance)
    if np.count_nonzero(negative) < 2:
        return False
    return bool(np.count_nonzero(negative & (frequency <= np.quantile(frequency, 2 / 3))) > 1)


def may_hide_negative_resistance(frequency: Vector, impedance: ComplexVector) -> bool:
    """Whether a capacitive arc runs towards smaller Re Z: a negative resistance behind a larger series resistance."""
    _, z = _usable(frequency, impedance)
    if len(z) < FEWEST_POINTS:
        return False
    growth = (z.real[:-1] - z.real[1:])[z.imag[:-1] < 0].sum()
    return bool(np.mean(z.imag[: len(z) // 2] < 0) > 0.8 and growth < -0.5 * np.abs(z.imag).max())


def _usable(frequency: Vector, impedance: ComplexVector) -> tuple[Vector, ComplexVector]:
    size = np.abs(impedance)
    rows = np.flatnonzero((frequency > 1e-30) & (frequency < 1e30) & (size > 1e-30) & (size < 1e30))
    rows = rows[np.argsort(frequency[rows], kind="stable")]
    if len(rows) > _MOST_POINTS:
        rows = rows[np.linspace(0, len(rows) - 1, _MOST_POINTS).astype(int)]
    return frequency[rows], impedance[rows]
