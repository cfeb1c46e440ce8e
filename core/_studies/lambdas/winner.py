"""From a row of a λ study to the settings of an inversion. Importing this module does not load Numba."""

from typing import Any

from ..._base.errors import InputError
from ..._base.registry import RULES
from ..._base.settings import SpectrumSettings
from ..._inversion.settings import Settings
from .result import StudyRow
from .settings import AUTO, StudySettings

_SHARED_WITH_TIKHONOV = ("tau_min", "tau_max", "grid_size", "lambda_min", "lambda_max", "lambda_count", "ks_level")


def settings_from_row(row: StudyRow, study: StudySettings, base: Settings | None = None) -> Settings:
    """The settings of an inversion that does what a row of a λ study did.

    Parameters
    ----------
    row
        One of the study's rows, usually the one with the least `median_error`.
    study
        The settings of that study.
    base
        The settings that the cell was inverted with. Their choice of points and of R0, L and C is kept.

    Returns
    -------
    Settings
        For `invert`. Raises InputError for the rule "optimal", and for a system other than A4.

    Examples
    --------
    >>> from drtlab.core import StudySettings, run_study, settings_from_row
    >>> study = StudySettings(sets=["RQ-A"], orders=[1], rules=["lcurve"], realizations=2)
    >>> settings_from_row(run_study(study)[1], study).rule
    'lcurve'
    """
    base = base or Settings()
    kept = base.model_dump(include={*SpectrumSettings.model_fields, "diagnostics"})
    if row.rule == AUTO:
        # Saying signed=False would also turn the search for loops off.
        signed = {"signed": True} if row.gamma_true.min() < 0 else {}
        return base if base.method == AUTO else Settings(**kept | signed)
    if row.rule not in RULES:
        cause = f"The rule {row.rule!r} needs the true DRT, so it cannot invert a measurement."
        raise InputError(cause, field="index", remedy="Choose a row that has a rank.")
    if row.system != "A4":
        cause = f"This row is of the system {row.system}, and an inversion always solves A4."
        raise InputError(cause, field="index", remedy="Choose a row of A4, or run the study again with that system.")
    chosen: dict[str, Any] = {name: getattr(row, name) for name in ("rule", "order", "solver", "quadrature")}
    chosen |= study.model_dump(include=set(_SHARED_WITH_TIKHONOV)) | {"weighting": study.noise_model}
    if row.rule == "fixed":
        chosen["fixed_lambda"] = row.lambda_geomean
    if RULES[row.rule].needs_noise:
        cell = study.cell
        is_measured = cell and (cell.name, cell.noise_model) == (row.set, study.noise_model)
        chosen["noise"] = cell.noise if cell and is_measured else row.noise
    return Settings(**kept | chosen)
