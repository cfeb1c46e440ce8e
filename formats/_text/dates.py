"""Dates and times as instruments write them."""

import re
from datetime import date, datetime, time

from .._errors import printable
from .._table import Metadata

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC = re.compile(r"(?<!\d)(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?!\d)")
_NAMED = re.compile(rf"({'|'.join(_MONTHS)})[a-z]*\.? +(\d{{1,2}}), *(\d{{4}})", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,]\d+)? *(?:([ap])\.? ?m\b)?", re.IGNORECASE)


def timestamp(text: str, *, month_first: bool | None = None) -> Metadata:
    """`time` in ISO 8601, or `time_text` as written where 4/11 could be April or November. Empty if it is no date."""
    text = printable(text, 80)
    try:
        return {"time": datetime.fromisoformat(text).isoformat(timespec="seconds")}
    except ValueError:
        pass
    if not (clock := _CLOCK.search(text)):
        return {}
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    if named := _NAMED.search(text):
        year, month, day = int(named[3]), _MONTHS.index(named[1].casefold()) + 1, int(named[2])
    elif not (numeric := _NUMERIC.search(text)):
        return {}
    elif len(numeric[1]) == 4:
        year, month, day = int(numeric[1]), int(numeric[3]), int(numeric[4])
    else:
        month, day, year = int(numeric[1]), int(numeric[3]), int(numeric[4])
        order = date_order(text)
        if order is None:
            order = month_first
        if len(numeric[4]) != 4 or (order is None and month != day):
            return {"time_text": text}
        if not order:
            month, day = day, month
    try:
        moment = datetime.combine(date(year, month, day), time(hour, int(clock[2]), int(clock[3] or 0)))
    except ValueError:
        return {}
    return {"time": moment.isoformat()}


def date_order(text: str) -> bool | None:
    """Whether the dates in this text put the month first, if any of them shows it."""
    for first, separator, second, year in _NUMERIC.findall(text):
        if len(year) == 4 and (int(first) > 12 or int(second) > 12 or separator == "."):
            return int(second) > 12
    return None
