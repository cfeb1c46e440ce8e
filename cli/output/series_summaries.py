"""A series in words."""

from collections.abc import Sequence

from drtlab.core._base.records import from_document
from drtlab.core._series.names import name_of
from drtlab.core._series.result import SeriesPoint
from drtlab.core._series.trends import trends_of
from drtlab.jobs.documents import Document
from drtlab.reports._names import telling_parts
from drtlab.reports._summary import AT_EDGE, DEVIATION
from drtlab.reports._units import quantity, with_error

from .spectrum_summaries import LEVEL_STYLES
from .terminal import Piece, Styled, say, say_table, say_wrapped

SERIES_FIELDS = ("series", "metadata", "unit", "verdict", "r0", "r0_error")


def say_series(items: Sequence[Document]) -> None:
    """`items` have the SERIES_FIELDS, or only their metadata if they failed. At least one has succeeded."""
    trends = trends_of(
        [from_document(SeriesPoint, item["series"]) if "series" in item else None for item in items], items
    )
    files, rows = telling_parts([name_of(item["metadata"]) for item in items], 40), []
    for place in sorted(
        range(len(items)),
        key=lambda place: (trends.groups[place] or "", items[place].get("series", {}).get("position") or 0),
    ):
        item, at = items[place], trends.position[place]
        level = item["verdict"]["level"] if "series" in item else "failed"
        row: list[Piece] = [
            str(place + 1),
            files[place],
            f"{at:g}" if trends.along and at == at else "",
            Styled(level, LEVEL_STYLES[level]),
        ]
        for trend in (trends.r0, *trends.processes):
            value, edge = trend.resistance[place], trend is not trends.r0 and getattr(trend, "at_edge")[place]  # noqa: B009
            row.append(
                with_error(value, trend.resistance_error[place], item["unit"]) + "*" * int(edge)
                if value == value
                else ""
            )
        rows.append(row)
    say_table(
        (">#", "File", f">{trends.along or ''}", "Verdict", ">R0", *(f">{each.name}" for each in trends.processes)),
        rows,
    )
    say()
    for process in trends.processes:
        taus = process.tau[process.tau > 0]
        if len(taus):
            say_wrapped(f"{process.name}: τ from {quantity(taus.min(), 's')} to {quantity(taus.max(), 's')}")
    for trend in (trends.r0, *trends.processes):
        for line in trend.arrhenius:
            energy = with_error(line.activation_energy, line.activation_energy_error, "eV")
            say_wrapped(f"Activation energy of {', '.join(filter(None, (trend.name, line.group)))}: {energy}")
    reasons = {
        each["code"]: (place, each)
        for place, item in reversed(list(enumerate(items)))
        for each in item.get("verdict", {}).get("reasons", ())
        if each["level"] != "good"
    }
    for warning in (
        *trends.warnings,
        *(f"Spectrum {place + 1}: {each['message']}" for place, each in reasons.values()),
    ):
        say_wrapped(warning, "  - ")
    say_wrapped(DEVIATION + AT_EDGE * any(each.at_edge.any() for each in trends.processes))
