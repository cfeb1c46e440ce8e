"""The default method: non-negative least squares that adapts its smoothing along τ."""

import numpy as np
from scipy.optimize import nnls

from .._estimate import Estimate
from .._result import LambdaChoice
from .._sample import Sample
from .._settings import Settings


def estimate(sample: Sample, settings: Settings) -> Estimate:
    omega, z = sample.omega, sample.z
    s = np.arange(-np.log(omega[-1]) - 1.5, -np.log(omega[0]) + 1.5, 0.2)
    n = len(s)
    series = np.c_[np.ones(len(z)), 1j * omega / omega[-1], omega[0] / (1j * omega)]
    model = np.c_[0.2 / (1 + 1j * np.outer(omega, np.exp(s))), series]
    size = np.maximum(np.abs(z), 1e-9)
    a, b = (np.concatenate([v.real, v.imag]) for v in (model / size[:, None], z / size))
    penalty = np.diff(np.eye(n + 4, n + 3, -2) * (np.arange(n + 3) < n), 2, axis=0)
    lambdas = np.logspace(-3, 2, 11)
    grams = [a.T @ a + lam**2 * penalty.T @ penalty + 1e-12 * np.eye(n + 3) for lam in lambdas]
    fits = [nnls(np.r_[a, lam * penalty], np.r_[b, np.zeros(n + 2)], maxiter=50 * n) for lam in lambdas]
    criterion = np.array(
        [len(b) * np.log(f[1] + 1e-9) + np.linalg.slogdet(g)[1] / 2 for f, g in zip(fits, grams, strict=True)]
    ) - n * np.log(lambdas)
    best = int(criterion.argmin())
    x, noise = fits[best][0], fits[best][1] / np.sqrt(len(b)) + 1e-9
    covariance = noise**2 * np.linalg.inv(grams[best])[:n, :n]
    half = 1.96 * np.sqrt(np.abs(np.diag(covariance)))
    return Estimate(
        tau=np.exp(s),
        gamma=x[:n],
        gamma_low=np.maximum(x[:n] - half, 0),
        gamma_high=x[:n] + half,
        covariance=covariance,
        r0=float(x[n]),
        r_pol=float(0.2 * x[:n].sum()),
        inductance=float(x[n + 1] / omega[-1]),
        elastance=float(x[n + 2] * omega[0]),
        fitted=model @ x,
        sigma=noise * size,
        noise=float(noise),
        noise_model="modulus",
        freedom=float(np.trace(np.linalg.solve(grams[best], a.T @ a))),
        lambda_choice=LambdaChoice(
            rule="evidence", chosen=float(lambdas[best]), at_edge=best in (0, 10), lambdas=lambdas, criterion=criterion
        ),
    )
