"""The processes as Havriliak–Negami arcs whose shapes the whole series shares, if those fit to the noise.

Each spectrum keeps its own resistances, time constants, series terms and tail. One spectrum can hardly tell how wide
two overlapping arcs are, but twenty can, and then each tells its resistances well. The fit is by Levenberg–Marquardt,
with each spectrum's own parameters eliminated from the step of the shared ones (a Schur complement).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.records import Matrix, Vector
from .member import Member
from .ranges import Measures

Stack = NDArray[np.float64]

# The shapes are learned from at most this many spectra, and the others are fitted this many at a time.
_MOST_TEACHERS, _BATCH = 24, 100
# χ² for each value. An inversion above the first has smooth errors, under which any shape can be made to fit. The
# shapes must come within the second factor of the inversions, and a spectrum within the third to be measured by them.
_WHITE, _SERIES_FITS, _SPECTRUM_FITS = 1.35, 1.2, 1.6
# The fall in χ² for each spectrum for which a richer model is taken.
_WORTH = 1.0
# However well the shapes fit, this share of what they take across a cut is uncertain.
_SHAPE_ERROR = 0.05
# Shapes that miss by this factor are not mended by a skew.
_OUT_OF_REACH = 30.0
_STEPS = 20
# After each process's resistance and ln τ, a spectrum has R0, L, 1/C, and the amount and exponent of its tail.
_TERMS = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class _Batch:
    """Members padded to one length, with Z and ω scaled to about one. `start` holds each one's parameters, of which it
    has those that are `used`. `prior` is the precision that holds them near the start."""

    log_s: NDArray[np.complex128]
    z: NDArray[np.complex128]
    weights: Matrix
    start: Matrix
    used: Matrix
    prior: Matrix
    scale: Vector

    @classmethod
    def of(cls, members: Sequence[Member], cut: Measures, columns: Sequence[int]) -> "_Batch":
        size, count = max(len(members[column].z) for column in columns), len(cut.place)
        rows = [
            _row(members[column], cut.resistance[:, column], cut.place[:, column], cut.last[:, column])
            for column in columns
        ]
        log_s, z, weights = (
            np.array([np.pad(row[k], (0, size - len(row[k])), "edge" if k < 2 else "constant") for row in rows])
            for k in range(3)
        )
        start, used, scale = (np.array([row[k] for row in rows]) for k in range(3, 6))
        deviations = np.array([*[1e3] * count, *[1.0] * count, 1e3, 1e3, 1e3, 1e3, 0.2])
        return cls(
            log_s=log_s, z=z, weights=weights, start=start, used=used, prior=deviations**-2 + 1 - used, scale=scale
        )


def _row(member: Member, resistance: Vector, place: Vector, last: Vector) -> tuple[Any, ...]:
    scale, present = float(np.median(np.abs(member.z))), np.isfinite(place)
    has_tail = bool(np.max(last[present], initial=-math.inf) < member.window[1])
    tail = max(-member.z[0].imag, 0) / scale * has_tail
    start = [
        *np.nan_to_num(resistance / scale),
        *np.nan_to_num(place - member.window[1]),
        member.r0 / scale,
        0,
        0,
        tail,
        0.5,
    ]
    log_s = np.log(member.omega) + member.window[1] + 0.5j * math.pi
    return (
        log_s,
        member.z / scale,
        scale / member.sigma,
        start,
        [*present, *present, 1, 1, 1, has_tail, has_tail],
        scale,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class _Fit:
    """`shapes` holds β of each process and then its skew, of which the first `learned` are fitted. If `nested`, the
    tail lies inside the last arc. `variance` is that of the `own` parameters."""

    shapes: Vector
    learned: int
    nested: bool
    own: Matrix
    chi2: Vector
    variance: Matrix


def _linearize(batch: _Batch, own: Matrix, shapes: Vector, nested: bool) -> tuple[Matrix, Stack, Stack]:
    """The weighted residuals, and their derivatives by the own parameters and by the shapes."""
    count, log_s = len(shapes) // 2, batch.log_s[:, None]
    r, present = own[:, :count, None], batch.used[:, :count, None]
    beta, skew = shapes[:count, None], shapes[count:, None]
    log_phase = log_s + own[:, count : 2 * count, None]
    power = np.exp(beta * log_phase)
    log_base = np.log(1 + power) if (skew != 1).any() else None
    unit = present * (1 / (1 + power) if log_base is None else np.exp(-skew * log_base))
    s = np.exp(batch.log_s)
    terms = np.stack([np.ones_like(s), s / np.abs(s[:, -1:]), 1 / s, np.exp(-own[:, -1:] * batch.log_s)], axis=1)
    tail = own[:, -2:-1] * terms[:, -1]
    by_power = -r * skew * unit * power / (1 + power)
    by_r, z = unit.copy(), np.sum(r * unit, axis=1) + np.sum(own[:, -_TERMS:-1, None] * terms, axis=1)
    if nested:
        size, x = np.maximum(r[:, -1], 1e-9), power[:, -1] * present[:, -1]
        passed = 1 / (1 + x * (1 + tail / size))
        branch = (size + tail) * passed
        z += present[:, -1] * (branch - r[:, -1] * unit[:, -1] - tail)
        by_r[:, -1], by_power[:, -1] = (branch - tail * passed**2) / size, -(branch**2) * x / size
        terms[:, -1] *= passed**2
    by_exponent = -own[:, -2:-1] * terms[:, -1] * batch.log_s
    by_own = np.concatenate([by_r, beta * by_power, terms, by_exponent[:, None]], axis=1) * batch.used[..., None]
    by_shape = np.concatenate(
        [by_power * log_phase, -r * unit * (np.log(1 + power) if log_base is None else log_base)], axis=1
    )
    residual, by_own, by_shape = (each * batch.weights[:, None] for each in ((batch.z - z)[:, None], by_own, by_shape))
    return residual[:, 0].view(float), by_own.view(float), by_shape.view(float)


def _fit(batch: _Batch, own: Matrix, shapes: Vector, learned: int, nested: bool) -> _Fit:
    def cost_of(residual: Matrix, own: Matrix) -> Vector:
        return np.asarray(np.sum(residual**2, axis=1) + np.sum(batch.prior * (own - batch.start) ** 2, axis=1))

    linear, damping, identity = _linearize(batch, own, shapes, nested), np.full(len(own), 1e-3), np.eye(own.shape[1])
    cost = cost_of(linear[0], own)
    for _ in range(_STEPS):
        residual, by_own, by_shape = linear[0], linear[1], linear[2][:, :learned]
        hessian = np.einsum("nim,njm->nij", by_own, by_own) + batch.prior[..., None] * identity
        gradient = np.einsum("nim,nm->ni", by_own, residual) - batch.prior * (own - batch.start)
        coupling = np.einsum("nim,nqm->niq", by_own, by_shape)
        inverse = np.linalg.inv(hessian * (1 + damping[:, None, None] * identity))
        follows, step = np.einsum("nij,njq->niq", inverse, coupling), np.einsum("nij,nj->ni", inverse, gradient)
        # A spectrum that fits far worse than the others does not teach the shapes.
        trust = np.minimum(2 * np.median(cost) / cost, 1) ** 2
        reduced = np.einsum("n,npm,nqm->pq", trust, by_shape, by_shape) - np.einsum(
            "n,nip,niq->pq", trust, coupling, follows
        )
        pull = np.einsum("n,nqm,nm->q", trust, by_shape, residual) - np.einsum("n,niq,ni->q", trust, coupling, step)
        covariance = np.linalg.inv(reduced + 10 * np.eye(learned))
        new_shapes = shapes.copy()
        new_shapes[:learned] = np.clip(shapes[:learned] + np.clip(covariance @ pull, -0.1, 0.1), 0.2, 1)
        new_own = own + np.clip(step - np.einsum("niq,q->ni", follows, (new_shapes - shapes)[:learned]), -1e3, 1e3)
        new_own[:, len(shapes) // 2 : len(shapes)].clip(-60, 20, out=new_own[:, len(shapes) // 2 : len(shapes)])
        new_own[:, -1] = new_own[:, -1].clip(0.1, 1)
        trial = _linearize(batch, new_own, new_shapes, nested)
        gain = np.nan_to_num(cost - cost_of(trial[0], new_own), nan=-1e300)
        better = np.full(len(own), np.sum(trust * gain) > 0) if learned else gain > 0
        own, shapes, cost = (
            np.where(better[:, None], new_own, own),
            new_shapes if better.any() else shapes,
            cost - gain * better,
        )
        linear = (
            np.where(better[:, None], trial[0], linear[0]),
            np.where(better[:, None, None], trial[1], linear[1]),
            np.where(better[:, None, None], trial[2], linear[2]),
        )
        if (np.abs(trust * gain) < 0.02 + 1e-4 * cost).all() and (damping < 1e-4).mean() > 0.5:
            break
        damping = np.where(better, damping / 10, damping * 30).clip(1e-9, 1e6)
    exact = np.linalg.inv(hessian)
    follows = np.einsum("nij,njq->niq", exact, coupling)
    variance = np.einsum("nii->ni", exact) + np.einsum("nip,pq,niq->ni", follows, covariance, follows)
    return _Fit(shapes=shapes, learned=learned, nested=nested, own=own, chi2=cost, variance=np.abs(variance))


def by_shared_shapes(members: Sequence[Member], cut: Measures) -> Measures | None:
    """`cut` is the start, and stays for a spectrum that the shapes do not fit. None if they do not fit the series."""
    count, chi2 = len(cut.place), np.array([member.chi2 for member in members])
    values = np.array([2 * len(member.z) for member in members])
    if not count or len(members) < 3 or np.median(chi2) > _WHITE:
        return None
    teachers = np.unique(np.linspace(0, len(members) - 1, _MOST_TEACHERS).round().astype(int)).tolist()
    batch = _Batch.of(members, cut, teachers)
    with np.errstate(all="ignore"):
        best = _fit(batch, batch.start, np.repeat([0.85, 1.0], count), count, False)
        richer = [(count, True)] * bool(batch.used[:, -1].any()) + [(2 * count, None)]
        for learned, nested in richer:
            if 1.02 < np.median(best.chi2 / (values * chi2)[teachers]) < _OUT_OF_REACH:
                trial = _fit(batch, best.own, best.shapes, learned, best.nested if nested is None else nested)
                best = trial if np.median(best.chi2 - trial.chi2) > _WORTH else best
        if not np.median(best.chi2 / (values * chi2)[teachers]) < _SERIES_FITS:
            return None
        measures = replace(cut, **{name: table.copy() for name, table in vars(cut).items()})
        for columns in np.array_split(np.arange(len(members)), math.ceil(len(members) / _BATCH)):
            fit = best
            if len(teachers) < len(members):
                batch = _Batch.of(members, cut, columns.tolist())
                fit = _fit(batch, batch.start, best.shapes, 0, best.nested)
            fits = fit.chi2 < _SPECTRUM_FITS * (values * np.maximum(chi2, 0.9))[columns]
            _take(measures, columns[fits], fit.own[fits], fit.variance[fits], batch.scale[fits], members)
    return measures


def _take(
    measures: Measures,
    columns: NDArray[np.intp],
    own: Matrix,
    variance: Matrix,
    scale: Vector,
    members: Sequence[Member],
) -> None:
    count, cut = len(measures.place), measures.resistance[:, columns]
    resistance, ends = (own[:, :count] * scale[:, None]).T, [members[column].window[1] for column in columns]
    error = np.hypot((np.sqrt(variance[:, :count]) * scale[:, None]).T, _SHAPE_ERROR * (resistance - cut))
    present = np.where(resistance * np.sign(cut) > 2.5 * error, 1, np.nan)
    measures.resistance[:, columns], measures.resistance_error[:, columns] = present * resistance, present * error
    measures.place[:, columns] = present * (own[:, count : 2 * count].T + ends)
    measures.place_error[:, columns] = present * np.sqrt(variance[:, count : 2 * count]).T
