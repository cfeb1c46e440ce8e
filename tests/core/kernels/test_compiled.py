import shutil
import subprocess
import sys
from pathlib import Path

import drtlab.core

SCRIPT = """
import sys
from drtlab.core import Settings, invert, simulate
from drtlab.core._base.records import to_json

spectrum = simulate("RQ-B", noise=2e-3, r0=0.1, rng=0)
results = {method: invert(spectrum, Settings(method=method)) for method in sys.argv[1:]}
sys.stdout.buffer.write(to_json(sorted(results.items())))
"""


def test_results_are_the_same_bits_in_whichever_order_the_code_is_loaded():
    orders = [("auto", "tikhonov"), ("tikhonov", "auto")]
    one, other = (subprocess.check_output([sys.executable, "-P", "-c", SCRIPT, *order]) for order in orders)
    assert one and one == other


def python(folder, code):
    return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=folder, text=True)


def test_an_edit_to_a_function_or_constant_of_another_module_reaches_cached_code(tmp_path):
    head = "from drtlab.core._kernels.compiled import compiled\n"
    (tmp_path / "outer.py").write_text(head + "from inner import f\n@compiled\ndef g(): return f() + 1")

    def answer(constant, factor):
        (tmp_path / "number.py").write_text(f"N = {constant}")
        (tmp_path / "inner.py").write_text(head + f"from number import N\n@compiled\ndef f(): return {factor} * N")
        return python(tmp_path, "from outer import g; print(g(), sum(g.stats.cache_hits.values()))").split()

    assert [answer(1, 1), answer(1, 1), answer(5, 1), answer(5, 2)] == [["2", "0"], ["2", "1"], ["6", "0"], ["11", "0"]]


def test_cached_code_runs_although_the_cache_has_lost_a_function_that_it_calls(tmp_path):
    (tmp_path / "sums.py").write_text("""
from drtlab.core._kernels.compiled import compiled
@compiled
def triangle(n):
    total = 0
    for k in range(n + 1):
        total += k
    return total
@compiled
def two(n): return triangle(n) + triangle(2) + triangle(3)
""")
    code = "from sums import *; print(two(4), sum(two.stats.cache_hits.values()), len(triangle.signatures))"
    compiled, loaded = python(tmp_path, code), python(tmp_path, code)
    (lost,) = tmp_path.rglob("sums.triangle*.nbc")
    lost.unlink()
    assert [compiled, loaded, python(tmp_path, code)] == ["19 0 1\n", "19 1 1\n", "19 1 1\n"]


def test_loading_compiled_code_imports_neither_the_compiler_nor_scipy(tmp_path):
    code = "import sys, drtlab; drtlab.invert(drtlab.simulate('RQ-B', noise=2e-3, rng=0)); print(*sys.modules)"
    python(tmp_path, code)
    assert not {"numba.np.arrayobj", "scipy.linalg"} & set(python(tmp_path, code).split())


def test_only_edits_that_compiled_code_depends_on_change_its_name_in_the_cache(tmp_path):
    copy = shutil.copytree(Path(drtlab.core.__file__).parent, tmp_path / "copied", ignore=lambda *_: ["__pycache__"])

    def name_after_editing(file):
        (copy / file).write_text((copy / file).read_text() + "\n# edited")
        return python(tmp_path, "from copied._inversion.auto.shaped import _minimize as f; print(f.__qualname__)")

    files = ["_inversion/verdict.py", "_base/settings.py", "_kernels/linalg.py", "_kernels/simd.py"]
    first, same, *changed = map(name_after_editing, files)
    assert first == same
    assert len({same, *changed}) == 3
