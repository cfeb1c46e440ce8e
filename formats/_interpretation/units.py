"""Units as people write them."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from .._quantities import BASE_UNITS, PHASES


@dataclass(frozen=True)
class Unit:
    """A value times `scale`, plus `offset`, is in the unit `base`. `unclear` marks a prefix that may be m or M."""

    scale: float
    base: str = ""
    offset: float = 0.0
    unclear: bool = False


_PREFIXES = {
    **{"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "micro": 1e-6, "m": 1e-3, "milli": 1e-3},
    **{"k": 1e3, "kilo": 1e3, "kil": 1e3, "mega": 1e6, "meg": 1e6, "g": 1e9, "giga": 1e9},
}
_PREFIX = "|".join(_PREFIXES)
_HERTZ = re.compile(f"({_PREFIX})(?:hz|hertz|гц)", re.IGNORECASE)
_RADIANS_PER_SECOND = re.compile(r"rad(?:ian)?s?(?:/|per)?s(?:ec|econd)?(?:-?1)?", re.IGNORECASE)
# Saved in a code page that lacks it, Ω turns into a question mark or an O.
_OHM = re.compile(rf"({_PREFIX})(?:ohms?|omega|ω|ом|[?o\ufffd]|î©)(?:[-x×?]?(c|m|)m[2²?])?", re.IGNORECASE)
_PER_AREA = r"(?:/(c|m|)m[2²]|(c|m|)m[-−]2)?"
_OTHER_BASES = {
    "S": re.compile(rf"({_PREFIX})(?:s|siemens|mhos?|1/(?:ohms?|ω)|(?:ohm|ω)[-−]1){_PER_AREA}", re.IGNORECASE),
    "F": re.compile(rf"({_PREFIX})(?:f|farads?){_PER_AREA}", re.IGNORECASE),
    "H": re.compile(rf"({_PREFIX})(?:h|henry)", re.IGNORECASE),
}
_ROLES_BY_BASE = {
    "S": {"real": "y_real", "imag": "y_imag", "modulus": "y_modulus"},
    "F": {"real": "cp", "imag": "c_imag"},
}
_FOREIGN = re.compile(r"[pnuμm]?(?:V|A|H|[SF](?:/c?m|c?m[-−]1))|[Vv]olts?|Vrms|dB[a-zA-Z]?")
_AREAS = {"c": 1.0, "m": 1e-2, "": 1e4}
_PLAIN = {
    "phase": {
        **dict.fromkeys(("°", "deg", "degree", "degrees", "degs", "grad", "o", "â°", "'"), Unit(math.pi / 180)),
        **dict.fromkeys(("rad", "rads", "radian", "radians"), Unit(1.0)),
        "mrad": Unit(1e-3),
    },
    "elapsed_s": {
        **dict.fromkeys(("s", "sec", "secs", "seconds"), Unit(1.0)),
        **{"ms": Unit(1e-3), "min": Unit(60.0), "h": Unit(3600.0)},
    },
    "potential_v": {"v": Unit(1.0), "volt": Unit(1.0), "volts": Unit(1.0), "vvsref": Unit(1.0), "mv": Unit(1e-3)},
    "temperature_c": {**dict.fromkeys(("°c", "c", "degc", "oc", "'c"), Unit(1.0)), "k": Unit(1.0, offset=-273.15)},
    "cycle": {"#": Unit(1.0)},
}
_FILLING = str.maketrans("º˚", "°°", " _.*·⋅•∙^(){}[]$\\")


@lru_cache(maxsize=1024)
def parse_unit(role: str, written: str) -> Unit | None:
    """The unit of a column of this role, or None if the text is no such unit."""
    text = written.translate(_FILLING)
    if role == "frequency":
        if hertz := _HERTZ.fullmatch(text):
            return Unit(_prefix(hertz[1]), "Hz", unclear=text in ("MHZ", "mhz"))
        return Unit(1 / (2 * math.pi), "Hz") if _RADIANS_PER_SECOND.fullmatch(text) else None
    quantity = BASE_UNITS.get(role, "")
    if quantity in _OTHER_BASES:
        if not (other := _OTHER_BASES[quantity].fullmatch(text)):
            return None
        per = next((length for length in other.groups()[1:] if length is not None), None)
        base, area = (quantity, 1.0) if per is None else (f"{quantity}/cm²", _AREAS.get(per.lower(), 1.0))
        return Unit(_prefix(other[1]) / area, base, unclear=other[1] == "M")
    if quantity == "Ω":
        if not (ohm := _OHM.fullmatch(text)):
            return None
        base, area = ("Ω", 1.0) if ohm[2] is None else ("Ω·cm²", _AREAS.get(ohm[2].lower(), 1.0))
        return Unit(_prefix(ohm[1]) * area, base, unclear=text.startswith("MOHM"))
    return _PLAIN.get("phase" if role in PHASES else role, {}).get(text.lower())


def is_any_unit(written: str) -> bool:
    return any(parse_unit(role, written) for role in ("frequency", "real", "phase"))


@lru_cache(maxsize=1024)
def role_by_unit(role: str, written: str) -> str:
    """A real part in siemens is one of the admittance, and one in farads is a capacitance."""
    for roles in _ROLES_BY_BASE.values():
        if role in roles and parse_unit(roles[role], written) and not parse_unit(role, written):
            return roles[role]
    return role


def is_foreign_unit(written: str) -> bool:
    """Whether this is the unit of a quantity that cannot stand for a part of an impedance."""
    return bool(_FOREIGN.fullmatch(written.translate(_FILLING)))


def _prefix(written: str) -> float:
    return 1e6 if written == "M" else _PREFIXES.get(written.casefold(), math.nan)
