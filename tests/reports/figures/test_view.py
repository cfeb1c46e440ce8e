"""The options that make a figure the one on screen, and the fonts of its names."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.font_manager import findSystemFonts

from drtlab.core import CircuitSettings, InputError, Spectrum, fit_circuit, invert
from drtlab.reports import plot, table
from drtlab.reports._figures import style
from support.exports import FREQUENCY, content, export, items_of, result, spectrum, texts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def _closed_afterwards():
    yield
    pyplot.close("all")


def test_ranges_are_given_without_a_prefix_and_for_each_panel():
    [drt] = plot(result(scale=1e-3), "drt", scale="log", x_range=(1e-4, 1), y_range=(1e-4, 0.05)).axes
    assert (drt.get_yscale(), drt.get_ylabel()) == ("log", "γ (mΩ)")
    assert (*drt.get_xlim(), *drt.get_ylim()) == pytest.approx((1e-4, 1, 0.1, 50))
    modulus, phase = plot(result(), "bode", y_range=(20, 40, 5, 10)).axes
    assert (*modulus.get_ylim(), *phase.get_ylim()) == pytest.approx((20, 40, 5, 10))


@pytest.mark.parametrize(
    ("view", "words"),
    [
        ({"x_range": (0, 1)}, "above 0"),
        ({"y_range": (2, 1)}, "a lower and an upper end"),
        ({"y_range": (1, 2, 1, 2)}, "the figure has 1"),
        ({"items": (0, 4)}, "no result with index 4"),
    ],
)
def test_a_view_that_cannot_be_drawn_is_refused(view, words):
    with pytest.raises(InputError, match=words):
        plot(result(), "drt", **view)


def test_hidden_curves_leave_the_plot_and_its_legend():
    words = texts(items_of(result()), figure="nyquist", hide=["fit"])
    assert ("Data" in words, "Fit" in words) == (True, False)
    assert "Data" not in texts(items_of(result()), figure="nyquist", hide=["Fit", "Data"])
    [panel] = plot([result(0), result(1), result(2)], "resistances", hide=["Process 2"]).axes
    shown = np.concatenate([line.get_ydata() for line in panel.lines if line.get_visible()])
    assert shown == pytest.approx([20] * 3, rel=0.05)


def test_chosen_spectra_keep_their_numbers_and_can_be_relative():
    results = [result(0), result(1), result(2, scale=1e3)]
    [panel] = plot(results, "overlay", items=(1, 2), hide=["Spectrum 2"], relative=True).axes
    [line] = [line for line in panel.lines if line.get_visible()]
    np.testing.assert_allclose(line.get_ydata(), results[2].gamma / results[2].r_pol)
    assert [text.get_text() for text in panel.get_legend().get_texts()] == ["3"]


@pytest.mark.parametrize(
    ("figure", "name"), [("totals", "Series, R₀"), ("positions", "τ (s)"), ("capacitances", "C (")]
)
def test_each_trend_of_the_page_has_a_figure_even_beside_a_failure(figure, name):
    assert any(text.startswith(name) for text in texts(items_of(result(0), "bad", result(2)), figure=figure))


def test_a_circuits_parameters_of_one_unit_share_a_panel():
    fits = [fit_circuit(spectrum(step), CircuitSettings(circuit="R0-p(R1,CPE1)-p(R2,CPE2)")) for step in (0, 2)]
    [panel] = plot(fits, "parameters", parameters=["R0", "R2"]).axes
    lines, names = panel.get_legend_handles_labels()
    assert (names, lines[1].get_ydata()) == (["R0", "R2"], pytest.approx([50, 60], rel=0.02))
    with pytest.raises(InputError, match="the same unit"):
        plot(fits, "parameters", parameters=["R0", "CPE1_1"])


def test_a_series_shows_a_process_that_one_spectrum_took_for_its_tail():
    omega = 2j * np.pi * FREQUENCY
    z = 10 + 20 / (1 + (3e-4 * omega) ** 0.9) + 8 / (1 + (0.02 * omega) ** 0.9) + 10 / omega**0.5
    noise = np.random.default_rng(0).normal(scale=0.001, size=(2, len(z)))
    whole = invert(Spectrum(FREQUENCY, z + np.abs(z) * (noise[0] + 1j * noise[1])))
    tail = replace(whole.tail, tau_min=3e-3, gamma=whole.gamma * (whole.tau > 3e-3))
    swallowed = replace(whole, tail=tail, peaks=whole.peaks[:1])
    tau, _, usual, _, _, mended = map(np.array, table([whole] * 3 + [swallowed], "matrix").values())
    top = np.abs(np.log(tau / 0.02)).argmin()
    assert mended[top] == pytest.approx(usual[top], rel=0.05)
    assert mended[top] > 2
    assert mended[np.abs(np.log(tau)).argmin()] == pytest.approx(0, abs=0.01)


@pytest.mark.skipif(not any("wqy" in path for path in findSystemFonts()), reason="needs fonts-wqy-microhei")
def test_only_east_asian_names_load_a_system_font(monkeypatch):
    def named(*names):
        return items_of(*(replace(result(), metadata={"cell": name}) for name in names))

    for figure in ("overlay", "map"):  # in a legend, and on ticks
        pdf = content(named("电池", "セル"), format="pdf", figure=figure, along="cell")
        assert pdf.count(b"/FontFile") > 1
        assert b"LastResort" not in pdf  # the font of Matplotlib's empty boxes
    monkeypatch.delattr(style, "_system_font")
    export(named("Zelle ä", "Ω"), format="svg", figure="overlay", along="cell").content.close()
