"""The method auto on the draws that the rules get, judged on the same nodes."""

import math

import numpy as np

from ..._base.records import Vector
from ..._base.spectrum import Spectrum
from ..._inversion.invert import invert
from ..._inversion.result import Result
from ..._inversion.settings import Settings
from .case import Case
from .settings import StudySettings


def invert_draw(study: StudySettings, case: Case, realization: int) -> tuple[Vector, Result | None]:
    """γ on the case's nodes. Where auto fails there is no result, and γ is zero: an error of 100 %."""
    z = case.scale * case.sizes * case.noisy(study.seed, realization)
    # As a user would run it: it is told neither the noise nor its model.
    settings = Settings().model_copy(update={"signed": bool(case.gamma.min() < 0), "ks_level": study.ks_level})
    try:
        result = invert(Spectrum(case.omega / math.tau, z), settings)
    except (ArithmeticError, ValueError, LookupError):
        return np.zeros(len(case.tau)), None
    return np.interp(np.log(case.tau), np.log(result.tau), result.gamma, left=0, right=0), result
