"""BioLogic .mpr: little-endian modules, of which "VMP data" holds rows of fixed width.

The file gives each column's id, but not its width. The widths below are those on which public files and readers agree.
A column is read only if its place follows from known widths, counted from the start or from the end of the row.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice, takewhile

import numpy as np

from drtlab.core._base.records import Vector

from .._errors import MAX_POINTS, FormatError, no_impedance, too_large
from .._interpretation.area import stated_area
from .._source import Source
from .._table import CARTESIAN, CONDITIONS, POLAR, Conventions, Metadata, Table, standard_table
from .._text.electrodes import offer

# Flags share one byte, which stands where the first of them is listed.
_FLAGS = {1, 2, 3, 21, 31, 65}
_IDS_BY_WIDTH = {
    1: (509,),
    2: (39, 131),
    4: (
        *(5, 6, 8, 9, 16, 17, 19, 20, 26, 27, *range(32, 39), 69, 70, *range(75, 79), 96, *range(98, 102), 163),
        *(168, 169, 172, 173, 174, 178, 179, 241, 242, 271, 272, 301, 302, 331, 332, 361, 362, 391, 392),
        *(*range(422, 427), *range(430, 436), 441, 462, 468, 469, 471, *range(473, 482), *range(486, 498), 505),
    ),
    8: (4, 7, 11, 13, 23, 24, 74, *range(123, 127), 438, 467, 880),
}
_WIDTHS = {column: width for width, columns in _IDS_BY_WIDTH.items() for column in columns}
_IMPEDANCE_IDS = {32: "frequency", 37: "real", 38: "imag", 36: "modulus", 35: "phase"}
_OTHER_ELECTRODES = {
    "ce": {32: "frequency", 100: "real", 101: "imag", 99: "modulus", 98: "phase"},
    "we-ce": {32: "frequency", 432: "real", 433: "imag", 431: "modulus", 430: "phase"},
}
_CONDITION_IDS = {4: "elapsed_s", 24: "cycle", 462: "temperature_c"} | dict.fromkeys((6, 174, 77), "potential_v")
# By version of the data module: the type of an id, where the ids start, and where the rows start.
_VERSIONS = {0: ("B", 5, 100), 2: ("H", 5, 405), 3: ("H", 5, 406), 10: ("H", 6, 1007), 11: ("H", 6, 1007)}
_START_TIME_OFFSETS = (585, 465, 469, 473)
_AREA_OFFSET = 0x211
_DAY_ZERO = datetime.fromisoformat("1899-12-30")


@dataclass(frozen=True)
class _Module:
    name: bytes
    version: int
    length: int
    body: memoryview


def recognizes(source: Source) -> bool:
    return source.data.startswith(b"BIO-LOGIC MODULAR FILE")


def read(source: Source) -> list[Table]:
    try:
        modules = list(islice(_modules(source.data), 64))
        metadata = next((_start_time(module.body) for module in modules if module.name == b"VMP LOG"), {})
        metadata |= next((_area(module.body) for module in modules if module.name == b"VMP Set"), {})
        tables = [
            _table(module, metadata, source.options.electrode) for module in modules if module.name == b"VMP data"
        ]
    except struct.error:
        tables = []
    if not tables:
        raise FormatError("The .mpr file is damaged, or ends before its data.", remedy="Copy it again from EC-Lab.")
    return tables


def _modules(data: bytes) -> Iterator[_Module]:
    at = data.find(b"MODULE", 0, 100)
    while at >= 0 and data.startswith(b"MODULE", at) and len(data) >= at + 65:
        length, version = struct.unpack_from("<II", data, at + 41)
        start = at + 57
        if length == 0xFFFFFFFF:  # the longer header of EC-Lab 11.50 and later
            length, old_version, new_version = struct.unpack_from("<III", data, at + 45)
            version, start = old_version + new_version, at + 65
        yield _Module(data[at + 6 : at + 16].strip(), version, length, memoryview(data)[start : start + length])
        at = start + length


def _table(module: _Module, metadata: Metadata, electrode: str | None) -> Table:
    if module.version not in _VERSIONS:
        raise _unknown_layout(f"its data has version {module.version}")
    id_type, ids_start, rows_start = _VERSIONS[module.version]
    rows, count = struct.unpack_from("<IB", module.body)
    ids = struct.unpack_from(f"<{count}{id_type}", module.body, ids_start)
    if 32 not in ids or not rows:
        raise no_impedance()
    width, spare = divmod(module.length - rows_start, rows)
    if spare or width <= 0:
        raise _unknown_layout(f"its {rows} rows do not fill its data evenly")
    offsets = _offsets(ids, width)
    present = min(rows, (len(module.body) - rows_start) // width)
    if present <= 0:
        raise FormatError("The .mpr file ends before its first row.", remedy="Copy it again from EC-Lab.")
    if present > MAX_POINTS:
        raise too_large(MAX_POINTS, "rows")
    others = [name for name, own in _OTHER_ELECTRODES.items() if len(own.keys() & set(ids)) > 2]
    notes = [f"The file ends after {present} of its {rows} rows."] if present < rows else []
    impedance_ids = _IMPEDANCE_IDS
    if electrode in others:
        impedance_ids, metadata = _OTHER_ELECTRODES[electrode], metadata | {"electrode": electrode}
    values: dict[str, Vector] = {
        role: np.ndarray(present, f"<f{_WIDTHS[id_]}", module.body, rows_start + offsets[id_], (width,)).astype(float)
        for id_, role in (impedance_ids | _CONDITION_IDS).items()
        if id_ in offsets
    }
    roles = next((roles for roles in (CARTESIAN, POLAR) if all(role in values for role in roles)), None)
    if not roles or not _is_consistent(values):
        unknown = ", ".join(str(id_) for id_ in ids if id_ not in _WIDTHS and id_ not in _FLAGS)
        raise _unknown_layout(f"it has unknown columns ({unknown})" if unknown else "its columns do not fit its rows")
    return standard_table(
        {role: values[role] for role in (*roles, *CONDITIONS) if role in values},
        negated=True,
        conventions=Conventions(standard=True, dc_rows=True),
        metadata=metadata,
        notes=notes if electrode else notes + offer(others),
    )


def _offsets(ids: Sequence[int], row_width: int) -> dict[int, int]:
    """Where each column starts in a row, for those of which that is certain."""
    first_flag = next((id_ for id_ in ids if id_ in _FLAGS), None)
    columns = [(id_, 1 if id_ in _FLAGS else _WIDTHS.get(id_, 0)) for id_ in ids if id_ not in _FLAGS - {first_flag}]
    known = sum(width for _, width in columns)
    unknown = sum(not width for _, width in columns)
    adds_up = known + unknown <= row_width <= known + 8 * unknown
    offsets = {}
    at = 0
    # If the widths do not add up, one of them is wrong, and only the impedance at the very start of a row is safe.
    for id_, width in takewhile(lambda column: column[1] if adds_up else column[0] in _IMPEDANCE_IDS, columns):
        if at + width <= row_width:
            offsets[id_] = at
        at += width
    at = row_width
    for id_, width in takewhile(lambda column: column[1] and adds_up, reversed(columns)):
        at -= width
        offsets.setdefault(id_, at)
    return offsets


def _is_consistent(values: dict[str, Vector]) -> bool:
    """Whether most rows look like an impedance. Bytes from the wrong place give numbers of any sign and size."""
    frequency = values["frequency"]
    measured = frequency != 0
    sound = (frequency > 1e-8) & (frequency < 1e10)
    if "modulus" in values:
        sound &= values["modulus"] >= 0
        if "real" in values and "imag" in values:
            sound &= np.abs(np.hypot(values["real"], values["imag"]) - values["modulus"]) <= 1e-3 * values["modulus"]
    if "phase" in values:
        sound &= np.abs(values["phase"]) <= 360
    return bool(np.count_nonzero(sound) >= 0.8 * np.count_nonzero(measured))


def _area(settings: memoryview) -> Metadata:
    has_area = len(settings) >= _AREA_OFFSET + 4
    return stated_area(struct.unpack_from("<f", settings, _AREA_OFFSET)[0]) if has_area else {}


def _start_time(log: memoryview) -> Metadata:
    for offset in _START_TIME_OFFSETS:
        if len(log) >= offset + 8 and 36_000 < (days := struct.unpack_from("<d", log, offset)[0]) < 73_000:
            return {"time": (_DAY_ZERO + timedelta(days=days)).isoformat(timespec="seconds")}
    return {}


def _unknown_layout(why: str) -> FormatError:
    return FormatError(
        f"The columns of this .mpr file cannot be identified: {why}.",
        remedy="Export it from EC-Lab as text (.mpt).",
    )
