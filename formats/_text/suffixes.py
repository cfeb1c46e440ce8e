"""Numbers that end in an SI prefix or a unit, such as 735.9m and 1.5 kHz."""

import math
import re
from dataclasses import replace

from .._interpretation.units import parse_unit, role_by_unit
from .._quantities import PHASES
from .._table import Column
from .cells import Numbers
from .names import tidy

_SUFFIXED = re.compile(r"(.*?\d\.?) ?([^\d\s.,+-].{0,14})")
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_EXPONENT = re.compile(r"\d\.?[eE][-+]?\d++")


def suffixed_number(cell: str, column: Column, numbers: Numbers) -> tuple[float, Column]:
    """The value in the column's unit, or NaN. A column without a unit gets the one that its cells are in."""
    number, suffix = _parts(cell)
    if not suffix:
        return math.nan, column
    if suffix in _PREFIXES:
        stated = parse_unit(column.role, column.unit) if column.unit and column.role not in PHASES else None
        # Under a name such as f/kHz, the k of 1.5k may or may not be the same one.
        scale = math.nan if stated and stated.scale != 1 else _PREFIXES[suffix]
    else:
        role = role_by_unit(column.role, suffix)
        if not (unit := parse_unit(role, suffix)) or unit.unclear:
            return math.nan, column
        if not column.unit:
            column = replace(column, unit=unit.base or suffix)
        stated = parse_unit(role, column.unit or "")
        scale = unit.scale / stated.scale if stated and stated.base == unit.base else math.nan
    return numbers.number(number, strict=True) * scale, column


def number_of_any_role(cell: str, numbers: Numbers) -> float:
    """The value of a cell whose column has no role yet, with a phase in degrees."""
    if not _parts(cell)[1]:
        return numbers.number(cell, strict=True)
    for column in (Column("frequency", ""), Column("real", ""), Column("phase", "", "deg")):
        if not math.isnan(value := suffixed_number(cell, column, numbers)[0]):
            return value
    return math.nan


def _parts(cell: str) -> tuple[str, str]:
    text = tidy(cell[:60])
    if exponent := _EXPONENT.search(text):
        return text[: exponent.end()], text[exponent.end() :].strip()
    found = _SUFFIXED.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")
