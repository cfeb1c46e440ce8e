import orjson
import pytest
from pydantic import ValidationError

from drtlab.core import Result, Settings, StudySettings, invert, simulate
from drtlab.core._base.records import from_document, to_json

# What another release could have stored: an older default, and a setting that this one does not have.
OTHER_RELEASE = [{"lambda_count": 40}, {"colour": "red"}]


@pytest.mark.parametrize("change", OTHER_RELEASE)
def test_a_stored_result_opens_with_settings_that_a_request_may_not_have(change):
    document = orjson.loads(to_json(invert(simulate("RQ-A", noise=1e-3, rng=0))))
    document["settings"] |= change
    settings = from_document(Result, document).settings
    assert (settings.method, settings.lambda_count) == ("auto", change.get("lambda_count", 50))
    with pytest.raises(ValidationError, match=next(iter(change))):
        Settings.model_validate(document["settings"])


def test_nested_settings_are_read_leniently_too():
    mixture = {"processes": [{"model": "rq", "t0": 1, "beta": 0.8, "colour": "red"}]}
    assert from_document(StudySettings, {"mixtures": [mixture]}).mixtures[0].processes[0].beta == 0.8
    with pytest.raises(ValidationError, match="colour"):
        StudySettings.model_validate({"mixtures": [mixture]})
