"""The spectra of a series that its circuit is proposed from. Loads no numerics."""

from collections.abc import Sequence
from typing import TypeVar

Member = TypeVar("Member")


def examples_of(series: Sequence[Member]) -> list[Member]:
    """The middle, the first and the last."""
    return [series[at] for at in dict.fromkeys((len(series) // 2, 0, len(series) - 1)) if series]
