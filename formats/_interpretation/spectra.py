"""A table becomes spectra: DC rows go, sweeps are divided, and each gets its metadata or its fault."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from drtlab.core._base.errors import InputError
from drtlab.core._base.spectrum import Spectrum

from .._errors import FormatError, no_impedance, printable, quoted
from .._options import ReadOptions
from .._table import CONDITIONS, Metadata, Table
from .._text.dates import timestamp
from .physical import Conversion
from .sweeps import Rows, group_by, has_repeats, is_one_sweep_with_lead_in, main_stretch, split_sweeps
from .units import Unit, parse_unit

_ABSOLUTE_ZERO = -273.15


def spectra_of(table: Table, options: ReadOptions) -> Iterator[Spectrum | InputError]:
    notes = list(table.notes)
    sweeps = _divide(table, _measured_rows(table, notes), notes)
    conversion = Conversion(table, options, max(sweeps, key=len))
    notes += conversion.notes
    faulty = {role: ~np.isfinite(table.values[role]) for role in table.roles}
    faulty["frequency"] |= table.values["frequency"] <= 0
    if "modulus" in faulty:
        faulty["modulus"] |= table.values["modulus"] < 0
    any_fault = np.logical_or.reduce(list(faulty.values()))
    for rows in sweeps:
        if len(bad := rows[any_fault[rows]]):
            row = int(bad[0])
            yield _fault(table, row, next(role for role in faulty if faulty[role][row]))
            continue
        try:
            yield Spectrum(
                conversion.frequency[rows],
                conversion.impedance[rows],
                unit=conversion.unit,
                notes=notes,
                metadata=_metadata(table, rows),
            )
        except InputError as error:
            start = table.place(int(rows[0]), "frequency").partition(":")[0]
            yield FormatError(f"In the sweep that starts at {start}, {error.cause}", remedy=error.remedy)


def _measured_rows(table: Table, notes: list[str]) -> Rows:
    frequency, first, second = (table.values[role] for role in table.roles)
    if table.conventions.one_sweep:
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


def _divide(table: Table, rows: Rows, notes: list[str]) -> list[Rows]:
    frequency = table.values["frequency"]
    if table.conventions.one_sweep:
        return [rows]
    if table.conventions.lead_in and is_one_sweep_with_lead_in(frequency[rows]):
        main = rows[main_stretch(frequency[rows])]
        if left := len(rows) - len(main):
            notes.append(f"The lead-in of {left} points, outside the sweep between the end frequencies, was left out.")
        return [main]
    if "spectrum" in table.texts:
        return [rows[group] for group in group_by(_labels(table, "spectrum", rows))]
    groups = [rows]
    # A column named "sample" may just count the rows, and one mistyped label does not make another spectrum.
    if "label" in table.texts and len(set(labels := _labels(table, "label", rows))) <= len(rows) / 3:
        labelled = [rows[group] for group in group_by(labels)]
        if min(map(len, labelled)) >= 3 or has_repeats(frequency[rows]):
            groups = labelled
    sweeps = []
    for group in groups:
        parts, note = split_sweeps(frequency[group])
        sweeps += [group[part] for part in parts]
        if note and note not in notes:
            notes.append(note)
    return sweeps


def _labels(table: Table, role: str, rows: Rows) -> list[str]:
    """People may write a label on the first of its rows alone."""
    last = ""
    return [last := table.texts[role][row] or last for row in rows.tolist()]


def _fault(table: Table, row: int, role: str) -> FormatError:
    value = table.values[role][row]
    if math.isfinite(value):
        remedy = f"{'A frequency' if role == 'frequency' else 'A modulus'} must be positive."
        return FormatError(f"{table.place(row, role)} is {value:g}.", remedy=f"{remedy} Correct or remove that point.")
    text = table.spelled.get((row, table.columns[role].index), "NaN" if math.isnan(value) else f"{value}")
    shown = quoted(text) if text.strip() else "empty"
    return FormatError(
        f"{table.place(row, role)} is {shown}, not a finite number.", remedy="Correct or remove that point."
    )


def _metadata(table: Table, rows: Rows) -> Metadata:
    metadata = dict(table.metadata)
    for role in CONDITIONS:
        if role in table.values and (value := _condition(table, role, rows)) is not None:
            metadata[role] = value
            if role == "elapsed_s" and isinstance(start := metadata.get("time"), str):
                with suppress(OverflowError):
                    began = datetime.fromisoformat(start) + timedelta(seconds=value)
                    metadata["time"] = began.isoformat(timespec="seconds")
    for role in ("label", "spectrum"):
        if role in table.texts:
            first, last = (table.texts[role][row] for row in (rows[0], rows[-1]))
            if first and last in (first, ""):
                metadata["label"] = printable(first)
    if "time" in table.texts:
        metadata |= timestamp(table.texts["time"][rows[0]])
    return metadata


def _condition(table: Table, role: str, rows: Rows) -> float | None:
    """The time and the cycle at the start of the sweep; the potential and the temperature in the mean."""
    written = table.columns[role].unit
    unitless = table.conventions.standard or role == "cycle"
    if not (unit := parse_unit(role, written) if written else Unit(1.0) if unitless else None):
        return None
    values = table.values[role]
    value = float(values[rows[0]] if role in ("elapsed_s", "cycle") else values[rows].mean()) * unit.scale + unit.offset
    # Gamry records −327 °C where no sensor is connected.
    if not abs(value) < 1e15 or (role == "temperature_c" and value < _ABSOLUTE_ZERO):
        return None
    return int(value) if role == "cycle" and value.is_integer() else float(f"{value:.9g}")
