"""The circuit job: one equivalent circuit for all spectra of a file."""

from dataclasses import replace

import numpy as np
import orjson

from drtlab import core
from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json
from drtlab.core._base.sample import select_points
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._fitting.circuits.notation.parser import parse
from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._fitting.circuits.settings import CircuitSettings
from drtlab.core._series.names import with_name_values
from drtlab.formats._options import ReadOptions

from ..config import Limits
from .kind import Output, Plan, failed, succeeded
from .per_spectrum import PerSpectrum, warm_up_spectrum

_SECONDS_TO_PROPOSE, _SECONDS_FOR_TEN_PARAMETERS = 0.6, 0.05


class Circuit(PerSpectrum[CircuitSettings]):
    def record(self) -> type:
        return CircuitResult

    def check(self, spectrum: Spectrum, settings: CircuitSettings) -> None:
        select_points(spectrum, settings)

    def seconds(self, spectrum: Spectrum, settings: CircuitSettings) -> float:
        if settings.circuit is None:
            return _SECONDS_TO_PROPOSE * max(len(spectrum) / 200, 1)
        return (
            _SECONDS_FOR_TEN_PARAMETERS * max(parse(settings.circuit).size / 10, 1) ** 3 * max(len(spectrum) / 200, 1)
        )

    def analyze(self, spectrum: Spectrum, settings: CircuitSettings) -> CircuitResult:
        return core.fit_circuit(spectrum, settings)

    def plan(self, settings: CircuitSettings, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        """All in one chunk, since each spectrum is matched to its neighbour."""
        plan = super().plan(settings, content, options, limits)
        return replace(plan, payloads=[to_json([each for part in plan.payloads for each in orjson.loads(part)])])

    def run(self, settings: CircuitSettings, payload: bytes) -> Output:
        from drtlab.core._fitting.circuits.series.batch import fit_together

        rows = orjson.loads(payload)
        metadata = with_name_values([row[4]["metadata"] for row in rows])
        spectra = {
            index: Spectrum(frequency, np.array(real) + 1j * np.array(imag), **extras | {"metadata": facts})
            for (index, frequency, real, imag, extras, *_), facts in zip(rows, metadata, strict=True)
        }
        outcomes = zip(spectra, fit_together(list(spectra.values()), settings), strict=True)
        return Output(
            items=[
                failed(index, str(found), spectra[index].metadata)
                if isinstance(found, InputError)
                else succeeded(index, found)
                for index, found in outcomes
            ]
        )

    def warm_up(self) -> None:
        self.analyze(warm_up_spectrum(), CircuitSettings(circuit="R0-Zarc1-Zarc2", compare_drt=True))
