"""The units that follow from a spectrum's unit, SI prefixes, and numbers as people read them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drtlab.core._base.units import derived_units as derived_units

_PREFIXES = dict(zip(range(-15, 13, 3), ("f", "p", "n", "µ", "m", "", "k", "M", "G", "T"), strict=True))
_TAKE_A_PREFIX = {"Ω", "F", "H", "s", "Hz"}


@dataclass(frozen=True)
class Scale:
    """Values divided by `factor` are in `unit`."""

    factor: float
    unit: str


def scale_for(values: ArrayLike, unit: str) -> Scale:
    """The prefix that puts the largest of `values` between 1 and 1000."""
    sizes = np.abs(np.asarray(values))
    largest = float(f"{np.max(sizes, where=np.isfinite(sizes), initial=0):.3g}")
    if largest == 0 or unit.replace("/", "·").partition("·")[0] not in _TAKE_A_PREFIX:
        return Scale(1, unit)
    power = min(max(3 * math.floor(math.log10(largest) / 3), min(_PREFIXES)), max(_PREFIXES))
    return Scale(10.0**power, _PREFIXES[power] + unit)


def scale_for_any(values: ArrayLike, units: Sequence[str]) -> Scale:
    """For values that each have one of these units."""
    scales = [scale_for(values, unit) for unit in units]
    if len({scale.factor for scale in scales}) > 1:
        return Scale(1, " or ".join(units))
    return Scale(scales[0].factor, " or ".join(scale.unit for scale in scales))


def quantity(value: float, unit: str) -> str:
    """Three digits with a prefix, as in 12.3 mΩ."""
    scale = scale_for(value, unit)
    return f"{value / scale.factor:#.3g}".removesuffix(".").replace("-", "−") + f" {scale.unit}"


def with_error(value: float, error: float | None, unit: str) -> str:
    """As in 12.3 ± 0.4 mΩ: the digits that the standard deviation leaves meaning to."""
    if not error or not math.isfinite(error):
        return _alone(value, unit)
    if error > 10 * abs(value):
        return f"{_alone(value, unit)} ± {_alone(error, unit)}"
    scale = scale_for(max(abs(value), error), unit)
    value, error = value / scale.factor, error / scale.factor
    if not 1e-3 <= abs(value) < 1e5:
        return f"{value:.3g} ± {error:.1g} {scale.unit}".rstrip()
    # An error that starts with 1 or 2 keeps a second digit.
    decimals = min(max(-math.floor(math.log10(error / 3)), 0), 6)
    return f"{value:.{decimals}f} ± {error:.{decimals}f} {scale.unit}".replace("-", "−").rstrip()


def _alone(value: float, unit: str) -> str:
    return quantity(value, unit) if unit else f"{value:.3g}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %" if fraction >= 0.0995 else f"{100 * fraction:#.2g} %"


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or f'{one}s'}"


def describe_points(frequency: Sequence[float]) -> str:
    return f"{counted(len(frequency), 'point')}, {quantity(min(frequency), 'Hz')} to {quantity(max(frequency), 'Hz')}"
