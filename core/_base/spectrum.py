"""A measured spectrum, checked once on entry."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .records import Brief, ComplexVector, Vector

MetadataValue = str | float | int | bool | None

# Far outside any instrument's reach, yet safe to square and multiply.
_FREQUENCY_RANGE = (1e-15, 1e18)
_LARGEST_IMPEDANCE = 1e30


@dataclass(frozen=True, eq=False, init=False)
class Spectrum(Brief):
    """Impedance against frequency.

    Parameters
    ----------
    frequency
        In Hz, in any order. Frequencies may be unevenly spaced, and may repeat.
    impedance
        Complex, with the physical sign: Im Z < 0 on a capacitive arc.
    unit
        Of the impedance: "Ω" or "Ω·cm²".
    notes
        What a reader assumed or left out.
    metadata
        Facts about the sweep, such as its temperature. A series can take its axis from them.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.Spectrum([1000, 100, 10], [1.1 - 0.2j, 1.6 - 0.4j, 1.9 - 0.1j], metadata={"soc": 50})
    >>> len(spectrum)
    3
    """

    _shown = ("frequency", "unit", "metadata", "notes")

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


def one_spectrum(given: object, function: str) -> Spectrum:
    """The first argument of an analysis. For anything else, the error says what to write instead."""
    if isinstance(given, list | tuple) and given and all(isinstance(each, Spectrum) for each in given):
        if len(given) > 1:
            many = {"invert": ", or invert_series(spectra)", "fit_circuit": ", or fit_circuits(spectra)"}
            remedy = f"Write [{function}(spectrum) for spectrum in spectra]{many.get(function, '')}."
            raise InputError(f"{function} takes one spectrum, not {len(given)}.", field="spectrum", remedy=remedy)
        given = given[0]
    if isinstance(given, Spectrum):
        return given
    source = _readable_as(given)
    made = f"read_spectra({source})[0]" if source else "Spectrum(frequency, impedance)"
    remedy = f"Write {function}({made}){'' if source else ', with the frequency in Hz and a complex impedance'}."
    raise InputError(f"{function} takes a Spectrum, not {type(given).__name__}.", field="spectrum", remedy=remedy)


def many_spectra(given: object, function: str) -> list[Spectrum]:
    """The first argument of an analysis of a series."""
    wrong, source = given, _readable_as(given)
    if isinstance(given, Iterable) and not source:
        spectra = list(given)
        strays = [each for each in spectra if not isinstance(each, Spectrum)]
        if not strays:
            return spectra
        wrong = strays[0]
        is_path = isinstance(wrong, str | os.PathLike)
        source = "paths" if is_path else None
    if source:
        remedy = f"Write {function}(read_spectra({source}))."
    elif isinstance(wrong, Spectrum):
        remedy = f"For one spectrum, write {'invert' if function == 'invert_series' else 'fit_circuit'}(spectrum)."
    elif _readable_as(wrong):
        remedy = "Read each with read_spectra, and join the lists."
    elif isinstance(wrong, list) and wrong and isinstance(wrong[0], Spectrum):
        remedy = "read_spectra returns a list, so join those lists, or give it all paths at once."
    else:
        remedy = f"Write {function}([Spectrum(frequency, impedance), ...])."
    kind = f"{'' if wrong is given else 'a list of '}{type(wrong).__name__}"
    raise InputError(f"{function} takes a list of Spectrum, not {kind}.", field="spectra", remedy=remedy)


def _readable_as(given: object) -> str | None:
    """How a message writes it as the argument of read_spectra, if it can be one."""
    if isinstance(given, str | os.PathLike):
        return repr(str(given)[:200])
    if isinstance(given, bytes):
        return "content"
    return "df" if isinstance(given, Mapping) or hasattr(given, "columns") else None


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
