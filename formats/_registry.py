"""The formats by name. The first that recognizes a file's content reads it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from . import (
    _biologic_binary,
    _biologic_text,
    _ecochemie,
    _gamry,
    _ivium,
    _other_files,
    _own_json,
    _palmsens,
    _text_table,
    _vendor_tables,
    _versastudio,
    _workbook,
    _zahner,
    _zplot,
)
from ._errors import FormatError
from ._source import Source
from ._table import Table


@dataclass(frozen=True)
class Reader:
    """`read` gives a file's tables in order, with an error in the place of one that fails alone."""

    recognizes: Callable[[Source], bool]
    read: Callable[[Source], Iterable[Table | FormatError]]
    has_columns: bool = True


def _vendor(table: _vendor_tables.VendorTable) -> Reader:
    return Reader(table.recognizes, table.read)


READERS: Mapping[str, Reader] = {
    "biologic-mpr": Reader(_biologic_binary.recognizes, _biologic_binary.read, has_columns=False),
    "zahner-ism": Reader(_zahner.recognizes, _zahner.read, has_columns=False),
    "xlsx": Reader(_workbook.recognizes, _workbook.read),
    "palmsens-session": Reader(_palmsens.recognizes, _palmsens.read, has_columns=False),
    "json": Reader(_own_json.recognizes, _own_json.read, has_columns=False),
    "drtlab-csv": _vendor(_vendor_tables.EXPORT),
    "gamry": Reader(_gamry.recognizes, _gamry.read),
    "biologic-text": Reader(_biologic_text.recognizes, _biologic_text.read),
    "zplot": Reader(_zplot.recognizes, _zplot.read),
    "versastudio": Reader(_versastudio.recognizes, _versastudio.read),
    "ivium": Reader(_ivium.recognizes, _ivium.read),
    "ecochemie-dfr": Reader(_ecochemie.recognizes, _ecochemie.read),
    "ecochemie-text": _vendor(_vendor_tables.FRA),
    "chi": _vendor(_vendor_tables.CHI),
    "digatron": _vendor(_vendor_tables.DIGATRON),
    "palmsens-csv": _vendor(_vendor_tables.PSTRACE),
    "parstat": _vendor(_vendor_tables.PARSTAT),
    "powersuite": _vendor(_vendor_tables.POWERSUITE),
    "relaxis": _vendor(_vendor_tables.RELAXIS),
    "zahner-text": _vendor(_vendor_tables.THALES),
    "table": Reader(_other_files.is_text, _text_table.read),
}
