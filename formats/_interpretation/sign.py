"""Whether a table holds Im Z or its negative. An option comes first, then the format or the header, then the values."""

import numpy as np

from drtlab.core._base.records import ComplexVector, Vector

from .._errors import quoted
from .._quantities import SIGNED
from .._table import Table
from .causality import has_negative_resistance, looks_negated, may_hide_negative_resistance
from .sweeps import Rows


def is_negated(table: Table, option: str | None, rows: Rows, hz: Vector, z: ComplexVector) -> tuple[bool, str | None]:
    """The answer, and a note on any doubt. `z` has the sign as written, and `rows` are one sweep of it."""
    column = table.columns[table.roles[2]]
    marked = column.negated and column.role in SIGNED
    is_settled = table.conventions.standard or column.role not in SIGNED
    if option:
        negated = option == "negated"
        contradicts = negated != marked and (marked or is_settled)
        return negated, f"imag_sign={option} was used, although the file says otherwise." if contradicts else None
    if is_settled:
        return marked, None
    name, hz, z = quoted(column.name), hz[rows], z[rows]
    by_phase = _opposes_phase(table, rows, z)
    by_header = marked or (by_phase is not None and table.columns["phase"].negated)
    negated = marked or bool(by_phase)
    # With a negative resistance, the cell may be unstable alone, and then only the wrong sign obeys Kramers–Kronig.
    is_open = has_negative_resistance(hz, z)
    by_data = None if is_open else looks_negated(hz, z)
    if by_header:
        return negated, None if by_data in (None, negated) else _doubt(name, negated)
    if not by_phase and (is_open or (by_data and may_hide_negative_resistance(hz, z))):
        return False, (
            f"{name} was read without negating it. The cell may have a negative differential resistance, so the values "
            "cannot confirm the sign. If the column is negated, set imag_sign=negated."
        )
    if by_data or (by_data is None and by_phase):
        witness = "its values show" if by_data else "the phase column shows"
        return True, (
            f"{name} was read as negated, as {witness}, although its name has no minus sign. "
            "If that is wrong, set imag_sign=physical."
        )
    if by_data is None and np.mean(z.imag[np.argsort(hz)[: (len(z) + 1) // 2]] > 0) > 0.5:
        return False, (
            f"{name} was read without negating it, which makes the cell inductive at low frequencies. "
            "If it is negated, set imag_sign=negated."
        )
    return False, None


def _doubt(name: str, negated: bool) -> str:
    return (
        f"The sign of {name} was taken from the header, but the values suggest the opposite. "
        f"If the arcs are upside down, set imag_sign={'physical' if negated else 'negated'}."
    )


def _opposes_phase(table: Table, rows: Rows, z: ComplexVector) -> bool | None:
    """Whether the imaginary part has the opposite sign of a phase column beside it, if that is clear."""
    if table.roles[2] != "imag" or "phase" not in table.columns:
        return None
    phase = table.values["phase"][rows] * (-1 if table.columns["phase"].negated else 1)
    products = np.sign(phase) * np.sign(z.imag)
    alike, opposed = np.count_nonzero(products > 0), np.count_nonzero(products < 0)
    # A phase from 0° to 360° has no sign.
    if (phase > 180).any() or min(alike, opposed) >= 0.25 * max(alike, opposed):
        return None
    return bool(opposed > alike)
