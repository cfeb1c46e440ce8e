"""A measured spectrum, checked once on entry."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .records import ComplexVector, Vector

MetadataValue = str | float | int | bool | None

# Far outside any instrument's reach, yet safe to square and multiply.
_FREQUENCY_RANGE = (1e-15, 1e18)
_LARGEST_IMPEDANCE = 1e30


@dataclass(frozen=True, eq=False, init=False)
class Spectrum:
    """Impedance against frequency, in any order; frequencies may be unevenly spaced and may repeat.

    `frequency` is in Hz. `impedance` is complex, in `unit` ("Ω" or "Ω·cm²"), with the physical sign: Im Z < 0 on a
    capacitive arc. `notes` says what a reader assumed or dropped, and `metadata` holds what the file told of the sweep.
    """

    frequency: Vector
    impedance: ComplexVector
    unit: str
    notes: tuple[str, ...]
    metadata: dict[str, MetadataValue]

    def __init__(
        self,
        frequency: ArrayLike,
        impedance: ArrayLike,
        *,
        unit: str = "Ω",
        notes: Iterable[str] = (),
        metadata: Mapping[str, MetadataValue] | None = None,
    ) -> None:
        hz = _finite_vector(frequency, "frequency")
        z = _finite_vector(impedance, "impedance")
        if len(hz) != len(z):
            raise InputError(
                f"The lengths differ: {len(hz)} frequencies, but {len(z)} impedances.",
                field="impedance",
                remedy="Give one impedance for each frequency.",
            )
        _refuse(hz, hz.imag != 0, "frequency", "Frequencies must be real; are the arguments swapped?")
        real_hz = np.ascontiguousarray(hz.real)
        _refuse(real_hz, real_hz <= 0, "frequency", "Frequencies must be positive: leave out DC points.")
        lowest, highest = _FREQUENCY_RANGE
        outside = (real_hz < lowest) | (real_hz > highest)
        _refuse(real_hz, outside, "frequency", f"Frequencies must lie between {lowest:g} and {highest:g} Hz.")
        _refuse(z, np.abs(z) > _LARGEST_IMPEDANCE, "impedance", "Leave out points that mark an overload.")
        real_hz.flags.writeable = z.flags.writeable = False
        self.__dict__.update(
            frequency=real_hz, impedance=z, unit=unit, notes=tuple(notes), metadata=dict(metadata or {})
        )

    def __len__(self) -> int:
        return len(self.frequency)


def _finite_vector(values: ArrayLike, name: str) -> ComplexVector:
    try:
        array = np.array(values, dtype=complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not a list of numbers: {error}.", field=name) from None
    if array.ndim != 1:
        raise InputError(f"{name} must be one list of numbers, but has the shape {array.shape}.", field=name)
    _refuse(array, ~np.isfinite(array), name, "Values must be finite: leave out points with NaN or infinity.")
    return array


def _refuse(values: Vector | ComplexVector, bad: NDArray[np.bool_], name: str, remedy: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        value = values[index] if values[index].imag else values[index].real
        raise InputError(f"{name}[{index}] is {value:g}.", field=name, remedy=remedy)
