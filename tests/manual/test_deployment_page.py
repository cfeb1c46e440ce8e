"""docs/deployment.md against the code."""

import re
from pathlib import Path

import pytest

from drtlab.jobs.config import Config

PAGE = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
DEFAULTS = dict(re.findall(r"^\| `(DRTLAB_\w+)` \| (.+?) \|", PAGE, re.MULTILINE))


@pytest.mark.parametrize("name", Config.model_fields)
def test_every_setting_is_listed_with_its_default(name):
    listed, default = DEFAULTS[f"DRTLAB_{name.upper()}"], Config.model_fields[name].default
    if isinstance(default, int | float):
        assert listed == f"{default:,}"
    elif isinstance(default, str):
        assert listed == default
