"""Measured points beside a fit to them, which inversions and parametric fits both have."""

from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drtlab.core._records import ComplexVector, Vector

from ._tables import Cell


class Fitted(Protocol):
    @property
    def unit(self) -> str: ...
    @property
    def frequency(self) -> Vector: ...
    @property
    def impedance(self) -> ComplexVector: ...
    @property
    def fitted(self) -> ComplexVector: ...
    @property
    def residual_real(self) -> Vector: ...
    @property
    def residual_imag(self) -> Vector: ...


def point_roles(result: Fitted) -> NDArray[np.str_]:
    """For each point: used, excluded or outlier."""
    roles = np.full(len(result.frequency), "used", dtype="U8")
    roles[list(getattr(result, "outliers", ()))] = "outlier"
    roles[list(getattr(result, "excluded", ()))] = "excluded"
    return roles


# drtlab.formats knows this table by its headers.
FIT_COLUMNS: dict[str, Callable[[Fitted], Iterable[Cell]]] = {
    "Frequency (Hz)": lambda r: r.frequency.tolist(),
    "Z' ({R})": lambda r: r.impedance.real.tolist(),
    "Z'' ({R})": lambda r: r.impedance.imag.tolist(),
    "Fit Z' ({R})": lambda r: r.fitted.real.tolist(),
    "Fit Z'' ({R})": lambda r: r.fitted.imag.tolist(),
    "Residual Z' (%)": lambda r: (100 * r.residual_real).tolist(),
    "Residual Z'' (%)": lambda r: (100 * r.residual_imag).tolist(),
    "Point": lambda r: point_roles(r).tolist(),
}
