"""Regularized least-squares problems, and what is known of their solutions without drtlab's solvers."""

import numpy as np
from scipy.optimize import nnls

from drtlab.core._models.discretization import discretize
from drtlab.core._models.processes import PAPER_SETS

PAPER_LAMBDAS = np.logspace(-3.5, 1.5, 50)


def differences(size, order):
    return np.diff(np.eye(size), order, axis=0)


def paper_problem(name, order, noise=1e-3, seed=0):
    system = discretize()
    b = system.rhs(PAPER_SETS[name].impedance(system.omega))
    return system.matrix, b + noise * np.random.default_rng(seed).standard_normal(len(b)), differences(130, order)


def blurred(noise=0.01, seed=0, rows=80, size=40):
    """Two bumps under a Gaussian blur: A, b and the true x."""
    t, s = np.linspace(0, 1, rows), np.linspace(0, 1, size)
    A = np.exp(-0.5 * ((t[:, None] - s) / 0.05) ** 2) / 5
    x = np.exp(-0.5 * ((s - 0.3) / 0.06) ** 2) + 0.6 * np.exp(-0.5 * ((s - 0.7) / 0.08) ** 2)
    return A, A @ x + noise * np.random.default_rng(seed).standard_normal(rows), x


def stacked(A, b, L, value):
    return np.vstack([A, value * L]), np.concatenate([b, np.zeros(len(L))])


def scipy_path(A, b, L, lambdas):
    return np.array([nnls(*stacked(A, b, L, value), maxiter=20_000)[0] for value in lambdas])


def kkt_violation(A, b, L, value, x):
    """The largest slope that optimality forbids, for columns and data of unit length."""
    matrix, data = stacked(A, b, L, value)
    slopes = (data - matrix @ x) @ matrix / (np.linalg.norm(matrix, axis=0) * np.linalg.norm(b) + 1e-300)
    return np.where(x > 0, np.abs(slopes), slopes).max()
