"""JSON text to Python values, within limits."""

import json

import orjson

from .._errors import MAX_POINTS, FormatError, too_large
from .._source import Source

# A few bytes of JSON can stand for an object a hundred times their size.
_MAX_VALUES = 3 * MAX_POINTS
_MAX_CONTAINERS = 1_500_000


def load_json(source: Source) -> object:
    data = source.data
    if source.encoding != "utf-8":
        data = data.decode(source.encoding, "replace").encode()
    # PalmSens puts a byte-order mark at both ends.
    data = data.strip(b"\xef\xbb\xbf\0 \t\r\n")
    if len(data) > _MAX_CONTAINERS:
        if data.count(b",") > _MAX_VALUES:
            raise too_large(_MAX_VALUES, "JSON values")
        if data.count(b"[") + data.count(b"{") > _MAX_CONTAINERS:
            raise too_large(_MAX_CONTAINERS, "JSON lists and objects")
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError:
        pass
    # Python's writer, among others, emits NaN and Infinity. Its reader takes them, so their place can be named.
    try:
        return json.loads(data.decode())
    except RecursionError:
        raise FormatError("The JSON is nested too deeply to be a spectrum.") from None
    except json.JSONDecodeError as error:
        cause = f"The JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg.removesuffix(' at')}."
        raise FormatError(cause) from None
    except ValueError:
        raise FormatError("The JSON is not valid UTF-8, or holds a number of thousands of digits.") from None
