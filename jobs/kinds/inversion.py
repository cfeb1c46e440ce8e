"""The inversion job: a DRT for each spectrum."""

from drtlab import core
from drtlab.core._base.sample import select_points
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._inversion.result import Result
from drtlab.core._inversion.settings import Settings
from drtlab.formats._options import ReadOptions

from ..config import Limits
from .kind import Plan
from .per_spectrum import PerSpectrum, warm_up_spectrum

_USUAL_SECONDS = 0.01
_USUAL_GRID = 150
_SLOW_SOLVER_FACTOR = 100


class Inversion(PerSpectrum[Settings]):
    def record(self) -> type:
        return Result

    def plan(self, settings: Settings, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        limits.check_grid(settings.grid_size)
        return super().plan(settings, content, options, limits)

    def check(self, spectrum: Spectrum, settings: Settings) -> None:
        select_points(spectrum, settings)

    def seconds(self, spectrum: Spectrum, settings: Settings) -> float:
        grid = max((settings.grid_size or _USUAL_GRID) / _USUAL_GRID, 1)
        solver = 1 if settings.solver in ("nnls", "lls") else _SLOW_SOLVER_FACTOR
        return _USUAL_SECONDS * (solver * grid**3 * max(settings.lambda_count / 50, 1) + len(spectrum) / 500)

    def analyze(self, spectrum: Spectrum, settings: Settings) -> Result:
        return core.invert(spectrum, settings)

    def warm_up(self) -> None:
        for settings in (Settings(), Settings(signed=True), Settings(method="tikhonov")):
            core.invert(warm_up_spectrum(), settings)
