import subprocess
import sys

SCRIPT = """
import sys
from drtlab.core import Settings, invert, simulate
from drtlab.core._records import to_json

spectrum = simulate("RQ-B", noise=2e-3, r0=0.1, rng=0)
results = {method: invert(spectrum, Settings(method=method)) for method in sys.argv[1:]}
sys.stdout.buffer.write(to_json(sorted(results.items())))
"""


def test_results_are_the_same_bits_whether_compiled_or_loaded_and_in_whichever_order(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    orders = [("auto", "tikhonov"), ("auto", "tikhonov"), ("tikhonov", "auto")]
    compiled, *loaded = (subprocess.check_output([sys.executable, "-P", "-c", SCRIPT, *order]) for order in orders)
    assert list(tmp_path.rglob("*.nbc"))
    assert [output == compiled for output in loaded] == [True, True]
