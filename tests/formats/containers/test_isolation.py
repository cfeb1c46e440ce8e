import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import pytest

from drtlab.formats import read_spectra
from drtlab.formats._containers import isolation
from support.container_files import workbook
from support.instrument_files import IMPEDANCE, assert_spectra, sheet_rows

BOOKS = [workbook(Data=sheet_rows(IMPEDANCE + shift)) for shift in range(4)]


def first_point(data):
    return read_spectra(data)[0].impedance[0]


def test_a_decoder_that_has_ended_is_replaced():
    read_spectra(BOOKS[0])
    for process in isolation._idle:
        process.kill()
        process.wait()
    assert_spectra(read_spectra(BOOKS[0]), IMPEDANCE)


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, multiprocessing.get_context("fork").Pool], ids=["threads", "forks"]
)
def test_readers_side_by_side_get_their_own_answers(pool):
    read_spectra(BOOKS[0])
    with pool(2) as readers:
        points = list(readers.map(first_point, BOOKS * 3))
    assert points == pytest.approx([IMPEDANCE[0] + shift for shift in range(4)] * 3)
    assert_spectra(read_spectra(BOOKS[0]), IMPEDANCE)
