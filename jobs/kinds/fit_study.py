"""The fit study job."""

from collections.abc import Iterable

import orjson

from drtlab.core._base.records import from_document
from drtlab.core._studies.fits.plan import FitStudyChunk, plan_fit_study
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.fits.settings import FitStudySettings

from ..config import Limits
from .kind import Output
from .monte_carlo import MonteCarlo


class FitStudy(MonteCarlo[FitStudySettings]):
    def record(self) -> type:
        return FitStudyRow

    def split(self, settings: FitStudySettings, limits: Limits) -> list[FitStudyChunk]:
        limits.check("max_study_paths", settings.fits, "Too many fits", field="realizations", remedy="Take fewer")
        return plan_fit_study(settings)

    def run(self, settings: FitStudySettings, payload: bytes) -> Output:
        from drtlab.core._studies.fits.run import run_fit_study_chunk

        return Output(partial=run_fit_study_chunk(settings, from_document(FitStudyChunk, orjson.loads(payload))))

    def rows(self, settings: FitStudySettings, partials: Iterable[bytes]) -> Iterable[FitStudyRow]:
        from drtlab.core._studies.fits.run import summarize_fit_study

        return summarize_fit_study(settings, partials)

    def warm_up(self) -> None:
        from drtlab.core._studies.fits.run import run_fit_study

        run_fit_study(FitStudySettings(noise=(1e-3,), realizations=2))
