"""Measured points beside a fit to them, which inversions and parametric fits both have."""

import numpy as np
from numpy.typing import NDArray

from drtlab.core._fitting.result import FitResult
from drtlab.core._inversion.result import Result

Fitted = Result | FitResult


def point_roles(result: Fitted) -> NDArray[np.str_]:
    """For each point: used, excluded or outlier."""
    roles = np.full(len(result.frequency), "used", dtype="U8")
    if isinstance(result, Result):
        roles[list(result.outliers)] = "outlier"
    roles[list(result.excluded)] = "excluded"
    return roles


def fitted_in_order(result: Fitted) -> NDArray[np.intp]:
    """The points that were not excluded, by ascending frequency."""
    kept = np.flatnonzero(point_roles(result) != "excluded")
    return kept[np.argsort(result.frequency[kept], kind="stable")]


def is_measured(result: Fitted) -> NDArray[np.bool_]:
    """For each τ, whether it lies in the measured window."""
    return (result.window[0] <= result.tau) & (result.tau <= result.window[1])
