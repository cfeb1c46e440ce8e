"""A table's columns in Hz and Ω, with the physical sign.

An option comes first, then the format or the header, then the numbers. Whatever rests on less than an option, the
format or the header gets a note.
"""

import math
import re

import numpy as np

from drtlab.core._base.records import ComplexVector, Vector

from .._errors import FormatError, quoted
from .._options import ReadOptions
from .._quantities import BASE_UNITS, DIRECT, PAIRS, PHASES, SIGNED, SYMBOLS
from .._table import Column, Table
from .._text.names import is_angular
from .area import PER_AREA
from .causality import CLEARLY, misfits
from .sign import is_negated
from .sweeps import Rows
from .units import Unit, parse_unit

_DEGREE = math.pi / 180
_PICOFARAD = 1e-12


def _scaled(values: Vector, scale: float) -> Vector:
    return values if scale == 1 else values * scale


class Conversion:
    """`sample` holds the rows of one sweep, whose numbers are consulted where nothing else tells."""

    def __init__(self, table: Table, options: ReadOptions, sample: Rows) -> None:
        self._table = table
        self._options = options
        self._sample = sample
        self._assumed: list[str] = []
        self.notes: list[str] = []
        self.frequency = _scaled(table.values["frequency"], self._frequency_scale())
        self.impedance, self.unit = self._impedance()
        negated, doubt = is_negated(table, options.imag_sign, sample, self.frequency, self.impedance)
        if negated:
            self.impedance = self.impedance.conj()
        if doubt:
            self.notes.append(doubt)
        if self._assumed:
            self.notes.insert(0, f"Units that the file does not state were assumed: {', '.join(self._assumed)}.")

    def _unit(self, column: Column, option: str | None) -> Unit | None:
        """The unit that the option or else the file gives, if any."""
        stated = parse_unit(column.role, column.unit) if column.unit else None
        if option and (given := getattr(self._options, option)):
            unit = parse_unit(column.role, given)
            note = f"{option}={given} was used, although the file says {quoted(column.unit or '')}."
            if stated and unit and (stated.base, unit.base) == ("Ω", PER_AREA):
                note += " That only names the unit: to multiply by the electrode area, set area instead."
            if stated and not stated.unclear and stated != unit and note not in self.notes:
                self.notes.append(note)
            return unit
        if column.unit and (not stated or stated.unclear or math.isnan(stated.scale) or self._shouts_mega(column)):
            fault = "may mean milli or mega" if stated else "is not a known unit"
            cause = f"{quoted(column.unit)}, the unit of {quoted(column.name)}, {fault}."
            remedy = f"If the numbers are in a unit that {option} offers, set it."
            raise FormatError(cause, field=option, remedy=remedy if option else "Correct the unit in the header.")
        return stated

    def _shouts_mega(self, column: Column) -> bool:
        """In a header that was put into capitals, as HZ shows, M may have been m."""
        in_capitals = "HZ" in (self._table.columns["frequency"].unit or "")
        return in_capitals and bool(re.match("MΩ", column.unit or ""))

    def _assume(self, what: str) -> None:
        if not self._has_base_units() and what not in self._assumed:
            self._assumed.append(what)

    def _has_base_units(self) -> bool:
        return self._table.conventions.standard or self._table.conventions.base_units

    def _frequency_scale(self) -> float:
        column = self._table.columns["frequency"]
        if unit := self._unit(column, "frequency_unit"):
            return unit.scale
        if not is_angular(column):
            self._assume("frequency in Hz")
            return 1.0
        if column.name.lower() == "w":
            cause = "The column “w” has no unit, and may be in Hz or in rad/s."
            raise FormatError(cause, field="frequency_unit", remedy="Set frequency_unit.")
        self._assume("frequency in rad/s")
        return 1 / (2 * math.pi)

    def _impedance(self) -> tuple[ComplexVector, str]:
        _, *roles = self._table.roles
        columns = [self._table.columns[role] for role in roles]
        units = self._units([column for column in columns if column.role in BASE_UNITS])
        first, second = (self._in_base_unit(column, units.get(column.role)) for column in columns)
        pair = PAIRS[roles[0], roles[1]]
        if roles[1] in PHASES:
            stated = self._unit(columns[1], "phase_unit")
            second = second * (stated.scale if stated else self._phase_scale(first, second))
        z: ComplexVector = pair.impedance(2 * math.pi * self.frequency, first, second)
        if (roles[0], roles[1]) not in DIRECT:
            names = " and ".join(quoted(column.name) for column in columns)
            self.notes.append(f"The impedance was computed from {names}, as Z = {pair.formula}.")
            if self._options.impedance_unit and not any(BASE_UNITS.get(role) == "Ω" for role in roles):
                self.notes.append("The option impedance_unit has no effect on these quantities.")
        elif roles[0] == "real" and "modulus" in self._table.columns:
            self._check_modulus(z[self._sample], units["real"])
        return z, PER_AREA if any("cm²" in unit.base for unit in units.values()) else "Ω"

    def _units(self, columns: list[Column]) -> dict[str, Unit]:
        """Where only one of two like parts has a unit, it serves both."""
        stated = {c.role: self._unit(c, "impedance_unit" if BASE_UNITS[c.role] == "Ω" else None) for c in columns}
        if len(units := {role: unit for role, unit in stated.items() if unit}) < len(stated):
            shared = {BASE_UNITS[role]: unit for role, unit in units.items()}
            units = {role: shared.get(BASE_UNITS[role]) or self._usual_unit(role) for role in stated}
        if len({"cm²" in unit.base for unit in units.values()}) > 1:
            cause = "One part of the impedance is for the whole electrode, and the other for a cm² of it."
            raise FormatError(cause, field="impedance_unit", remedy="Set impedance_unit, or choose other columns.")
        return units

    def _usual_unit(self, role: str) -> Unit:
        base = BASE_UNITS[role]
        usual = self._table.conventions.assumed_unit if base == "Ω" else base
        self._assume(f"{'impedance' if base == 'Ω' else SYMBOLS[role]} in {usual}")
        return parse_unit(role, usual) or Unit(1.0, base)

    def _in_base_unit(self, column: Column, unit: Unit | None) -> Vector:
        values = self._table.values[column.role]
        scale = unit.scale if unit else 1.0
        if column.role in ("eps_real", "eps_imag"):
            scale = self._empty_capacitance()
        if column.role not in ("eps_imag", "c_imag"):
            return _scaled(values, -scale if column.negated and column.role not in SIGNED else scale)
        # Both ε′ − jε″ and ε′ + jε″ are in use, but a loss is positive.
        if np.mean(values[self._sample] < 0) <= 0.8:
            return values * scale
        self.notes.append(f"{quoted(column.name)} is negative, and was read as the negative of the loss.")
        return values * -scale

    def _empty_capacitance(self) -> float:
        given = self._options.empty_capacitance
        if not (farads := given * _PICOFARAD if given else self._table.empty_capacitance):
            raise FormatError(
                "The table holds permittivity, but not the sample's dimensions, so the impedance is not known.",
                field="empty_capacitance",
                remedy="Set empty_capacitance, in pF: 0.8854 × the area in cm² / the thickness in mm.",
            )
        origin = "as given" if given else "from the sample's dimensions in the file"
        if (note := f"The empty cell has C₀ = {farads / _PICOFARAD:.5g} pF, {origin}.") not in self.notes:
            self.notes.append(note)
        return farads

    def _check_modulus(self, z: ComplexVector, unit_of_parts: Unit) -> None:
        """Some meters call their raw readings real and imaginary, and give the impedance as modulus and phase."""
        column = self._table.columns["modulus"]
        unit = parse_unit("modulus", column.unit) if column.unit and not self._options.impedance_unit else unit_of_parts
        modulus = self._table.values["modulus"][self._sample]
        if unit and unit.base == unit_of_parts.base:
            differs = np.abs(modulus * unit.scale - np.abs(z)) > 0.1 * np.abs(z)
            if np.mean(differs & (modulus != 0)) > 0.5:
                self.notes.append(
                    f"{quoted(column.name)} disagrees with the real and imaginary parts, which were read. "
                    "To read modulus and phase instead, set columns."
                )

    def _phase_scale(self, first: Vector, phase: Vector) -> float:
        first, phase = first[self._sample], phase[self._sample]
        if not self._has_base_units() and not (np.abs(phase) > 2 * math.pi).any():
            radians, degrees = (self._misfit(first, scale * phase) for scale in (1, _DEGREE))
            if degrees > CLEARLY * radians:
                self._assume("phase in radians")
                return 1.0
            if not radians > CLEARLY * degrees:
                cause = "The phase has no unit, and is so small that it may be in degrees or in radians."
                raise FormatError(cause, field="phase_unit", remedy="Set phase_unit to deg or rad.")
        self._assume("phase in degrees")
        return _DEGREE

    def _misfit(self, first: Vector, angle: Vector) -> float:
        """How badly the phase agrees with R and X beside it, or else with the Kramers–Kronig relations."""
        table, hz = self._table, self.frequency[self._sample]
        if table.roles[1] == "modulus" and "real" in table.values and "imag" in table.values:
            r, x = table.values["real"][self._sample], table.values["imag"][self._sample]
            if np.mean(np.abs(np.hypot(r, x) - first) < 0.01 * first) > 0.8:
                return float(np.nanmean(np.abs(np.abs(np.arctan2(x, r)) - np.abs(angle)))) + 1e-4
        return min(misfits(hz, PAIRS[table.roles[1:]].impedance(2 * math.pi * hz, first, angle)))
