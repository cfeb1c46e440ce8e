"""From a DRT to a circuit, on the page."""

from playwright.sync_api import expect

from support.browser import button, card, cells, open_job, overflow, shown_job
from support.circuits import HZ, TWO_ARCS, two_arcs


def body(count):
    spectra = (two_arcs(seed).impedance for seed in range(count))
    return {
        "spectra": [{"frequency": HZ.tolist(), "z_real": z.real.tolist(), "z_imag": z.imag.tolist()} for z in spectra]
    }


def test_a_result_leads_to_a_circuit_that_can_be_edited_and_copied(page, api):
    job = api.post("/inversions?wait=120", json=body(1)).json()
    open_job(page, job)
    button(page, "Fit a circuit").click()
    text = page.get_by_label("Circuit string")
    expect(text).to_have_value(TWO_ARCS)
    expect(card(page, "Other circuits")).to_contain_text("Fits equally well")
    assert page.get_by_alt_text(f"Diagram of {TWO_ARCS}").evaluate("image => image.decode().then(() => image.width)")
    proposed = shown_job(page, api, after=job)

    text.fill("R0-p(R1,X1)")
    button(page, "Fit this circuit").click()
    expect(page.get_by_role("alert")).to_contain_text("'X' is not an element at character 9")
    page.get_by_label("Common circuits").select_option("R0-p(R1,CPE1)")
    button(page, "Fit this circuit").click()
    assert shown_job(page, api, after=proposed)["verdict"] == "poor"
    assert [row[0] for row in cells(page.get_by_role("table", name="Parameters"))][-2:] == ["CPE1_0 (Q)", "CPE1_1 (n)"]

    button(page, "SPICE").click()
    expect(page.get_by_role("dialog")).to_contain_text(".SUBCKT CELL")
    assert not overflow(page)


def test_a_series_shows_the_trends_of_the_parameters(page, api):
    open_job(page, api.post("/circuits?wait=120", json=body(3) | {"settings": {"circuit": TWO_ARCS}}).json())
    expect(card(page, "Parameters in Ω")).to_contain_text("R2")
    expect(card(page, "Time constants")).to_contain_text("τ of CPE1")
