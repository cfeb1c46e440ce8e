"""Nothing that a release offered may go away. A release adds its own lines to released_surface.txt."""

from pathlib import Path

from support.surface import surface


def test_all_that_was_released_is_still_there():
    released = Path(__file__).with_name("released_surface.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 1000
    assert sorted(set(released) - set(surface())) == []
