"""The parts of an .xlsx file (ECMA-376), for plain sheets of text and numbers.

openpyxl and XlsxWriter spend microseconds of Python on every cell, and a large job has millions. Here a column of
numbers becomes text in one call.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice, zip_longest
from xml.sax.saxutils import escape, quoteattr
from zipfile import ZipFile

import orjson

from .table import Cell, Row

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_LONGEST_TEXT = 32_767
_CELLS_AT_ONCE = 8000
# Excel would read _x0010_ as the character with that code.
_LOOKS_ESCAPED = re.compile("_(?=[xX][0-9A-Fa-f]{4}_)")
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\]")

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
# Style 1 is bold. Styles 2 and 3 are 0 and 1 with the mark that keeps a cell text once it is edited.
_BOLD, _QUOTED = 1, 2
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="4">'
    + "".join(
        f'<xf numFmtId="0" fontId="{font}" fillId="0" borderId="0" xfId="0" applyFont="1" quotePrefix="{quoted}"/>'
        for quoted in (0, 1)
        for font in (0, 1)
    )
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


class Workbook:
    """Written into `archive` as the rows come. Only the distinct texts stay in memory."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._sheets: list[str] = []
        self._texts: dict[str, int] = {}

    def add_sheet(self, name: str, header: Row, rows: Iterator[Row], widths: Sequence[int]) -> None:
        self._sheets.append(_NOT_IN_SHEET_NAME.sub("_", NOT_IN_XML.sub("_", name))[:31])
        columns = (f'<col min="{at}" max="{at}" width="{size}" customWidth="1"/>' for at, size in enumerate(widths, 1))
        titles = (f'<c r="{_letters(at)}1"{self._text(str(title), _BOLD)}' for at, title in enumerate(header))
        head = f'<cols>{"".join(columns)}</cols><sheetData><row r="1">{"".join(titles)}</row>'
        with self._archive.open(f"xl/worksheets/sheet{len(self._sheets)}.xml", "w") as part:
            part.write(f"{_XML}<worksheet {_MAIN}>{_FROZEN_HEADER}{head}".encode())
            first = 2
            while block := list(islice(rows, _CELLS_AT_ONCE // len(header) + 1)):
                part.write(self._rows(block, first).encode())
                first += len(block)
            part.write(b"</sheetData></worksheet>")

    def finish(self) -> None:
        texts = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in self._texts)
        numbered = list(enumerate(self._sheets, 1))
        sheets = "".join(f'<sheet name={quoteattr(name)} sheetId="{at}" r:id="rId{at}"/>' for at, name in numbered)
        members = {f"worksheets/sheet{at}.xml": "worksheet" for at, _ in numbered}
        members |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
        parts = {
            "xl/sharedStrings.xml": f"<sst {_MAIN}>{texts}</sst>",
            "xl/styles.xml": _STYLES,
            "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": _relationships(members),
            "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
            "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main", **members}),
        }
        for name, content in parts.items():
            self._archive.writestr(name, _XML + content)

    def _rows(self, block: Sequence[Row], first: int) -> str:
        """One template serves all rows. Its first field is the row's number, and each further one a cell."""
        template, fields = ['<row r="{0}">'], []
        for at, column in enumerate(zip_longest(*block)):
            start, field = f'<c r="{_letters(at)}{{0}}"', f"{{{at + 1}}}"
            if set(map(type, column)) <= {float, int} and "null" not in (numbers := orjson.dumps(column).decode()):
                template.append(f"{start}><v>{field}</v></c>")
                fields.append(numbers[1:-1].split(","))
            else:
                template.append(start + field)
                fields.append(list(map(self._cell, column)))
        return "".join(map(f"{''.join(template)}</row>".format, map(str, count(first)), *fields))

    def _cell(self, cell: Cell) -> str:
        """The element, from after its address."""
        if isinstance(cell, bool):
            return ' t="b"><v>1</v></c>' if cell else ' t="b"><v>0</v></c>'
        if isinstance(cell, str):
            return self._text(cell, 0)
        return f"><v>{cell}</v></c>" if cell is not None and math.isfinite(cell) else "/>"

    def _text(self, text: str, style: int) -> str:
        style += _QUOTED * text.startswith(("=", "+", "-", "@", "#"))
        return f' s="{style}" t="s"><v>{self._texts.setdefault(text[:_LONGEST_TEXT], len(self._texts))}</v></c>'


def _escaped(text: str) -> str:
    return escape(_LOOKS_ESCAPED.sub("_x005F_", NOT_IN_XML.sub("\ufffd", text)), {"\r": "&#13;"})


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


def _relationships(kinds: dict[str, str]) -> str:
    entries: Iterable[str] = (
        f'<Relationship Id="rId{at}" Type="{_RELATION}/{kind}" Target="{target}"/>'
        for at, (target, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(entries)}</Relationships>'


def _content_types(kinds: dict[str, str]) -> str:
    family = "application/vnd.openxmlformats"
    entries = (
        f'<Override PartName="/xl/{name}" ContentType="{family}-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{family}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{"".join(entries)}</Types>'
    )
