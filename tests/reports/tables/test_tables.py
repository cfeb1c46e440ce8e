from dataclasses import replace

import numpy as np
import pytest

from drtlab.core import InputError
from drtlab.formats import read_spectra
from drtlab.reports._tables import spreadsheets
from support.exports import FREQUENCY, content, items_of, job_of, result, rows, spectrum, workbook


def column(table, header):
    return [float(row[header]) for row in table if row[header]]


def test_one_spectrum_gives_its_drt_with_every_digit():
    table = rows(items_of(result()))
    assert column(table, "τ (s)") == result().tau.tolist()
    assert column(table, "γ (Ω)") == result().gamma.tolist()
    assert column(table, "γ low (Ω)") == result().gamma_low.tolist()
    assert column(table, "γ high (Ω)") == result().gamma_high.tolist()
    measured = column([row for row in table if row["Measured"] == "True"], "1/(2πτ) (Hz)")
    assert 0.0999 < min(measured) < 0.15
    assert 7e3 < max(measured) < 1.001e4


def test_csv_starts_with_one_byte_order_mark():
    data = content(items_of(result()))
    assert data.startswith(b"\xef\xbb\xbfSpectrum,")
    assert data.count(b"\xef\xbb\xbf") == 1


def test_peaks_are_the_circuit_that_was_simulated():
    table = rows(items_of(result()), table="peaks")
    assert column(table, "Resistance (Ω)") == pytest.approx([20, 50], rel=0.1)
    assert column(table, "τ (s)") == pytest.approx([3e-4, 0.05], rel=0.25)
    assert column(table, "Capacitance error (F)") == [peak.capacitance_error for peak in result().peaks]


def test_fit_table_has_the_physical_sign_and_says_what_became_of_each_point():
    table = rows(items_of(replace(result(exclude=(2,)), outliers=(5,))), table="fit")
    assert ",".join(table[0]) == (
        "Spectrum,Frequency (Hz),Z' (Ω),Z'' (Ω),Fit Z' (Ω),Fit Z'' (Ω),Residual Z' (%),Residual Z'' (%),Point"
    )
    z = spectrum().impedance
    assert column(table, "Z'' (Ω)") == z.imag.tolist()
    expected = 100 * (z.imag - column(table, "Fit Z'' (Ω)")) / np.abs(z)
    assert column(table, "Residual Z'' (%)") == pytest.approx(expected)
    assert {i: row["Point"] for i, row in enumerate(table) if row["Point"] != "used"} == {2: "excluded", 5: "outlier"}


@pytest.mark.parametrize("unit", ["Ω", "Ω·cm²"])
@pytest.mark.parametrize("options", [{"format": "csv", "table": "fit"}, {"format": "xlsx"}])
def test_the_readers_take_the_fit_table_back(options, unit):
    spectra = read_spectra(content(items_of(result(0, unit=unit), "bad", result(1, unit=unit)), **options))
    assert [read.unit for read in spectra] == [unit, unit]
    for step, read in enumerate(spectra):
        np.testing.assert_allclose(read.frequency, FREQUENCY, rtol=1e-15)
        np.testing.assert_allclose(read.impedance, spectrum(step).impedance, rtol=1e-15)


def test_a_batch_gives_a_summary_with_failures_and_all_metadata():
    job = job_of(tags=["aged", "NMC"], metadata={"operator": "A", "temperature": 25})
    good, bad = rows(items_of(result(), "Too few points."), job)
    assert float(good["R0 (Ω)"]) == result().r0
    assert float(good["Misfit (%)"]) == 100 * result().misfit
    assert (good["Spectrum"], good["temperature"], good["temperature (job)"], good["cycle"]) == ("1", "60", "25", "")
    assert (bad["Spectrum"], bad["Status"], bad["Error"], bad["R0 (Ω)"]) == ("2", "failed", "Too few points.", "")
    assert (bad["cycle"], bad["operator"], bad["Job"], bad["Tags"]) == ("7", "A", "cell.dta", "aged, NMC")


def test_a_lone_failure_gives_its_error_and_not_an_empty_table():
    assert rows(items_of("Too few points."))[0]["Error"] == "Too few points."


def test_metadata_with_ever_new_keys_is_kept_without_a_column_for_each():
    items = [item | {"metadata": {f"key {item['index']}": 1}} for item in items_of(*["bad"] * 400)]
    table = rows(items)
    assert len(table[0]) < 250
    assert (table[0]["key 0"], table[-1]["Other metadata"]) == ("1", '{"key 399":1}')


def test_no_column_mixes_units():
    items = items_of(result(), result(1, unit="Ω·cm²"))
    plain, specific = rows(items)
    assert (plain["R_pol (Ω·cm²)"], specific["R_pol (Ω)"]) == ("", "")
    assert float(specific["L (H·cm²)"]) == result(1, unit="Ω·cm²").inductance
    peaks = rows(items, table="peaks")
    assert column(peaks, "Capacitance (F)") == [peak.capacitance for peak in result().peaks]
    assert column(peaks, "Capacitance (F/cm²)") == [peak.capacitance for peak in result(1, unit="Ω·cm²").peaks]


def test_a_fit_table_of_mixed_units_is_read_back_whole():
    plain, read = read_spectra(content(items_of(result(), result(1, unit="Ω·cm²")), table="fit"))
    assert (plain.unit, read.unit) == ("Ω", "Ω·cm²")
    np.testing.assert_array_equal(read.impedance, spectrum(1).impedance)


def test_trends_follow_each_process_across_a_failure():
    table = rows(items_of(result(2), "bad", result(0), result(1)), table="trends", along="temperature")
    assert [row["temperature"] for row in table] == ["40", "", "60", "50"]
    assert column(table, "Process 1 resistance (Ω)") == pytest.approx([20, 20, 20], rel=0.1)
    assert column(table, "Process 2 resistance (Ω)") == pytest.approx([60, 50, 55], rel=0.04)


def test_lambda_table_holds_the_curve_that_the_rule_saw():
    tikhonov = result(method="tikhonov", diagnostics=True)
    table = rows(items_of(tikhonov), table="lambda")
    assert column(table, "λ") == tikhonov.lambda_choice.lambdas.tolist()
    assert column(table, "Residual norm") == tikhonov.lambda_choice.residual_norm.tolist()


def test_workbook_holds_numbers_as_numbers_and_the_provenance():
    book = workbook(items_of(result()))
    assert book.sheetnames == ["Summary", "Peaks", "DRT", "Fit", "Provenance"]
    assert [cell.value for cell in book["DRT"]["D"][1:]] == pytest.approx(result().gamma, rel=1e-15)
    provenance = dict(book["Provenance"].values)
    assert (provenance["input_sha256"], provenance["workers.1.host"]) == ("ab" * 32, "bench")
    assert workbook(items_of(result()), table="peaks").sheetnames == ["Peaks", "Provenance"]


@pytest.mark.parametrize(("limit", "lengths"), [(31, [31, 31, 23]), (42, [42, 42])])
def test_a_table_goes_on_in_the_next_sheet_at_the_row_limit(monkeypatch, limit, lengths):
    monkeypatch.setattr(spreadsheets, "ROWS_PER_SHEET", limit)
    sheets = workbook(items_of(result(), result(1)), table="fit").worksheets[:-1]
    assert [sheet.title for sheet in sheets] == ["Fit", "Fit 2", "Fit 3"][: len(lengths)]
    assert [sheet.max_row for sheet in sheets] == lengths
    assert {sheet["B1"].value for sheet in sheets} == {"Frequency (Hz)"}


def test_what_is_not_a_number_is_an_empty_cell():
    items = items_of(replace(result(), gamma_high=np.full(len(result().tau), np.nan)))
    assert {row["γ high (Ω)"] for row in rows(items)} == {""}
    assert {cell.value for cell in workbook(items, table="drt")["DRT"]["F"][1:]} == {None}


def test_a_table_that_does_not_apply_names_those_that_do():
    with pytest.raises(InputError, match=r"'trends' does not apply.*summary, peaks, drt, fit") as refusal:
        rows(items_of(result()), table="trends")
    assert refusal.value.field == "table"
