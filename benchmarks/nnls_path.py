"""`nnls_path` and the paper's NNLS study, each beside a loop over `scipy.optimize.nnls`, in CPU time on one thread.

Run: python benchmarks/nnls_path.py
"""

import statistics
import time

import numpy as np
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits

from drtlab.core import nnls_path
from drtlab.core._studies.lambdas.case import build_case
from drtlab.core._studies.lambdas.run import run_study
from drtlab.core._studies.lambdas.settings import StudySettings

REALIZATIONS = 3
REPEATS = 5


def scipy_loop(A, b, L, lambdas):
    data = np.concatenate([b, np.zeros(len(L))])
    return np.array([nnls(np.vstack([A, value * L]), data, maxiter=10_000)[0] for value in lambdas])


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def compare(study, order):
    """The mean seconds of both over the six sets, and their largest difference."""
    ours, theirs, difference = [], [], 0.0
    for combination in study.combinations():
        if combination.order != order:
            continue
        case = build_case(study, combination)
        for realization in range(REALIZATIONS):
            problem = (case.A, case.draw(study.seed, realization), case.L, case.lambdas)
            seconds, expected = timed(scipy_loop, *problem)
            runs = [timed(nnls_path, *problem) for _ in range(REPEATS)]
            theirs.append(seconds)
            ours.append(statistics.median(seconds for seconds, _ in runs))
            difference = max(difference, np.abs(runs[0][1] - expected).max())
    return statistics.mean(ours), statistics.mean(theirs), difference


def main():
    study = StudySettings()
    run_study(StudySettings(realizations=1))  # compiles
    print("| 130×130, 50 λ, mean of the six sets | nnls_path | SciPy loop | ratio | largest difference |")
    print("|---|---|---|---|---|")
    baselines = []
    for order in study.orders:
        ours, theirs, difference = compare(study, order)
        baselines.append(theirs)
        print(
            f"| order {order} | {1e3 * ours:.2f} ms | {1e3 * theirs:.0f} ms | {theirs / ours:.0f}× | {difference:.0e} |"
        )
    ours, theirs = timed(run_study, study)[0], statistics.mean(baselines) * study.paths
    print(
        f"\nThe paper's study, {study.paths} paths with rules and statistics: {ours:.2f} s on one core. "
        f"At the rates above the SciPy loop takes {theirs:.0f} s: {theirs / ours:.0f}× as long."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
