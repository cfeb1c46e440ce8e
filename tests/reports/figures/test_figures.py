import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from PIL import Image

from drtlab.core import InputError, Result, Spectrum, invert
from drtlab.reports._batch import Batch
from drtlab.reports._figures.spectra import spectrum_figures
from drtlab.reports._figures.style import styled
from drtlab.reports._options import ExportOptions
from support.exports import FREQUENCY, content, export, items_of, job_of, result, spectrum, texts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def panels(figure, *records, **options):
    """The figure's axes, to read what was plotted."""
    items = items_of(*records)
    with styled():
        return spectrum_figures(Batch(job_of(), lambda: items, ExportOptions(**options), Result))[figure]().axes


def test_overview_has_every_panel_in_the_units_of_the_result():
    words = set(texts(items_of(result(scale=1e-3, unit="Ω·cm²", exclude=(0,)))))
    assert {"γ (mΩ·cm²)", "−Z″ (mΩ·cm²)", "|Z| (mΩ·cm²)", "−Phase (°)", "Residual (% of |Z|)"} <= words
    assert {"P1", "P2", "95 % band", "Not measured", "Left out", "Verdict"} <= words


@pytest.mark.parametrize(("scale", "unit", "factor"), [(1e-6, "µΩ", 1e-6), (1e9, "GΩ", 1e9)])
def test_drt_is_drawn_in_the_unit_that_its_axis_names(scale, unit, factor):
    [panel] = panels("drt", result(scale=scale))
    assert panel.get_ylabel() == f"γ ({unit})"
    np.testing.assert_allclose(panel.lines[0].get_ydata() * factor, result(scale=scale).gamma)


def test_the_frequency_axis_shades_what_lies_outside_the_measured_frequencies():
    [panel] = panels("drt", result(), axis="frequency")
    below, above = (patch.get_bbox().intervalx for patch in panel.patches)
    assert (below[1], above[0]) == pytest.approx((0.1, 1e4))
    assert [label.xy[0] for label in panel.texts] == pytest.approx([peak.frequency for peak in result().peaks])


def test_nyquist_has_equal_axes_and_arcs_that_point_up():
    [panel] = panels("nyquist", result())
    assert panel.get_aspect() == 1
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), -spectrum().impedance.imag)
    assert not panel.child_axes


def test_nyquist_enlarges_the_arcs_under_a_blocking_tail():
    [panel] = panels("nyquist", invert(Spectrum(FREQUENCY, spectrum().impedance + 1 / (2e-3j * np.pi * FREQUENCY))))
    [inset] = panel.child_axes
    assert np.ptp(inset.get_ylim()) < panel.dataLim.height / 4


def test_a_wild_point_sets_the_scale_of_neither_nyquist_nor_residuals():
    spike = np.arange(len(FREQUENCY)) == 5
    wild = replace(result(), z_real=result().z_real + 1e6 * spike, residual_real=result().residual_real + spike)
    wild = replace(wild, outliers=(5,))
    assert panels("nyquist", wild)[0].dataLim.x1 < 100
    panel, _ = panels("residuals", wild)
    assert panel.get_ylim()[1] < 3
    assert panel.get_legend_handles_labels()[1][-1].startswith("Outlier, up to")


def test_a_pure_resistor_has_a_readable_bode_plot():
    modulus, phase = panels("bode", invert(Spectrum(FREQUENCY, np.full(len(FREQUENCY), 5.0))))
    assert np.ptp(modulus.get_ylim()) > 0.01
    assert np.ptp(phase.get_ylim()) >= 1


@pytest.mark.parametrize(
    ("figure", "word"),
    [("lambda", "Penalty norm ‖Lx‖"), ("periodogram", "(b) Left singular vectors"), ("picard", "Index i")],
)
def test_diagnostics(figure, word):
    assert word in texts(items_of(result(method="tikhonov", diagnostics=True)), figure=figure)


def test_a_long_series_is_thinned_in_the_overlay_and_says_so():
    words = texts(items_of("bad", *(result(step % 3) for step in range(40))))
    assert {"Spectrum (30 of 40 shown)", "Process", "Resistance (Ω)"} <= set(words)


def test_the_map_has_a_row_for_each_spectrum_and_leaves_a_failure_blank():
    panel, _ = panels("map", result(0), "bad", result(2))
    first, failed, last = panel.collections[0].get_array()
    assert failed.mask.all()
    assert (first.max(), last.max()) == pytest.approx((result(0).gamma.max(), result(2).gamma.max()), rel=0.03)


def test_the_map_keeps_a_small_spectrum_visible_beside_a_large_one():
    mesh = panels("map", result(), result(scale=1e-3))[0].collections[0]
    assert mesh.norm(mesh.get_array()[1].max()) > 0.25
    assert not np.ma.is_masked(mesh.norm(mesh.get_array()[:, 1:-1]))


def test_trends_run_along_the_metadata_whatever_the_order_of_the_spectra():
    _, panel = panels("trends", result(1), result(0), result(2), along="temperature")
    temperature, resistance = panel.get_legend_handles_labels()[0][1].get_data()
    assert (panel.get_xlabel(), list(temperature)) == ("temperature", [40, 50, 60])
    assert resistance == pytest.approx([60, 55, 50], rel=0.04)


def test_a_batch_of_mixed_units_names_both():
    assert panels("bode", result(), result(1, unit="Ω·cm²"))[0].get_ylabel() == "|Z| (Ω or Ω·cm²)"


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (1, {"figure": "picard"}, "overview, drt, nyquist.*diagnostics=true"),
        (2, {"figure": "residuals"}, "overlay, map, trends.*Give index"),
        (2, {"along": "pressure"}, "Choose one of: temperature"),
        (0, {}, "no result to draw: Too few points"),
    ],
)
def test_a_figure_that_does_not_apply_says_what_does(count, options, message):
    with pytest.raises(InputError, match=message):
        export(items_of(*[result()] * count or ["Too few points."]), format="png", **options)


def test_images_are_fit_for_a_journal():
    items = items_of(result())
    png = Image.open(io.BytesIO(content(items, format="png", figure="drt")))
    assert png.info["dpi"][0] == pytest.approx(300, abs=0.1)
    assert png.width / 300 * 25.4 == pytest.approx(85, abs=0.2)
    pdf = content(items, format="pdf", figure="drt")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_threads_draw_the_same_bytes_and_the_callers_settings_neither_matter_nor_change():
    def draw(_=None):
        return content(items_of(result()), format="svg", figure="nyquist")

    expected = draw()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}), ThreadPoolExecutor(3) as pool:
        assert set(pool.map(draw, range(3))) == {expected}
        assert (matplotlib.rcParams["font.size"], matplotlib.rcParams["svg.fonttype"]) == (30, "path")
