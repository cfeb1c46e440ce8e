"""Where each spectrum stands in its series: at which value, and in which cell."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .._base.errors import InputError
from .names import name_of
from .settings import TrendSettings

_TEMPERATURE = re.compile(r"(?i:(?<![a-z])temp(?!o))|^T(?![^\W\d_])")
_KELVIN = re.compile(r"(?:[_/ (\[]|in )[kK][)\]]?$|(?i:kelvin)")


@dataclass(frozen=True, kw_only=True)
class Axis:
    """`name` is None if the spectra are only counted. A spectrum without a value has None in `positions`."""

    name: str | None
    temperature_unit: Literal["C", "K"] | None
    positions: list[float | None]
    groups: list[str | None]

    def runs(self) -> list[list[int]]:
        """For each cell, the places of its spectra that have a value, by ascending value."""
        runs: dict[str | None, list[int]] = {}
        for _, place in sorted((at, place) for place, at in enumerate(self.positions) if at is not None):
            runs.setdefault(self.groups[place], []).append(place)
        return list(runs.values())


def axis_of(metadata: Sequence[Mapping[str, Any]], settings: TrendSettings) -> Axis:
    """Raises InputError for a key that no spectrum has, and for values that do not match the spectra."""
    for field in ("along", "group"):
        key = getattr(settings, field)
        if key and not any(facts.get(key) is not None for facts in metadata):
            keys = ", ".join(list(dict.fromkeys(key for facts in metadata for key in facts))[:30])
            remedy = f"Choose one of: {keys}." if keys else "Leave it out: these spectra have no metadata."
            raise InputError(f"No spectrum has {key!r} in its metadata.", field=field, remedy=remedy)
    given: Sequence[Any] = settings.values or [facts.get(settings.along or "") for facts in metadata]
    if settings.values_by_file:
        given = _by_file([name_of(facts) for facts in metadata], settings.values_by_file)
    if len(given) != len(metadata):
        cause = f"There are {len(given)} values for {len(metadata)} spectra."
        raise InputError(cause, field="values", remedy="Give one for each spectrum, or use values_by_file.")
    positions = [float(value) if isinstance(value, int | float) else None for value in given]
    is_quantity = any(value is not None for value in positions)
    name = (settings.axis_name or settings.along or "value") if is_quantity else None
    named = next((each for each in (name, settings.along) if each and _TEMPERATURE.search(each)), None)
    return Axis(
        name=name,
        temperature_unit=(settings.temperature_unit or (named and ("K" if _KELVIN.search(named) else "C")) or None)
        if name
        else None,
        positions=positions if is_quantity else [place + 1.0 for place in range(len(metadata))],
        groups=[_cell_name(settings.group, facts) for facts in metadata]
        if settings.group
        else _by_folder(metadata, positions),
    )


def _cell_name(key: str, facts: Mapping[str, Any]) -> str | None:
    value = facts.get(key)
    return None if value is None else f"{key} {value:g}" if isinstance(value, int | float) else str(value)


def _by_folder(metadata: Sequence[Mapping[str, Any]], positions: Sequence[float | None]) -> list[str | None]:
    """Folders that each go through the same values are cells."""
    folders = [_cell_name("folder", facts) for facts in metadata]
    placed = [pair for pair in zip(folders, positions, strict=True) if pair[1] is not None]
    repeats = len({position for _, position in placed}) <= 0.7 * len(placed)
    are_cells = repeats and len(set(placed)) == len(placed) >= 3 * len(set(folders))
    return folders if are_cells else [None] * len(folders)


def _by_file(names: Sequence[str], table: Mapping[str, float]) -> list[float | None]:
    """A file is named by its path, or by the end of it."""
    rows = {file.replace("\\", "/"): value for file, value in table.items()}
    endings = [[name.split("/", cut)[-1] for cut in range(name.count("/") + 1)] for name in names]
    files = [next((ending for ending in each if ending in rows), None) for each in endings]
    if unknown := rows.keys() - files:
        cause = f"No spectrum comes from the file {min(unknown)!r}."
        raise InputError(cause, field="values_by_file", remedy=f"The files are named like {names[0]!r}.")
    return [None if file is None else rows[file] for file in files]
