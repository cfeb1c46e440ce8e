"""Numbers as people type them: with a decimal comma, an SI prefix and a unit, alone or in a list."""

import re
import unicodedata

from .errors import InputError

_PREFIXES = {"f": -15, "p": -12, "n": -9, "μ": -6, "u": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))(?:[eE]([-+]?\d{1,4}))?\s*([^\d\s].*)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# The ways to write a unit that takes a prefix, in lower case, and the power of ten that the field counts in.
_SPELLINGS = {
    "Hz": (("hz",), 0),
    "s": (("s", "sec"), 0),
    "Ω": (("ω", "ohm", "ohms"), 0),
    "F": (("f",), 0),
    "pF": (("f",), -12),
    "H": (("h",), 0),
}
_OTHER_UNITS: dict[str, dict[str, float]] = {
    "s": {"min": 60, "h": 3600},
    "cm²": {"cm2": 1, "mm2": 1e-2, "μm2": 1e-8, "um2": 1e-8, "m2": 1e4},
}
_EXAMPLES = {"Hz": "10 kHz", "s": "5 ms", "Ω": "20 mΩ", "F": "5 µF", "pF": "2 nF", "H": "80 nH", "cm²": "78.5 mm²"}
_LONGEST = 80


def read_number(text: str, unit: str, field: str, *, name: str = "", whole: bool = False) -> float:
    """The value in `unit`, which is empty for a pure number. Raises InputError, which calls it `name` or `field`."""
    name = name or field
    text = text.strip()
    found = _NUMBER.fullmatch(text.replace("−", "-")) if len(text) <= _LONGEST else None
    wanted = "a whole number" if whole else f"a number such as 0.5 or {_EXAMPLES.get(unit, '1e-3')}"
    if not found or not re.fullmatch(r"[^\d.,']*2?", found[3] or ""):
        raise InputError(f"{name} must be {wanted}. It is {text[:_LONGEST]!r}.", field=field)
    digits, exponent, written = found[1], int(found[2] or 0), found[3] or ""
    if _THOUSANDS.fullmatch(digits):
        cause = f"{name} is not clear: the comma in {digits} can be a decimal mark, or stand between thousands."
        raise InputError(cause, field=field, remedy=f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}.")
    digits = digits.replace(",", ".")
    suffix = unicodedata.normalize("NFKC", written).replace("^", "")
    if factor := _OTHER_UNITS.get(unit, {}).get(suffix):
        return float(f"{float(f'{digits}e{exponent}') * factor:.15g}")
    power = _power_of(suffix, unit) if suffix else 0
    if power is None:
        told = f"is in {unit}, and cannot have the unit {written!r}" if unit in _EXAMPLES else "takes no unit"
        raise InputError(f"{name} {told}.", field=field, remedy=f"Write {wanted}.")
    return float(f"{digits}e{exponent + power}")


def _power_of(suffix: str, unit: str) -> int | None:
    if unit not in _SPELLINGS:
        return None
    spellings, own = _SPELLINGS[unit]
    if suffix == unit[-1]:
        return -own
    # These can be milli or mega, milli or minutes, and femto or farad.
    if suffix in ("mhz", "MHZ", "MS", "MOHM") or (unit[-1], suffix.lower()) in (("s", "m"), ("F", "f")):
        return None
    for prefix, power in _PREFIXES.items():
        if suffix.startswith(prefix) and suffix[len(prefix) :].lower() in ("", *spellings):
            return power - own
    return None


def split_numbers(text: str, name: str, *, whole: bool) -> list[str]:
    """Between semicolons or lines, a comma is a decimal mark. Else commas and spaces part the numbers."""
    if re.search("[;\n]", text.strip()) or (not whole and re.fullmatch(r"0,0\d+", text)):
        return [part.strip() for part in re.split("[;\n]", text) if part.strip()]
    is_grouped = re.search(r"(?<![\d.])[1-9]\d{0,2}[, ]0\d\d(?![\d.])", text)
    # As in 0,05 or in 1,5 kHz. Where there is a point, that is the decimal mark.
    may_be_decimal = not whole and "." not in text and re.search(r"\d,\d", text)
    if is_grouped or (may_be_decimal and re.search(r"\d,0\d|[^-+,\deE]", text.strip())):
        cause = f"{name} is not clear: {text[:_LONGEST]!r} can be read in two ways."
        remedy = "Put a semicolon after each value, as in '0,5; 2;'. Write thousands with no comma or space."
        raise InputError(cause, field=name, remedy=remedy)
    return [part.strip() for part in re.split(r",|\s+(?=[-−+.]?\d)", text) if part.strip()]
