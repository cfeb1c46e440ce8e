"""CPU time and peak memory of exports as a batch grows: python benchmarks/exports.py [SPECTRA ...]"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

CASES = ({"format": "csv"}, {"format": "csv", "table": "drt"}, *({"format": f} for f in ("json", "png", "zip", "xlsx")))


def stored_results():
    """An ageing series of 71-point spectra, as the JSON in which results are stored."""
    import numpy as np

    from drtlab.core import Spectrum, invert
    from drtlab.core._base.records import to_json

    hz, rng = np.geomspace(1e5, 1e-2, 71), np.random.default_rng(0)
    arcs = 1 / (1 + np.outer(2j * np.pi * hz, [1e-4, 5e-3, 0.8]) ** 0.85)
    exact = [12 + arcs @ [8, 20 + step, 15] for step in range(20)]
    return [to_json(invert(Spectrum(hz, z + 0.002 * abs(z) * ([1, 1j] @ rng.normal(size=(2, 71)))))) for z in exact]


def measure(stored, count, options):
    import orjson

    from drtlab.reports._export import export_job
    from drtlab.reports._options import ExportOptions

    def items():
        for index in range(count):
            yield {"index": index, "status": "succeeded", **orjson.loads(stored[index * len(stored) // count])}

    start = time.process_time()
    export_job({"kind": "inversion"}, items, ExportOptions(**options), None).content.close()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{time.process_time() - start:6.2f} s {peak:4.0f} MB"


def main():
    counts = [int(word) for word in sys.argv[1:]] or [100, 1000]
    print(f"{'spectra':8}", *(f"{count:16}" for count in counts))
    # A process for each figure, since peak memory only ever rises.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        stored = pool.submit(stored_results).result()
        for options in CASES:
            cells = [pool.submit(measure, stored, count, options).result() for count in counts]
            print(f"{' '.join(options.values()):8}", *cells, flush=True)


if __name__ == "__main__":
    main()
