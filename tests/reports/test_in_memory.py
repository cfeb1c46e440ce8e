"""`plot` and `table`."""

import csv

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import drtlab
from drtlab import InputError, plot, table
from support.exports import MAKERS, made, result, spectrum

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("kind", MAKERS)
def test_every_kind_gives_the_columns_of_its_csv_and_a_figure_of_pyplot(kind, tmp_path):
    drtlab.save(made(kind), tmp_path / "saved.csv")
    header, *rows = csv.reader((tmp_path / "saved.csv").read_text(encoding="utf-8-sig").splitlines())
    frame = pd.DataFrame(table(made(kind)))
    assert (list(frame), len(frame)) == (header, len(rows))
    before = dict(plt.rcParams)
    figure = plot(made(kind))
    assert figure is plt.gcf() and any(panel.has_data() for panel in figure.axes)
    assert dict(plt.rcParams) == before


def test_a_table_holds_the_numbers_themselves():
    assert table(result(), "peaks")["τ (s)"] == [peak.tau for peak in result().peaks]
    energies = table(made("series"), "arrhenius")["Activation energy (eV)"]
    assert energies[-1] == pytest.approx(made("series").processes[-1].activation_energy)
    with pytest.raises(InputError, match="Choose one of: summary, parameters"):
        table(made("circuit"), "peaks")


@pytest.mark.parametrize(
    ("kind", "name", "label"),
    [
        ("inversion", None, "γ (Ω)"),
        ("fit", "nyquist", "−Z″ (Ω)"),
        ("list", None, "γ (Ω)"),
        ("series", "trends", "Resistance (Ω)"),
        ("series", "arrhenius", "Resistance (Ω)"),
        ("circuit", "diagram", ""),
        ("study", None, ""),
    ],
)
def test_a_plot_goes_into_the_axes_that_are_given(kind, name, label):
    figure, (other, panel) = plt.subplots(2)
    assert plot(made(kind), figure=name, ax=panel) is figure
    assert panel.has_data() and not other.has_data() and panel.get_ylabel() == label
    assert plt.get_fignums() == [figure.number]


def test_the_options_of_save_apply():
    assert plot(result(), "drt", axis="frequency").axes[0].get_xlabel().startswith("Frequency")
    assert plot(made("list"), "trends", along="temperature").axes[0].get_xlabel() == "temperature"


def test_axes_that_do_not_suit_the_figure_are_refused():
    _, panels = plt.subplots(2)
    with pytest.raises(InputError, match="choose one of: drt, nyquist"):
        plot(result(), "overview", ax=panels[0])
    with pytest.raises(InputError, match=r"plt.subplots\(2\)"):
        plot(result(), "bode", ax=panels[0])
    plot(result(), "bode", ax=panels)
    assert panels[1].get_ylabel() == "−Phase (°)"


def test_two_prefixes_never_share_an_axis():
    _, panel = plt.subplots()
    plot(result(), ax=panel)
    plot(result(1), ax=panel)
    with pytest.raises(InputError, match="in Ω, but this plot is in mΩ"):
        plot(result(scale=1e-3), ax=panel)


def test_a_spectrum_is_no_result():
    with pytest.raises(InputError, match=r"Cannot plot Spectrum.*invert\(spectrum\)"):
        plot(spectrum())
