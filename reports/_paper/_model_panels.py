"""An RQ and a log-normal model side by side, in the five views of the paper's Figures 1 and 8."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from drtlab.core._models.discretization import paper_omega
from drtlab.core._models.processes import Model

from .._figures.style import BLUE, VERMILION

RQ_STYLE: dict[str, Any] = {"color": BLUE}
LOG_NORMAL_STYLE: dict[str, Any] = {"color": VERMILION, "linestyle": (0, (3, 1.2))}
OMEGA_LABEL = "ω (rad/s)"


def sparse_decades(axes: Axes) -> None:
    axes.xaxis.set_major_locator(LogLocator(numticks=3))
    axes.xaxis.set_minor_locator(NullLocator())


def draw_models(row: Sequence[Axes], rq: Model, log_normal: Model) -> None:
    in_t, in_s, nyquist, real, imaginary = row
    omega, tau = paper_omega(), np.geomspace(1e-5, 1e2, 400)
    for model, label, style in ((rq, "RQ", RQ_STYLE), (log_normal, "log-normal", LOG_NORMAL_STYLE)):
        gamma, z = model.density(np.log(tau)), model.impedance(omega)
        in_t.semilogx(tau, gamma / tau, label=label, **style)
        in_s.semilogx(tau, gamma, **style)
        nyquist.plot(z.real, -z.imag, **style)
        real.semilogx(omega, z.real, **style)
        imaginary.semilogx(omega, -z.imag, **style)
    in_t.set(xlabel="τ (s)", title="g = γ/τ")
    in_s.set(xlabel="τ (s)", title="γ")
    nyquist.set(xlabel="Re Z", title="−Im Z", xlim=(-0.05, 1.05), ylim=(0, 0.9), aspect="equal", anchor="S")
    real.set(xlabel=OMEGA_LABEL, title="Re Z")
    imaginary.set(xlabel=OMEGA_LABEL, title="−Im Z")
    for axes in (in_t, in_s, real, imaginary):
        sparse_decades(axes)
