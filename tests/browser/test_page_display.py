"""Charts, numbers, the keyboard and narrow screens."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from support.browser import NARROW, button, card, exact_spectra, open_job, overflow, unfold
from support.posting import SMALL_STUDY, results, run, spectra_body, spectrum_csv


def ranges(chart):
    return chart.locator("drt-chart").evaluate("chart => chart.ranges")


def tab_to(page, control):
    control.wait_for()
    for _ in range(60):
        page.keyboard.press("Tab")
        if control.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"The keyboard does not reach {control}.")


def test_the_pointer_reads_values_and_zooms(page, api):
    job = run(api, content=spectrum_csv())
    (result,) = results(api, job)
    open_job(page, job)
    drt = card(page, "DRT")
    area = drt.locator(".u-over")
    box, top = area.bounding_box(), np.argmax(result["gamma"])
    log_tau = np.log(result["tau"])
    across = box["width"] * (log_tau[top] - log_tau[0]) / np.ptp(log_tau)
    area.hover(position={"x": across, "y": 30})
    expect(drt.locator(".tip")).to_contain_text(f"γ = {result['gamma'][top]:#.3g} Ω")

    whole = ranges(drt)
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 102, steps=3)
    page.mouse.up()
    expect(button(drt, "Show all")).to_be_visible()
    assert ranges(drt)["x"] == pytest.approx(np.quantile(whole["x"], [0.25, 0.5]), abs=0.03)
    area.dblclick()
    expect(button(drt, "Show all")).to_be_hidden()
    assert ranges(drt) == whole


def test_a_log_scale_shows_a_peak_that_a_tall_one_hides(page, api):
    job = run(api, json=exact_spectra(lambda s: 1 + 2 / (1 + (s * 1e-4) ** 0.9) + 900 / (1 + s**0.95)))
    small, *_, tall = (np.log10(peak["height"]) for peak in results(api, job)[0]["peaks"])
    open_job(page, job)
    page.get_by_role("radio", name="Log").check()
    card(page, "DRT").locator(".uplot").wait_for()
    assert np.ptp(ranges(card(page, "DRT"))["y"]) > tall - small + 1


def test_nyquist_axes_stay_equal(page, api):
    open_job(page, run(api, content=spectrum_csv()))
    nyquist = card(page, "Nyquist")

    def stretch():
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        box, shown = nyquist.locator(".u-over").bounding_box(), ranges(nyquist)
        return (np.ptp(shown["x"]) / box["width"]) / (np.ptp(shown["y"]) / box["height"])

    assert stretch() == pytest.approx(1, abs=0.01)
    box = nyquist.locator(".u-over").bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 260, steps=3)
    page.mouse.up()
    expect(button(nyquist, "Show all")).to_be_visible()
    assert stretch() == pytest.approx(1, abs=0.01)
    page.set_viewport_size(NARROW)
    assert stretch() == pytest.approx(1, abs=0.01)


def test_the_keyboard_alone_gets_from_the_example_to_a_figure(page):
    page.goto("/")
    tab_to(page, button(page, "a simulated cell"))
    page.keyboard.press("Enter")
    drt = card(page, "DRT")
    drt.wait_for()
    tab_to(page, button(page, "Run again…"))
    page.keyboard.press("Enter")
    expect(page.get_by_label("Method")).to_be_focused()
    page.keyboard.press("Escape")
    expect(button(page, "Run again…")).to_be_focused()
    tab_to(page, button(drt, "Download DRT as PNG"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")

    tab_to(page, drt.get_by_role("application"))
    readings = set()
    for _ in range(3):
        page.keyboard.press("ArrowRight")
        readings.add(re.search("τ = .*", drt.locator(".tip").inner_text())[0])
    assert len(readings) == 3
    whole = ranges(drt)
    page.keyboard.press("+")
    assert np.ptp(ranges(drt)["x"]) == pytest.approx(np.ptp(whole["x"]) / 2)
    page.keyboard.press("Escape")
    assert ranges(drt) == whole


def test_the_keyboard_keeps_its_place_when_a_job_ends(page, api):
    job = api.post("/studies", json=SMALL_STUDY | {"realizations": 200_000}).json()
    try:
        page.goto(f"/#/jobs/{job['id']}")
        tab_to(page, button(page, "Run again…"))
    finally:
        api.post(f"/jobs/{job['id']}/cancel")
    expect(page.get_by_text("The job was cancelled.")).to_be_visible()
    expect(button(page, "Run again…")).to_be_focused()


def test_every_view_fits_a_phone_and_names_its_controls(page, api):
    long_name = {"name": "a_very_long_file_name_without_any_space_" * 4}
    single = run(api, content=spectrum_csv(), params=long_name | {"diagnostics": True})
    jobs = [single, run(api, json=spectra_body(3)), run(api, "/studies", json=SMALL_STUDY | {"orders": [1, 2]})]
    page.set_viewport_size(NARROW)
    for path in ("", "jobs", "studies", "account", *(f"jobs/{job['id']}" for job in jobs)):
        page.goto("about:blank")
        page.goto(f"/#/{path}")
        page.locator(".card").first.wait_for()
        page.locator("details.fold").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
        assert overflow(page) == 0, path
        roles = "button|link|textbox|searchbox|combobox|checkbox|radio|application"
        assert not re.findall(rf"- (?:{roles})(?: \[.*\])?(?::.*)?$", page.locator("body").aria_snapshot(), re.M), path
    unfold(page, "Download")
    assert overflow(page) == 0


@pytest.mark.parametrize("impedance", [lambda s: 5 + 0 * s, lambda s: 1e9 / s], ids=["resistor", "capacitor"])
def test_a_spectrum_with_no_arc_is_drawn(page, api, impedance):
    job = run(api, json=exact_spectra(impedance, count=2))
    for address, charts in ((f"{job['id']}/1", "Bode"), (job["id"], "Map")):
        page.goto(f"/#/jobs/{address}")
        expect(card(page, charts).locator(".uplot canvas").first).to_be_visible()
        assert not re.search("NaN|undefined|Infinity", page.locator("main").text_content())


def test_numbers_and_ticks_read_as_people_write_them(visitor):
    visitor.goto("/")

    def call(module, name, *arguments):
        script = "async ([module, name, given]) => (await import(`/static/${module}.js`))[name](...given)"
        return visitor.evaluate(script, [module, name, list(arguments)])

    for arguments, text in [
        (("quantity", 0.012345, "Ω·cm²"), "12.3 mΩ·cm²"),
        (("quantity", 999.7, "Ω"), "1.00 kΩ"),
        (("quantity", -4.7e-9, "F"), "−4.70 nF"),
        (("quantity", 0, "H"), "0 H"),
        (("quantity", None, "s"), "–"),
        (("withError", 5.012e-5, 1.23e-6, "s"), "50.1 ± 1.2 µs"),
        (("withError", 0.7203, 3e-7), "0.72030 ± 3×10⁻⁷"),
        (("withError", 20, None, "Ω"), "20.0 Ω"),
        (("plain", 100), "100"),
        (("plain", 1e-10), "1×10⁻¹⁰"),
    ]:
        assert call("app/format", *arguments) == text
    for axis, span, texts in [
        ({}, [-0.11, 0.31], ["−0.1", "0", "0.1", "0.2", "0.3"]),
        ({"log": True}, [-6.5, 2.2], ["10⁻⁶", "10⁻⁴", "10⁻²", "10⁰", "10²"]),
        ({"log": True}, [0.9, 2.1], ["10", "20", "50", "100"]),
        ({"whole": True}, [0.5, 2.5], ["1", "2"]),
    ]:
        assert [text for _, text in call("charts/axes", "ticks", axis, span, 5)] == texts
