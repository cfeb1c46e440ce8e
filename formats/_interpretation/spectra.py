"""A table becomes spectra: DC rows go, sweeps are divided, and each gets its metadata or its fault."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import Vector
from drtlab.core._base.spectrum import Spectrum

from .._errors import FormatError, NoSpectrumError, no_impedance, quoted
from .._options import ReadOptions
from .._table import CONDITIONS, Column, Metadata, Table
from .._text.dates import timestamp
from .area import APPLIED, PER_AREA, check_area, with_area_note
from .labels import row_labels, without_slips
from .physical import Conversion
from .roles import with_true_roles
from .sweeps import Rows, group_by, has_repeats, is_one_sweep_with_lead_in, main_stretch, split_sweeps
from .units import Unit, parse_unit

_ABSOLUTE_ZERO = -273.15
_MODULI = ("modulus", "y_modulus")


class _Sweep(NamedTuple):
    rows: Rows
    metadata: Metadata


def spectra_of(table: Table, options: ReadOptions) -> Iterator[Spectrum | InputError]:
    table = with_true_roles(table)
    notes = [*table.notes, *_without_unit(table)]
    sweeps = _divide(table, notes)
    missing, unusable = _flaws(table)
    sample = max((sweep.rows if missing is None else sweep.rows[~missing[sweep.rows]] for sweep in sweeps), key=len)
    if not len(sample):
        raise _fault(table, int(sweeps[0].rows[0]))
    conversion = Conversion(table, options, sample)
    check_area(options.area, conversion.unit)
    notes = with_area_note(notes + conversion.notes, table, options.area, conversion.unit)
    impedance = conversion.impedance * options.area if options.area else conversion.impedance
    lost_before: list[int] = []
    for rows, metadata in sweeps:
        lost: list[int] = []
        if missing is not None:
            own = rows[missing[rows]].tolist()
            # A point without a frequency between two sweeps may belong to either.
            lost = [*(row for row in lost_before if row + 1 == rows[0]), *own]
            lost_before = [row for row in own[-1:] if math.isnan(table.values["frequency"][row])]
            if len(own) == len(rows):
                yield _fault(table, own[0])
                continue
            rows = rows[~missing[rows]]
        if unusable is not None and len(bad := rows[unusable[rows]]):
            yield _fault(table, int(bad[0]))
            continue
        try:
            yield Spectrum(
                conversion.frequency[rows],
                impedance[rows],
                unit=PER_AREA if options.area else conversion.unit,
                notes=[*notes, _lost_note(table, lost)] if lost else notes,
                metadata=_metadata(table, rows) | metadata | ({APPLIED: options.area} if options.area else {}),
            )
        except InputError as error:
            start = table.place(int(rows[0]), "frequency").partition(":")[0]
            yield FormatError(f"In the sweep that starts at {start}, {error.cause}", remedy=error.remedy)


def _without_unit(table: Table) -> Iterator[str]:
    for column in (table.columns[role] for role in CONDITIONS if role in table.values):
        if condition_value(column, 300.0, standard=table.conventions.standard) is None:
            yield f"Column {quoted(column.name)} was not read, since its header has no unit that drtlab knows."


def _flaws(table: Table) -> tuple[NDArray[np.bool_], NDArray[np.bool_]] | tuple[None, None]:
    """The rows that lack a number, which costs a point, and those with an impossible one, which costs the sweep."""
    frequency, first, second = (table.values[role] for role in table.roles)
    is_modulus = table.roles[1] in _MODULI
    # The usual case is told by a few sums: a NaN or an infinity spoils them.
    if (
        frequency.min() > 0
        and math.isfinite(frequency @ first + frequency @ second)
        and not (is_modulus and first.min() < 0)
    ):
        return None, None
    sound = np.isfinite(frequency) & np.isfinite(first) & np.isfinite(second) & (frequency > 0)
    if is_modulus:
        sound &= first >= 0
    missing = np.isnan(frequency) | np.isnan(first) | np.isnan(second)
    return missing, ~sound


def _measured_rows(table: Table, notes: list[str]) -> Rows:
    frequency, first, second = (table.values[role] for role in table.roles)
    if len(frequency) and frequency.all() and (first.all() or not table.conventions.dc_rows):
        return np.arange(len(frequency))
    if table.conventions.dc_rows:
        direct = (frequency == 0) | ((first == 0) & (second == 0))
    else:
        direct = (frequency == 0) & ~(np.abs(first) > 0) & ~(np.abs(second) > 0)
    if direct.all():
        raise no_impedance()
    if count := np.count_nonzero(direct):
        notes.append(f"{count} DC {'row was' if count == 1 else 'rows were'} skipped.")
    return np.flatnonzero(~direct)


def _divide(table: Table, notes: list[str]) -> list[_Sweep]:
    frequency = table.values["frequency"]
    if table.parts:
        ends = np.cumsum([count for count, _ in table.parts]).tolist()
        return [
            _Sweep(np.arange(end - count, end), _labelled(table, metadata))
            for end, (count, metadata) in zip(ends, table.parts, strict=True)
        ]
    if table.conventions.one_sweep:
        return [_Sweep(np.arange(len(frequency)), {})]
    rows = _measured_rows(table, notes)
    if table.conventions.anonymous and len(rows) > 2 and _is_constant(frequency[rows]):
        cause = f"The table holds no spectrum: all its rows are at one frequency, {frequency[rows[0]]:g}."
        raise NoSpectrumError(cause, remedy=no_impedance().remedy)
    if table.conventions.lead_in and is_one_sweep_with_lead_in(frequency[rows]):
        main = rows[main_stretch(frequency[rows])]
        if left := len(rows) - len(main):
            notes.append(f"The lead-in of {left} points, outside the sweep between the end frequencies, was left out.")
        return [_Sweep(main, {})]
    role = next((role for role in ("spectrum", "label") if role in table.texts), None)
    labels = row_labels(table.texts[role], rows) if role else []
    groups = [np.arange(len(rows))]
    # A column named "sample" may just count the rows.
    if role == "spectrum" or 0 < len(set(labels)) <= len(rows) / 3:
        if not table.conventions.standard:
            labels, slips = without_slips(labels, frequency[rows])
            notes += slips
        labelled = group_by(labels)
        if role == "spectrum" or min(map(len, labelled)) >= 3 or has_repeats(frequency[rows]):
            groups = labelled
    if role != "spectrum":
        groups = _by_restarts(frequency[rows], groups, notes)
    return [_Sweep(rows[group], _label_of(table, labels, group)) for group in groups]


def _is_constant(values: Vector) -> bool:
    return bool(values[0] == values[1] and (values == values[0]).all())


def _by_restarts(frequency: Vector, groups: list[Rows], notes: list[str]) -> list[Rows]:
    sweeps = []
    for group in groups:
        parts, note = split_sweeps(frequency[group])
        sweeps += [group[part] for part in parts]
        if note and note not in notes:
            notes.append(note)
    return sweeps


def _label_of(table: Table, labels: Sequence[str], group: Rows) -> Metadata:
    label = labels[group[0]] if labels else ""
    return _labelled(table, {"label": label}) if label and labels[group[-1]] == label else {}


def _labelled(table: Table, metadata: Metadata) -> Metadata:
    if table.origin and "label" in metadata:
        return metadata | {"label": f"{table.origin}: {metadata['label']}"}
    return metadata


def _flaw(table: Table, row: int) -> str:
    """What is wrong with a row, as the start of a sentence."""
    values = {role: float(table.values[role][row]) for role in table.roles}
    for role, value in values.items():
        if not math.isfinite(value):
            text = table.spelled.get((row, table.columns[role].index), "NaN" if math.isnan(value) else f"{value}")
            return f"{table.place(row, role)} is {quoted(text) if text.strip() else 'empty'}, not a finite number"
    role = "frequency" if values["frequency"] <= 0 else table.roles[1]
    return f"{table.place(row, role)} is {values[role]:g}"


def _fault(table: Table, row: int) -> FormatError:
    is_finite = all(math.isfinite(table.values[role][row]) for role in table.roles)
    rule = "A frequency or a modulus must be positive. " if is_finite else ""
    return FormatError(f"{_flaw(table, row)}.", remedy=f"{rule}Correct or remove that point.")


def _lost_note(table: Table, rows: Sequence[int]) -> str:
    others = f", and so were {len(rows) - 1} more" if len(rows) > 2 else ", and so was one more" * (len(rows) - 1)
    return f"{_flaw(table, rows[0])}. That point was left out{others}."


def _metadata(table: Table, rows: Rows) -> Metadata:
    metadata = dict(table.metadata)
    for role in CONDITIONS:
        if role in table.values and (value := _condition(table, role, rows)) is not None:
            metadata[role] = value
            if role == "elapsed_s" and isinstance(start := metadata.get("time"), str):
                with suppress(OverflowError):
                    began = datetime.fromisoformat(start) + timedelta(seconds=value)
                    metadata["time"] = began.isoformat(timespec="seconds")
    if "time" in table.texts:
        metadata |= timestamp(table.texts["time"][rows[0]])
    return metadata


def _condition(table: Table, role: str, rows: Rows) -> float | None:
    """The time and the cycle at the start of the sweep; the potential and the temperature in the mean."""
    values = table.values[role]
    value = float(values[rows[0]] if role in ("elapsed_s", "cycle") else values[rows].sum() / len(rows))
    return condition_value(table.columns[role], value, standard=table.conventions.standard)


def condition_value(column: Column, value: float, *, standard: bool = False) -> float | None:
    """The value in the unit of its metadata, if the column's unit is known and the value is possible."""
    role = column.role
    unitless = standard or role == "cycle"
    if not (unit := parse_unit(role, column.unit) if column.unit else Unit(1.0) if unitless else None):
        return None
    value = value * unit.scale + unit.offset
    # Gamry records −327 °C where no sensor is connected.
    if not abs(value) < 1e15 or (role == "temperature_c" and value < _ABSOLUTE_ZERO):
        return None
    return int(value) if role == "cycle" and value.is_integer() else float(f"{value:.9g}")
