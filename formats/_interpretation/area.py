"""The electrode area: multiplied in where the user gives it, and offered where the file states it."""

import math

from .._errors import FormatError
from .._table import Metadata, Table

STATED = "area_cm2"
APPLIED = "applied_area_cm2"
PER_AREA = "Ω·cm²"
# What Gamry and VersaStudio, and EC-Lab, write if nobody has entered an area.
_DEFAULTS = (1.0, 0.001)


def stated_area(written: str | float | None, cm2_per_unit: float = 1.0) -> Metadata:
    """The metadata for an area, if it is one."""
    try:
        area = cm2_per_unit * float(written.replace(",", ".") if isinstance(written, str) else written or math.nan)
    except ValueError:
        return {}
    return {STATED: float(f"{area:.6g}")} if 1e-12 <= area <= 1e8 else {}


def check_area(area: float | None, unit: str) -> None:
    if area and unit == PER_AREA:
        raise FormatError(
            f"The impedance is in {PER_AREA} already, so area would multiply it a second time.",
            field="area",
            remedy="Leave area out. If the numbers are really in Ω, keep it and set impedance_unit=ohm.",
        )


def with_area_note(notes: list[str], table: Table, area: float | None, unit: str) -> list[str]:
    stated = table.metadata.get(STATED)
    if not isinstance(stated, float) or stated in _DEFAULTS or unit == PER_AREA:
        return notes
    offer = f"The file states an area of {stated:g} cm², which was not applied. For Ω·cm², set area={stated:g}."
    # A spectrum that was read before, and is sent as JSON, brings the offer with it.
    others = [note for note in notes if note != offer]
    if not area:
        return [*others, offer]
    differs = not math.isclose(area, stated, rel_tol=1e-3)
    return [*others, f"area={area:g} was used, although the file says {stated:g} cm²."] if differs else others
