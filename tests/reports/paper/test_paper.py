import base64
import pickle
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from drtlab.core._base.errors import InputError
from drtlab.core._studies.lambdas.run import run_study
from drtlab.core._studies.lambdas.settings import StudySettings
from drtlab.reports._paper import reproduce
from drtlab.reports._paper._blocks import counted_claim, scientific


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.text, self.sources, self.rows, self._in_cell = text, [], [], False
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.sources += [value for name, value in attrs if name == "src" or (tag, name) == ("link", "href")]
        if tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, data):
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, *start):
        """The rest of the first row that starts with these cells."""
        return next(row[len(start) :] for row in self.rows if tuple(row[: len(start)]) == start)


def as_a_pool_would(function, tasks):
    for task in tasks:
        sent, argument = pickle.loads(pickle.dumps((function, task)))
        yield pickle.loads(pickle.dumps(sent(argument)))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    progress = []
    small = {"realizations": 2, "slow_realizations": 1, "sets": ["LN-B"], "seed": 7}
    path = reproduce(
        tmp_path_factory.mktemp("paper") / "new", mapper=as_a_pool_would, on_progress=progress.append, **small
    )
    assert list(path.parent.iterdir()) == [path]
    return Page(path.read_text(encoding="utf-8")), progress


def test_every_table_and_figure_is_there_under_the_papers_number(report):
    page, _ = report
    figures = [*range(1, 9), 13, 19, 25]
    assert [number for number in range(1, 27) if f"<b>Figure {number}.</b>" in page.text] == figures
    assert all(f"<b>Table {number}.</b>" in page.text for number in range(1, 6))
    assert len(page.sources) == len(figures)
    for source in page.sources:
        kind, image = source.split(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(image)).tag.endswith("svg")


def test_our_values_stand_beside_the_printed_ones_and_differences_are_marked(report):
    page, _ = report
    assert page.row("1e−5 to 1e2")[2] == "2.93e9paper: 2.94e9"
    assert page.row("analytic-tails")[1] == "8.65e7 differspaper: 7.4e7"
    assert page.row("The condition numbers of Table 4.") == ["8 of 12 entries agree within 5 %.", "mostly"]
    assert page.row("The quadrature error in s stays below 1e−4 for the RQ.") == ["It reaches 1.3e−4.", "differs"]
    assert page.row("Log-normal processes are resolved better than RQ processes.")[1] == "no test"
    assert page.row("Active-set and interior-point solvers give the same results.")[1] == "agrees"


def test_the_errors_are_those_of_a_study_with_the_same_seed(report):
    page, _ = report
    _, ncp = run_study(StudySettings(sets=["LN-B"], orders=[2], solvers=["lls"], rules=["ncp"], realizations=2, seed=7))
    assert page.row("lls", "second differences", "NCP") == [f"{100 * ncp.median_error:.1f}"]
    assert "seed 7 and 2 realizations" in page.text


def test_progress_rises_to_one(report):
    _, progress = report
    assert progress == sorted(progress)
    assert progress[-1] == 1


@pytest.mark.parametrize(
    "given", [{"realizations": 1}, {"slow_realizations": 0}, {"seed": -1}, {"sets": ["RQ-D"]}, {"sets": []}]
)
def test_bad_input_is_refused_before_any_work(tmp_path, given):
    with pytest.raises(InputError) as caught:
        reproduce(tmp_path / "new", **given)
    assert caught.value.field in given
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        reproduce(tmp_path / "file")


def test_an_interrupted_run_keeps_the_earlier_report(tmp_path):
    def interrupt(_function, _tasks):
        raise KeyboardInterrupt

    (tmp_path / "paper.html").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        reproduce(tmp_path, mapper=interrupt)
    assert (tmp_path / "paper.html").read_text() == "earlier"


def test_a_verdict_follows_the_count_of_cases():
    verdicts = [counted_claim("", cases, "").agreement for cases in ([1, 1], [1, 1, 0], [1, 0], [])]
    assert verdicts == ["agrees", "mostly", "differs", "no test"]


def test_numbers_are_short():
    assert [scientific(value) for value in (0, 9.96e-4, 2.83e9)] == ["0", "1.0e−3", "2.8e9"]
