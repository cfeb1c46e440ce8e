"""Where each spectrum of a series stands on an axis: at its number, or at an entry of its metadata."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import Vector
from drtlab.core._inversion.result import Result
from drtlab.core._series.tracks import Track, follow_peaks

from ._batch import Batch, metadata, number, peaks, succeeded
from ._figures.style import literal
from ._names import telling_parts
from ._points import Fitted
from ._trends import as_tracks

_LONGEST_NAME = 18


@dataclass(frozen=True, eq=False)
class Positions:
    """One entry for each item, by its place in the stream. `values` are the spectra's numbers unless `is_quantity`,
    and NaN for a spectrum that lacks the quantity. `usable` marks those that have both a result and a value."""

    key: str | None
    label: str
    is_quantity: bool
    values: Vector
    names: list[str]
    usable: NDArray[np.bool_]

    def spread(self, most: int, *, with_failed: bool = False) -> NDArray[np.intp]:
        """The places of at most `most` items, ascending in value and evenly spread from the first to the last."""
        order = np.argsort(self.values, kind="stable")
        order = order[(np.isfinite(self.values) if with_failed else self.usable)[order]]
        return order[np.linspace(0, len(order) - 1, min(most, len(order)), dtype=np.intp)]

    def mark(self, axis: Axis, names: dict[float, str] | None = None) -> None:
        """Label an axis that runs over `values`, or else over the keys of `names`."""
        axis.set_label_text(self.label)
        if names is None and self.is_quantity:
            return
        names = names or dict(zip(self.values.tolist(), self.names, strict=True))
        axis.set_major_locator(MaxNLocator(10 if len(names) <= 10 else 6, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: names.get(value, "")))


def positions_of(batch: Batch[Fitted]) -> Positions:
    key = batch.options.along or next((item["series"]["along"] for item in batch.items() if "series" in item), None)
    found = [(number(item), metadata(item).get(key or ""), succeeded(item)) for item in batch.items()]
    numbers, facts, done = zip(*found, strict=True)
    known = [fact for fact, ok in zip(facts, done, strict=True) if ok and fact is not None]
    if key and any(done) and not known:
        keys = ", ".join(list(batch.survey.metadata_keys)[:30])
        remedy = f"Choose one of: {keys}." if keys else "Leave it out: these spectra have no metadata."
        raise InputError(f"No result has {key!r} in its metadata.", field="along", remedy=remedy)
    is_quantity = bool(known) and all(isinstance(fact, int | float) for fact in known)
    values = np.array([f if isinstance(f, int | float) else np.nan for f in facts] if is_quantity else numbers, float)
    texts = [f"{fact:g}" if isinstance(fact, float) else str(fact or "") for fact in facts]
    names = [literal(text) for text in telling_parts(texts, _LONGEST_NAME)]
    return Positions(
        key=key,
        label=literal(key or "Spectrum", 40),
        is_quantity=is_quantity,
        values=values,
        names=[f"{value:g}" for value in values] if is_quantity or not key else names,
        usable=np.array(done) & np.isfinite(values),
    )


def tracks_of(batch: Batch[Fitted], positions: Positions) -> list[Track]:
    """The processes in the order of the positions. The tracks' `spectra` are places in the stream."""
    order = positions.spread(len(positions.values)).tolist()
    if issubclass(batch.record, Result):
        return as_tracks(batch, order) if order else []
    needed = ("tau", "resistance", "resistance_error")
    found = [[{name: peak[name] for name in needed} for peak in peaks(item)] for item in batch.items()]
    tracks = follow_peaks(found[place] for place in order)
    return [replace(track, spectra=tuple(order[step] for step in track.spectra)) for track in tracks]
