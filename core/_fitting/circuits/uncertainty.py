"""The errors of a circuit's parameters, and of what follows from them."""

import math
from collections.abc import Iterator

import numpy as np

from ..._base.records import Matrix, Vector
from ..._base.units import derived_units
from .relaxations import relaxations
from .result import CircuitParameter, TimeConstant
from .search import RIVAL_WITHIN, Solution, minima

# In units of a coordinate's scale: the error from which it is not determined, and from which it has no limit.
_UNDETERMINED, _UNLIMITED = 0.3, 5.0
_EXPONENT_UNDETERMINED = 0.08
# A rival this many standard deviations away is another solution.
_APART = 3.0
_STEP = 1e-6
# From this error on, so many coordinates are tried at so many standard deviations.
_LINEAR, _PROBED, _PROBE = 0.05, 2, 4.5

UNDETERMINED = "cannot be determined from this data"
AMBIGUOUS = "has another value in a second fit that is about as good"
AT_BOUND = "is at its bound"


def linearized(solution: Solution) -> tuple[Matrix, Vector]:
    """The Jacobian and the residual, in units of the error of one value as the residual itself shows it.

    Where neighbours share their residual, they count as fewer points, as in a first-order autoregression.
    """
    points = solution.points
    z, slopes = solution.starts.model.response(solution.x, points.log_omega)
    residual = (points.z - z) * points.weights
    chi2 = max(float(np.vdot(residual, residual).real), 1e-12)
    variance = chi2 / max(points.values - len(solution.x), 1)
    correlation = min(float(np.vdot(residual[1:], residual[:-1]).real) / chi2, 0.95)
    if correlation * math.sqrt(points.values) > 2:
        variance *= (1 + correlation) / (1 - correlation)
    return (slopes * points.weights).view(float).T / math.sqrt(variance), residual.view(float) / math.sqrt(variance)


def covariance_root(jacobian: Matrix) -> Matrix:
    """S with S Sᵀ the covariance. A direction that the data does not see gets a very large variance."""
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    root: Matrix = directions.T / np.maximum(singular, 1e-5)
    return root


def _along_valleys(solution: Solution, root: Matrix) -> Iterator[Vector]:
    """Fits that are about as good, although the linearized errors rule them out: χ² can be flatter than a parabola.
    They are looked for by holding each of the least certain coordinates well away from its value."""
    starts, points, x = solution.starts, solution.points, solution.x
    errors = np.linalg.norm(root, axis=1)
    shares = errors / starts.limits[2]
    limit = minima(starts, x[None], points, 1, 0.0)[0].chi2 * (1 + RIVAL_WITHIN / max(points.values - len(x), 1))
    for at in [int(at) for at in np.argsort(-shares) if _LINEAR < shares[at] < _UNDETERMINED][:_PROBED]:
        for sign in (1, -1):
            far = x + sign * _PROBE * root @ root[at] / errors[at]
            if starts.limits[0, at] < far[at] < starts.limits[1, at]:
                found = minima(starts.holding([at], far[[at]]), far[None], points, 30, 1e-4)[0]
                if found.chi2 < limit:
                    yield found.x


class Uncertainty:
    """`root` has a row for each parameter: its covariance with another is the product of their rows. The way to each
    rival is in it too, so that two standard deviations reach that solution."""

    def __init__(self, solution: Solution, root: Matrix | None = None) -> None:
        self.solution, self.model = solution, solution.starts.model
        rivals = list(solution.rivals)
        if root is None:
            root = covariance_root(linearized(solution)[0])
            rivals += _along_valleys(solution, root)
        self._local = np.linalg.norm(root, axis=1)
        ways = [way for rival in rivals if (np.abs(way := rival - solution.x) > _APART * self._local).any()]
        self._ambiguous = np.any([np.abs(way) > _APART * self._local for way in [*ways, 0 * solution.x]], axis=0)
        self.root = self.model.expansion() @ np.column_stack([root, *(way / 2 for way in ways)])
        self.coordinates = self.model.expanded(solution.x)
        self.circuit = self.model.circuit.at(self.coordinates)

    def of(self, gradient: Vector) -> float:
        """The error of a quantity with this gradient by the coordinates of all parameters."""
        return float(np.linalg.norm(gradient @ self.root))

    def correlations(self) -> Matrix:
        unit = self.root / np.maximum(np.linalg.norm(self.root, axis=1, keepdims=True), 1e-300)
        correlations: Matrix = np.clip(unit @ unit.T, -1, 1)
        np.fill_diagonal(correlations, 1)
        return correlations

    def parameters(self, unit: str, shared: bool) -> Iterator[CircuitParameter]:
        model, names, units = self.model, list(self.circuit.parameters), derived_units(unit)
        owners = [element.name for element in self.circuit.elements for _ in element.x]
        spreads = np.linalg.norm(self.root, axis=1).tolist()
        common = {model.source[place] for place in model.constraints.shared if shared}
        for place, (kind, at, spread) in enumerate(zip(model.parameters, model.source, spreads, strict=True)):
            value = kind.value(self.coordinates[place])
            leader = model.constraints.tied.get(place)
            yield CircuitParameter(
                name=names[place],
                element=owners[place],
                symbol=kind.symbol,
                value=float(f"{value:.15g}") if at < 0 else value,
                error=None if at < 0 or spread > _UNLIMITED else spread * (1 if kind.limits else value),
                unit=kind.unit.format_map(units),
                fixed=at < 0,
                tied_to=None if leader is None else names[leader],
                shared=at >= 0 and at in common,
                warning=None if at < 0 else self._warning(at),
            )

    def _warning(self, at: int) -> str | None:
        place, x = self.model.free[at], self.solution.x[at]
        (low, high), limits = self.solution.starts.limits[:2, at], self.model.parameters[place].limits
        if self._local[at] > (_EXPONENT_UNDETERMINED if limits else _UNDETERMINED):
            return UNDETERMINED
        # An exponent at its natural upper end makes an ideal element, which is a finding and no fault.
        if x <= low + 1e-9 or (x >= high - 1e-9 and not (limits and high == limits[1])):
            return AT_BOUND
        return AMBIGUOUS if self._ambiguous[at] else None

    def time_constants(self) -> Iterator[TimeConstant]:
        found = relaxations(self.circuit)
        if not found:
            return
        logs = np.array([(each.log_tau, each.log_resistance) for each in found])
        shifted = np.array(self.coordinates) + _STEP * np.eye(len(self.coordinates))
        moved = [[each[1:3] for each in relaxations(self.circuit.at(row))] for row in shifted.tolist()]
        gradients = (np.array(moved) - logs) / _STEP
        for number, each in enumerate(found):
            by_tau, by_resistance = gradients[:, number].T
            tau, tau_error = self._exponential(each.log_tau, by_tau)
            resistance, resistance_error = self._exponential(each.log_resistance, by_resistance)
            capacitance = self._exponential(each.log_tau - each.log_resistance, by_tau - by_resistance)
            is_capacitive = each.formula not in (None, "L/R")
            yield TimeConstant(
                element=each.element.name,
                tau=tau,
                tau_error=tau_error,
                resistance=resistance,
                resistance_error=resistance_error,
                capacitance=capacitance[0] if is_capacitive else None,
                capacitance_error=capacitance[1] if is_capacitive else None,
                formula=each.formula,
            )

    def _exponential(self, logarithm: float, gradient: Vector) -> tuple[float, float | None]:
        value, spread = math.exp(min(max(logarithm, -200), 200)), self.of(gradient)
        return value, value * spread if 0 < spread < _UNLIMITED else None
