"""Nothing that a release offered may go away. A release adds its own lines to released_surface.txt."""

from ast import literal_eval
from pathlib import Path

from support.surface import surface


def test_all_that_was_released_is_still_there():
    released = Path(__file__).with_name("released_surface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 1000
    today = set(surface())
    required = dict(line.split(": ") for line in today if line.startswith("required "))

    def holds(line):
        name, _, arguments = line.partition(": ")
        # What had to be given may become optional.
        return set(literal_eval(required[name])) <= set(literal_eval(arguments)) if name in required else line in today

    assert [line for line in released if not holds(line)] == []
