"""The inversion job: a DRT for each spectrum."""

import math
from contextlib import suppress

from drtlab import core
from drtlab.core._base.errors import InputError
from drtlab.core._base.registry import SOLVERS
from drtlab.core._base.sample import select_points
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._inversion.result import Result
from drtlab.core._inversion.settings import Settings, tau_grid

from ..config import Limits
from .per_spectrum import PerSpectrum, warm_up_spectrum

_USUAL_SECONDS = 0.01
_FEWEST_NODES = 10


class Inversion(PerSpectrum[Settings]):
    def record(self) -> type:
        return Result

    def check(self, spectrum: Spectrum, settings: Settings) -> None:
        select_points(spectrum, settings)

    def check_size(self, spectrum: Spectrum, settings: Settings, limits: Limits) -> None:
        limits.check_grid(_nodes(spectrum, settings))
        super().check_size(spectrum, settings, limits)

    def within_grid(self, record: object, settings: Settings, most_nodes: int) -> Settings | None:
        nodes = max(most_nodes, _FEWEST_NODES)
        is_too_fine = isinstance(record, Result) and len(record.tau) > nodes
        return settings.model_copy(update={"grid_size": nodes}) if is_too_fine else None

    def seconds(self, spectrum: Spectrum, settings: Settings) -> float:
        usual = _USUAL_SECONDS * (1 + len(spectrum) / 1500)
        if settings.method != "tikhonov":
            return usual
        solving = SOLVERS[settings.solver].seconds + _USUAL_SECONDS / 2
        count = 1 if settings.rule == "fixed" else settings.lambda_count
        return usual + solving * math.pow(_nodes(spectrum, settings) / 130, 2.5) * count / 50

    def analyze(self, spectrum: Spectrum, settings: Settings) -> Result:
        return core.invert(spectrum, settings)

    def warm_up(self) -> None:
        for settings in (Settings(), Settings(signed=True), Settings(method="tikhonov")):
            core.invert(warm_up_spectrum(), settings)


def _nodes(spectrum: Spectrum, settings: Settings) -> int:
    """As far as is known beforehand: else 0."""
    if settings.method == "tikhonov" and not settings.grid_size:
        start, end = map(math.exp, select_points(spectrum, settings).window)
        with suppress(InputError):  # that spectrum then fails alone
            return tau_grid((start, end), settings.tau_min, settings.tau_max, None)[2]
    return settings.grid_size or 0
