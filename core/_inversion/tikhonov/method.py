"""The paper's method on a measured spectrum: one λ for all τ, chosen by a rule.

R0, L and 1/C are further columns that the penalty leaves alone. λ refers to Z and γ in units of the largest |Z|, with
each row divided by |Z| under modulus weighting, so it does not depend on the size of the cell.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.findings import NoiseModel
from ..._base.records import ComplexVector, Matrix, Vector
from ..._base.registry import SOLVERS
from ..._base.sample import Sample
from ..._models.discretization import kernel_matrix, quadrature_weights, stack
from ..._models.terms import R0, TERMS, Term, allowed_terms, scaled_columns, series_impedance, unscaled
from ..._regularization.operators import column_scales, difference_operator
from ..._regularization.regularize import Regularized, regularize
from ..._regularization.rules import Sweep
from ..estimate import Estimate
from ..settings import Settings, tau_grid
from .design import lambda_grid, noise_sizes

_NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False)
class _Design:
    """The columns of γ, then those of the series `terms`."""

    sample: Sample
    kernel: ComplexVector
    differences: Matrix
    terms: tuple[Term, ...]

    def columns(self) -> ComplexVector:
        return np.hstack([self.kernel, scaled_columns(self.sample.omega)[:, list(map(TERMS.index, self.terms))]])

    def system(self, sizes: Vector) -> tuple[Matrix, Vector, Matrix]:
        """A, b and L, with each point divided by its size."""
        L = np.pad(self.differences, ((0, 0), (0, len(self.terms))))
        return stack(self.columns() / sizes[:, None], "A4"), stack(self.sample.z / sizes, "A4"), L


def estimate(sample: Sample, settings: Settings) -> Estimate:
    window = (1 / float(sample.omega[-1]), 1 / float(sample.omega[0]))
    tau = np.geomspace(*tau_grid(window, settings.tau_min, settings.tau_max, settings.grid_size))
    n = len(tau)
    design = _Design(
        sample,
        kernel_matrix(sample.omega, tau, settings.quadrature),
        difference_operator(n, settings.order),
        allowed_terms(settings),
    )
    solver = "lls" if settings.signed else settings.solver
    noise_model = _noise_model(design, settings, solver)
    sizes = noise_sizes(sample.z, noise_model)
    noise = settings.noise and settings.noise / (sample.scale if noise_model == "constant" else 1)
    lambdas = lambda_grid(settings.lambda_min, settings.lambda_max, settings.lambda_count, sizes)
    if settings.fixed_lambda is not None:
        lambdas = np.array([settings.fixed_lambda])
    while True:
        A, b, L = design.system(sizes)
        fit = regularize(
            A, b, L, lambdas=lambdas, solver=solver, rule=settings.rule, noise=noise, ks_level=settings.ks_level
        )
        # With no constraint γ may be negative, but R0, L and C still may not.
        physical = tuple(term for term, value in zip(design.terms, fit.x[n:], strict=True) if value >= 0)
        if physical == design.terms:
            break
        design = replace(design, terms=physical)

    gamma = fit.x[:n]
    level = max(fit.noise, 1e-14)
    covariance = _covariance(A, L, fit, level, n, R0 in design.terms)
    half_width = _NORMAL_95 * np.sqrt(covariance.diagonal()[:n])
    amounts = unscaled(sample.omega, fit.x[n:].tolist(), design.terms)

    def impedance(omega: Vector) -> ComplexVector:
        relaxation: ComplexVector = np.einsum("ij,j->i", kernel_matrix(omega, tau, settings.quadrature), gamma)
        return relaxation + series_impedance(omega, amounts)

    return Estimate(
        sample=sample,
        tau=tau,
        gamma=gamma,
        gamma_low=np.maximum(gamma - half_width, -np.inf if solver == "lls" else 0),
        gamma_high=gamma + half_width,
        covariance=covariance,
        amounts=amounts,
        r_pol=float(quadrature_weights(tau, settings.quadrature) @ gamma),
        impedance=impedance,
        sigma=level * sizes,
        noise=level,
        noise_model=noise_model,
        freedom=fit.freedom,
        lambda_choice=fit.lambda_choice,
        reasons=fit.reasons,
    )


def _noise_model(design: _Design, settings: Settings, solver: str) -> NoiseModel:
    """The weighting that was asked for, or else the one with the lower Akaike criterion at its best λ."""
    if settings.weighting != "auto":
        return settings.weighting
    if settings.noise is not None:
        return "modulus"
    make_solver = SOLVERS["lls" if solver == "lls" else "nnls"].load()

    def akaike(noise_model: NoiseModel) -> float:
        sizes = noise_sizes(design.sample.z, noise_model)
        A, b, L = design.system(sizes)
        sweep = Sweep(make_solver(A, L, np.logspace(-2, 2, 5)), b)
        deviance = 2 * len(b) * np.log(sweep.residual_norm + 1e-14) + 4 * np.log(sizes).sum()
        return float((deviance + 2 * sweep.freedom).min())

    models: tuple[NoiseModel, ...] = ("modulus", "constant")
    return min(models, key=akaike)


def _covariance(A: Matrix, L: Matrix, fit: Regularized, noise: float, n: int, has_r0: bool) -> Matrix:
    """For the n nodes of γ and R0, the posterior σ²(AᵀA + λ²LᵀL)⁻¹, narrowed where a variable is held at zero.

    There the posterior falls off as exp(−slope·x/σ²), which counts as a further measurement of that variable. In
    directions that neither data nor penalty see, γ is taken to be as uncertain as it is high.
    """
    penalty = fit.lambda_choice.chosen * L
    slope = np.where(fit.x == 0, (penalty @ fit.x) @ penalty - fit.residual @ A, 0)
    prior = np.full(len(fit.x), 10.0)
    prior[:n] = max(np.abs(fit.x[:n]).max(), noise)
    stacked = np.vstack([penalty, A, np.diag(np.hypot(slope / noise, noise / prior))])
    scales = column_scales(stacked)
    root = noise * np.linalg.inv(np.linalg.qr(stacked / scales, mode="r")) / scales[:, None]
    root = np.vstack((root[:n], root[n] if has_r0 else np.zeros(len(root))))
    return np.asarray(root @ root.T)
