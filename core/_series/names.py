"""The values that files' names and folders hold, as in B03/Test_1/SoC_50.csv or cycle45/EIS_25C.csv."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

# Days and times of day are no axis, and would give five or six.
_DATE = r"(?:\d{4}[-_.]\d\d[-_.]\d\d|\d\d[-_.]\d\d[-_.]\d{4})(?:[-_ T]\d\d[-_.:]\d\d(?:[-_.:]\d\d)?)?"
_UNITS = {"°C": "°C", "C": "°C", "oC": "°C", "deg": "°C", "degC": "°C", "K": "K", "pct": "%", "percent": "%"}
_UNITS |= {unit: unit for unit in ("%", "mV", "V", "µA", "uA", "mA", "A", "s", "min", "h", "d", "bar", "rpm")}
_UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
_LETTERS = r"[^\W\d_]"
_VALUE = re.compile(
    rf"{_DATE}|(?P<number>(?:(?<![^\W_])-)?[0-9]{{1,15}}(?:\.[0-9]+)?)(?:(?P<unit>{_UNIT})(?!{_LETTERS}))?"
)
_BEFORE, _AFTER = re.compile(rf"({_LETTERS}{{1,40}})[-_ =]?$"), re.compile(rf"[-_ ]?({_LETTERS}{{1,40}})")
_USUAL_AXES = ("temp(?!o)", "soc|state.of.charge", "cycle")
_MOST_KEYS = 200


def name_of(metadata: Mapping[str, Any]) -> str:
    """The spectrum's file, with the folders that are known. A zip gives that as the label."""
    return str(metadata.get("file") or metadata.get("label") or "")


def values_in_names(names: Sequence[str]) -> list[dict[str, float | str]]:
    """For each name, those of its parts that differ from one name to another, and that nearly all names have."""
    found = [_parts(name) for name in names]
    keys = dict.fromkeys(key for parts in found[:50] for key in parts)
    columns = {key: [parts[key] for parts in found if key in parts] for key in keys}
    telling = [key for key, column in columns.items() if len(column) >= 0.8 * len(names) and len(set(column)) > 1]
    return [{key: parts[key] for key in telling if key in parts} for parts in found]


def with_name_values(metadata: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The same entries, and the values in the names where those have no entry of that key."""
    added = values_in_names([name_of(facts) for facts in metadata])
    return [{**facts, **values, **facts} for facts, values in zip(metadata, added, strict=True)]


def varying_entries(metadata: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """The entries that differ between spectra, each with its value in every spectrum, or None."""
    keys = list(dict.fromkeys(key for facts in metadata for key in facts))[:_MOST_KEYS]
    columns = {key: [facts.get(key) for facts in metadata] for key in keys}
    return {key: values for key, values in columns.items() if len({repr(each) for each in values} - {"None"}) > 1}


def usual_axis(varying: Mapping[str, Sequence[Any]]) -> str | None:
    """The temperature, or else the state of charge, or else the cycle, if it is among these entries as a number."""
    numbers = [key for key, values in varying.items() if all(isinstance(each, int | float | None) for each in values)]
    return next((key for usual in _USUAL_AXES for key in numbers if re.match(usual, key, re.IGNORECASE)), None)


def _parts(name: str) -> dict[str, float | str]:
    *folders, file = re.split(r"[/\\]", name)
    parts: dict[str, float | str] = {}
    for part in (*folders, re.sub(r"\.[^\W\d]\w{0,9}$", "", file)):
        for match in (match for match in _VALUE.finditer(part) if match["number"]):
            key = label = _label(match, part)
            for count in range(2, len(parts) + 2):
                key = f"{label} {count}" if key in parts else key
            parts[key] = float(match["number"])
    return parts | ({"folder": "/".join(folders)} if folders else {})


def _label(match: re.Match[str], part: str) -> str:
    before, after = _BEFORE.search(part[: match.start()]), _AFTER.match(part[match.end() :])
    unit = _UNITS.get(match["unit"])
    # 0.5C is a rate of charge.
    if unit == "K" or (
        unit == "°C" and not (match["unit"] == "C" and "." in match["number"] and float(match["number"]) < 5)
    ):
        return f"temperature ({unit})"
    # A word that touches the number counts most, and then the one before it.
    touches = after and after.start(1) == 0 and not (before and before.end(1) == match.start())
    word = after if touches or not before else before
    return (word[1] if word else "number") + (f" ({match['unit'] if unit == '°C' else unit})" if unit else "")
