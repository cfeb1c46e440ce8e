"""A zip of files. Each is read as it would be alone, and its path labels its spectra."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._errors import FormatError, NoSpectrumError, printable, too_large
from .._source import Source
from .._table import Table
from .packing import ZIP, open_zip, unpacked
from .parts import Tables, read_parts

_MAX_NESTING = 3
# What systems and editors leave in folders.
_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)", re.IGNORECASE)


def recognizes(source: Source) -> bool:
    return source.data.startswith((ZIP, b"PK\x05\x06"))


def read(source: Source, read_member: Callable[[Source], Tables]) -> list[Table | FormatError]:
    if source.depth >= _MAX_NESTING:
        raise too_large(_MAX_NESTING, "levels of archives within each other")
    archive = open_zip(source)
    members: dict[str, zipfile.ZipInfo] = {}
    for position, member in enumerate(archive.filelist, 1):
        path = printable(member.filename.replace("\\", "/")[-200:])
        if not path.endswith("/") and not _LITTER.search(path):
            members[f"{path} ({position})" if path in members else path] = member

    def tables(path: str) -> list[Table | FormatError]:
        if not (data := b"".join(unpacked(archive, members[path]))).strip():
            raise NoSpectrumError("The file is empty.")
        return list(read_member(source.member(data)))

    # Our own export holds each spectrum three times: as input, as result and as table.
    if {"results.json", "provenance.json"} <= members.keys():
        return tables("results.json")
    parts = {path: partial(lambda path: _labelled(tables(path), path), path) for path in members}
    return read_parts("file", parts, if_none="The zip archive holds no files.")


def _labelled(items: list[Table | FormatError], path: str) -> Tables:
    """A label of the file's own follows the path if it tells the file's spectra apart, and else becomes the title."""
    labels = [_own_label(item) for item in items if isinstance(item, Table)]
    for item in items:
        if isinstance(item, FormatError):
            yield item
            continue
        own = _own_label(item)
        is_needed = own and (len(set(labels)) > 1 or item.origin)
        metadata = item.metadata | {"label": f"{path}: {own}" if is_needed else path}
        if "label" in item.metadata and not is_needed:
            metadata["title"] = item.metadata["label"]
        yield replace(item, metadata=metadata, origin=f"{path}: {item.origin}" if item.origin else path)


def _own_label(table: Table) -> str:
    return str(table.metadata.get("label") or table.metadata.get("sheet") or "")
