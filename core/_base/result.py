"""What the result of every analysis of a spectrum holds. The same fields are stored, served and exported.

Resistances are in the result's `unit`. Every `*_error` is one standard deviation. A stored result must stay readable,
so a field that is added to any result needs a default.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .findings import NoiseModel, Verdict
from .records import ComplexVector, Displayed, Vector
from .sample import Sample
from .spectrum import MetadataValue, Spectrum


@dataclass(frozen=True, kw_only=True, eq=False)
class SpectrumResult(Displayed):
    """`tau` ascends, in s, and `gamma` is per unit ln τ. `window` is the measured range of τ = 1/ω. Resistances are in
    `unit`, and each error is one standard deviation. `capacitance` is None if the data shows no series capacitor.

    The arrays from `frequency` to `residual_imag` hold every point, in the spectrum's own order. `excluded` lists the
    points that the settings left out, and `outliers` those that the analysis left out. Residuals are (data − fit)/|Z|,
    and `misfit` is the RMS of their modulus at the other points. `noise` is the typical standard deviation of each part
    of Z: in `unit` if `noise_model` is constant, else a fraction of |Z|.

    `warnings` holds the spectrum's `notes` and the messages of the verdict's cautions. Fits of the first release have
    no `verdict`.
    """

    verdict: Verdict | None = None
    warnings: tuple[str, ...]
    unit: str
    r0: float
    r0_error: float | None = None
    r_pol: float
    r_pol_error: float | None = None
    inductance: float
    capacitance: float | None
    tau: Vector
    gamma: Vector
    window: tuple[float, float]
    frequency: Vector
    z_real: Vector
    z_imag: Vector
    fit_real: Vector
    fit_imag: Vector
    residual_real: Vector
    residual_imag: Vector
    excluded: tuple[int, ...]
    outliers: tuple[int, ...] = ()
    misfit: float
    noise: float
    noise_model: NoiseModel
    notes: tuple[str, ...]
    metadata: dict[str, MetadataValue]

    @property
    def impedance(self) -> ComplexVector:
        """The measured Z, complex."""
        return self.z_real + 1j * self.z_imag

    @property
    def fitted(self) -> ComplexVector:
        """The fitted Z at the same frequencies, complex."""
        return self.fit_real + 1j * self.fit_imag

    @classmethod
    def _of(cls, spectrum: Spectrum, sample: Sample, used: Sample, fitted: ComplexVector, **own: Any) -> Self:
        """Fills in what follows from the spectrum and the fit. Of the `sample`, the analysis `used` some points, and
        set the others aside. `noise` is given in the sample's scale."""
        z, excluded = spectrum.impedance, sample.left_out(len(spectrum))
        residual = (z - fitted) / np.where(np.abs(z) > 1e-12 * sample.scale, np.abs(z), sample.scale)
        own["noise"] *= sample.scale if own["noise_model"] == "constant" else 1
        reasons = (reason.message for reason in own["verdict"].reasons if reason.level != "good")
        own["warnings"] = (*spectrum.notes, *dict.fromkeys((*own.get("warnings", ()), *reasons)))
        return cls(
            unit=spectrum.unit,
            frequency=spectrum.frequency,
            z_real=z.real.copy(),
            z_imag=z.imag.copy(),
            fit_real=fitted.real.copy(),
            fit_imag=fitted.imag.copy(),
            residual_real=residual.real.copy(),
            residual_imag=residual.imag.copy(),
            excluded=tuple(np.flatnonzero(excluded).tolist()),
            outliers=tuple(np.flatnonzero(used.left_out(len(z)) & ~excluded).tolist()),
            misfit=float(np.sqrt(np.mean(np.abs(residual[used.index]) ** 2))),
            notes=spectrum.notes,
            metadata=dict(spectrum.metadata),
            **own,
        )
