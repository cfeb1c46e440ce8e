"""A result's JSON in under a third of its size, from which the same bytes come back.

Long lists of floats are taken out of the text and kept as binary. A smooth or a geometric list is kept as a rough
prediction, and the small differences between its bits and the true ones. Predictions use only integer arithmetic and
single IEEE multiplications, so they are the same on every machine. This format is stored: it may gain a new `_MARK`,
and must never change.
"""

import re
import zlib
from enum import IntEnum

import numpy as np
import orjson
from numpy.typing import NDArray

from drtlab.core._base.records import Vector

Integers = NDArray[np.int64]

_MARK = b"\x01"
# JSON holds no control characters, so one can stand where a list was.
_GAP = b"\x00"
_NUMBER_LIST = re.compile(rb"\[[-+.,0-9enul]{200,}+\]")
# Measured values with few digits are smaller as compressed text.
_FEWEST_CHARACTERS = 12
_FEWEST_PREDICTED = 100
_ROUGH_BITS = 32
_DIFFERENCE_ORDER = 8


class _Shape(IntEnum):
    ANY = 0
    GEOMETRIC = 1
    SMOOTH = 2


def pack(document: bytes) -> bytes:
    layout: list[tuple[int, int]] = []
    parts = [np.empty(0, np.int64)]

    def take_out(found: re.Match[bytes]) -> bytes:
        values = _floats(found[0])
        if values is None:
            return found[0]
        shape, integers = _encode(values)
        layout.append((shape, len(values)))
        parts.append(integers)
        return _GAP

    text = _NUMBER_LIST.sub(take_out, document)
    signed = np.concatenate(parts)
    # With the sign in the lowest bit, and like bytes side by side, small numbers give long runs of zeros.
    planes = ((signed << 1) ^ (signed >> 63)).astype("<i8").view(np.uint8).reshape(-1, 8).T
    head = zlib.compress(orjson.dumps(layout) + _GAP + text)
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    body = [deflater.compress(plane.tobytes()) + deflater.flush(zlib.Z_BLOCK) for plane in planes]
    return b"".join((_MARK, head, *body, deflater.flush()))


def is_packed(stored: bytes) -> bool:
    return stored.startswith(_MARK)


def unpack(stored: bytes) -> bytes:
    """Also takes plain JSON, as the first release stored it."""
    if not is_packed(stored):
        return stored
    head = zlib.decompressobj()
    layout, first, *texts = head.decompress(stored[len(_MARK) :]).split(_GAP)
    planes = np.frombuffer(zlib.decompress(head.unused_data), np.uint8).reshape(8, -1)
    folded = np.ascontiguousarray(planes.T).reshape(-1).view("<u8")
    integers = ((folded >> 1) ^ -(folded & 1)).view(np.int64)
    parts = [first]
    for (shape, count), text in zip(orjson.loads(layout), texts, strict=True):
        values, used = _decode(shape, count, integers)
        integers = integers[used:]
        parts += (_as_json(values), text)
    return b"".join(parts)


def _as_json(values: Vector) -> bytes:
    return orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)


def _floats(text: bytes) -> Vector | None:
    """None unless the floats give this very text again."""
    try:
        values = np.array(orjson.loads(text), dtype=float)
    except ValueError:
        return None
    return values if len(text) >= _FEWEST_CHARACTERS * len(values) and _as_json(values) == text else None


def _encode(values: Vector) -> tuple[int, Integers]:
    bits = values.view(np.int64)
    sizes = np.abs(values)
    # Far from the ends of the floats' range, where processors may differ.
    if len(values) < _FEWEST_PREDICTED or not 1e-100 < sizes.max() < 1e100:
        return _Shape.ANY.value, bits
    if values.min() > 1e-100:
        ratio = (values[-1] / values[0]) ** (1 / (len(values) - 1))
        if np.abs(values[1:] / values[:-1] / ratio - 1).max() < 1e-9:
            guide = np.array([values[0], ratio]).view(np.int64)
            remainder = bits - _geometric(guide, len(values))
            return _Shape.GEOMETRIC.value, np.concatenate([guide, np.diff(remainder, prepend=0)])
    exponent = int(np.frexp(sizes.max())[1]) - _ROUGH_BITS
    rough = np.rint(np.ldexp(values, -exponent)).astype(np.int64)
    differences = np.diff(np.concatenate([np.zeros(_DIFFERENCE_ORDER, np.int64), rough]), _DIFFERENCE_ORDER)
    smooth = np.concatenate([[exponent], differences, bits - _scaled(rough, exponent)])
    if np.log2(np.abs(smooth.astype(float)) + 1).sum() < 52 * np.count_nonzero(values):
        return _Shape.SMOOTH.value, smooth
    return _Shape.ANY.value, bits


def _decode(shape: int, count: int, integers: Integers) -> tuple[Vector, int]:
    """The list at the start of `integers`, and how many of them it takes."""
    if shape == _Shape.GEOMETRIC:
        used = 2 + count
        bits = _geometric(integers[:2], count) + integers[2:used].cumsum()
    elif shape == _Shape.SMOOTH:
        used, rough = 1 + 2 * count, integers[1 : 1 + count]
        for _ in range(_DIFFERENCE_ORDER):
            rough = rough.cumsum()
        bits = _scaled(rough, int(integers[0])) + integers[1 + count : used]
    else:
        used, bits = count, integers[:count]
    return bits.view(np.float64), used


def _geometric(guide: Integers, count: int) -> Integers:
    return np.repeat(guide.view(np.float64), (1, count - 1)).cumprod().view(np.int64)


def _scaled(rough: Integers, exponent: int) -> Integers:
    scaled: Vector = np.ldexp(rough.astype(float), exponent)
    return scaled.view(np.int64)
