"""The docstrings of the public names, and the page that is made from them."""

import doctest
import inspect
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from pydantic import BaseModel

from support.reference import entries_of, public_names, reference, sections_of

NAMES = {
    f"{package}.{name}": value
    for package, names in public_names().items()
    for name, value in names.items()
    if callable(value)
}


def test_the_page_is_up_to_date():
    page = (Path(__file__).parents[2] / "docs/reference.md").read_text(encoding="utf-8")
    assert page == reference(), "Run make docs."


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_has_its_parameters_and_an_example_that_runs(name, request, alone):
    value, sections = NAMES[name], sections_of(NAMES[name])
    if inspect.isfunction(value) or "Parameters" in sections:
        described = [each.lstrip("*") for names in entries_of(sections["Parameters"]) for each in names.split(", ")]
        assert sorted(described) == sorted(inspect.signature(value).parameters)
    if inspect.isfunction(value):
        assert ("Returns" in sections) == (inspect.signature(value).return_annotation is not None)
    elif issubclass(value, BaseModel):
        assert [field for field, info in value.model_fields.items() if not info.description] in ([], ["model"])
    if name.startswith("client."):
        request.getfixturevalue("token")
    example = doctest.DocTestParser().get_doctest(sections["Examples"], {}, name, None, 0)
    plt.switch_backend("agg")
    failed = doctest.DocTestRunner().run(example).failed
    plt.close("all")
    assert example.examples and not failed
