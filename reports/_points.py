"""Measured points beside a fit to them, which inversions and parametric fits both have."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drtlab.core._base.records import Vector
from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._fitting.result import FitResult
from drtlab.core._inversion.result import Result

Fitted = Result | FitResult | CircuitResult
Fade = tuple[float, float] | None


def point_roles(result: Fitted) -> NDArray[np.str_]:
    """For each point: used, excluded or outlier."""
    roles = np.full(len(result.frequency), "used", dtype="U8")
    roles[list(result.outliers)] = "outlier"
    roles[list(result.excluded)] = "excluded"
    return roles


def fitted_in_order(result: Fitted) -> NDArray[np.intp]:
    """The points that were not excluded, by ascending frequency."""
    kept = np.flatnonzero(point_roles(result) != "excluded")
    return kept[np.argsort(result.frequency[kept], kind="stable")]


def fit_line(result: Fitted) -> NDArray[np.intp]:
    """Those of them through which the fit is drawn: it says nothing of an end that was left out."""
    order = fitted_in_order(result)
    used = np.flatnonzero(point_roles(result)[order] == "used")
    return order[used[0] : used[-1] + 1]


def hidden_part(tau: Vector, tail: Vector, fade: Fade) -> Vector:
    """Of a tail's γ: all, or a share that rises from nothing to all over the range `fade`."""
    return tail if fade is None else tail * np.sin(np.interp(np.log(tau), np.log(fade), (0, np.pi / 2))) ** 2


def as_plotted(result: Fitted, tail: bool, fade: Fade = None) -> Fitted:
    """Unless the `tail` is wanted, γ and its band are those of the peaks alone."""
    if tail or not isinstance(result, Result) or result.tail is None:
        return result
    gamma = result.gamma - hidden_part(result.tau, result.tail.gamma, fade)
    share = np.divide(gamma, result.gamma, out=np.zeros(len(gamma)), where=result.gamma != 0).clip(0, 1)
    return replace(result, gamma=gamma, gamma_low=share * result.gamma_low, gamma_high=share * result.gamma_high)


def plotted_range(result: Fitted) -> tuple[float, float]:
    """Of τ. The grid may reach far before the window, for the sake of a flank that is too low to see."""
    start = result.tau[0] if not isinstance(result, Result) or result.settings.tau_min else result.window[0] / 4.5
    return float(max(result.tau[0], start)), float(result.tau[-1])


def is_measured(result: Fitted) -> NDArray[np.bool_]:
    """For each τ, whether it lies in the measured window."""
    return (result.window[0] <= result.tau) & (result.tau <= result.window[1])
