import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from drtlab.core._base.errors import InputError
from drtlab.core._models.discretization import discretize, paper_omega
from drtlab.core._models.processes import PAPER_SETS, RQ, Gerischer, HavriliakNegami, LogNormal
from drtlab.core._studies.model_error import error_bounds, model_error, tau_range

TIMES = st.floats(-7, 4).map(lambda exponent: 10**exponent)
PROCESSES = st.builds(RQ, t0=TIMES, beta=st.floats(0.3, 0.9)) | st.builds(LogNormal, t0=TIMES, sigma=st.floats(0.3, 3))


def test_errors_agree_with_adaptive_quadrature():
    model, system = RQ(t0=1, beta=0.5), discretize(paper_omega(9), "A3", "trapezoid-s", size=30)
    s = np.log(system.tau)

    def integrand(at):
        return model.density(at) / (1 + 1j * system.omega * np.exp(at))

    def integral(start, end):
        return integrate.quad_vec(integrand, start, end, epsabs=1e-14, epsrel=1e-13)[0]

    quadrature = np.trapezoid(integrand(s[:, None]), s, axis=0) - integral(s[0], s[-1])
    outside = integral(-80, s[0]) + integral(s[-1], 80)
    error = model_error(model, system)
    for curve, expected in ((error.quadrature, quadrature), (error.truncation, outside)):
        np.testing.assert_allclose([curve.real, curve.imag], np.abs([expected.real, expected.imag]), atol=1e-12)


@pytest.mark.parametrize("t0", [0.01, 0.1, 1.0])
def test_quadrature_in_s_beats_quadrature_in_t(t0):
    for model, limit in ((RQ(t0=t0, beta=0.5), 1.3e-4), (LogNormal(t0=t0, sigma=math.log(3), t0_is="mode"), 1e-4)):
        in_t, in_s = (model_error(model, discretize(None, "A3", rule)) for rule in ("trapezoid-t", "trapezoid-s"))
        assert in_s.quadrature.largest < limit < 1e-3 < in_t.quadrature.largest


def test_truncation_outweighs_the_papers_noise_on_rq_a():
    error = model_error(PAPER_SETS["RQ-A"], discretize())
    assert error.total.largest == pytest.approx(7e-3, rel=0.1)
    assert error.quadrature.largest < 1.3e-4


@given(
    model=PROCESSES | st.sampled_from(list(PAPER_SETS.values())),
    quadrature=st.sampled_from(["trapezoid-s", "analytic-tails"]),
    tau_min=st.sampled_from([1e-7, 1e-5, 1e-3]),
    tau_max=st.sampled_from([0.01, 1, 100, 1e4]),
    size=st.integers(2, 130),
)
def test_the_bounds_hold(model, quadrature, tau_min, tau_max, size):
    system = discretize(paper_omega(15), "A3", quadrature, tau_min=tau_min, tau_max=tau_max, size=size)
    errors, bounds = vars(model_error(model, system)), vars(error_bounds(model, system))
    for kind, error in errors.items():
        assert (error.real <= bounds[kind].real + 1e-13).all()
        assert (error.imag <= bounds[kind].imag + 1e-13).all()


def test_the_quadrature_bound_is_tight_and_fails_with_the_printed_count_of_steps():
    model, size = LogNormal(t0=1, sigma=1), 5
    system = discretize([1e-3], "A1", "trapezoid-s", tau_min=0.9, tau_max=1.1, size=size)
    error = model_error(model, system).quadrature.real[0]
    printed = math.log(1.1 / 0.9) ** 3 / (12 * size**2) / math.sqrt(2 * math.pi)
    assert printed < error < error_bounds(model, system).quadrature.real[0] < 1.01 * error


def test_the_printed_ln_2_fails_where_the_grid_ends_before_one_over_omega():
    model, system = LogNormal(t0=0.01, sigma=1), discretize([1e-2], tau_min=1e-6, tau_max=0.1, size=200)
    s = np.log(system.tau)
    bounds = error_bounds(model, system)
    printed = bounds.total.real - model.density(s[-1]) / 2 * (math.log1p(1e6) - math.log(2))
    assert printed < model_error(model, system).total.real < bounds.total.real


@pytest.mark.parametrize(("beta", "delta"), [(0.5, 1e-3), (0.8, 1e-6), (0.95, 0.1)])
def test_tau_range_of_an_rq_is_the_appendixs(beta, delta):
    angle = math.pi * beta / 2
    reach = 2 / beta * math.atanh(math.tan(angle * (1 - 2 * delta)) / math.tan(angle))
    assert np.log(tau_range(RQ(t0=0.1, beta=beta), delta)) == pytest.approx(math.log(0.1) + np.array([-reach, reach]))


def test_tau_range_of_a_log_normal_is_its_quantiles():
    expected = stats.lognorm(0.8, scale=0.1).ppf([1e-4, 1 - 1e-4])
    assert tau_range(LogNormal(t0=0.1, sigma=0.8, resistance=7), 1e-4) == pytest.approx(expected)


@pytest.mark.parametrize("model", [PAPER_SETS["RQ-C"], HavriliakNegami(t0=1, beta=0.7, skew=0.5)])
def test_tau_range_keeps_its_promise(model):
    start, end = tau_range(model, 1e-4)
    error = model_error(model, discretize(None, "A3", "trapezoid-s", tau_min=start, tau_max=end)).truncation
    assert 0.9e-4 < error.real.max() <= 2e-4
    assert error.imag.max() <= 1e-4


def test_what_has_no_answer_is_refused():
    with pytest.raises(InputError, match="smooth"):
        model_error(Gerischer(t0=1), discretize())
    with pytest.raises(InputError, match="no bound"):
        error_bounds(PAPER_SETS["RQ-A"], discretize(quadrature="trapezoid-t"))
    with pytest.raises(InputError, match="delta is 0"):
        tau_range(PAPER_SETS["RQ-A"], 0)
    with pytest.raises(InputError, match="too wide"):
        tau_range(HavriliakNegami(t0=1, beta=0.05, skew=0.05), 1e-6)
