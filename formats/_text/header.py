"""Which lines name the columns of a spectrum, and which columns those are."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .._errors import MAX_COLUMNS, FormatError, quoted
from .._interpretation.units import is_any_unit
from .._options import ChosenColumn
from .._quantities import DIRECT, PAIRS, PHASES
from .._table import CONDITIONS, TEXTS, Column, Layout
from .cells import DELIMITERS, SPACES, split
from .electrodes import electrodes_in, names_for
from .names import as_role, is_angular, recognize, tidy

_CHECKS = dict(zip(DIRECT, reversed(DIRECT), strict=True))

mentions_frequency = re.compile(
    r"fr[eé]?[qc]|hz|hertz|omega|puls|rad|ω|频率|周波数|частота|(?<![a-z])[fw](?![a-z])", re.IGNORECASE
).search


@dataclass(frozen=True)
class Header:
    """One way to split a line into names. Spectra that stand side by side have a layout each."""

    delimiter: str
    names: Sequence[str]
    layouts: tuple[Layout, ...]
    # Those of a three-electrode cell that have columns besides the working electrode.
    electrodes: tuple[str, ...] = ()

    @cached_property
    def width(self) -> int:
        return len(self.names)

    @cached_property
    def keys(self) -> list[list[int]]:
        """For each layout, the three columns that make a point."""
        return [[column.index for column in layout.values()][:3] for layout in self.layouts]


def read_headers(line: str, chosen: Sequence[ChosenColumn], electrode: str | None) -> list[Header]:
    """The readings of this line as a header, likeliest first. The rows below decide between them."""
    headers = []
    for delimiter, names in name_splits(line):
        electrodes = electrodes_in(names) if "ce" in line and not chosen else ()
        if layouts := layouts_of(names_for(electrode, names) if electrode in electrodes else names, chosen):
            headers.append(Header(delimiter, names, layouts, electrodes))
            if delimiter in (";", ","):
                break
    return headers


def layouts_of(names: Sequence[str], chosen: Sequence[ChosenColumn] = ()) -> tuple[Layout, ...]:
    """The spectra that columns of these names hold."""
    return _chosen_layouts(names, chosen) if chosen else _layouts(_recognized(names))


def name_splits(line: str) -> Iterator[tuple[str, list[str]]]:
    line = line.rstrip("\n")
    for delimiter in DELIMITERS:
        if delimiter in line and len(names := split(line, delimiter)) <= MAX_COLUMNS:
            yield delimiter, names
            if delimiter == "\t" and len(names) > 3 and all(name.strip() for name in names[:-1]):
                return
    line = line.strip().lstrip("#%!/ \t")
    if len(words := split(line, SPACES)) <= MAX_COLUMNS:
        yield SPACES, re.split(r"\s{2,}|\t", line)
        yield SPACES, _join_words(words, phrases=False)
        yield SPACES, _join_words(words, phrases=True)


def chosen_layout(names: Sequence[str], chosen: Sequence[ChosenColumn]) -> Layout | None:
    plain = [tidy(name).lstrip("# ").casefold() for name in names]
    layout = {}
    for choice in chosen:
        if isinstance(choice.where, int):
            index = choice.where
        else:
            wanted = tidy(choice.where).casefold()
            # The unit may be left off.
            near = (i for i, name in enumerate(plain) if re.split(r"\s*(?:/|\[| \()", name)[0] == wanted)
            index = plain.index(wanted) if wanted in plain else next(near, len(names))
        if index >= len(names):
            return None
        column = as_role(names[index], choice.role)
        layout[choice.role] = replace(column, index=index, negated=column.negated or choice.negated)
    return layout


def _chosen_layouts(names: Sequence[str], chosen: Sequence[ChosenColumn]) -> tuple[Layout, ...]:
    found = _recognized(names)
    by_name = any(isinstance(choice.where, str) for choice in chosen)
    if (by_name or ("frequency" in found and len(found) > 1)) and (layout := chosen_layout(names, chosen)):
        return (layout | _descriptive(found, layout),)
    return ()


def _recognized(names: Sequence[str]) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for index, name in enumerate(names):
        if column := recognize(name):
            found.setdefault(column.role, []).append(replace(column, index=index))
    return found


def _best(found: dict[str, list[Column]], role: str, *, or_weak: bool = True) -> list[Column]:
    columns = found.get(role, [])
    return [column for column in columns if not column.weak] or (columns if or_weak else [])


def _best_pair(found: dict[str, list[Column]]) -> tuple[list[Column], list[Column]] | None:
    """The columns of the two quantities that give the impedance most directly."""
    for pairs, or_weak in ((DIRECT, False), (PAIRS, True)):
        for first, second in pairs:
            if first in found and second in found:
                firsts, seconds = _best(found, first, or_weak=or_weak), _best(found, second, or_weak=or_weak)
                if firsts and seconds and _go_together(firsts[0], seconds[0]):
                    return firsts, seconds
    return None


def _go_together(first: Column, second: Column) -> bool:
    """Names such as R, X and Y may mean other things, as they do on a lock-in amplifier."""
    is_letter = [column.weak and not column.unit and len(column.name) == 1 for column in (first, second)]
    if second.role in PHASES:
        return not is_letter[0] or second.name == "PH"
    if (first.role, second.role) == DIRECT[0] and (first.weak or second.weak):
        return abs(first.index - second.index) == 1 or first.name.lower().startswith("rs")
    return not all(is_letter) or abs(first.index - second.index) == 1


def _layouts(found: dict[str, list[Column]]) -> tuple[Layout, ...]:
    if not (frequencies := _best(found, "frequency")) or not (pair := _best_pair(found)):
        return ()
    firsts, seconds = pair
    if len(frequencies) > len(firsts):
        frequencies = [column for column in frequencies if not is_angular(column)] or frequencies
    # Our own export has a pair of columns for each unit, of which each spectrum fills one.
    if not len(frequencies) == len(firsts) == len(seconds) and "spectrum" not in found:
        frequencies, firsts, seconds = _alike(frequencies), _alike(firsts), _alike(seconds)
    if len(frequencies) == 1:
        frequencies *= len(firsts)
    if not len(frequencies) == len(firsts) == len(seconds):
        doubled = max(frequencies if len(firsts) == len(seconds) else [], firsts, seconds, key=len)
        example = ",".join(f"{columns[0].role}={columns[0].index + 1}" for columns in (frequencies, firsts, seconds))
        raise FormatError(
            f"The header has {len(doubled)} columns like {quoted(doubled[0].name)}, and which to read is not clear.",
            field="columns",
            remedy=f"Set columns to the three that belong together; the first of each are '{example}'.",
        )
    layouts = [{column.role: column for column in trio} for trio in zip(frequencies, firsts, seconds, strict=True)]
    # Beside one form of the impedance, the other serves as a check.
    for role in _CHECKS.get((firsts[0].role, seconds[0].role), ()):
        if (columns := _best(found, role, or_weak=role in DIRECT[0])) and len(layouts) in (1, len(columns)):
            layouts = [layout | {role: column} for layout, column in zip(layouts, columns, strict=False)]
    return tuple(layout | _descriptive(found, layout, alone=len(layouts) == 1) for layout in layouts)


def _alike(columns: list[Column]) -> list[Column]:
    """Leaves out columns that repeat the first in another unit or sign."""
    return [column for column in columns if (column.unit, column.negated) == (columns[0].unit, columns[0].negated)]


def _descriptive(found: dict[str, list[Column]], layout: Layout, *, alone: bool = True) -> Layout:
    used = {column.index for column in layout.values()}
    shared = (found[role] for role in (*CONDITIONS, *TEXTS) if role in found and (alone or len(found[role]) == 1))
    return {first.role: first for first, *_ in shared if first.index not in used}


def _join_words(words: Sequence[str], *, phrases: bool) -> list[str]:
    """Names from words, where a unit belongs to the word before it, and with `phrases` so does the "real" of Z real."""
    names: list[str] = []
    for word in words:
        last = names[-1][-100:] if names else ""
        unfinished = last.endswith("/") or last.lower() in ("-", "neg", "neg.") or last.count("(") > last.count(")")
        continues = word.startswith(("(", "[", "/", "cm")) or is_any_unit(tidy(word))
        if names and (unfinished or continues or (phrases and _is_phrase(last, word))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _is_phrase(start: str, word: str) -> bool:
    column = recognize(f"{start} {word}")
    return column is not None and not column.weak
