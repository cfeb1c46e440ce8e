"""The λ study as an independent NumPy and SciPy implementation measured it, with other seeds."""

SETS = ("RQ-A", "RQ-B", "RQ-C", "LN-A", "LN-B", "LN-C")

# By noise, solver and rule: each set's median error in per cent, with first differences.
REFERENCE = {
    (0.001, "nnls", "optimal"): (11.9, 6.8, 9.3, 4.2, 3.5, 4.6),
    (0.001, "nnls", "lcurve"): (12.8, 8.0, 9.6, 4.4, 4.0, 4.8),
    (0.001, "nnls", "ncp"): (13.1, 9.9, 10.5, 6.7, 6.5, 7.0),
    (0.001, "lls", "optimal"): (11.6, 7.6, 9.3, 5.5, 4.9, 5.5),
    (0.01, "nnls", "optimal"): (17.7, 14.7, 19.4, 9.2, 10.8, 11.4),
    (0.01, "nnls", "lcurve"): (24.3, 21.8, 23.0, 12.4, 21.8, 13.6),
    (0.01, "nnls", "ncp"): (23.1, 21.1, 23.7, 14.9, 20.3, 16.1),
    (0.01, "lls", "optimal"): (18.8, 16.8, 19.8, 15.4, 15.6, 17.0),
}
