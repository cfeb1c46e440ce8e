"""Our own JSON: a request's spectra, or the measured points in exported results."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np
import orjson

from drtlab.core._base.records import Vector

from .._errors import MAX_SPECTRA, FormatError, NoSpectrumError, quoted, too_large
from .._interpretation.units import parse_unit
from .._source import Source
from .._table import Column, Conventions, Metadata, Table
from .._text.json_text import load_json

_ARRAYS = {"frequency": "frequency", "real": "z_real", "imag": "z_imag"}
_KEYS = (*_ARRAYS.values(), "unit", "metadata", "notes")
_SHAPE = 'Send {"spectra": [{"frequency": [...], "z_real": [...], "z_imag": [...]}]}.'
_CONVENTIONS = Conventions(standard=True, one_sweep=True)
_NUMBER = re.compile(r" *+[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)? *+")
_MISSING = ("", "nan", "n/a")
_MAX_DESCRIPTION = 65_536


def recognizes(source: Source) -> bool:
    return bool(re.match(r'\s*(?:\{\s*(?:["\'}]|\w+\s*:|$)|\[\s*(?:[\[\]{]|$))', source.head))


def read(source: Source) -> Iterator[Table]:
    document = load_json(source)
    if isinstance(document, list):
        key, items = "", document
    elif not isinstance(document, dict) or not document.keys() & {"spectra", "items", *_ARRAYS.values()}:
        raise NoSpectrumError("The JSON holds no spectra.", remedy=_SHAPE)
    elif key := next((key for key in ("spectra", "items") if key in document), ""):
        items = document[key]
    else:
        yield _table({name: value for name, value in document.items() if name != "settings"}, "")
        return
    if not isinstance(items, list) or not items:
        raise FormatError(f"{key or 'The JSON'} must be a list of at least one spectrum.", remedy=_SHAPE)
    if len(items) > MAX_SPECTRA:
        raise too_large(MAX_SPECTRA, "spectra")
    failed = {index for index, item in enumerate(items) if key != "spectra" and _has_failed(item)}
    if len(failed) == len(items):
        raise FormatError("The JSON holds no spectra: every result in it has failed.")
    notes = [f"{len(failed)} of the {len(items)} results had failed, and hold no points."] if failed else []
    for index, item in enumerate(items):
        if not isinstance(item, dict):
            raise FormatError(f"{key}[{index}] must be an object.", remedy=_SHAPE)
        if index not in failed:
            yield _table(item, f"{key}[{index}].").described({}, notes)


def _has_failed(item: object) -> bool:
    return isinstance(item, dict) and item.get("status") == "failed" and not item.get("frequency")


def _table(item: dict[str, object], place: str) -> Table:
    is_result = "fit_real" in item or "status" in item
    for name in () if is_result else item:
        if name not in _KEYS:
            near = get_close_matches(name[:60], _KEYS, n=1)
            remedy = f"Did you mean {near[0]}?" if near else f"A spectrum has the keys {', '.join(_KEYS)}."
            raise FormatError(f"{place[:-1] or 'The spectrum'} has the unknown key {quoted(name)}.", remedy=remedy)
    values = {role: _numbers(item.get(name), place + name) for role, name in _ARRAYS.items()}
    for role, name in _ARRAYS.items():
        if len(values[role]) != len(values["frequency"]):
            raise FormatError(
                f"The lengths differ: {place}{name} has {len(values[role])} values, "
                f"but {place}frequency has {len(values['frequency'])}.",
                remedy="Give one value for each frequency.",
            )
    unit = item.get("unit")
    if unit is not None and not (isinstance(unit, str) and parse_unit("real", unit[:40].replace("²", "2"))):
        raise FormatError(f"{place}unit is {quoted(str(unit))}, not a unit of impedance.", remedy="Use Ω or Ω·cm².")
    unit = unit.replace("²", "2") if isinstance(unit, str) else None
    metadata, notes = _description(item, place)
    if is_result and isinstance(label := item.get("name"), str) and label.isprintable():
        metadata.setdefault("label", label[:200])
    return Table(
        columns={
            role: Column(role, place + name, None if role == "frequency" else unit, index=index)
            for index, (role, name) in enumerate(_ARRAYS.items())
        },
        values=values,
        conventions=_CONVENTIONS,
        spelled={
            (array.index(None), index): "null"
            for index, (role, name) in enumerate(_ARRAYS.items())
            if isinstance(array := item[name], list) and np.isnan(values[role]).any() and None in array
        },
        row_name="{column}[{row}]",
        row_numbers=range(len(values["frequency"])),
        metadata=metadata,
        notes=notes,
    )


def _numbers(array: object, place: str) -> Vector:
    if not isinstance(array, list) or not array:
        fault = "is missing" if array is None else "is empty" if array == [] else "must be a list of numbers"
        raise FormatError(f"{place} {fault}.", remedy=_SHAPE)
    if str in (kinds := set(map(type, array))):
        array = [_unquoted(value) if isinstance(value, str) else value for value in array]
        kinds = set(map(type, array))
    allowed = {float, int, type(None)}
    if not kinds <= allowed:
        index, value = next((index, value) for index, value in enumerate(array) if type(value) not in allowed)
        kind = {bool: "true or false", list: "a list", dict: "an object"}.get(type(value))
        raise FormatError(f"{place}[{index}] is {kind or f'the text {quoted(str(value))}'}, not a number.")
    try:
        return np.array(array, dtype=float)
    except OverflowError:
        raise FormatError(f"{place} holds a number that is too large.") from None


def _unquoted(text: str) -> float | str | None:
    if text.strip().lower() in _MISSING:
        return None
    return float(text) if _NUMBER.fullmatch(text) else text


def _description(item: dict[str, object], place: str) -> tuple[Metadata, tuple[str, ...]]:
    metadata, notes = item.get("metadata"), item.get("notes")
    metadata, notes = {} if metadata is None else metadata, [] if notes is None else notes
    if not isinstance(metadata, dict) or any(isinstance(value, dict | list) for value in metadata.values()):
        raise FormatError(f"{place}metadata must be an object of texts, numbers, true, false or null.")
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise FormatError(f"{place}notes must be a list of texts.")
    try:
        text = orjson.dumps([metadata, notes])
    except orjson.JSONEncodeError:
        raise FormatError(f"{place}metadata or notes holds broken Unicode, or a number that is too large.") from None
    if len(text) > _MAX_DESCRIPTION:
        raise FormatError(f"{place}metadata and notes are longer than {_MAX_DESCRIPTION:,} bytes.")
    # The round trip turns NaN, which could not be stored, into null.
    return orjson.loads(text)[0], tuple(notes)
