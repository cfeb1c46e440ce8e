"""How a study is cut into chunks. Importing this module does not load Numba."""

import math
from dataclasses import dataclass
from itertools import product

from .case import true_gamma
from .settings import StudySettings

# A chunk costs a server a few ms. A small study still gets enough chunks to share out and to show progress, and a
# huge one gets longer chunks rather than ever more of them.
_CHUNK_SECONDS = 0.3
_SHORTEST_SECONDS = 0.05
_CHUNK_COUNTS = (16, 20_000)
_SETUP_PATHS = 4


@dataclass(frozen=True, kw_only=True)
class StudyChunk:
    """The paths from `start` up to but not including `stop`, counted through the realizations of each combination."""

    start: int
    stop: int


def plan_study(settings: StudySettings) -> list[StudyChunk]:
    """Raises InputError for a truth that has no γ on its grid, so that nothing need be queued for it."""
    for truth, system in product(settings.truths, settings.systems):
        true_gamma(settings, truth, system)
    count = settings.realizations
    costs = [seconds * (count + _SETUP_PATHS) for seconds in settings.path_seconds()]
    fewest, most = _CHUNK_COUNTS
    target = max(min(_CHUNK_SECONDS, sum(costs) / fewest), _SHORTEST_SECONDS, sum(costs) / most)
    starts: list[int] = []
    filled = math.inf
    for index, cost in enumerate(costs):
        filled += cost
        if filled > target:
            pieces = min(math.ceil(cost / target), count)
            starts += (index * count + piece * count // pieces for piece in range(pieces))
            filled = cost
    return [StudyChunk(start=a, stop=b) for a, b in zip(starts, [*starts[1:], settings.paths], strict=True)]
