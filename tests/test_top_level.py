import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import drtlab

ROOT = Path(__file__).parents[1]


def test_the_import_loads_nothing_more_even_in_the_checkout():
    code = (
        "import sys, drtlab;"
        "print(*(each for each in sys.modules if each.startswith(('drtlab', 'numpy', 'pydantic'))));"
        "print(drtlab.__version__, drtlab.core.Settings is drtlab.Settings)"
    )
    printed = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert printed.split() == ["drtlab", version, "True"]


def test_every_name_is_that_of_a_subpackage():
    packages = (drtlab.core, drtlab.formats, drtlab.reports, drtlab.client)
    public = [*packages, *(getattr(package, name) for package in packages for name in package.__all__)]
    assert {"invert", "read_spectra", "save", "Client", "__version__"} <= set(dir(drtlab))
    assert all(any(getattr(drtlab, name) is each for each in public) for name in drtlab.__all__)
    with pytest.raises(AttributeError, match="invret"):
        _ = drtlab.invret
