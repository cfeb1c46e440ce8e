from xml.etree import ElementTree

from playwright.sync_api import expect

from support.browser import button, card, downloaded, open_job, shown_job, unfold
from support.posting import run, spectra_body


def test_a_download_has_the_scale_the_zoom_and_the_curves_on_screen(page, api):
    open_job(page, run(api, json=spectra_body(3)))
    page.get_by_role("radio", name="Log").check()
    page.get_by_role("radio", name="Relative").check()
    overlay = card(page, "DRT overlay")
    button(overlay, "Spectrum 2").click()
    overlay.get_by_role("application").press("+")
    with page.expect_request("**/exports") as asked:
        _, svg = downloaded(page, button(page, "Download DRT overlay as SVG"))
    view = asked.value.post_data_json
    assert (view["scale"], view["relative"], view["hide"]) == ("log", True, ["Spectrum 2"])
    tau = api.get("/series", params={"job": view["series"]}).json()["tau"]
    assert 10 * tau[0] < view["x_range"][0] < view["x_range"][1] < tau[-1] / 10
    words = ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]
    assert words[words.index("Spectrum") + 1 :] == ["1", "3"]


def test_fields_take_units_and_a_refusal_names_the_label(page, api):
    first = run(api, json=spectra_body())
    open_job(page, first)
    button(page, "Set, for Ω·cm²…").click()
    page.get_by_label("Electrode area").fill("78,5 mm²")
    unfold(page.get_by_role("dialog"), "Settings")
    page.get_by_label("Highest frequency").fill("5 kV")
    button(page, "Run").click()
    expect(page.get_by_role("alert")).to_contain_text("“Highest frequency” is in Hz, and cannot have the unit 'kV'.")
    page.get_by_label("Highest frequency").fill("5 kHz")
    button(page, "Run").click()
    provenance = shown_job(page, api, after=first)["provenance"]
    assert (provenance["settings"]["f_max"], provenance["read_options"]) == (5000, {"area": 0.785})


def test_the_page_and_its_charts_follow_the_systems_dark_mode(page, api):
    open_job(page, run(api, json=spectra_body()))
    # At a chart's left edge stands only the name of its axis.
    has_light_ink = """wanted => {
        const canvas = document.querySelector("drt-chart .uplot canvas");
        if (!canvas) return false;
        const pen = new OffscreenCanvas(20, canvas.height).getContext("2d");
        pen.drawImage(canvas, 0, 0);
        const {data} = pen.getImageData(0, 0, 20, canvas.height);
        const reds = data.filter((_, at) => at % 4 === 0 && data[at + 3] > 150);
        return reds.length > 0 && reds.every(red => red > 128 === wanted);
    }"""
    for scheme, paper in (("dark", "rgb(27, 34, 42)"), ("light", "rgb(255, 255, 255)")):
        page.emulate_media(color_scheme=scheme)
        expect(card(page, "DRT")).to_have_css("background-color", paper)
        page.wait_for_function(has_light_ink, arg=scheme == "dark")
