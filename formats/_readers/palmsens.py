"""PalmSens .pssession: JSON, whose keys differ in case between versions."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from drtlab.core._base.records import Vector

from .._errors import no_impedance, printable
from .._source import Source
from .._table import CARTESIAN, Metadata, Table, standard_table
from .._text.json_text import load_json

_SIGNATURE = re.compile(r'"(?:Type": ?"PalmSens\.Data|CoreVersion":|MethodForMeasurement":)', re.IGNORECASE)
_ROLES = {"frequency": "frequency", "zre": "real", "zim": "imag", "time": "elapsed_s", "potential": "potential_v"}
_TICKS_PER_MICROSECOND = 10


def recognizes(source: Source) -> bool:
    return source.head.startswith("{") and bool(_SIGNATURE.search(source.head[:2000]))


def read(source: Source) -> Iterator[Table]:
    measurements = _items(load_json(source), "measurements")
    found = False
    for measurement in measurements:
        for channel, scan in _scans(measurement):
            if values := _arrays(scan):
                found = True
                yield standard_table(values, negated=True, metadata=_metadata(measurement, channel, scan))
    if not found:
        raise no_impedance(_title(measurements[0]) if measurements else None)


def _scans(measurement: object) -> list[tuple[object, object]]:
    """Each scan with its channel. A channel's own data repeats its scans, and the measurement's one channel."""
    channels = _items(measurement, "eisdatalist") or [measurement]
    return [(channel, scan) for channel in channels for scan in _items(channel, "subscans") or [channel]]


def _arrays(scan: object) -> dict[str, Vector]:
    values: dict[str, Vector] = {}
    for array in _items(_get(scan, "dataset"), "values"):
        description = _get(array, "description")
        if isinstance(description, str) and (role := _ROLES.get(description.lower())) and role not in values:
            values[role] = np.array([_number(_get(point, "v")) for point in _items(array, "datavalues")])
    # A run that was stopped may have left the arrays at different lengths.
    count = min(len(values.get(role, ())) for role in CARTESIAN)
    return {role: array[:count] for role, array in values.items() if len(array) >= count > 0}


def _metadata(measurement: object, channel: object, scan: object) -> Metadata:
    titles = dict.fromkeys(filter(None, map(_title, (measurement, channel, scan))))
    metadata: Metadata = {"label": ": ".join(titles)} if titles else {}
    if isinstance(ticks := _get(measurement, "timestamp"), int) and ticks > 0:
        with suppress(OverflowError):
            start = datetime.fromisoformat("0001-01-01") + timedelta(microseconds=ticks // _TICKS_PER_MICROSECOND)
            metadata["time"] = start.isoformat(timespec="seconds")
    return metadata


def _title(node: object) -> str:
    return printable(title) if isinstance(title := _get(node, "title"), str) else ""


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else math.nan


def _get(node: object, name: str) -> object:
    return next((value for key, value in node.items() if key.lower() == name), None) if isinstance(node, dict) else None


def _items(node: object, name: str) -> list[object]:
    return items if isinstance(items := _get(node, name), list) else []
