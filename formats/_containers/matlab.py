"""MATLAB .mat up to version 7: named vectors, a complex array beside its frequencies, or matrices like a bare table.

The variables may lie in structures and cell arrays. Those at the same place, such as f{2} and Z{2}, go together.
"""

import re
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import (
    MAX_COLUMNS,
    MAX_SPECTRA,
    FormatError,
    NoSpectrumError,
    check_size,
    listed,
    printable,
    quoted,
    too_large,
)
from .._interpretation.unnamed import describe, guess_layouts
from .._options import ChosenColumn, chosen_columns
from .._quantities import SYMBOLS
from .._source import Source
from .._table import ANONYMOUS, Layout, Metadata, Table
from .._text.block import unread_note
from .._text.compound_cells import part_names
from .._text.header import chosen_layout, layouts_of
from .._text.names import is_angular, names_other_quantity, recognize
from . import decoder
from .isolation import DecodingError, decode

_MAX_ARRAYS = 4 * MAX_SPECTRA
_HEADER = 128
_COMPRESSED = 15
_CHUNK = 1 << 20
_SAMPLE_ROWS = 1000
_WIDEST_TABLE = 5
_MOST_FACTS = 30
_SAVE_VECTORS = "Save the vectors freq, Z_prime and Z_double_prime, or a matrix with these three columns."
_FREQUENCY = re.compile(r"freq|^f(?:_|vec|\d|$)", re.IGNORECASE)
_FREQUENCY_STEM = re.compile(r"frequenc(?:y|ies)|freqs?|^f", re.IGNORECASE)
_SIGNAL = re.compile(r"^[a-y](?:_|\d|$)|volt|curr|fft|signal|transfer|resp|^tf|^frf|rho|adm", re.IGNORECASE)
_IMPEDANCE = re.compile(r"^z|_z$|^imp(?!ort|ul)|imped|^eis", re.IGNORECASE)

_Array = NDArray[Any]


@dataclass(frozen=True)
class _Variable:
    path: decoder.Path
    value: _Array

    @property
    def name(self) -> str:
        return next(str(step) for step in reversed(self.path) if isinstance(step, str))

    @property
    def place(self) -> decoder.Path:
        """The path without the variable's own name."""
        at = max(position for position, step in enumerate(self.path) if isinstance(step, str))
        return (*self.path[:at], *self.path[at + 1 :])


def recognizes(source: Source) -> bool:
    return source.data.startswith(b"MATLAB") and source.data[126:_HEADER] in (b"IM", b"MI")


def read(source: Source) -> list[Table]:
    leaves = _decoded(source)
    chosen = chosen_columns(source.options.columns) if source.options.columns else []
    groups: dict[decoder.Path, list[_Variable]] = defaultdict(list)
    facts: dict[decoder.Path, Metadata] = defaultdict(dict)
    unread: list[decoder.Path] = []
    count = 0
    for path, value in leaves:
        variable = _Variable(path, np.squeeze(value) if isinstance(value, np.ndarray) else np.empty(0))
        if variable.value.size > 2:
            for part in _matrices(variable):
                groups[part.place].append(part)
                if (count := count + 1) > _MAX_ARRAYS:
                    raise too_large(_MAX_ARRAYS, "arrays")
        elif value is None:
            unread.append(path)
        elif len(facts[variable.place]) < _MOST_FACTS:
            facts[variable.place] |= _fact(variable.name, value)
    tables: list[Table] = []
    used: set[decoder.Path] = set()
    refusals: list[FormatError] = []
    points = 0
    frequencies = {place: [v for v in group if _is_frequency(v.name, chosen)] for place, group in groups.items()}
    for place, variables in groups.items():
        nearest = next(filter(None, (frequencies.get(place[:length]) for length in range(len(place), -1, -1))), [])
        found = list(_named(nearest, [v for v in variables if not _is_frequency(v.name, chosen)], chosen, used))
        for variable in variables:
            try:
                found += _of_matrix(variable, chosen, used)
            except NoSpectrumError as error:
                refusals.append(error.within(f"Variable {quoted(_shown(variable.path))}"))
        tables += [table.described(facts.get(place, {})) for table in found]
        points += sum(len(table.values["frequency"]) for table in found)
        check_size(len(tables), points)
    left = [variable.path for variables in groups.values() for variable in variables if variable.path not in used]
    if not tables:
        raise next((error for error in refusals if error.field), _refusal(left, has_objects=bool(unread)))
    names = list(dict.fromkeys(quoted(_shown(path)) for path in left)) + ["objects such as tables"] * bool(unread)
    return [table.described({}, [f"These variables were not read: {listed(names)}."] * bool(names)) for table in tables]


def _matrices(variable: _Variable) -> list[_Variable]:
    """A stack of tables, n × 3 × k or k × n × 3, is like a cell array of them."""
    value = variable.value
    if value.ndim != 3:
        return [variable]
    stack = np.moveaxis(value, 2, 0) if value.shape[1] <= min(value.shape[0], _WIDEST_TABLE) else value
    check_size(len(stack), 0)
    return [_Variable((*variable.path, position), matrix) for position, matrix in enumerate(stack, 1)]


def _decoded(source: Source) -> list[tuple[decoder.Path, Any]]:
    order = "<" if source.data[126:_HEADER] == b"IM" else ">"
    if struct.unpack_from(f"{order}H", source.data, 124)[0] == 0x200:
        cause = "The file is a MATLAB file of version 7.3, which cannot be read."
        raise FormatError(cause, remedy="Save it with save(name, '-v7').")
    try:
        _check_unpacked_size(source, order)
        return decode(decoder.arrays, source.data)
    except (DecodingError, zlib.error) as error:
        too_much = isinstance(error, DecodingError) and error.lacked_resources
        cause = "is damaged, is nested too deeply, or needs too much memory" if too_much else "is damaged or cut off"
        raise FormatError(f"The MATLAB file {cause}.", remedy=_SAVE_VECTORS) from None


def _check_unpacked_size(source: Source, order: str) -> None:
    """Each variable is an element with a type and a length, which may be a zlib stream."""
    data, at = memoryview(source.data), _HEADER
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        source.allowance.spend(0, 1)
        stream = zlib.decompressobj()
        for start in range(at + 8, min(at + 8 + length, len(data)), _CHUNK) if kind == _COMPRESSED else ():
            packed = bytes(data[start : min(start + _CHUNK, at + 8 + length)])
            while packed and not stream.eof:
                source.allowance.spend(len(stream.decompress(packed, _CHUNK)), 0)
                packed = stream.unconsumed_tail
        at += 8 + length


def _named(
    frequencies: Sequence[_Variable],
    others: Sequence[_Variable],
    chosen: Sequence[ChosenColumn],
    used: set[decoder.Path],
) -> Iterator[Table]:
    """The spectra in arrays whose names say what they hold. Arrays of one length are like the columns of a table."""
    by_name = [choice for choice in chosen if isinstance(choice.where, str)]
    for frequency, partners in _partners(frequencies, others):
        columns = _columns(frequency, partners, keep_names=bool(by_name))
        for layout in layouts_of([name for name, _, _ in columns], by_name if len(by_name) == 3 else ()):
            picked = {role: columns[column.index] for role, column in layout.items() if role in SYMBOLS}
            used.update(variable.path for _, variable, _ in picked.values())
            yield _table_of_arrays(layout, picked)


def _partners(
    frequencies: Sequence[_Variable], others: Sequence[_Variable]
) -> Iterator[tuple[_Variable, list[tuple[str, _Variable]]]]:
    """Each frequency with the arrays that run along it. Of several alike, f_old gets Z_old, which is then called Z."""
    by_shape: dict[tuple[int, ...], list[_Variable]] = defaultdict(list)
    for frequency in frequencies[:MAX_COLUMNS]:
        if frequency.value.ndim <= 2 and not frequency.value.imag.any():
            by_shape[frequency.value.shape].append(frequency)
    for alike in by_shape.values():
        alike = [f for f in alike if not ((column := recognize(f.name)) and is_angular(column))] or alike[:1]
        fitting = [v for v in others[:MAX_COLUMNS] if _along(v, alike[0]) is not None]
        tags = {_FREQUENCY_STEM.sub("", frequency.name, count=1).strip("_").lower(): frequency for frequency in alike}
        groups: dict[str, list[tuple[str, _Variable]]] = defaultdict(list)
        for variable in fitting:
            tag = max((tag for tag in tags if _without(tag, variable.name)), key=len, default="")
            groups[tag].append((_without(tag, variable.name) or variable.name, variable))
        if "" not in tags and all(np.array_equal(f.value, alike[0].value) for f in alike):
            tags[""] = alike[0]
        yield from ((tags[tag], partners) for tag, partners in groups.items() if tag in tags)


def _without(tag: str, name: str) -> str:
    """The name without this tag at its end or its start, or nothing if it has none."""
    if tag and name.lower().endswith(tag):
        stem = name[: -len(tag)]
        return stem.rstrip("_") if stem.endswith("_") or (stem[-1:].isalpha() and not name[len(stem)].islower()) else ""
    return name[len(tag) + 1 :] if tag and name.lower().startswith(f"{tag}_") else ""


def _columns(
    frequency: _Variable, partners: Sequence[tuple[str, _Variable]], *, keep_names: bool
) -> list[tuple[str, _Variable, _Array]]:
    """Each real array under a name that tables have too, with a row for each spectrum."""
    # A name such as freq_kHz_2 must not lose its unit.
    unit = re.search(r"(?:^|_)([a-z]?hz|rad)", frequency.name, re.IGNORECASE)
    plain = f"frequency ({unit[1].replace('rad', 'rad/s')})" if unit else "frequency"
    name = frequency.name if keep_names or recognize(frequency.name) else plain
    columns = [(name, frequency, np.atleast_2d(_by_rows(frequency.value.real)))]
    impedances = _complex_impedances(partners)
    for name, variable in partners:
        if (values := _along(variable, frequency)) is None:
            continue
        if not np.iscomplexobj(values):
            columns.append((variable.name if keep_names else name, variable, values))
        elif keep_names:
            columns += [(f"{variable.name}.{part}", variable, getattr(values, part)) for part in ("real", "imag")]
        elif name in impedances:
            real, imag = part_names(impedances[name])
            columns += [(real, variable, values.real), (imag, variable, values.imag)]
    return columns


def _complex_impedances(partners: Sequence[tuple[str, _Variable]]) -> dict[str, str]:
    """The complex arrays to read, each with the name that says what it is: the best named ones, or the only one."""
    roles = {name: column.role if (column := recognize(name)) else None for name, _ in partners}
    complexes = [name for name, variable in partners if np.iscomplexobj(variable.value)]
    if "modulus" in roles.values() or ("real" in roles.values() and "imag" in roles.values()):
        return {name: name for name in complexes if roles[name] == "modulus"}
    unknown = [name for name in complexes if not roles[name] and not names_other_quantity(name)]
    if likely := [name for name in unknown if _IMPEDANCE.search(name)]:
        return dict.fromkeys(likely, "Z")
    if len(complexes) == len(unknown) == 1 and not _SIGNAL.search(unknown[0]):
        return {unknown[0]: "Z"}
    return {name: name for name in complexes if roles[name] == "y_modulus"}


def _by_rows(frequency: _Array) -> _Array:
    """In a matrix of frequencies, a sweep runs the way in which they change."""
    if frequency.ndim == 2 and np.ptp(frequency[:, 0]) > np.ptp(frequency[0]):
        return frequency.T
    return frequency


def _along(variable: _Variable, frequency: _Variable) -> _Array | None:
    """The values with a row for each spectrum, if they have one for each frequency."""
    value, hz = variable.value, frequency.value.real
    if hz.ndim == 2:
        return (value if _by_rows(hz) is hz else value.T) if value.shape == hz.shape else None
    if value.ndim > 2 or len(hz) not in value.shape:
        return None
    if value.shape == (len(hz), len(hz)):
        # A spectrum changes more from end to end than one point does from spectrum to spectrum.
        down, across = (np.nanmean(np.abs(ends[-1] - ends[0])) for ends in (value, value.T))
        return value.T if down > across else value
    return np.atleast_2d(value.T if value.shape[0] == len(hz) else value)


def _table_of_arrays(layout: Layout, picked: Mapping[str, tuple[str, _Variable, _Array]]) -> Table:
    _, (_, variable, first), (_, partner, second), *_ = picked.values()
    if first.shape != second.shape:
        raise FormatError(f"The variables {quoted(variable.name)} and {quoted(partner.name)} differ in size.")
    check_size(len(first), first.size)
    fitting = {role: array for role, (_, _, array) in picked.items() if len(array) in (1, len(first))}
    label = _shown(variable.path if variable is partner or not variable.place else variable.place)
    count, length = first.shape
    return Table(
        columns={role: replace(layout[role], name=_shown(picked[role][1].path)) for role in fitting},
        values={role: np.broadcast_to(array, first.shape).ravel() for role, array in fitting.items()},
        conventions=ANONYMOUS,
        row_name="Value {row}: “{column}”",
        metadata={"label": label},
        parts=[(length, {"label": f"{label}, {row + 1}"}) for row in range(count)] if count > 1 else (),
    )


def _of_matrix(variable: _Variable, chosen: Sequence[ChosenColumn], used: set[decoder.Path]) -> list[Table]:
    value = variable.value
    if variable.path in used or value.ndim != 2 or names_other_quantity(variable.name):
        return []
    # A sweep usually has more points than the table has columns, but many spectra side by side may not.
    errors = []
    for matrix in (value, value.T) if value.shape[0] >= value.shape[1] else (value.T, value):
        if matrix.shape[1] > MAX_COLUMNS:
            continue
        parts = [(c.real, c.imag) if c.imag.any() else (c.real,) for c in matrix.T]
        columns = dict(enumerate(part for both in parts for part in both))
        try:
            layouts, notes = _matrix_layouts(columns, chosen)
        except NoSpectrumError as error:
            errors.append(error)
            continue
        used.add(variable.path)
        label = _shown(variable.path)
        return [
            Table(
                columns=layout,
                values={role: columns[column.index] for role, column in layout.items()},
                conventions=ANONYMOUS,
                row_name=f"Row {{row}} of {label.replace('{', '{{').replace('}', '}}')}: “{{column}}”",
                metadata={"label": f"{label}, {number}" if len(layouts) > 1 else label},
                notes=notes,
            )
            for number, layout in enumerate(layouts, 1)
        ]
    if errors:
        raise errors[0]
    return []


def _matrix_layouts(
    columns: Mapping[int, _Array], chosen: Sequence[ChosenColumn]
) -> tuple[list[Layout], tuple[str, ...]]:
    if len(columns) < 3:
        raise NoSpectrumError("It has too few columns.")
    if not chosen:
        layouts = guess_layouts({index: column[:_SAMPLE_ROWS] for index, column in columns.items()})
        notes = [describe(layouts)]
    elif layout := chosen_layout([f"column {index + 1}" for index in columns], chosen):
        layouts, notes = [layout], []
    else:
        raise NoSpectrumError("It does not have the columns that were chosen.")
    read = {column.index for layout in layouts for column in layout.values()}
    unread = [str(index + 1) for index in columns if index not in read]
    return layouts, (*notes, *([unread_note(unread)] if unread else []))


def _is_frequency(name: str, chosen: Sequence[ChosenColumn]) -> bool:
    if chosen and isinstance(chosen[0].where, str):
        return name.casefold() == chosen[0].where.casefold()
    column = recognize(name)
    return column.role == "frequency" if column else bool(_FREQUENCY.search(name))


def _fact(name: str, value: str | _Array) -> Metadata:
    if isinstance(value, str):
        return {printable(name): printable(value)} if value else {}
    is_number = value.size == 1 and not np.iscomplexobj(value) and np.isfinite(value).all()
    return {printable(name): float(value.item())} if is_number else {}


def _shown(path: decoder.Path) -> str:
    return printable("".join(f".{step}" if isinstance(step, str) else f"{{{step}}}" for step in path).lstrip("."))


def _refusal(arrays: Sequence[decoder.Path], *, has_objects: bool) -> NoSpectrumError:
    names = list(dict.fromkeys(quoted(_shown(path)) for path in arrays))
    cause = f"No spectrum was recognized in the MATLAB file{f', whose arrays are {listed(names, 8)}' if names else ''}."
    if has_objects:
        remedy = "Save a table with writetable as CSV, or as a matrix with table2array."
        return NoSpectrumError(f"{cause} It holds an object, such as a table, which cannot be read.", remedy=remedy)
    remedy = f"{_SAVE_VECTORS} Or set columns to 'frequency=NAME,real=NAME,imag=NAME', with the variables' names."
    return NoSpectrumError(cause, remedy=remedy)
