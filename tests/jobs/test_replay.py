import orjson
import pytest

from drtlab.jobs.replay import compare

OLD = {"status": "succeeded", "gamma": [0.0, 2.0, 4.0], "peaks": [{"tau": 1.0}], "warnings": ["old words"], "c": None}


def compared(*new_items, new_stack=None):
    stack = {"numpy": "2.0", "drtlab": "1"}
    return compare("first", [orjson.dumps(OLD)], map(orjson.dumps, new_items), stack, stack | (new_stack or {}))


def test_other_wording_and_new_fields_are_no_difference():
    replay = compared(OLD | {"warnings": ["new", "words"], "added": 1.5}, new_stack={"numpy": "2.1"})
    assert (replay.matches, replay.identical, replay.version_changes) == (True, True, {"numpy": ("2.0", "2.1")})


@pytest.mark.parametrize(("change", "matches"), [(4e-9, True), (4e-3, False)])
def test_a_difference_counts_against_the_size_of_its_array(change, matches):
    replay = compared(OLD | {"gamma": [change, 2.0, 4.0]})
    assert (replay.matches, replay.identical, replay.where) == (matches, False, "items[0].gamma")
    assert replay.largest_difference == pytest.approx(change / 4)


@pytest.mark.parametrize(
    ("items", "where"),
    [
        ([OLD | {"peaks": []}], "items[0].peaks"),
        ([OLD | {"c": 1.0}], "items[0].c"),
        ([{"status": "failed"}], "items[0].status"),
        ([OLD, OLD], "items[1]"),
        ([], "items[0]"),
    ],
)
def test_another_shape_never_matches(items, where):
    replay = compared(*items)
    assert (replay.matches, replay.largest_difference, replay.where) == (False, None, where)
