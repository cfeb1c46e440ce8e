"""The λ study job."""

from collections.abc import Iterable

import orjson

from drtlab.core._base.records import from_document
from drtlab.core._studies.lambdas.plan import StudyChunk, plan_study
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.settings import StudySettings

from ..config import Limits
from .kind import Output
from .monte_carlo import MonteCarlo


class Study(MonteCarlo[StudySettings]):
    def record(self) -> type:
        return StudyRow

    def split(self, settings: StudySettings, limits: Limits) -> list[StudyChunk]:
        limits.check("max_study_paths", settings.paths, "Too many λ paths", field="realizations", remedy="Take fewer")
        limits.check_grid(
            max(settings.grid(truth, system)[2] for truth in settings.truths for system in settings.systems)
        )
        return plan_study(settings)

    def run(self, settings: StudySettings, payload: bytes) -> Output:
        from drtlab.core._studies.lambdas.run import run_study_chunk

        return Output(partial=run_study_chunk(settings, from_document(StudyChunk, orjson.loads(payload))))

    def rows(self, settings: StudySettings, partials: Iterable[bytes]) -> Iterable[StudyRow]:
        from drtlab.core._studies.lambdas.run import summarize_study

        return summarize_study(settings, partials)

    def warm_up(self) -> None:
        from drtlab.core._studies.lambdas.run import run_study

        run_study(StudySettings(sets=("RQ-A",), orders=(1,), realizations=2))
