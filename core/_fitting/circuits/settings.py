"""The settings of a circuit's fit. Loads no numerics."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..._base.errors import InputError
from ..._base.options import Options
from ..._base.settings import SpectrumSettings
from .notation.constraints import ConstraintReader, Constraints
from .notation.parser import MOST_PARAMETERS, parse

_CONSTRAINTS = ("start", "fixed", "lower", "upper", "tied", "shared")


def _as_entries(given: Any) -> Any:
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, value in given.items()]
    if not isinstance(given, list):
        return given
    # A list that was split at its commas has R1=0,5 in two parts. No name begins with a digit.
    entries: list[Any] = []
    for entry in given:
        is_rest = entries and isinstance(entry, str) and entry[:1].isdigit() and "=" not in entry
        entries.append(f"{entries.pop()},{entry}" if is_rest else entry)
    return entries


# Text, so that one form serves flags, query strings and the page. Programs may give a mapping instead.
_Entries = Annotated[
    tuple[Annotated[str, Field(max_length=80)], ...], Field(max_length=MOST_PARAMETERS), BeforeValidator(_as_entries)
]


class _Circuit(Options):
    """A base of its own, so that forms and help show these first."""

    circuit: str | None = Field(
        None,
        max_length=100_000,
        description="As in R0-p(R1-W1,CPE1), where - is series and p(a,b) parallel; by default one is proposed.",
    )
    start: _Entries = Field((), description="Optional values to start from, as in R1=10 or C1=5 µF.")
    fixed: _Entries = Field((), description="Values that are not fitted, as in CPE1_n=0.9.")
    lower: _Entries = Field((), description="Lower bounds, as in R1=5.")
    upper: _Entries = Field((), description="Upper bounds, as in R1=20.")
    tied: _Entries = Field((), description="Parameters that equal another, as in CPE2_n=CPE1_n.")
    shared: _Entries = Field((), description="Parameters that have one value in all spectra, as in L0.")
    compare_drt: bool = Field(False, description="Compute the DRT too, to compare. A proposal always does.")


class CircuitSettings(SpectrumSettings, _Circuit):
    """How to fit an equivalent circuit. `fit_r0`, `fit_inductance` and `fit_capacitance` say which series elements a
    proposal may have; a circuit that is given is fitted as it stands.

    Examples
    --------
    >>> import drtlab
    >>> settings = drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)", fixed={"CPE1_n": 0.9})
    """

    def _constraints(self) -> Constraints:
        if self.circuit is None:
            return Constraints()
        return ConstraintReader(parse(self.circuit)).read(**{name: getattr(self, name) for name in _CONSTRAINTS})

    def _check_together(self) -> None:
        self._check_ranges("f")
        for name in _CONSTRAINTS:
            if self.circuit is None and getattr(self, name):
                raise InputError(f"{name} names parameters, so it needs a circuit.", field=name, remedy="Give circuit.")
        self._constraints()
