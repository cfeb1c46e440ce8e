"""The fit job: a parametric model for each spectrum."""

from drtlab import core
from drtlab.core._base.sample import select_points
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._fitting.result import FitResult
from drtlab.core._fitting.settings import FitSettings

from .per_spectrum import PerSpectrum, warm_up_spectrum

_ONE_PROCESS_SECONDS = 0.1
_USUAL_PROCESSES = 2.5


class Fit(PerSpectrum[FitSettings]):
    def record(self) -> type:
        return FitResult

    def check(self, spectrum: Spectrum, settings: FitSettings) -> None:
        select_points(spectrum, settings)

    def seconds(self, spectrum: Spectrum, settings: FitSettings) -> float:
        points = max(len(spectrum) / 100, 1)
        return float(_ONE_PROCESS_SECONDS * (settings.count or _USUAL_PROCESSES) ** 1.5 * points**0.5)

    def analyze(self, spectrum: Spectrum, settings: FitSettings) -> FitResult:
        return core.fit(spectrum, settings)

    def warm_up(self) -> None:
        core.fit(warm_up_spectrum(), FitSettings(processes=2))
