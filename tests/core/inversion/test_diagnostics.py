import numpy as np
import pytest
from scipy import fft

from drtlab.core import InputError, Settings, invert, simulate
from drtlab.core._inversion.diagnostics import diagnose_system


def test_a_system_built_from_its_svd():
    U, V = (fft.dct(np.eye(size), norm="ortho", axis=0).T for size in (60, 30))
    sigma, coefficients = np.logspace(0, -6, 30), np.linspace(2, 1, 30)
    found = diagnose_system(U[:, :30] * sigma @ V.T, U[:, :30] @ coefficients)
    assert found.condition_numbers == {"A": pytest.approx(1e6)}
    assert found.singular_values == pytest.approx(sigma)
    assert found.coefficients == pytest.approx(coefficients)
    assert (found.left_periodograms.shape, found.right_periodograms.shape) == ((30, 30), (30, 15))
    # The cosine of index 2k has k periods, so its power arrives at the kth ordinate.
    assert [int((found.left_periodograms[2 * k] > 0.5).argmax()) + 1 for k in (1, 5, 12)] == [1, 5, 12]
    assert found.left_bound == pytest.approx(0.246, abs=0.002)  # the tabulated 5 % point for 29 values


def test_a_singular_or_tall_system():
    found = diagnose_system(np.eye(2000, 3) * [1, 1, 0], np.ones(2000))
    assert found.condition_numbers == {"A": None}
    assert found.left_periodograms.shape == (3, 256)
    assert found.left_periodograms[0] == pytest.approx(np.arange(1, 257) / 256, abs=1e-3)
    with pytest.raises(InputError, match="two or more"):
        diagnose_system(np.ones((5, 1)), np.ones(5))


@pytest.mark.parametrize("method", ["auto", "tikhonov"])
def test_an_inversion_has_the_papers_conditions_and_a_noise_floor_of_one(method):
    found = invert(simulate("LN-B", noise=1e-3, r0=0.5, rng=0), Settings(method=method, diagnostics=True)).diagnostics
    assert [found.condition_numbers[name] for name in ("A1", "A2")] == pytest.approx([2.94e9, 7.43e7], rel=0.01)
    assert found.coefficients[0] > 1000
    assert np.sqrt(np.mean(found.coefficients[40:] ** 2)) == pytest.approx(1, abs=0.3)
