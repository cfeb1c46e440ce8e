"""Which columns of numbers without names hold spectra, as far as the numbers show it.

One column must step as the frequencies of a sweep do, and two others must make an impedance along it: see causality.
The more columns there are to choose from, the better the evidence has to be.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from drtlab.core._base.records import ComplexVector, Vector

from .._errors import NoSpectrumError, listed
from .._quantities import SYMBOLS
from .._table import Column, Layout
from .causality import CLEARLY, FEWEST_POINTS, misfits
from .sweeps import Rows, split_sweeps

Columns = Mapping[int, Vector]
"""Columns of equal length by their place in the table, with NaN for a cell that is no number."""

SET_COLUMNS = (
    "set columns to 'frequency=N,real=N,imag=N' or 'frequency=N,modulus=N,phase=N', with each column's number for N"
)
# Of 159 measured spectra, 95 % had a misfit below 0.035 and a contrast above 4, and the noisiest had 0.075 and 1.2.
# Read along a time or along Im Z in place of their frequency, none had a contrast above 4.
_GOOD_FIT = 0.035
_TOLERABLE_FIT = 0.12
_CONTRAST = 4.0
_MOST_TO_SEARCH = 14
_MOST_CANDIDATES = 4
_HALF_TURNS = {"deg": 180.0, "rad": math.pi}


@dataclass(frozen=True)
class _Sweep:
    """The longest sweep in a column. `is_grid` says that its steps were set by someone, as frequencies are."""

    index: int
    rows: Rows
    hz: Vector
    unevenness: float
    is_grid: bool


@dataclass(frozen=True)
class _Reading:
    """Two columns as Re Z and Im Z, or with a `phase_unit` as modulus and phase."""

    first: int
    second: int
    phase_unit: str | None
    z: ComplexVector
    misfit: float
    # How many times worse the other sign fits. Smooth curves that are no impedance fit about as well with either.
    contrast: float
    is_convincing: bool
    modulus: int | None = None


def guess_layouts(columns: Columns) -> list[Layout]:
    """One layout for each spectrum side by side. Raises NoSpectrumError unless the numbers look like spectra."""
    indexes = list(columns)
    if len(indexes) > 3 and _counts_rows(columns[indexes[0]]):
        del indexes[0]
    if len(indexes) == 3 and (usual := _usual_layout(columns, indexes)):
        return [usual]
    sweeps = {index: sweep for index in indexes if (sweep := _sweep(index, columns[index]))}
    if layouts := _repeated_groups(columns, indexes, sweeps) or _one_frequency(columns, indexes, sweeps):
        return layouts
    if not any(map(could_be_frequency, columns.values())):
        raise NoSpectrumError(
            "The table has no header, and no column looks like the frequencies of a sweep.",
            remedy="A spectrum needs a column of frequencies, beside the two parts of the impedance.",
        )
    if len(columns[indexes[0]]) < FEWEST_POINTS:
        fault = "too few rows to show that it is a spectrum"
    else:
        fault = "its numbers do not show which columns hold " + ("an impedance" if sweeps else "frequencies")
    remedy = f"If it does hold frequencies and an impedance in Ω, {SET_COLUMNS}."
    raise NoSpectrumError(f"The table has no header, and {fault}.", field="columns", remedy=remedy)


def describe(layouts: Sequence[Layout]) -> str:
    """The note that says how a table without a header was read."""
    columns = sorted(layouts[0].values(), key=lambda column: column.index)
    roles = [f"{c.name} as {SYMBOLS[c.role]}{f' in {c.unit}' if c.role == 'phase' else ''}" for c in columns]
    others = f" It holds {len(layouts)} spectra side by side, and all were read this way." if len(layouts) > 1 else ""
    doubt = " The numbers do not confirm this: check it." * any(column.weak for column in columns)
    return f"The table has no header. It was read with {listed(roles)}.{others}{doubt}"


def could_be_frequency(column: Vector) -> bool:
    """Whether positive values rise or fall steadily, in steps of any kind. A row counter does not count."""
    values = column[np.isfinite(column) & (column != 0)]
    if len(values) < 3 or np.mean(values > 0) < 0.8 or _counts_rows(column):
        return False
    longest = values[max(split_sweeps(values)[0], key=len)]
    return len(np.unique(longest)) >= max(3, len(longest) / 10) and _is_steady(longest)


def looks_like_sweep(column: Vector) -> bool:
    return _sweep(0, column) is not None


def _counts_rows(column: Vector) -> bool:
    return column[:3].tolist() in ([0, 1, 2], [1, 2, 3]) and bool(np.mean(np.diff(column) == 1) > 0.75)


def _is_steady(values: Vector) -> bool:
    steps = np.diff(values)
    rising, falling = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return min(rising, falling) <= 0.1 * max(rising, falling)


def _sweep(index: int, column: Vector) -> _Sweep | None:
    """Even steps in the values themselves are far more often a time or a potential than a frequency."""
    positive = np.flatnonzero((column > 1e-30) & (column < 1e30))
    values = column[positive]
    if len(values) < max(FEWEST_POINTS, 20 * int(np.count_nonzero(column < 0))) or values.max() < 3 * values.min():
        return None
    parts, oddity = split_sweeps(values)
    rows = positive[max(parts, key=len)]
    ordered = np.sort(column[rows])
    distinct = ordered[np.append(True, ordered[1:] > 1.0005 * ordered[:-1])]
    if len(distinct) < FEWEST_POINTS or distinct[-1] < 3 * distinct[0]:
        return None
    linear, steps = np.diff(distinct), np.diff(np.log(distinct))
    unevenness = float(np.abs(steps - steps.mean()).mean() / steps.mean())
    if np.abs(linear - linear.mean()).mean() < 0.1 * linear.mean():
        return None
    if unevenness > 0.15 and not _is_steady(column[rows]):
        return None
    is_even_in_parts = np.mean(np.abs(np.diff(steps)) < 0.005 * steps[1:]) > 0.75
    leading = distinct / 10 ** np.floor(np.log10(distinct) - 1)
    is_round = distinct[-1] >= 100 * distinct[0] and np.mean(np.abs(leading - leading.round()) < 1e-6) > 0.8
    is_grid = unevenness < 0.07 or is_even_in_parts or (is_round and unevenness < 0.7)
    # Im Z rises and falls along an arc, as if it were a sweep there and back.
    return _Sweep(index, rows, column[rows], unevenness, bool(is_grid)) if is_grid or not oddity else None


def _usual_layout(columns: Columns, indexes: list[int]) -> Layout | None:
    """Frequency, Re Z, Im Z, if they fit with such a contrast that no other reading need be tried."""
    if not (sweep := _sweep(indexes[0], columns[indexes[0]])) or not sweep.is_grid:
        return None
    reading = _reading(columns, sweep, indexes[1], indexes[2], None)
    return _layout(sweep, reading) if reading.is_convincing and reading.contrast > 10 * _CONTRAST else None


def _repeated_groups(columns: Columns, indexes: list[int], sweeps: Mapping[int, _Sweep]) -> list[Layout]:
    """Groups of like columns side by side, each with its own frequencies."""
    for size in range(3, min(len(indexes) // 2, _MOST_TO_SEARCH) + 1):
        groups = [indexes[start : start + size] for start in range(0, len(indexes) - size + 1, size)]
        if max(sum(index in sweeps for index in alike) for alike in zip(*groups, strict=True)) < len(groups) / 2:
            continue
        # One odd group must not cost all the others, so the pattern may come from any of the first.
        for model in groups[:3]:
            found = _one_frequency(columns, model, sweeps)
            if len(found) != 1:
                continue
            places = {column.role: model.index(column.index) for column in found[0].values()}
            layouts = [
                {role: _moved(found[0][role], group[place]) for role, place in places.items()} for group in groups
            ]
            alike = [layout for layout in layouts if _is_alike(layout, found[0], columns, sweeps)]
            if len(alike) > max(1, len(layouts) / 2):
                return alike
            break
    return []


def _is_alike(layout: Layout, model: Layout, columns: Columns, sweeps: Mapping[int, _Sweep]) -> bool:
    frequency, first, second, *_ = layout.values()
    usual, own = sweeps[model["frequency"].index], columns[frequency.index]
    if not (sweep := sweeps.get(frequency.index)):
        # An aborted sweep is too short to tell anything but where it starts.
        return could_be_frequency(own) and bool(abs(own[np.isfinite(own).argmax()] / usual.hz[0] - 1) < 0.02)
    if (np.abs(sweep.hz[:3, None] / usual.hz[:3] - 1) < 0.02).any(axis=1).sum() > 1:
        return True
    reading = _reading(columns, sweep, first.index, second.index, second.unit)
    return reading.is_convincing or (sweep.is_grid and reading.contrast > CLEARLY)


def _one_frequency(columns: Columns, indexes: list[int], sweeps: Mapping[int, _Sweep]) -> list[Layout]:
    candidates = sorted((sweeps[i] for i in indexes if i in sweeps), key=lambda s: (not s.is_grid, s.unevenness))
    found = []
    for rank, sweep in enumerate(candidates[:_MOST_CANDIDATES]):
        varying = [i for i in indexes if i != sweep.index and _varies(columns[i][sweep.rows])]
        others = [i for i in varying if not _counts_rows(columns[i])]
        if len(others) < 2 or _is_part_of_a_modulus(columns, sweep, others):
            continue
        is_likely = sweep.is_grid and not rank
        if readings := _along(columns, sweep, others, is_plain=len(indexes) == 3, is_likely=is_likely):
            found.append((readings[0].misfit, rank, [_layout(sweep, reading) for reading in readings]))
            if is_likely:
                break
    return min(found)[2] if found else []


def _along(columns: Columns, sweep: _Sweep, others: list[int], *, is_plain: bool, is_likely: bool) -> list[_Reading]:
    if triple := _modulus_and_parts(columns, sweep.rows, others):
        modulus, *parts = triple
        readings = [r for r in _readings(columns, sweep, *parts) if not r.phase_unit]
        best = _choose(readings, is_lenient=is_likely)
        return [replace(best, modulus=modulus)] if best else []
    if len(others) > 3 and (several := _shared_frequency(columns, sweep, others)):
        return several
    if len(others) > _MOST_TO_SEARCH:
        return []
    # The two columns after the frequency are the custom, so they go first.
    pairs = sorted(pairwise(others), key=lambda pair: pair[0] < sweep.index)
    readings = [reading for pair in pairs for reading in _readings(columns, sweep, *pair)]
    best = _choose(readings, is_lenient=is_plain and is_likely)
    return [best] if best else []


def _shared_frequency(columns: Columns, sweep: _Sweep, others: list[int]) -> list[_Reading]:
    """Several spectra after one column of frequencies: pair by pair, or all first parts and then all second ones."""
    half, odd = divmod(len(others), 2)
    if odd:
        return []
    for firsts, seconds in ((others[::2], others[1::2]), (others[:half], others[half:])):
        if not (model := _choose(_readings(columns, sweep, firsts[0], seconds[0]), is_lenient=False)):
            continue
        pairs = zip(firsts, seconds, strict=True) if model.first == firsts[0] else zip(seconds, firsts, strict=True)
        readings = [model]
        for first, second in list(pairs)[1:]:
            reading = _reading(columns, sweep, first, second, model.phase_unit)
            if not _is_sibling(reading, readings[-1]):
                break
            readings.append(reading)
        if len(readings) == half:
            return readings
    return []


def _is_sibling(reading: _Reading, other: _Reading) -> bool:
    """Whether this is another spectrum of the same kind, and not the admittance or the errors of the same one."""
    ratio = np.abs(reading.z / other.z)
    is_near = np.mean((ratio > 1 / 30) & (ratio < 30)) > 0.8
    is_inverse = np.mean(np.abs(np.abs(reading.z * other.z) - 1) < 0.02) > 0.8
    same_sign = np.mean(reading.z.imag * other.z.imag > 0) > 0.6 and np.mean(reading.z.real > 0) > 0.7
    fits = reading.misfit < _TOLERABLE_FIT and reading.contrast > CLEARLY
    return bool(is_near and same_sign and fits and not is_inverse)


def _choose(readings: Sequence[_Reading], *, is_lenient: bool) -> _Reading | None:
    """The first reading is the customary one. Another is taken only where the numbers clearly show it."""
    custom = readings[0]
    convincing = sorted((reading for reading in readings if reading.is_convincing), key=lambda r: r.misfit)
    is_tolerable = custom.misfit < (_TOLERABLE_FIT if custom.contrast > 1.5 else _GOOD_FIT)
    if is_lenient and is_tolerable and custom.misfit <= 1.5 * min(r.misfit for r in readings):
        return custom if custom.is_convincing or np.mean(custom.z.real > 0) > 0.7 else None
    if not convincing:
        return None
    # An admittance beside the impedance fits as well, but grows with the frequency.
    convincing = [r for r in convincing if not any(_is_admittance_of(r, other) for other in convincing)]
    best = convincing[0]
    if any(reading is custom for reading in convincing) and custom.misfit <= 1.5 * best.misfit:
        return custom
    rivals = (r for r in convincing[1:] if r.misfit < CLEARLY * best.misfit)
    return best if all(_is_same_impedance(rival.z, best.z) for rival in rivals) else None


def _is_admittance_of(reading: _Reading, other: _Reading) -> bool:
    is_inverse = np.mean(np.abs(np.abs(reading.z * other.z) - 1) < 0.02) > 0.8
    return bool(is_inverse and abs(reading.z[0]) < abs(reading.z[-1]) and abs(other.z[0]) > abs(other.z[-1]))


def _is_same_impedance(one: ComplexVector, other: ComplexVector) -> bool:
    return any(np.mean(np.abs(one - z) < 0.01 * np.abs(one)) > 0.9 for z in (other, other.conj()))


def _readings(columns: Columns, sweep: _Sweep, one: int, other: int) -> list[_Reading]:
    readings: list[_Reading] = []
    for first, second in ((one, other), (other, one)):
        a, b = columns[first][sweep.rows], columns[second][sweep.rows]
        if np.mean(a > 0) > 0.7 or not readings:
            readings.append(_reading(columns, sweep, first, second, None))
        for unit, half_turn in _HALF_TURNS.items():
            if not (a < 0).any() and not (np.abs(b) > half_turn).any():
                readings.append(_reading(columns, sweep, first, second, unit))
    return readings


def _reading(columns: Columns, sweep: _Sweep, first: int, second: int, phase_unit: str | None) -> _Reading:
    """Its impedance is in the order of rising frequency."""
    rising = np.argsort(sweep.hz)
    a, b = columns[first][sweep.rows[rising]], columns[second][sweep.rows[rising]]
    z = np.asarray(a * np.exp(1j * math.pi * b / _HALF_TURNS[phase_unit]) if phase_unit else a + 1j * b, complex)
    best, worst = sorted(fit if math.isfinite(fit) else math.inf for fit in misfits(sweep.hz[rising], z))
    # Beside the frequency, a bias or an amplitude would fit too. But an impedance changes, and so does its second part.
    if best == math.inf or _is_level(b) or _is_level(np.abs(z)):
        return _Reading(first, second, phase_unit, z, math.inf, 1.0, is_convincing=False)
    contrast = worst / best
    if sweep.is_grid:
        is_convincing = best < _GOOD_FIT and contrast > _CONTRAST
    else:
        # Re Z and the time also rise steadily, so uneven steps need more to be taken for frequencies.
        is_convincing = best < _GOOD_FIT and contrast > 2 * _CONTRAST and sweep.hz.max() > 30 * sweep.hz.min()
    return _Reading(first, second, phase_unit, z, best, contrast, is_convincing)


def _is_level(values: Vector) -> bool:
    sizes = np.abs(values[np.isfinite(values)])
    return bool(sizes.max() < 1.01 * sizes.min())


def _varies(values: Vector) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 2


def _is_part_of_a_modulus(columns: Columns, sweep: _Sweep, others: list[int]) -> bool:
    """On a blocking electrode, Im Z and |Z| step as evenly as the frequency does."""
    triple = _modulus_and_parts(columns, sweep.rows, [sweep.index, *others], including=sweep.index)
    return triple is not None


def _modulus_and_parts(
    columns: Columns, rows: Rows, indexes: list[int], including: int | None = None
) -> tuple[int, int, int] | None:
    """A column that is the modulus of two others, more closely than it equals either alone, and those two."""
    if not 2 < len(indexes) <= _MOST_TO_SEARCH:
        return None
    rows = rows[:: len(rows) // 50 + 1]
    sizes = np.abs([columns[index][rows] for index in indexes])
    sizes = sizes[:, (sizes < math.inf).all(axis=0)]
    matches = []
    for a, b in combinations(range(len(indexes)), 2) if sizes.shape[1] >= FEWEST_POINTS else ():
        modulus = np.hypot(sizes[a], sizes[b])
        errors = np.abs(sizes / modulus - 1).mean(axis=1)
        alone, errors[[a, b]] = min(errors[a], errors[b]), math.inf
        if errors[best := int(np.nan_to_num(errors, nan=math.inf).argmin())] < min(5e-3, alone / 10):
            matches.append((errors[best], (indexes[best], indexes[a], indexes[b])))
    return next((triple for _, triple in sorted(matches) if including is None or including in triple), None)


def _column(role: str, index: int) -> Column:
    return Column(role, f"column {index + 1}", index=index)


def _moved(column: Column, index: int) -> Column:
    return replace(column, name=f"column {index + 1}", index=index)


def _layout(sweep: _Sweep, reading: _Reading) -> Layout:
    first, second = ("modulus", "phase") if reading.phase_unit else ("real", "imag")
    columns = (_column("frequency", sweep.index), _column(first, reading.first), _column(second, reading.second))
    layout = {column.role: column for column in columns}
    # An admittance fits as well as an impedance, but it grows with the frequency, as few cells do.
    low, high = (np.sort(half)[len(half) // 2] for half in np.array_split(np.abs(reading.z), 2))
    is_doubtful = not reading.is_convincing or bool(high > 1.5 * low)
    layout[second] = replace(layout[second], unit=reading.phase_unit, weak=is_doubtful)
    return layout if reading.modulus is None else layout | {"modulus": _column("modulus", reading.modulus)}
