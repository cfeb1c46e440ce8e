"""The points of a series as arrays, with the activation energies that follow from them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.records import Vector
from .result import Arrhenius, ProcessTrend, ProcessValues, ResistanceTrend, SeriesPoint, Trends

BOLTZMANN = 8.617333262e-5  # eV/K
_TAIL_FIELDS = [name + suffix for name in ("coefficient", "exponent", "tau") for suffix in ("", "_error")]
# A line is not straight if it bends by this many standard errors, and by this much in ln R.
_BENT, _LEAST_BEND = 4.0, 0.04


def kelvin(position: Vector, unit: str | None) -> Vector:
    """NaN where that is no temperature."""
    absolute = position + {"C": 273.15, "K": 0.0}.get(unit or "", math.nan)
    return np.where(absolute > 0, absolute, np.nan)


def trends_of(points: Sequence[SeriesPoint | None], terms: Sequence[Mapping[str, Any]]) -> Trends:
    """`terms` holds r0, r0_error and tail of each spectrum, as in a result's JSON. One that failed has none."""
    first = next(point for point in points if point)
    position = np.array([point.position if point else None for point in points], dtype=float)
    groups, odd = (
        tuple(point.group if point else None for point in points),
        np.array([bool(p and p.odd) for p in points]),
    )
    x = np.where(odd, np.nan, 1 / (BOLTZMANN * kelvin(position, first.temperature_unit)))
    processes = []
    for name in first.processes:
        own = [point.processes[name] if point else None for point in points]
        arrays = {
            f.name: np.array([getattr(each, f.name, None) for each in own], dtype=float) for f in fields(ProcessValues)
        }
        at_edge = arrays.pop("at_edge") == 1
        lines = _lines(np.where(at_edge, np.nan, x), arrays["resistance"], arrays["resistance_error"], groups)
        processes.append(ProcessTrend(name=name, arrhenius=tuple(lines), at_edge=at_edge, **arrays))
    r0, r0_error = (np.array([each.get(name) for each in terms], dtype=float) for name in ("r0", "r0_error"))
    lines = _lines(np.where(r0_error > r0 / 2, np.nan, x), r0, np.nan_to_num(r0_error), groups)
    series_resistance = ResistanceTrend(name="R0", resistance=r0, resistance_error=r0_error, arrhenius=tuple(lines))
    return Trends(
        along=first.along,
        temperature_unit=first.temperature_unit,
        position=position,
        groups=groups,
        processes=tuple(processes),
        r0=series_resistance,
        tail={
            name: np.array([(each.get("tail") or {}).get(name) for each in terms], dtype=float) for name in _TAIL_FIELDS
        },
        odd=odd,
        warnings=tuple(_warnings([series_resistance, *processes], odd, np.isnan(position) & np.isfinite(r0))),
    )


def _lines(x: Vector, resistance: Vector, error: Vector, groups: Sequence[str | None]) -> Iterator[Arrhenius]:
    """`x` is 1/kT. The error of an energy comes from the scatter about the line, so a bend enlarges it."""
    for group in dict.fromkeys(groups):
        used = np.isfinite(x) & (np.abs(resistance) > 0) & np.array([each == group for each in groups])
        if len(np.unique(x[used])) < 3:
            continue
        size, middle = np.abs(resistance[used]), float(x[used].mean())
        weights = 1 / np.hypot(error[used] / size, 0.005)
        (slope, level), errors = _polynomial(x[used] - middle, np.log(size), weights, 1)
        straight = True
        if len(np.unique(x[used])) > 4:
            (bend, *_), (bend_error, *_) = _polynomial(x[used] - middle, np.log(size), weights, 2)
            straight = abs(bend) < _BENT * bend_error or abs(bend) * np.ptp(x[used]) ** 2 / 4 < _LEAST_BEND
        yield Arrhenius(
            group=group,
            activation_energy=slope,
            activation_energy_error=errors[0],
            prefactor=math.exp(min(max(level - slope * middle, -700), 700)),
            points=int(used.sum()),
            straight=bool(straight),
        )


def _polynomial(x: Vector, y: Vector, weights: Vector, degree: int) -> tuple[list[float], list[float]]:
    coefficients, covariance = np.polyfit(x, y, degree, w=weights, cov="unscaled")
    scatter = np.sum((weights * (y - np.polyval(coefficients, x))) ** 2) / (len(x) - degree - 1)
    # The stated errors are mostly common to all spectra, but a few points can also lie on a line by chance.
    return coefficients.tolist(), np.sqrt(covariance.diagonal() * max(scatter, 1 / len(x))).tolist()


def _warnings(trends: Sequence[ResistanceTrend], odd: NDArray[np.bool_], unplaced: NDArray[np.bool_]) -> Iterator[str]:
    for marks, words in (
        (odd, "Very different from both neighbours"),
        (unplaced, "Left out, with no value on the axis"),
    ):
        if numbers := (np.flatnonzero(marks) + 1).tolist():
            more = f" and {len(numbers) - 20} more" if numbers[20:] else ""
            yield f"{words}: {'spectra' if numbers[1:] else 'spectrum'} {', '.join(map(str, numbers[:20]))}{more}."
    for trend in trends:
        for line in (line for line in trend.arrhenius if not line.straight):
            cell = f" of {line.group}" if line.group else ""
            yield f"The Arrhenius plot of {trend.name}{cell} is not straight, so its activation energy is a mean."
