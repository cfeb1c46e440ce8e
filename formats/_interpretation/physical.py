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
from .._table import Column, Table
from .._text.names import is_angular
from .causality import CLEARLY, looks_negated, misfits
from .sweeps import Rows
from .units import Unit, parse_unit

_DEGREE = math.pi / 180


class Conversion:
    """`sample` holds the rows of one sweep, whose numbers are consulted where nothing else tells."""

    def __init__(self, table: Table, options: ReadOptions, sample: Rows) -> None:
        self._table = table
        self._options = options
        self._sample = sample
        self._assumed: list[str] = []
        self.notes: list[str] = []
        self.frequency = table.values["frequency"] * self._frequency_scale()
        self.impedance, self.unit = self._cartesian() if "real" in table.columns else self._polar()
        if self._is_negated(table.columns[table.roles[2]]):
            self.impedance = self.impedance.conj()
        if self._assumed:
            self.notes.insert(0, f"Units that the file does not state were assumed: {', '.join(self._assumed)}.")

    def _unit(self, column: Column, option: str) -> Unit | None:
        """The unit that the option or else the file gives, if any."""
        stated = parse_unit(column.role, column.unit) if column.unit else None
        if given := getattr(self._options, option):
            unit = parse_unit(column.role, given)
            note = f"{option}={given} was used, although the file says {quoted(column.unit or '')}."
            if stated and not stated.unclear and stated != unit and note not in self.notes:
                self.notes.append(note)
            return unit
        if column.unit and (not stated or stated.unclear or math.isnan(stated.scale) or self._shouts_mega(column)):
            fault = "may mean milli or mega" if stated else "is not a known unit"
            cause = f"{quoted(column.unit)}, the unit of {quoted(column.name)}, {fault}."
            raise FormatError(cause, field=option, remedy=f"Set {option}.")
        return stated

    def _shouts_mega(self, column: Column) -> bool:
        """In a header that was put into capitals, as HZ shows, M may have been m."""
        in_capitals = "HZ" in (self._table.columns["frequency"].unit or "")
        return in_capitals and bool(re.match("MΩ", column.unit or ""))

    def _assume(self, what: str) -> None:
        if not self._table.conventions.standard:
            self._assumed.append(what)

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

    def _impedance_units(self, *roles: str) -> list[Unit]:
        """Where only one part has a unit, it serves both."""
        units = [self._unit(self._table.columns[role], "impedance_unit") for role in roles]
        if not (shared := next(filter(None, units), None)):
            assumed = self._table.conventions.assumed_unit
            self._assume(f"impedance in {assumed}")
            shared = parse_unit("real", assumed) or Unit(1.0, "Ω")
        if any(unit and unit.base != shared.base for unit in units):
            cause = "One part of the impedance is in Ω and the other in Ω·cm²."
            raise FormatError(cause, field="impedance_unit", remedy="Set impedance_unit, or choose other columns.")
        return [unit or shared for unit in units]

    def _cartesian(self) -> tuple[ComplexVector, str]:
        real, imag = self._impedance_units("real", "imag")
        z = np.empty(len(self.frequency), complex)
        z.real = self._table.values["real"] * (-real.scale if self._table.columns["real"].negated else real.scale)
        z.imag = self._table.values["imag"] * imag.scale
        if "modulus" in self._table.columns:
            self._check_modulus(z[self._sample], real)
        return z, real.base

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

    def _polar(self) -> tuple[ComplexVector, str]:
        (unit,) = self._impedance_units("modulus")
        modulus, phase = self._table.values["modulus"] * unit.scale, self._table.values["phase"]
        stated = self._unit(self._table.columns["phase"], "phase_unit")
        scale = stated.scale if stated else self._phase_scale(modulus[self._sample], phase[self._sample])
        return modulus * np.exp(1j * scale * phase), unit.base

    def _phase_scale(self, modulus: Vector, phase: Vector) -> float:
        if not self._table.conventions.standard and not (np.abs(phase) > 2 * math.pi).any():
            hz = self.frequency[self._sample]
            radians, degrees = (min(misfits(hz, modulus * np.exp(1j * scale * phase))) for scale in (1, _DEGREE))
            if degrees > CLEARLY * radians:
                self._assume("phase in radians")
                return 1.0
            if not radians > CLEARLY * degrees:
                cause = "The phase has no unit, and is so small that it may be in degrees or in radians."
                raise FormatError(cause, field="phase_unit", remedy="Set phase_unit to deg or rad.")
        self._assume("phase in degrees")
        return _DEGREE

    def _is_negated(self, column: Column) -> bool:
        name = quoted(column.name)
        if self._options.imag_sign:
            negated = self._options.imag_sign == "negated"
            if negated != column.negated and (column.negated or self._table.conventions.standard):
                self.notes.append(f"imag_sign={self._options.imag_sign} was used, although the file says otherwise.")
            return negated
        if self._table.conventions.standard:
            return column.negated
        z = self.impedance[self._sample]
        by_data = looks_negated(self.frequency[self._sample], z)
        by_phase = self._opposes_phase(z)
        if column.negated or (by_phase is not None and self._table.columns["phase"].negated):
            negated = column.negated or bool(by_phase)
            if by_data is not None and by_data != negated:
                self.notes.append(
                    f"The sign of {name} was taken from the header, but the values suggest the opposite. "
                    f"If the arcs are upside down, set imag_sign={'physical' if negated else 'negated'}."
                )
            return negated
        if by_data or (by_data is None and by_phase):
            witness = "its values show" if by_data else "the phase column shows"
            self.notes.append(
                f"{name} was read as negated, as {witness}, although no minus sign says so. "
                "If that is wrong, set imag_sign=physical."
            )
            return True
        lower_half = z[np.argsort(self.frequency[self._sample])[: (len(z) + 1) // 2]]
        if by_data is None and np.mean(lower_half.imag > 0) > 0.5:
            self.notes.append(
                f"{name} is mostly positive at low frequencies, and was read as it stands: as inductive. "
                "If it is negated, set imag_sign=negated."
            )
        return False

    def _opposes_phase(self, z: ComplexVector) -> bool | None:
        """Whether the imaginary part has the opposite sign of a phase column beside it, if that is clear."""
        table = self._table
        if "imag" not in table.columns or "phase" not in table.columns:
            return None
        phase = table.values["phase"][self._sample] * (-1 if table.columns["phase"].negated else 1)
        products = np.sign(phase) * np.sign(z.imag)
        alike, opposed = np.count_nonzero(products > 0), np.count_nonzero(products < 0)
        # A phase from 0° to 360° has no sign.
        if (phase > 180).any() or min(alike, opposed) >= 0.25 * max(alike, opposed):
            return None
        return bool(opposed > alike)
