"""The constrained problem as a quadratic program for Clarabel's interior-point method."""

import clarabel
import numpy as np
from scipy import sparse

from ..._base.records import Matrix, Vector
from .solver import IterativeSolver

# The objective is flat along the unstable directions, so the usual gap of 1e-8 would leave x far from settled.
_GAP = 1e-15
_ACCEPTED_GAP = 1e-11


class InteriorPoint(IterativeSolver):
    def minimize(self, K: Matrix, c: Vector, start: Vector) -> tuple[Vector, bool]:
        options = clarabel.DefaultSettings()
        options.verbose = False
        options.max_threads = 1
        options.static_regularization_constant = 1e-13
        options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = _GAP
        options.reduced_tol_gap_abs = options.reduced_tol_gap_rel = options.reduced_tol_feas = _ACCEPTED_GAP
        n = len(c)
        bounds = (-sparse.identity(n, format="csc"), np.zeros(n), [clarabel.NonnegativeConeT(n)])
        solution = clarabel.DefaultSolver(sparse.csc_matrix(np.triu(K)), -c, *bounds, options).solve()
        x, multipliers = np.array(solution.x), np.array(solution.z)
        converged = solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
        # The iterates never touch the boundary: of each variable and its multiplier, the smaller one is the zero.
        return np.where(x > np.maximum(multipliers, 0), x, 0), converged
