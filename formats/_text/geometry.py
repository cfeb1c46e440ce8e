"""The capacitance of the empty cell, from a sample's dimensions in the text above a table of permittivity."""

import math
import re
from dataclasses import replace

from .._table import Table
from .names import tidy

_VACUUM_PERMITTIVITY = 8.8541878128e-12
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "nm": 1e-9}
_UNIT = r"([cmuμn]?m)(?:\^?2)?(?![a-z])"
_NUMBER = r"(\d++(?:[.,]\d++)?+(?:e[-+]?\d{1,3})?+)"
_GAP = r"[\s:=,;\"]{0,8}"
_CORRECTED = re.compile(r"edge correction\W{1,3}on|spacer (?:capacity|area)\[[^\]]*\]\W{1,3}0*[.,]?0*[1-9]")


def with_geometry(table: Table, above: str) -> Table:
    """Of several statements, the last holds: it is the nearest to the table."""
    text = tidy(above).lower()
    thickness = _dimension("(?<!electrode )thickness", text)
    diameter = _dimension("diameter", text)
    area = math.pi * diameter * diameter / 4 if diameter else _dimension("(?<!spacer )area", text, power=2)
    if not (1e-12 < thickness < 10 and 1e-18 < area < 100):
        return table
    note = "The file's permittivity was corrected for an edge or a spacer, so the Z from it may not be the measured Z."
    table = replace(table, empty_capacitance=_VACUUM_PERMITTIVITY * area / thickness)
    return table.described({}, [note]) if _CORRECTED.search(text) else table


def _dimension(name: str, text: str, power: int = 1) -> float:
    """In metres, from `name [mm] 1.5` or `name = 1.5 mm`. Zero if the text has none."""
    pattern = rf"{name} ?(?:[(\[/] ?{_UNIT}[)\]]?{_GAP}{_NUMBER}|{_GAP}{_NUMBER} ?{_UNIT})"
    for unit_before, number_after, number_before, unit_after in reversed(re.findall(pattern, text)):
        return float((number_after or number_before).replace(",", ".")) * _METRES[unit_before or unit_after] ** power
    return 0.0
