"""Numbers as people read them."""

from collections.abc import Sequence

from drtlab.reports._units import quantity


def percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %" if fraction >= 0.0995 else f"{100 * fraction:#.2g} %"


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or f'{one}s'}"


def describe_points(frequency: Sequence[float]) -> str:
    return f"{counted(len(frequency), 'point')}, {quantity(min(frequency), 'Hz')} to {quantity(max(frequency), 'Hz')}"
