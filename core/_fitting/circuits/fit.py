"""From a spectrum to its circuit's result."""

from collections.abc import Sequence

import numpy as np

from ..._base.errors import InputError
from ..._base.findings import Reason
from ..._base.records import Matrix, Vector
from ..._base.settings import ByName, SpectrumSettings, settings_of
from ..._base.spectrum import Spectrum, one_spectrum
from ..._checks.verdict import judge
from ..._inversion.result import Result
from ..._inversion.settings import Settings
from .distribution import as_distribution
from .model import Model
from .notation.parser import parse
from .points import Measurement
from .proposal.choice import propose
from .result import CircuitCandidate, CircuitResult
from .search import Solution, solve
from .settings import CircuitSettings
from .uncertainty import Uncertainty
from .verdict import reasons


def fit_circuit(spectrum: Spectrum, settings: CircuitSettings | ByName | None = None) -> CircuitResult:
    """Fit an equivalent circuit to one spectrum, or propose one.

    No start values are needed, and the same input gives the same result.

    Parameters
    ----------
    spectrum
        One spectrum, from `read_spectra`, `Spectrum` or `simulate`.
    settings
        `CircuitSettings`, or a dict of them. If they name no circuit, drtlab proposes one.

    Returns
    -------
    CircuitResult
        The circuit, its parameters with errors and units, its time constants, and a verdict.

    Raises
    ------
    InputError
        If too few points are left for the parameters.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.simulate(drtlab.RQ(t0=0.01, beta=0.8, resistance=20), r0=5, noise=0.01, rng=0)
    >>> fitted = drtlab.fit_circuit(spectrum, drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)"))
    >>> {each.name: round(each.value, 1) for each in fitted.parameters}
    {'R0': 5.0, 'R1': 20.0, 'CPE1_0': 0.0, 'CPE1_1': 0.8}
    """
    spectrum, settings = one_spectrum(spectrum, "fit_circuit"), settings_of(settings, CircuitSettings)
    measurement = Measurement(spectrum, settings)
    drt = drt_of(measurement) if settings.circuit is None or settings.compare_drt else None
    model, known, candidates = chosen_model(settings, [(measurement, drt)] if drt else [])
    check_size(model, measurement)
    return describe(measurement, solve(model, measurement, known), candidates, drt)


def chosen_model(
    settings: CircuitSettings, cells: Sequence[tuple[Measurement, Result]]
) -> tuple[Model, list[Vector], list[CircuitCandidate]]:
    """The given circuit, or else the one proposed for the `cells`, with its coordinates and the ranking."""
    if settings.circuit is not None:
        return Model(parse(settings.circuit), settings._constraints()), [], []
    circuit, candidates = propose(cells)
    return Model(circuit), [np.array(circuit.coordinates)], candidates


def check_size(model: Model, measurement: Measurement) -> None:
    count, distinct = len(model.free), len(np.unique(measurement.points.log_omega))
    if count >= 2 * distinct:
        cause = f"{count} parameters need more than the {2 * distinct} values that {distinct} frequencies give."
        raise InputError(cause, field="circuit", remedy="Use a simpler circuit, or fix some values.")


def drt_of(measurement: Measurement) -> Result:
    from ..._inversion.invert import invert  # a circuit that is given needs none of its compiled code

    shared = {name: getattr(measurement.settings, name) for name in SpectrumSettings.model_fields}
    return invert(measurement.spectrum, Settings(**shared))


def describe(
    measurement: Measurement,
    solution: Solution,
    candidates: Sequence[CircuitCandidate],
    drt: Result | None,
    joint_root: Matrix | None = None,
    more_reasons: Sequence[Reason] = (),
) -> CircuitResult:
    """`joint_root` is the root of the covariance, if it comes from a fit of several spectra at once."""
    spectrum, model, omega = measurement.spectrum, solution.starts.model, measurement.sample.omega
    fitted = model.response(solution.x, np.log(2 * np.pi * spectrum.frequency))[0]
    data, uncertainty = measurement.examined(fitted), Uncertainty(solution, joint_root)
    parameters = tuple(uncertainty.parameters(spectrum.unit, shared=joint_root is not None))
    common = as_distribution(uncertainty)
    return CircuitResult._of(
        spectrum,
        data.whole,
        data.used,
        fitted,
        verdict=judge(data, [*reasons(data, parameters, candidates, drt.misfit if drt else None), *more_reasons]),
        window=(float(1 / omega[-1]), float(1 / omega[0])),
        noise=data.noise,
        noise_model=data.noise_model,
        circuit=str(model.circuit),
        parameters=parameters,
        correlations=uncertainty.correlations(),
        time_constants=tuple(uncertainty.time_constants()),
        candidates=tuple(candidates),
        drt_gamma=np.interp(np.log(common["tau"]), np.log(drt.tau), drt.gamma, np.nan, np.nan) if drt else None,
        drt_misfit=drt.misfit if drt else None,
        settings=measurement.settings,
        **common,
    )
