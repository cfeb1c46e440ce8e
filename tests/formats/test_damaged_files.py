"""Whatever the bytes, reading gives spectra or a FormatError, in bounded memory."""

import io
import struct
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drtlab.core._base.records import to_json
from drtlab.formats import FormatError, read_spectra
from support import instrument_files as files
from support.container_files import cell_array, matlab, zipped
from support.instrument_files import FREQUENCY, IMPEDANCE

LAYOUTS = {
    "headerless": files.rows("{f} {re} {im}"),
    "headerless, wide": files.rows("{i}\t1\t{f}\t{re}\t{neg}\t{mod}\t{deg}"),
    "admittance": files.table("f/Hz,Y'/S,Y''/S", z=1 / IMPEDANCE),
    "complex cells": files.table("f/Hz;Z/Ω", "({f}+0j);({re}+{im}j)"),
    "units in cells": files.table("f,Z',Z'',", "{f} Hz,{re} Ω,{im} Ω,"),
    "lists in cells": files.list_row(IMPEDANCE),
    "frequencies in names": files.wide_rows("Zre_{f}Hz", "Zim_{f}Hz", IMPEDANCE),
}
EVERY_FORMAT = (
    files.every_format()
    | {name: text.encode() for name, text in LAYOUTS.items()}
    | {"matlab, cells": matlab(False, data=cell_array(np.c_[FREQUENCY, IMPEDANCE.real, IMPEDANCE.imag]))}
)
PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b"\t",
    b" ",
    b'"',
    b"-",
    b"\0",
    b"\xff\xff\xff\xff",
    b"nan",
    b"9e999",
    b"{",
    b"[",
    b"Z'",
]
SHEET = "xl/worksheets/sheet1.xml"

pytestmark = pytest.mark.filterwarnings("error")


def outcome(data):
    try:
        spectra = read_spectra(data)
    except FormatError as error:
        assert 10 < len(str(error)) < 1000
        return []
    assert spectra
    to_json([(spectrum.metadata, spectrum.notes) for spectrum in spectra])
    return spectra


def altered(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        # Headers are short and matter most.
        at = int(len(data) * rng.random() ** 2)
        piece = PIECES[rng.integers(len(PIECES))] if rng.random() < 0.7 else rng.bytes(1)
        data[at : at + (len(piece) if rng.random() < 0.5 else rng.integers(0, 9))] = piece
    return bytes(data)


def repacked(change, part=SHEET, kind="xlsx"):
    """The workbook with one part changed. `change` gives that part's new content in pieces."""
    with (
        zipfile.ZipFile(io.BytesIO(EVERY_FORMAT[kind])) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as target:
                target.writelines(change(old.read(name)) if name == part else [old.read(name)])
    return file.getvalue()


@pytest.mark.parametrize("reader", EVERY_FORMAT)
def test_a_truncated_file_gives_only_true_points(reader):
    data = EVERY_FORMAT[reader]
    for end in np.random.default_rng(1).integers(0, len(data), 40):
        for spectrum in outcome(data[:end]):
            # Within the first row or two nothing shows that a number is cut, but no inversion takes so few.
            if (count := len(spectrum)) > 2:
                np.testing.assert_allclose(spectrum.frequency, FREQUENCY[:count], rtol=1e-6)
                np.testing.assert_allclose(spectrum.impedance, IMPEDANCE[:count], rtol=1e-6)


@pytest.mark.parametrize("reader", EVERY_FORMAT)
def test_an_altered_file_gives_spectra_or_a_format_error(reader):
    rng = np.random.default_rng(2)
    for _ in range(60):
        outcome(altered(EVERY_FORMAT[reader], rng))


@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "xl/styles.xml", "content.xml"])
def test_an_altered_part_of_a_workbook(part):
    rng = np.random.default_rng(3)
    for _ in range(15):
        outcome(repacked(lambda content: [altered(content, rng)], part, "xlsx" if "xl/" in part else "ods"))


@given(st.binary(max_size=200) | st.text("0123456789.,;-e \t\n\"fZ'", max_size=200).map(str.encode))
def test_any_bytes(data):
    outcome(data)
    outcome(b"f,Z',Z''\n" + data)


def declaring_gigabytes():
    data = bytearray(EVERY_FORMAT["xlsx"])
    entry = data.rindex(SHEET.encode()) - 46
    struct.pack_into("<I", data, entry + 24, 4_000_000_000)
    return bytes(data)


def in_sheet(filling, times):
    def change(content):
        start, end = content.split(b"<sheetData>")
        return [start, b"<sheetData>", *[filling] * times, end]

    return repacked(change)


def nested(wrap, times, core):
    for _ in range(times):
        core = wrap(core)
    return core


def declaring_a_billion_cells():
    data = matlab(False, data=cell_array(FREQUENCY, FREQUENCY))
    return data.replace(struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 8, 1, 10**9), 1)


def repeating_its_rows(content):
    row = b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
    row += b'office:value="1" table:number-columns-repeated="16000"/></table:table-row>'
    return [content.replace(b"</table:table>", row + b"</table:table>")]


HUGE = {
    "a zip that packs too well": (lambda: zipped({"a.csv": bytes(30_000_000)}), "unpacks"),
    "zips that pack too well together": (
        lambda: zipped(dict.fromkeys("abcdefgh", zipped({"a.pdf": b"%PDF" + bytes(3_000_000)}))),
        "unpacks",
    ),
    "a zip of too many files": (lambda: zipped(dict.fromkeys(map(str, range(20_001)), b""), packed=False), "20,000"),
    "zips within zips": (lambda: nested(lambda data: zipped({"a": data}), 4, files.gamry()), "3 levels"),
    "a .mat that packs too well": (lambda: matlab(zeros=np.zeros(4_000_000)), "unpacks"),
    "a .mat of cells within cells": (lambda: matlab(deep=nested(cell_array, 30, FREQUENCY)), "12 levels"),
    "a .mat of a billion cells": (declaring_a_billion_cells, "too much memory"),
    "an .ods of billions of cells": (lambda: repacked(repeating_its_rows, "content.xml", "ods"), "damaged"),
    "a workbook of gigabytes": (declaring_gigabytes, "unpacks"),
    "a workbook that packs too well": (lambda: in_sheet(b"<row/>" * 100_000, 50), "unpacks"),
    "an entity bomb": (
        lambda: repacked(lambda content: [b'<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]>', content]),
        "damaged",
    ),
    "deep JSON": (lambda: b'{"spectra":' + b"[" * 200_000 + b"]" * 200_000 + b"}", "nested too deeply"),
    "JSON of empty lists": (lambda: b"[" + b"[]," * 2_000_000 + b"[]]", "lists and objects"),
    "too many lines": (lambda: b"1\n" * 3_000_001, "3,000,000 lines"),
    "an endless line": (lambda: b"1," * 3_000_000, "characters long"),
    "an .ism of 16 million points": (lambda: files.zahner()[:9] + b"\xff" * 3 + files.zahner()[12:], "ends before"),
    "an .mpr of 4 billion rows": (
        lambda: files.biologic_binary().replace(struct.pack("<IH", 25, 9), struct.pack("<IH", 2**32 - 1, 9)),
        "cannot be identified",
    ),
}


@pytest.mark.parametrize(("make", "cause"), HUGE.values(), ids=HUGE)
def test_what_would_be_huge_is_refused_in_little_memory(make, cause):
    data = make()
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match=cause):
            read_spectra(data)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_options_load_no_numerics_and_a_table_no_other_reader(tmp_path):
    (path := tmp_path / "cell.dta").write_bytes(files.gamry())
    script = (
        "import sys; from drtlab.formats import FormatError, ReadOptions; assert 'numpy' not in sys.modules;"
        "from drtlab.formats import read_spectra; read_spectra(sys.argv[1]);"
        "assert not {'openpyxl', 'python_calamine', 'charset_normalizer', 'scipy', 'numba'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)
