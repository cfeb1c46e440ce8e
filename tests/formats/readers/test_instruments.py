import numpy as np
import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from drtlab.formats._reading import read_file
from drtlab.formats._registry import READERS
from support import instrument_files as files
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra

EVERY_FORMAT = files.every_format()


@pytest.mark.parametrize("reader", READERS)
def test_each_format_is_told_from_its_content_and_read(reader):
    reading = read_file(EVERY_FORMAT[reader])
    assert reading.reader == reader
    assert_spectra(reading.sweeps, IMPEDANCE)
    assert reading.sweeps[0].unit == "Ω"


@pytest.mark.parametrize(
    ("reader", "metadata"),
    [
        ("gamry", {"label": "Cell 7", "time": "2024-03-18T14:05:02", "elapsed_s": 2, "potential_v": 0.25}),
        (
            "biologic-text",
            {"time": "2024-02-03T09:00:30", "elapsed_s": 30, "cycle": 1, "potential_v": 3.5, "temperature_c": 25},
        ),
        ("biologic-mpr", {"time": "2024-02-03T09:00:30", "elapsed_s": 30, "cycle": 1, "potential_v": 3.5}),
        ("zplot", {"time": "2018-10-12T12:32:23", "elapsed_s": 2}),
        ("versastudio", {"time": "2018-07-19T13:40:30", "potential_v": 0.5}),
        ("ivium", {"label": "Scan 1", "time": "2024-03-18T14:05:00"}),
        ("zahner-ism", {"label": "Cell 7", "time": "2018-07-30T10:10:33", "potential_v": -0.9984}),
        ("palmsens-session", {"label": "EIS: Scan", "time": "2017-07-12T14:48:42"}),
        ("palmsens-csv", {"label": "EIS: CH 1: 25 freqs", "time": "2024-03-18T14:00:00"}),
        ("chi", {"time": "2020-02-20T15:55:08", "potential_v": 0.2}),
        ("digatron", {"time": "2017-06-18T15:58:38"}),
        ("ecochemie-text", {"time": "2024-03-18T14:05:05", "elapsed_s": 5}),
    ],
)
def test_metadata(reader, metadata):
    assert read_spectra(EVERY_FORMAT[reader])[0].metadata == pytest.approx(metadata)


@pytest.mark.parametrize(
    "write",
    [files.gamry, files.biologic_text, files.biologic_binary, files.ivium, files.palmsens_session, files.palmsens_csv],
)
def test_several_sweeps(write):
    assert_spectra(read_spectra(write(IMPEDANCE, SECOND)), IMPEDANCE, SECOND)


@pytest.mark.parametrize("write", [files.gamry, files.biologic_text])
def test_decimal_comma(write):
    assert_spectra(read_spectra(write(mark=",")), IMPEDANCE)


@pytest.mark.parametrize(
    "data",
    [
        files.gamry().partition(b"ZCURVE")[0],
        b"EC-Lab ASCII FILE\nNb header lines : 5\n\nCyclic Voltammetry\ntime/s\tEwe/V\t<I>/mA\n1\t2\t3\n2\t3\t4\n",
        files.biologic_binary(ids=(4, 6, 24)),
        files.versastudio(IMPEDANCE * 0, FREQUENCY * 0),
        files.ivium(method="CyclicVoltammetry"),
        files.palmsens_session(),
        b"CV\nData Source: x\nInstrument Model: CHI\n\nPotential/V, Current/A\n\n0.1, 1e-6\n0.2, 2e-6\n",
    ],
    ids=["gamry", "mpt", "mpr", "par", "idf", "pssession", "chi"],
)
def test_a_voltammogram_is_refused_as_such(data):
    with pytest.raises(FormatError, match="holds no impedance") as refusal:
        read_spectra(data)
    assert refusal.value.field is None


def test_an_aborted_gamry_run_gives_its_points_and_not_the_next_table():
    tail = "EXPERIMENTABORTED\tTOGGLE\tT\tAborted\nFRACURVE\tTABLE\t1\n\tPt\tT\tV\tI\tA\n\t0\t1\t2\t3\t4\n"
    spectra = read_spectra(files.gamry(IMPEDANCE[:9], tail=tail))
    assert_spectra(spectra, IMPEDANCE[:9])
    assert "aborted" in spectra[0].notes[0]


def test_a_date_that_could_be_two_is_kept_as_text_unless_another_date_tells():
    assert read_spectra(files.gamry(date="4/11/2025"))[0].metadata["time_text"] == "4/11/2025 14:05:00"
    calibrated = files.gamry(date="4/11/2025", tail="DCCALDATE\tLABEL\t28/1/2025\tDate\n")
    assert read_spectra(calibrated)[0].metadata["time"] == "2025-11-04T14:05:02"


def test_gamry_drift_corrected_columns_are_pointed_out_and_can_be_chosen():
    data = files.gamry().replace(b"Zmod\tZphz", b"ZrealDrCor\tZimagDrCor").replace("°".encode("latin-1"), b"ohm")
    (raw,) = read_spectra(data)
    assert_spectra([raw], IMPEDANCE)
    columns = raw.notes[0].split("'")[1]
    corrected = read_spectra(data, ReadOptions(columns=columns))
    assert_spectra(corrected, np.abs(IMPEDANCE) + 1j * np.angle(IMPEDANCE, deg=True))


def test_biologic_dc_rows_are_skipped_with_a_note_and_each_sweep_has_its_time():
    first, second = read_spectra(files.biologic_text(IMPEDANCE, SECOND))
    assert "2 DC rows were skipped." in first.notes
    assert (first.metadata["time"], second.metadata["time"]) == ("2024-02-03T09:00:30", "2024-02-03T09:01:30")


@pytest.mark.parametrize("version", [0, 2, 3, 10, 11])
def test_mpr_versions(version):
    assert_spectra(read_spectra(files.biologic_binary(version=version)), IMPEDANCE)


@pytest.mark.parametrize(
    ("ids", "widths"),
    [
        ((1, 2, 3, 21, 39, 4, 6, 32, 36, 35, 24), {}),
        ((32, 37, 38, 900, 4, 901), {900: 8, 901: 2}),
        ((1, 900, 901, 4, 32, 36, 35), {900: 8, 901: 2}),
        ((32, 37, 38, 36, 39, 4), {39: 4}),
    ],
    ids=["flags and polar", "unknown after", "unknown before", "a known id of another width after"],
)
def test_mpr_layouts_that_can_be_established(ids, widths):
    assert_spectra(read_spectra(files.biologic_binary(ids=ids, widths=widths)), IMPEDANCE)


@pytest.mark.parametrize(
    "arguments",
    [
        {"ids": (900, 32, 36, 35, 901), "widths": {900: 4, 901: 4}},
        {"ids": (39, 32, 37, 38), "widths": {39: 4}},
        {"version": 12},
    ],
    ids=["unknown on both sides", "a known id of another width before", "unknown version"],
)
def test_mpr_layouts_that_cannot_be_established_are_refused(arguments):
    with pytest.raises(FormatError, match=r"columns .* cannot be identified"):
        read_spectra(files.biologic_binary(**arguments))


def test_an_mpr_that_is_cut_gives_its_whole_rows():
    data = files.biologic_binary()
    (spectrum,) = read_spectra(data[: data.rindex(b"MODULE") - 50])
    assert_spectra([spectrum], IMPEDANCE[:23])
    assert spectrum.notes == ("The file ends after 23 of its 25 rows.",)


@pytest.mark.parametrize("names", [None, "", "Freq (Hz) Ampl Time(Sec); Z'(a) Z''(b) GD Err Range\n"])
def test_zplot_short_form_with_good_missing_or_wrong_names(names):
    assert_spectra(read_spectra(files.zplot_short() if names is None else files.zplot_short(names)), IMPEDANCE)


def test_zplot_per_area():
    assert read_spectra(files.zplot_long("Ohm.cm²"))[0].unit == "Ω·cm²"


def test_ivium_count_that_is_too_high_does_not_lead_into_the_next_table():
    (spectrum,) = read_spectra(files.ivium().replace(b"\r\n25 ", b"\r\n40 "))
    assert_spectra([spectrum], IMPEDANCE)
    assert "25 of its 40" in spectrum.notes[0]


def test_zahner_lead_in_is_left_out():
    frequency = np.concatenate([FREQUENCY[8:0:-1], FREQUENCY])
    (spectrum,) = read_spectra(files.zahner(files.cell(frequency), frequency))
    assert_spectra([spectrum], IMPEDANCE)
    assert "lead-in of 8 points" in spectrum.notes[0]


def test_a_second_zahner_sweep_is_no_lead_in():
    assert_spectra(read_spectra(files.zahner(np.append(IMPEDANCE, SECOND), np.tile(FREQUENCY, 2))), IMPEDANCE, SECOND)


@pytest.mark.parametrize("arguments", [{"lower_case": True}, {"sub_scans": True}])
def test_palmsens_session_variants(arguments):
    assert_spectra(read_spectra(files.palmsens_session(IMPEDANCE, SECOND, **arguments)), IMPEDANCE, SECOND)


@pytest.mark.parametrize("name", ["Z''", "-Z''"])
def test_pstrace_sign_comes_from_the_phase_column(name):
    (spectrum,) = read_spectra(files.palmsens_csv(name=name))
    assert_spectra([spectrum], IMPEDANCE)
    assert "imag_sign" not in " ".join(spectrum.notes)


def test_dfr_with_a_lost_line_is_refused():
    with pytest.raises(FormatError, match="should hold a frequency"):
        read_spectra(files.ecochemie_dfr().replace(b" 0.0\n", b"", 3))


def test_digatron_unit_is_assumed_with_a_note():
    assert "impedance in mΩ" in read_spectra(EVERY_FORMAT["digatron"])[0].notes[0]
    assert_spectra(read_spectra(EVERY_FORMAT["digatron"], ReadOptions(impedance_unit="microohm")), IMPEDANCE / 1000)


THREE_ELECTRODES = {
    "mpr": files.biologic_binary(ids=(32, 37, 38, 4, 98, 99, 100, 101, 430, 431, 432, 433)),
    "text": files.three_electrode_text().encode(),
    "csv": files.three_electrode_text().replace("\t", ",").encode(),
}


@pytest.mark.parametrize("data", THREE_ELECTRODES.values(), ids=THREE_ELECTRODES)
def test_three_electrodes_are_offered_and_can_be_chosen(data):
    (working,) = read_spectra(data)
    assert any("Zce and Zwe-ce: set electrode=ce or electrode=we-ce" in note for note in working.notes)
    chosen = [read_spectra(data, ReadOptions(electrode=name))[0] for name in ("we", "ce", "we-ce")]
    assert_spectra([working, *chosen], IMPEDANCE, IMPEDANCE, files.COUNTER, IMPEDANCE + files.COUNTER)
    assert chosen[1].metadata["electrode"] == "ce"


@pytest.mark.parametrize("reader", ["biologic-mpr", "biologic-text", "gamry", "json", "zip"])
def test_an_electrode_that_the_file_lacks_is_refused(reader):
    with pytest.raises(FormatError, match="holds no Zwe-ce") as refusal:
        read_spectra(EVERY_FORMAT[reader], ReadOptions(electrode="we-ce"))
    assert refusal.value.field == "electrode"


def test_zmx_lead_in_is_left_out_and_each_data_set_is_read():
    frequency = np.concatenate([FREQUENCY[8:0:-1], FREQUENCY])
    spectra = read_spectra(files.zahner_xml((files.cell(frequency), frequency), (SECOND, FREQUENCY)))
    assert_spectra(spectra, IMPEDANCE, SECOND)
    assert "lead-in of 8 points" in spectra[0].notes[0]


def test_an_option_without_effect_is_noted():
    (spectrum,) = read_spectra(files.zahner(), ReadOptions(columns="frequency,real,imag"))
    assert spectrum.notes == ("The option columns has no effect on this format.",)
