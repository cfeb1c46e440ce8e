"""The numbers that the paper prints."""

from drtlab.core._base.options import Quadrature
from drtlab.core._fitting.settings import FitModel

# Tables 1 and 2, by (truth, fitted model), at three of the noise levels. A mean is the same at all three.
FIT_LEVELS = (0, 10, 20)
FITS: dict[tuple[FitModel, FitModel], dict[str, tuple[float, tuple[float, float, float]]]] = {
    ("rq", "rq"): {
        "shape": (0.72, (5e-7, 3e-5, 1e-3)),
        "t0": (0.10, (1e-7, 6e-6, 4e-4)),
        "resistance": (1.00, (3e-7, 1e-5, 8e-4)),
    },
    ("rq", "log-normal"): {
        "shape": (1.00, (8e-16, 3e-14, 5e-9)),
        "t0": (0.03, (4e-8, 2e-6, 1e-4)),
        "resistance": (0.97, (2e-7, 1e-5, 7e-4)),
    },
    ("log-normal", "rq"): {
        "shape": (0.86, (4e-7, 2e-5, 1e-3)),
        "t0": (0.20, (2e-7, 1e-5, 6e-4)),
        "resistance": (1.01, (3e-7, 1e-5, 8e-4)),
    },
    ("log-normal", "log-normal"): {
        "shape": (0.83, (2e-6, 1e-4, 5e-3)),
        "t0": (0.10, (3e-7, 2e-5, 9e-4)),
        "resistance": (1.00, (2e-7, 1e-5, 8e-4)),
    },
}

# Table 3, by the range of τ: A1 and A2 in t, then A1 and A2 in s.
CONDITION_BY_RANGE = {
    (1e-6, 1e1): (9.70e17, 6.28e18, 2.83e17, 1.90e17),
    (1e-6, 1e2): (6.47e17, 1.05e20, 2.99e17, 2.41e17),
    (1e-6, 1e3): (4.73e18, 7.45e19, 4.58e20, 6.22e18),
    (1e-5, 1e1): (2.06e19, 1.74e18, 8.17e17, 6.40e17),
    (1e-5, 1e2): (1.94e13, 1.78e13, 2.94e9, 7.43e7),
    (1e-5, 1e3): (2.20e18, 3.64e19, 2.12e20, 1.87e18),
    (1e-4, 1e1): (5.05e21, 1.55e20, 4.38e19, 2.44e18),
    (1e-4, 1e2): (1.52e21, 1.99e18, 1.09e20, 3.90e18),
    (1e-4, 1e3): (6.49e19, 6.98e18, 1.30e21, 1.41e20),
}

# Table 4: A1 to A4 on 64 frequencies.
CONDITION_BY_QUADRATURE: dict[Quadrature, tuple[float, ...]] = {
    "trapezoid-t": (1.5e13, 1.4e13, 7.5e12, 4.1e20),
    "trapezoid-s": (2.9e9, 7.4e7, 4.6e8, 2.3e18),
    "full-ends": (3.1e9, 7.9e7, 5.0e8, 9.1e17),
    "analytic-tails": (2.8e9, 7.4e7, 4.6e8, 9.0e18),
}

# The limits stated with Figures 4 and 5, and the index from which Figure 6's ratio is said to grow, in t and in s.
QUADRATURE_LIMITS = {"RQ": 1e-4, "log-normal": 1e-5}
PICARD_ONSETS = (1, 28)
