"""The label of each row, free of the slips that would cut a sweep in two."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher

import numpy as np

from drtlab.core._base.records import Vector

from .._errors import printable, quoted
from .sweeps import Rows, group_by, split_sweeps

_FEWEST_ROWS = 3
# Each label of a sweep is compared with each other one.
_MOST_LABELS = 40


def row_labels(written: Sequence[str], rows: Rows) -> list[str]:
    """Labels that look alike are alike. People may write a label on the first of its rows alone."""
    visible = {text: _visible(text) for text in set(written)}
    last = ""
    return [last := visible[written[row]] or last for row in rows.tolist()]


def without_slips(labels: list[str], frequency: Vector) -> tuple[list[str], list[str]]:
    """Rows whose label differs, but which fill a gap in another label's sweep, get that label. Gives notes too."""
    mended, slips = list(labels), []
    if len(set(labels)) == 1:
        return mended, []
    for sweep in split_sweeps(frequency)[0]:
        own = labels[sweep[0] : sweep[-1] + 1]
        if not 1 < len(set(own)) <= _MOST_LABELS:
            continue
        groups = {own[group[0]]: sweep[group] for group in sorted(group_by(own), key=len, reverse=True)}
        kept: dict[str, Rows] = {}
        for label, rows in groups.items():
            homes = [other for other in kept if _belongs(label, rows, other, kept[other], frequency)]
            if not homes:
                kept[label] = rows
                continue
            home = max(homes, key=lambda other: SequenceMatcher(None, label, other).ratio())
            slips.append((label, home))
            for row in rows.tolist():
                mended[row] = home
    return mended, [
        f"The label {quoted(label)} was read as {quoted(home)}, since its rows complete that sweep."
        for label, home in list(dict.fromkeys(slips))[:3]
    ]


def _belongs(label: str, rows: Rows, other: str, other_rows: Rows, frequency: Vector) -> bool:
    is_few = len(rows) < _FEWEST_ROWS <= len(other_rows)
    is_enclosed = rows[-1] - rows[0] == len(rows) - 1 and np.isin([rows[0] - 1, rows[-1] + 1], other_rows).all()
    is_slip = is_few or is_enclosed or _letters(label) == _letters(other)
    return bool(is_slip and not np.isin(frequency[rows], frequency[other_rows]).any())


def _visible(text: str) -> str:
    return printable("".join(c for c in unicodedata.normalize("NFC", text[:400]) if unicodedata.category(c) != "Cf"))


def _letters(label: str) -> str:
    return re.sub(r"[^0-9a-z]", "", label.casefold()) or label
