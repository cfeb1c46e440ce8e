"""Touchstone files of one port, versions 1 and 2: an option line, then a frequency and two numbers in each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._errors import FormatError
from .._source import Line, Source
from .._table import Conventions, Table
from .._text.cells import delimiter_of, split
from .._text.text_table import read_headed

_NUMBER = r"\+?\d++\.?\d*+(?:E[-+]?\d{1,2})?"
_OPTION_LINE = re.compile(
    rf"(?:[^\S\n]*+(?:[!\[].*+)?\n)*+[^\S\n]*+#((?:[ \t,;]*+(?:[KMG]?HZ|RI|MA|DB|[SYZHG]|R[ \t,;]*+{_NUMBER})\b)++)"
    r"[ \t,;]*+(?:!.*+)?\n",
    re.IGNORECASE,
)
_HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
_FORMS = ("RI", "MA", "DB")
_ONE_PORT = "Export one port as an .s1p file of S, Y or Z parameters."


@dataclass(frozen=True)
class _Settings:
    hertz: float
    parameter: str
    form: str
    resistance: float
    # Version 1 gives Z and Y in units of the reference resistance.
    is_normalized: bool


def recognizes(source: Source) -> bool:
    found = source.head.startswith(("!", "#", "[")) and _OPTION_LINE.match(source.head)
    return bool(found and re.search(r"\b(?:S|RI|MA|DB)\b", found[1], re.IGNORECASE))


def read(source: Source) -> list[Table]:
    settings = _settings(source.head)
    options = source.options.model_copy(update={"columns": None})
    if options.impedance_unit:
        raise FormatError("A Touchstone file gives Ω.", field="impedance_unit", remedy="Leave impedance_unit out.")
    if not (tables := read_headed(_rows(source), options, Conventions(standard=True))):
        raise FormatError("The Touchstone file holds no points.")
    return [_as_impedance(table, settings) for table in tables]


def _settings(head: str) -> _Settings:
    found = _OPTION_LINE.match(head)
    line = found[1].upper() if found else ""
    words = re.findall("[A-Z]+", re.sub(_NUMBER, "", line))
    reference = re.search(rf"^\[Reference\]\s*({_NUMBER})", head, re.IGNORECASE | re.MULTILINE)
    stated = reference or re.search(rf"\bR[ \t,;]*({_NUMBER})", line)
    parameter = next((word for word in words if len(word) == 1 and word != "R"), "S")
    if parameter in "HG":
        raise FormatError(f"The Touchstone file holds {parameter} parameters, of two ports.", remedy=_ONE_PORT)
    if not stated and re.search(r"^! *Port Impedance", head, re.IGNORECASE | re.MULTILINE):
        cause = "The Touchstone file has a different reference impedance at each frequency."
        raise FormatError(cause, remedy="Export it renormalized to 50 Ω.")
    if stated and not float(stated[1]):
        raise FormatError("The reference resistance of the Touchstone file is 0.")
    return _Settings(
        hertz=next((_HERTZ[word] for word in words if word in _HERTZ), 1e9),
        parameter=parameter,
        form=next((word for word in words if word in _FORMS), "MA"),
        resistance=float(stated[1]) if stated else 50.0,
        is_normalized=not re.search(r"^\[Version\]\s*2", head, re.IGNORECASE | re.MULTILINE),
    )


def _rows(source: Source) -> Iterator[Line]:
    yield 0, "frequency\treal\timag\n"
    for number, line in source.lines():
        text = line.partition("!")[0].strip()
        if text and text[0] not in "#[":
            cells = [cell for cell in split(text, delimiter_of(text)) if cell.strip()]
            if len(cells) > 3:
                cause = f"Line {number} has {len(cells)} numbers, so the Touchstone file has several ports."
                raise FormatError(cause, remedy=_ONE_PORT)
            yield number, "\t".join(cells) + "\n" * line.endswith("\n")


def _as_impedance(table: Table, settings: _Settings) -> Table:
    first, second = table.values["real"], table.values["imag"]
    if settings.form == "RI":
        value = first + 1j * second
    else:
        value = (first if settings.form == "MA" else 10 ** (first / 20)) * np.exp(1j * np.radians(second))
    scale = settings.resistance if settings.is_normalized else 1.0
    if settings.parameter == "S":
        z, formula = settings.resistance * (1 + value) / (1 - value), f"{settings.resistance:g} Ω × (1 + S) / (1 − S)"
    elif settings.parameter == "Y":
        z, formula = scale / value, f"{scale:g} Ω / y"
    else:
        z, formula = scale * value, f"{scale:g} Ω × z"
    z[~np.isfinite(z)] = np.nan
    values = {"frequency": table.values["frequency"] * settings.hertz, "real": z.real, "imag": z.imag}
    note = f"The impedance was computed from {settings.parameter}11, as Z = {formula}."
    return replace(table, values=values).described({}, [note])
