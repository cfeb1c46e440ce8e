"""Workbooks, MATLAB files and zip archives with given content."""

import io
import zipfile
from xml.sax.saxutils import escape

import numpy as np


def workbook(**sheets):
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(**sheets):
    from xlwt import Workbook

    book = Workbook()
    for name, content in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(content):
            for column, value in enumerate(cells):
                sheet.write(row, column, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(**sheets):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        number = "" if value is None else f' office:value-type="float" office:value="{value!r}"'
        return f"<table:table-cell{number}/>"

    def table(name, content):
        rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in content)
        return f'<table:table table:name="{name}">{rows}</table:table>'

    def spaces(*names):
        return " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)

    tables = "".join(table(name, content) for name, content in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": f"<manifest:manifest {spaces('manifest')}></manifest:manifest>",
        "content.xml": f"<office:document-content {spaces('office', 'table', 'text')}>{body}</office:document-content>",
    }
    return zipped({name: text.encode() for name, text in parts.items()}, packed=False)


def compound_file(stream):
    """What an .xls is too, with another name for its one stream."""
    name, other = (f"{text}\0".encode("utf-16-le").ljust(64, b"\0") for text in ("Workbook", stream))
    return xls(Data=[[1]]).replace(name, other)


def matlab(compressed=True, /, **variables):
    from scipy.io import savemat

    savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


def cell_array(*items):
    cells = np.empty(len(items), object)
    for index, item in enumerate(items):
        cells[index] = item
    return cells


def zipped(files, packed=True):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()
