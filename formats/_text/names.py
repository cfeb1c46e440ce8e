"""What a column's name says: its role, its unit, and whether it is negated."""

import re
import unicodedata
from dataclasses import replace
from functools import lru_cache

from .._errors import printable
from .._interpretation.units import is_foreign_unit, parse_unit, role_by_unit
from .._quantities import BASE_UNITS, DIRECT, SYMBOLS
from .._table import CONDITIONS, OTHER_QUANTITY, Column

_LONGEST_NAME = 60

# Each pattern must match a whole name, so that Re(Y), Z'_std or Fit Z' is not taken for the measured impedance.
# Names are in lower case, with "impedance" shortened to z, and without spaces, brackets and filler words.
_ANGULAR = "w|ω|omega|angularfreq(?:uency)?|pulsation"
_RE, _IM = "(?:re|real)", "(?:im|img|imag|imaginary)"
_EPS = "(?:eps|epsilon|[εϵ]|(?:relative)?permittivity)r?"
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
    "y_real": f"yp?'|{_RE}yp?|y(?:r|re|real|prime)|conductanceg?|gp",
    "y_imag": f"yp?''|{_IM}yp?|y(?:i|im|img|imag|imaginary|doubleprime)|susceptanceb?|bp",
    "y_modulus": r"\|y\||y(?:mod|mag|abs|modulus|magnitude)|(?:mod|mag|abs)y",
    "y_phase": "(?:phase|theta|arg|θ|φ)y|y(?:phase|phz|theta|angle)",
    "rp": "zp'|rp|parallelresistance(?:rp)?",
    "xp": "zp''|xp|parallelreactance(?:xp)?",
    "cp": f"cp'?|c'|{_RE}c|c{_RE}|parallelcapacitance(?:cp)?",
    "c_imag": f"cp?''|{_IM}c|c{_IM}",
    "cs": "cs'?|seriescapacitance(?:cs)?",
    "lp": "lp'?|parallelinductance(?:lp)?",
    "ls": "ls'?|seriesinductance(?:ls)?",
    "d": "(?:tan|tg)(?:delta|δ|d)|losstangent|dissipation(?:factor)?d?",
    "q": "qualityfactorq?|qfactor",
    "eps_real": f"{_EPS}(?:'|{_RE}|prime)|{_RE}{_EPS}|e'|dielectricconstant",
    "eps_imag": f"{_EPS}(?:''|{_IM}|doubleprime)|{_IM}{_EPS}|e''",
    "elapsed_s": "(?:elapsed|test|total)?time|elapsed",
    "cycle": "(?:cycle|loop|sweep|scan)(?:number|index|no|nr|#)?",
    "potential_v": "<?e(?:we|cell|dc)?>?|vdc|(?:dc|cell)?(?:potential|voltage)(?:dc)?",
    "temperature_c": "temp|temperature",
    "spectrum": "spectrum(?:id|name|number|index|no)?",
    "label": "label|name|(?:sample|cell|file|channel|run)(?:id|name)?",
    "time": "timestamp|date(?:and)?time",
}
# These count only in a header with nothing better. Excel shows a name such as -Im(Z) as #NAME?.
_WEAK_ROLES = {
    "real": "z1|rs?|resistance|resistancer|seriesresistance(?:rs)?",
    "imag": r"z2|xs?|reactance|reactancex|seriesreactance(?:xs)?|name\?",
    **{"phase": "ph", "y_real": "g", "y_imag": "b", "y_modulus": "y", "d": "d", "q": "q"},
}
_IS_ANGULAR = re.compile(rf"(?:{_ANGULAR})\d*").fullmatch
_WEAK = re.compile("|".join(f"(?P<{role}>{names})" for role, names in _WEAK_ROLES.items()))
_STRONG = re.compile("|".join(f"(?P<{role}>(?:{names})\\d{{0,4}})" for role, names in _ROLES.items()))

_OTHER_QUANTITY = re.compile(
    r"(?<![a-z0-9])(?:(?:re|im|mag|ang|db)?s[12][12](?!\d)|(?:eps|sig|gain)(?![a-z])|(?:m|modulus)')|\([meiu]\)"
    r"|[εσγ]|epsilon|sigma|permittiv|permeab|dielectric|conductiv|admittance|capacitance|inductance|reflection"
)
_OF_IMPEDANCE = re.compile(r"(?<![a-z])z(?:'|re|im|mod|\b)|imped|ohm|ω")
_CONVERTED = SYMBOLS.keys() - {"frequency", *(role for pair in DIRECT for role in pair)}

_LOOKALIKES = str.maketrans(
    {**dict.fromkeys("′’‘`´ʹ", "'"), **dict.fromkeys('"″”“ʺ', "''"), **dict.fromkeys("−–—‐‑", "-"), "º": "°"}
)
_FILLER = re.compile(r"(?<![a-z])(?:part|partie|of|the|component|data|measured|meas|exp|raw|value|in)(?![a-z])")
_PUNCTUATION = re.compile(r"[\s_.:,()\[\]{}$\\*-]")
_MINUS = re.compile(
    r"^[(\s'=]*(?:-\s*(?:1\s*\*)?|neg(?:ative|ated)?|minus)|(?<=[\s(\[:])-(?=[a-zθφ])|neg(?:ative|ated)?\)?$"
)
_UNIT_START = re.compile(r"[(\[{/ _,]|(?<=[a-z'|])(?=[kmM]?(?:Hz|Ohm|Ω)|Deg|Rad|°)")
_MARKED_UNIT = re.compile(r"/.*|\([^()]*\)|\[[^\[\]]*\]|[_ ](?:[mμun]?S|[sS]iemens)")
# ZView's letters for the two parts, and Digatron's name for the channel.
_NO_UNITS = ("", "a", "b", "eis", "-")


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell.translate(_LOOKALIKES)).strip().strip("\ufeff\u200b")


def written_unit(text: str) -> str | None:
    unit = text.strip(" _,/").removeprefix("in ").strip("()[]{} ")
    return None if unit.lower() in _NO_UNITS else unit


def is_angular(column: Column) -> bool:
    return bool(_IS_ANGULAR(_key(column.name.lower())))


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
    # pandas numbers repeated names; Digilent and Keysight add a word.
    name = re.sub(r"\.\d+$|^Trace |-data$", "", name)
    ends = [match.start() for match in _UNIT_START.finditer(name, 1)]
    for end in (len(name), *reversed(ends)):
        stem, rest = name[:end].strip().lower(), name[end:].strip()
        unsigned = _MINUS.sub("", stem, count=1)
        key = _key(unsigned)
        weak = _WEAK.fullmatch(key)
        if not (match := weak or _STRONG.fullmatch(key)):
            continue
        role, unit, negated = str(match.lastgroup), written_unit(rest), unsigned != stem or key == "name?"
        if key == "ph" and "pH" in name:
            return None
        if key == "zp''":  # Novocontrol's is positive for a capacitor
            negated = not negated
        if key == "zdash" and stem.endswith("neg"):  # PSTrace's name for −Z''
            role = "imag"
        if unit is None or parse_unit(role, unit):
            return Column(role, shown, unit, negated, bool(weak))
        if role == "phase" and (spelled_out := re.match(r"(?i)deg(?:rees)?\b", rest)):
            return Column(role, shown, spelled_out[0], negated)
        if _MARKED_UNIT.fullmatch(rest) and role not in CONDITIONS and not (weak and role in _CONVERTED):
            return None if names_other_quantity(name) else Column(role, shown, unit, negated, weak=True)
    return None


def names_other_quantity(cell: str) -> bool:
    """Whether a name that has no role is that of a quantity which is no impedance, or is in the unit of one."""
    name = tidy(cell)[: 4 * _LONGEST_NAME]
    if any(is_foreign_unit(unit) for unit in _endings(name, marked=True)):
        return True
    return bool(_OTHER_QUANTITY.search(name.lower())) and not _OF_IMPEDANCE.search(name.lower())


def as_role(cell: str, role: str) -> Column:
    """The column that the user chose for this role, with the unit and the sign that its name gives."""
    known = recognize(cell)
    if known and known.role == role:
        return known
    name = tidy(cell)[: 4 * _LONGEST_NAME]
    unit = next((ending for ending in _endings(name) if parse_unit(role, ending)), None)
    if not unit and role in BASE_UNITS:
        unit = next((ending for ending in _endings(name, marked=True) if role_by_unit(role, ending) != role), None)
    column = Column(role, printable(cell, _LONGEST_NAME) or role, unit, name.startswith("-"))
    if known and known.role in _CONVERTED:
        return replace(known, role=role, named_as=known.role)
    if known and known.role in SYMBOLS and "frequency" not in (role, known.role):
        return replace(column, named_as=known.role, weak=known.weak)
    return replace(column, named_as=OTHER_QUANTITY) if not unit and names_other_quantity(cell) else column


def _endings(name: str, *, marked: bool = False) -> list[str]:
    """All that could be the name's unit. A word is `marked` as one by brackets or a slash, or by being siemens."""
    rests = (name[match.start() :] for match in _UNIT_START.finditer(name))
    return [unit for rest in rests if (not marked or _MARKED_UNIT.fullmatch(rest)) and (unit := written_unit(rest))]


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    name = re.sub("imp[eé]dan(?:ce|z|cia)", "z", name).replace("admittance", "y")
    return _PUNCTUATION.sub("", _FILLER.sub("", name))
