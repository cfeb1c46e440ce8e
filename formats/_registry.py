"""The formats by name. The first that recognizes a file's content reads it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from ._containers import archive, matlab, workbook
from ._errors import FormatError, NoSpectrumError
from ._readers import (
    biologic_binary,
    biologic_text,
    ecochemie,
    gamry,
    ivium,
    keysight,
    novocontrol,
    other_files,
    own_json,
    palmsens,
    touchstone,
    vendor_tables,
    versastudio,
    zahner,
    zplot,
)
from ._source import Source
from ._table import Table
from ._text import text_table
from ._text.electrodes import OTHER_ELECTRODES


@dataclass(frozen=True)
class Reader:
    """`read` gives a file's tables in order, with an error in the place of one that fails alone."""

    recognizes: Callable[[Source], bool]
    read: Callable[[Source], Iterable[Table | FormatError]]
    has_columns: bool = True
    is_text: bool = True


def _vendor(table: vendor_tables.VendorTable) -> Reader:
    return Reader(table.recognizes, table.read)


def reader_of(source: Source) -> str:
    for name, reader in READERS.items():
        if reader.recognizes(source):
            return name
    raise other_files.refusal(source)


def tables_of(source: Source, name: str) -> Iterator[Table | FormatError]:
    """What the reader of this name gives, with a word on each option that it could not honour."""
    reader, options = READERS[name], source.options
    for table in reader.read(source):
        if isinstance(table, FormatError) or table.origin:
            yield table
        elif options.electrode in OTHER_ELECTRODES and table.metadata.get("electrode") != options.electrode:
            cause = f"The file holds no {OTHER_ELECTRODES[options.electrode]}."
            yield NoSpectrumError(cause, field="electrode", remedy="Leave electrode out.")
        elif options.columns and not reader.has_columns:
            yield table.described({}, ["The option columns has no effect on this format."])
        elif reader.has_columns and reader.is_text and not source.stated_encoding and _has_foreign_label(table):
            # A wrong guess of the code page can spoil a label, though never a number.
            note = f"The text was read as {source.encoding}. If the label looks wrong, set encoding."
            yield table.described({}, [note])
        else:
            yield table


def _has_foreign_label(table: Table) -> bool:
    described = (table.metadata, *(metadata for _, metadata in table.parts))
    labels = [str(metadata.get("label")) for metadata in described]
    labels += (label for role in ("label", "spectrum") for label in set(table.texts.get(role, ())))
    return not all(map(str.isascii, labels))


def _read_archive(source: Source) -> Iterable[Table | FormatError]:
    return archive.read(source, lambda member: tables_of(member, reader_of(member)))


READERS: Mapping[str, Reader] = {
    "biologic-mpr": Reader(biologic_binary.recognizes, biologic_binary.read, has_columns=False),
    "zahner-ism": Reader(zahner.is_ism, zahner.read_ism, has_columns=False),
    "xlsx": Reader(workbook.is_xlsx, workbook.read, is_text=False),
    "xls": Reader(workbook.is_xls, workbook.read, is_text=False),
    "ods": Reader(workbook.is_ods, workbook.read, is_text=False),
    "zip": Reader(archive.recognizes, _read_archive, is_text=False),
    "matlab": Reader(matlab.recognizes, matlab.read, is_text=False),
    "zahner-zmx": Reader(zahner.is_zmx, zahner.read_zmx),
    "touchstone": Reader(touchstone.recognizes, touchstone.read, has_columns=False),
    "palmsens-session": Reader(palmsens.recognizes, palmsens.read, has_columns=False),
    "json": Reader(own_json.recognizes, own_json.read, has_columns=False),
    "drtlab-csv": _vendor(vendor_tables.EXPORT),
    "gamry": Reader(gamry.recognizes, gamry.read),
    "biologic-text": Reader(biologic_text.recognizes, biologic_text.read),
    "zplot": Reader(zplot.recognizes, zplot.read),
    "versastudio": Reader(versastudio.recognizes, versastudio.read),
    "ivium": Reader(ivium.recognizes, ivium.read),
    "ecochemie-dfr": Reader(ecochemie.recognizes, ecochemie.read),
    "keysight-4294a": Reader(keysight.recognizes, keysight.read, has_columns=False),
    "novocontrol": Reader(novocontrol.recognizes, novocontrol.read),
    "ecochemie-text": _vendor(vendor_tables.FRA),
    "chi": _vendor(vendor_tables.CHI),
    "digatron": _vendor(vendor_tables.DIGATRON),
    "hioki": _vendor(vendor_tables.HIOKI),
    "palmsens-csv": _vendor(vendor_tables.PSTRACE),
    "parstat": _vendor(vendor_tables.PARSTAT),
    "powersuite": _vendor(vendor_tables.POWERSUITE),
    "relaxis": _vendor(vendor_tables.RELAXIS),
    "zahner-text": _vendor(vendor_tables.THALES),
    "table": Reader(other_files.is_text, text_table.read),
}
