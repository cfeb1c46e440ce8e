"""The formats by name. The first that recognizes a file's content reads it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ._errors import FormatError
from ._readers import (
    biologic_binary,
    biologic_text,
    ecochemie,
    gamry,
    ivium,
    other_files,
    own_json,
    palmsens,
    vendor_tables,
    versastudio,
    workbook,
    zahner,
    zplot,
)
from ._source import Source
from ._table import Table
from ._text import text_table


@dataclass(frozen=True)
class Reader:
    """`read` gives a file's tables in order, with an error in the place of one that fails alone."""

    recognizes: Callable[[Source], bool]
    read: Callable[[Source], Iterable[Table | FormatError]]
    has_columns: bool = True


def _vendor(table: vendor_tables.VendorTable) -> Reader:
    return Reader(table.recognizes, table.read)


READERS: Mapping[str, Reader] = {
    "biologic-mpr": Reader(biologic_binary.recognizes, biologic_binary.read, has_columns=False),
    "zahner-ism": Reader(zahner.recognizes, zahner.read, has_columns=False),
    "xlsx": Reader(workbook.recognizes, workbook.read),
    "palmsens-session": Reader(palmsens.recognizes, palmsens.read, has_columns=False),
    "json": Reader(own_json.recognizes, own_json.read, has_columns=False),
    "drtlab-csv": _vendor(vendor_tables.EXPORT),
    "gamry": Reader(gamry.recognizes, gamry.read),
    "biologic-text": Reader(biologic_text.recognizes, biologic_text.read),
    "zplot": Reader(zplot.recognizes, zplot.read),
    "versastudio": Reader(versastudio.recognizes, versastudio.read),
    "ivium": Reader(ivium.recognizes, ivium.read),
    "ecochemie-dfr": Reader(ecochemie.recognizes, ecochemie.read),
    "ecochemie-text": _vendor(vendor_tables.FRA),
    "chi": _vendor(vendor_tables.CHI),
    "digatron": _vendor(vendor_tables.DIGATRON),
    "palmsens-csv": _vendor(vendor_tables.PSTRACE),
    "parstat": _vendor(vendor_tables.PARSTAT),
    "powersuite": _vendor(vendor_tables.POWERSUITE),
    "relaxis": _vendor(vendor_tables.RELAXIS),
    "zahner-text": _vendor(vendor_tables.THALES),
    "table": Reader(other_files.is_text, text_table.read),
}
