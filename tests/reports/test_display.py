"""What repr, print and a notebook show."""

import dataclasses
import re
from base64 import b64decode

import pytest

import drtlab
from drtlab import core
from drtlab.client import Failure
from support.exports import MAKERS, made, result, spectrum

HOSTILE = "<img src=x onerror=alert(1)>"


def records_in(value):
    if dataclasses.is_dataclass(value):
        yield value
        value = list(vars(value).values())
    if isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from records_in(part)


def test_every_record_has_a_repr_of_one_short_line():
    truth, system = core.PAPER_SETS["RQ-A"], core.discretize()
    solved = core.regularize(system.matrix, system.rhs(truth.impedance(system.omega)))
    others = [spectrum(), system, solved, core.model_error(truth, system), result(diagnostics=True)]
    failure = Failure(index=0, error="long " * 1000, metadata={})
    found = {type(record): record for record in records_in([*map(made, MAKERS), *others, failure])}
    assert len(found) > 20
    for record in [*found.values(), core.cell_from_result(result()), core.StudySettings(), truth]:
        assert re.fullmatch(rf"{type(record).__name__}\(.{{0,600}}\)", repr(record))
        assert len(str(record)) < 1000


def test_a_repr_holds_what_tells_records_apart():
    assert repr(result()).startswith("Result(verdict='good', r0=")
    assert "peaks=<2 items>" in repr(result()) and "<41 values from 0.1 to 1e+04>" in repr(spectrum())
    assert "verdict=None" in repr(dataclasses.replace(made("fit"), verdict=None))
    assert (str(drtlab.Settings()), repr(drtlab.Settings(f_min=2))) == ("Settings()", "Settings(f_min=2.0)")


@pytest.mark.parametrize(
    ("kind", "words", "pictures"),
    [("inversion", "Peak", 2), ("fit", "β", 2), ("circuit", "CPE2_1", 3), ("series", "Activation energy", 1)],
)
def test_print_and_a_notebook_show_the_verdict_and_the_numbers(kind, words, pictures):
    text, html = str(made(kind)), made(kind)._repr_html_()
    assert all("good" in each and words in each and "±" in each for each in (text, html))
    images = re.findall(r'src="data:image/png;base64,([^"]+)"', html)
    assert [b64decode(image)[1:4] for image in images] == [b"PNG"] * pictures


def test_a_notebook_shows_text_from_users_as_text():
    noted = dataclasses.replace(result(), notes=(HOSTILE,), unit=HOSTILE)
    too_short = drtlab.Spectrum([1, 2], [1, 1])
    settings = {"values": [1, 2, 3], "axis_name": HOSTILE, "names": [HOSTILE]}
    series = drtlab.invert_series([spectrum(0), spectrum(1), too_short], settings)
    assert "2 good, 1 failed.\n  - Spectrum 3: Too few points" in str(series)
    for html in (noted._repr_html_(), series._repr_html_()):
        assert "&lt;img src=x" in html and "<img src=x" not in html
