"""What a column's name says: its role, its unit, and whether it is negated."""

import re
import unicodedata
from functools import lru_cache

from .._errors import printable
from .._interpretation.units import parse_unit
from .._table import CONDITIONS, Column

_LONGEST_NAME = 60

# Each pattern must match a whole name, so that Re(Y), Z'_std or Fit Z' is not taken for the measured impedance.
# Names are in lower case, with "impedance" shortened to z, and without spaces, brackets and filler words.
_ANGULAR = "w|ω|omega|angularfreq(?:uency)?|pulsation"
_ROLES = {
    "frequency": (
        "(?:z|act|actual|applied|test)?(?:f|fre?q|freqs|frequenc[eyi]a?|frequencies|frequenza?|fréquence|frequência"
        f"|frecuencia)f?|频率|周波数|частота|{_ANGULAR}"
    ),
    "real": "zs?'|(?:real|re)z?|z(?:r|re|real|prime|dash|p)|(?:real|re)z'|z'(?:real|re)|realteilz?|réelle|实部|実部",
    "imag": (
        "zs?''|(?:im|img|imag|imaginary)(?:z|z'')?|(?:z|z'')(?:im|img|imag|imaginary)|imagin(?:ärteil|aire)z?|虚部|虚数部"
        "|z(?:i|j|bis|pp|(?:double|dbl|2)prime|primeprime|dashdash|doubledash|second)"
    ),
    "modulus": r"\|zs?\||z|z?(?:mod|modulus|module|modul|mag|magn|magnitude|abs|absolute|betrag)z?|\|z\|z|z\|z\|",
    "phase": "z?(?:phase|phaseangle|phaseshift|phz|phi|theta|angle|ang|arg|θ|φ|ϕ|fase)z?|zph|phasenwinkel|相位",
    "elapsed_s": "(?:elapsed|test|total)?time|elapsed",
    "cycle": "(?:cycle|loop|sweep|scan)(?:number|index|no|nr|#)?",
    "potential_v": "<?e(?:we|cell|dc)?>?|vdc|(?:dc|cell)?(?:potential|voltage)(?:dc)?",
    "temperature_c": "temp|temperature",
    "spectrum": "spectrum(?:id|name|number|index|no)?",
    "label": "label|name|(?:sample|cell|file|channel|run)(?:id|name)?",
    "time": "timestamp|date(?:and)?time",
}
# These count only side by side, in a header with nothing better. Excel shows a name such as -Im(Z) as #NAME?.
_WEAK_ROLES = {"real": "z1|rs?|resistance|resistancer", "imag": r"z2|xs?|reactance|reactancex|name\?"}
_WEAK = re.compile("|".join(f"(?P<{role}>{names})" for role, names in _WEAK_ROLES.items()))
_STRONG = re.compile("|".join(f"(?P<{role}>(?:{names})\\d{{0,4}})" for role, names in _ROLES.items()))

_LOOKALIKES = str.maketrans(
    {**dict.fromkeys("′’‘`´ʹ", "'"), **dict.fromkeys('"″”“ʺ', "''"), **dict.fromkeys("−–—‐‑", "-"), "º": "°"}
)
_FILLER = re.compile(r"(?<![a-z])(?:part|partie|of|the|component|data|measured|meas|exp|raw|value|in)(?![a-z])")
_PUNCTUATION = re.compile(r"[\s_.:,()\[\]{}$\\*-]")
_MINUS = re.compile(
    r"^[(\s'=]*(?:-\s*(?:1\s*\*)?|neg(?:ative|ated)?|minus)|(?<=[\s(\[:])-(?=[a-zθφ])|neg(?:ative|ated)?\)?$"
)
_UNIT_START = re.compile(r"[(\[{/ _,]|(?<=[a-z'|])(?=[kmM]?(?:Hz|Ohm|Ω)|Deg|Rad|°)")
_MARKED_UNIT = re.compile(r"/.*|\([^()]*\)|\[[^\[\]]*\]")
# ZView's letters for the two parts, and Digatron's name for the channel.
_NO_UNITS = ("", "a", "b", "eis", "-")


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell.translate(_LOOKALIKES)).strip().strip("\ufeff\u200b")


def written_unit(text: str) -> str | None:
    unit = text.strip(" _,/").removeprefix("in ").strip("()[]{} ")
    return None if unit.lower() in _NO_UNITS else unit


def is_angular(column: Column) -> bool:
    return bool(re.fullmatch(rf"(?:{_ANGULAR})\d*", _key(column.name.lower())))


def recognize(cell: str) -> Column | None:
    return _recognize(cell) if len(cell) <= 4 * _LONGEST_NAME else None


@lru_cache(maxsize=4096)
def _recognize(cell: str) -> Column | None:
    name = tidy(cell).lstrip("#%/! ")
    if not name or len(name) > _LONGEST_NAME:
        return None
    shown = printable(cell).lstrip("#% ")
    if parse_unit("frequency", name):
        return Column("frequency", shown, written_unit(name), weak=True)
    # pandas numbers repeated names.
    name = re.sub(r"\.\d+$", "", name)
    ends = [match.start() for match in _UNIT_START.finditer(name, 1)]
    for end in (len(name), *reversed(ends)):
        stem, rest = name[:end].strip().lower(), name[end:].strip()
        unsigned = _MINUS.sub("", stem, count=1)
        key = _key(unsigned)
        weak = _WEAK.fullmatch(key)
        if not (match := weak or _STRONG.fullmatch(key)):
            continue
        role, unit, negated = str(match.lastgroup), written_unit(rest), unsigned != stem or key == "name?"
        if key == "zdash" and stem.endswith("neg"):  # PSTrace's name for −Z''
            role = "imag"
        if unit is None or parse_unit(role, unit):
            return Column(role, shown, unit, negated, bool(weak))
        if role == "phase" and (spelled_out := re.match(r"(?i)deg(?:rees)?\b", rest)):
            return Column(role, shown, spelled_out[0], negated)
        if _MARKED_UNIT.fullmatch(rest) and role not in CONDITIONS:
            return Column(role, shown, unit, negated, weak=True)
    return None


def as_role(cell: str, role: str) -> Column:
    """The column that the user chose for this role, with the unit and the sign that its name gives."""
    if (known := recognize(cell)) and known.role == role:
        return known
    name = tidy(cell)[: 4 * _LONGEST_NAME]
    endings = (written_unit(name[match.start() :]) for match in _UNIT_START.finditer(name))
    unit = next((ending for ending in endings if ending and parse_unit(role, ending)), None)
    return Column(role, printable(cell, _LONGEST_NAME) or role, unit, name.startswith("-"))


def _key(name: str) -> str:
    return _PUNCTUATION.sub("", _FILLER.sub("", re.sub("imp[eé]dan(?:ce|z|cia)", "z", name)))
