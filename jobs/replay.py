"""Whether a job that was run again gave the same numbers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest

import orjson

from .documents import Replay

_TOLERANCE = 1e-6


def compare(
    original_id: str,
    old_items: Iterable[bytes],
    new_items: Iterable[bytes],
    old_stack: Mapping[str, str],
    new_stack: Mapping[str, str],
) -> Replay:
    largest, where = 0.0, None
    for index, (old, new) in enumerate(zip_longest(old_items, new_items, fillvalue=b"null")):
        if old != new:
            for path, difference in _differences(orjson.loads(old), orjson.loads(new), f"items[{index}]"):
                if difference > largest:
                    largest, where = difference, path
    changes = {
        name: (old_stack.get(name), new_stack.get(name))
        for name in sorted({*old_stack, *new_stack})
        if old_stack.get(name) != new_stack.get(name)
    }
    return Replay(
        of=original_id,
        matches=largest <= _TOLERANCE,
        identical=largest == 0,
        largest_difference=largest if math.isfinite(largest) else None,
        where=where,
        version_changes=changes,
    )


def _differences(old: object, new: object, path: str) -> Iterator[tuple[str, float]]:
    """Infinite where the shapes differ. Wording, and fields that only one release has, are not numbers."""
    if isinstance(old, dict) and isinstance(new, dict):
        if old.get("status") != new.get("status"):
            yield f"{path}.status", math.inf
        for name in old:
            if name in new:
                yield from _differences(old[name], new[name], f"{path}.{name}")
    elif isinstance(old, float) and isinstance(new, float):
        yield path, _relative([old], [new])
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        if all(isinstance(value, float) for value in (*old, *new)):
            yield path, _relative(old, new)
        else:
            for index, (one, other) in enumerate(zip(old, new, strict=True)):
                yield from _differences(one, other, f"{path}[{index}]")
    elif old != new and not (_is_wording(old) and _is_wording(new)):
        yield path, math.inf


def _is_wording(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, list) and all(isinstance(part, str) for part in value))


def _relative(old: Sequence[float], new: Sequence[float]) -> float:
    size = max(map(abs, (*old, *new)), default=0.0)
    return max(abs(one - other) for one, other in zip(old, new, strict=True)) / size if size else 0.0
