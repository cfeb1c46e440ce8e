"""How a fit study is cut into chunks. Loads no numerics."""

from dataclasses import dataclass

from .settings import FitStudySettings

_FITS_PER_CHUNK = 100


@dataclass(frozen=True, kw_only=True)
class FitStudyChunk:
    """Every truth and model at the noise `level` (an index), for the realizations from `start` up to `stop`."""

    level: int
    start: int
    stop: int


def plan_fit_study(settings: FitStudySettings) -> list[FitStudyChunk]:
    size = _FITS_PER_CHUNK // len(settings.pairs)
    return [
        FitStudyChunk(level=level, start=start, stop=min(start + size, settings.realizations))
        for level in range(len(settings.noise))
        for start in range(0, settings.realizations, size)
    ]
