"""Kinds of job that give one item for each spectrum of a file, in which a bad spectrum fails alone."""

import logging
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json
from drtlab.core._base.spectrum import Spectrum
from drtlab.formats._options import ReadOptions
from drtlab.formats._reading import read_file

from ..config import Limits
from .kind import Item, Kind, Output, Plan, SettingsType, failed, succeeded

log = logging.getLogger(__name__)

# Long enough to hide what a chunk costs the database, short enough that users' turns come round quickly.
_CHUNK_SECONDS = 0.25
# Another user's request may have to wait this long.
_QUICK_SECONDS = 0.035
# They cost one spectrum, not the job. InputError is among them.
NUMERICAL_FAILURES = (ArithmeticError, ValueError, LookupError)


class PerSpectrum(Kind[SettingsType]):
    @abstractmethod
    def check(self, spectrum: Spectrum, settings: SettingsType) -> None:
        """Raise the InputError that `analyze` would, as far as that is cheap to foresee."""

    @abstractmethod
    def seconds(self, spectrum: Spectrum, settings: SettingsType) -> float:
        """A rough cost. It decides the size of chunks, the first queue and what is refused, and never a result."""

    @abstractmethod
    def analyze(self, spectrum: Spectrum, settings: SettingsType) -> object: ...

    def check_size(self, spectrum: Spectrum, settings: SettingsType, limits: Limits) -> None:
        """Refuse the whole request if this spectrum is too much work."""
        seconds, remedy = math.floor(self.seconds(spectrum, settings)), "Choose lighter settings"
        limits.check(
            "max_spectrum_seconds", seconds, "One spectrum would take too many seconds", field=None, remedy=remedy
        )

    def within_grid(self, record: object, settings: SettingsType, most_nodes: int) -> SettingsType | None:
        """The settings to analyze with again, if a grid that the analysis chose by itself is past the limit."""
        return None

    def plan(self, settings: SettingsType, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        return self.read_and_plan(settings, content, options, limits)[1]

    def read_and_plan(
        self, settings: SettingsType, content: bytes, options: ReadOptions, limits: Limits
    ) -> tuple[Sequence[Spectrum | InputError], Plan]:
        reading = read_file(content, options)
        limits.check("max_spectra", len(reading.sweeps), "Too many spectra", field="spectra", remedy="Split the file")
        usable: dict[int, Spectrum] = {}
        errors: list[InputError] = []
        refused: list[Item] = []
        for index, sweep in enumerate(reading.sweeps):
            if isinstance(sweep, Spectrum):
                what = f"Too many points in spectrum {index}"
                limits.check("max_points", len(sweep), what, field="spectra", remedy="Thin the sweep")
            try:
                if isinstance(sweep, InputError):
                    raise sweep
                self.check(sweep, settings)
                usable[index] = sweep
            except InputError as error:
                errors.append(error)
                refused.append(failed(index, str(error), getattr(sweep, "metadata", {})))
        if not usable:
            raise errors[0]
        for spectrum in usable.values():
            self.check_size(spectrum, settings, limits)
        seconds = sum(self.seconds(spectrum, settings) for spectrum in usable.values())
        size = math.ceil(len(usable) / math.ceil(seconds / _CHUNK_SECONDS))
        packed = [(*_pack(index, spectrum), limits.max_grid_size) for index, spectrum in usable.items()]
        payloads = [to_json(packed[start : start + size]) for start in range(0, len(packed), size)]
        return reading.sweeps, Plan(
            payloads=payloads, quick=seconds <= _QUICK_SECONDS, refused=refused, reader=reading.reader
        )

    def run(self, settings: SettingsType, payload: bytes) -> Output:
        return Output(items=[self._item(row[0], unpack(row), settings, *row[5:]) for row in orjson.loads(payload)])

    def _item(self, index: int, spectrum: Spectrum, settings: SettingsType, most_nodes: int | None = None) -> Item:
        """A chunk that the first release queued has no `most_nodes`."""
        try:
            record = self.analyze(spectrum, settings)
            if most_nodes and (coarser := self.within_grid(record, settings, most_nodes)):
                record = self.analyze(spectrum, coarser)
            return succeeded(index, record)
        except NUMERICAL_FAILURES as error:
            return failure_of(index, error, spectrum)


def failure_of(index: int, error: Exception, spectrum: Spectrum) -> Item:
    if isinstance(error, InputError):
        return failed(index, str(error), spectrum.metadata)
    log.debug("spectrum.failed index=%d", index, exc_info=True)
    return failed(index, f"The numerics failed on this spectrum: {error!r}.", spectrum.metadata)


def _pack(index: int, spectrum: Spectrum) -> tuple[object, ...]:
    extras = {"unit": spectrum.unit, "notes": spectrum.notes, "metadata": spectrum.metadata}
    return index, spectrum.frequency, spectrum.impedance.real.copy(), spectrum.impedance.imag.copy(), extras


def unpack(row: Sequence[Any], **changes: Any) -> Spectrum:
    _, frequency, real, imag, extras, *_ = row
    return Spectrum(frequency, np.array(real) + 1j * np.array(imag), **extras | changes)


def warm_up_spectrum() -> Spectrum:
    """Two arcs and a tail, with a ripple for noise and one outlier, so that the usual branches run."""
    frequency = np.logspace(-2, 5, 57)
    s = 2j * np.pi * frequency
    impedance = (1 + 2 / (1 + (s * 1e-3) ** 0.8) + 1 / ((0.1 * s) ** 0.9 + 1 / (3 + s**-0.5))) * (
        1 + 1e-3 * np.sin(np.arange(57.0) ** 2)
    )
    impedance[20] *= 1.1
    return Spectrum(frequency, impedance)
