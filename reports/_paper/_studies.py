"""The Monte-Carlo studies behind the report, as tasks that any process can run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Literal, Self

from drtlab.core._base.errors import InputError
from drtlab.core._models.processes import PAPER_SETS
from drtlab.core._studies.fits.plan import plan_fit_study
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.fits.run import run_fit_study_chunk, summarize_fit_study
from drtlab.core._studies.fits.settings import FitStudySettings
from drtlab.core._studies.lambdas.plan import plan_study
from drtlab.core._studies.lambdas.run import StudyRow, run_study_chunk, summarize_study
from drtlab.core._studies.lambdas.settings import StudySettings

StudyName = Literal["paper", "louder", "coarse", "interior-point", "solvers"]

NOISE = 1e-3
LOUDER = (1e-2, 5e-2)


@dataclass(frozen=True)
class Studies:
    fits: list[FitStudyRow]
    rows: dict[StudyName, list[StudyRow]]

    def select(self, *names: StudyName, **wanted: object) -> list[StudyRow]:
        """The rows of these studies whose fields have these values, in the order of the sets."""
        rows = (row for name in names for row in self.rows[name])
        return [row for row in rows if all(getattr(row, field) == value for field, value in wanted.items())]


@dataclass(frozen=True)
class Plan:
    fits: FitStudySettings
    lambdas: dict[StudyName, StudySettings]

    @classmethod
    def of(cls, realizations: int, slow_realizations: int, seed: int, sets: Sequence[str]) -> Self:
        fits = FitStudySettings(realizations=realizations, seed=seed)
        if slow_realizations < 1:
            raise InputError(
                f"slow_realizations is {slow_realizations}, but must be 1 or more.", field="slow_realizations"
            )
        if not sets or any(name not in PAPER_SETS for name in sets):
            raise InputError(f"sets is {sets!r:.80}.", field="sets", remedy=f"Choose from {', '.join(PAPER_SETS)}.")
        few = min(slow_realizations, realizations)
        common = {"sets": sets, "seed": seed, "realizations": realizations, "noise": (NOISE,)}
        changes: dict[StudyName, dict[str, Any]] = {
            "paper": {"solvers": ("nnls", "lls")},
            "louder": {"solvers": ("nnls", "lls"), "noise": LOUDER},
            "coarse": {"systems": ("A3",), "orders": (1,), "noise": (NOISE, *LOUDER)},
            "interior-point": {"solvers": ("nnls", "interior-point"), "realizations": few},
            "solvers": {"solvers": ("nnls", "lawson-hanson", "sbb"), "orders": (1,), "realizations": few},
        }
        return cls(fits, {name: StudySettings.model_validate(common | change) for name, change in changes.items()})

    @property
    def sets(self) -> tuple[str, ...]:
        return self.lambdas["paper"].sets

    def tasks(self) -> list[Callable[[], bytes]]:
        return [
            *(partial(run_fit_study_chunk, self.fits, chunk) for chunk in plan_fit_study(self.fits)),
            *(partial(run_study_chunk, study, chunk) for study in self.lambdas.values() for chunk in plan_study(study)),
        ]

    def summarize(self, partials: Iterator[bytes]) -> Studies:
        """`partials` are what the tasks returned, in their order."""
        fits = list(summarize_fit_study(self.fits, islice(partials, len(plan_fit_study(self.fits)))))
        rows = {
            name: list(summarize_study(study, islice(partials, len(plan_study(study)))))
            for name, study in self.lambdas.items()
        }
        return Studies(fits, rows)
