"""The peaks of a distribution."""

import numpy as np

from ._estimate import Estimate
from ._result import Peak


def find_peaks(estimate: Estimate, window: tuple[float, float], scale: float) -> tuple[Peak, ...]:
    g, s = estimate.gamma, np.log(estimate.tau)
    tops = [i for i in range(1, len(g) - 1) if g[i - 1] < g[i] >= g[i + 1] and estimate.gamma_low[i] > 0.05 * g.max()]
    cuts = [0, *(a + int(g[a:b].argmin()) for a, b in zip(tops, tops[1:], strict=False)), len(g)]
    peaks = []
    for i, a, b in zip(tops, cuts, cuts[1:], strict=False):
        w = np.gradient(s)[a:b] * scale
        r, tau = float(w @ g[a:b]), float(estimate.tau[i])
        error, step = float(np.sqrt(abs(w @ estimate.covariance[a:b, a:b] @ w))), float(s[i + 1] - s[i])
        hz = 1 / (2 * np.pi * tau)
        peaks.append(
            Peak(
                tau=tau,
                tau_error=tau * step,
                frequency=hz,
                frequency_error=hz * step,
                resistance=r,
                resistance_error=error,
                capacitance=tau / r,
                capacitance_error=tau / r * float(np.hypot(step, error / r)),
                width=float((g[a:b] > g[i] / 2).sum() * step / np.log(10)),
                width_error=step,
                height=float(g[i] * scale),
                at_edge=not window[0] < tau < window[1],
            )
        )
    return tuple(peaks)
