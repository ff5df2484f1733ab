"""The Python that a figure offers reproduces that figure."""

import plotly.graph_objects as go
import pytest

from pages.widgets.runtime.calls import PrivateCall, Upload
from pages.widgets.runtime.scripts import script
from queuetails._released import PUBLIC_PACKAGES
from queuetails.data.reading import read_jobs
from queuetails.figures.common.export import figure_csv
from queuetails.figures.common.sizing import PROJECTOR, resized
from queuetails.figures.tails import tail_figure
from tests.pages.running import open_page
from tests.released.test_public_line import imports_of
from tests.views import VIEWS, has_a_figure


@pytest.mark.parametrize("view", list(filter(has_a_figure, VIEWS)))
def test_the_code_of_every_figure_runs_and_gives_its_numbers(view, figures, monkeypatch):
    monkeypatch.setattr(go.Figure, "show", lambda figure: None)
    open_page(*f"{view}&jobs=100k".split("?"))
    assert figures
    for call, drawn in figures.items():
        exec(code := script(call), names := {})
        assert all(module in PUBLIC_PACKAGES for module, _ in imports_of(code))
        spec = {"data": [each.to_plotly_json() for each in drawn.data]}
        spec["layout"] = drawn.layout.to_plotly_json()
        assert (
            figure_csv(names["figure"])
            == figure_csv(drawn)
            == figure_csv(go.Figure(resized(spec, PROJECTOR), _validate=False))
        )
        assert len(figure_csv(drawn).splitlines()) > 2
        go.Figure(drawn.to_dict())  # The figures are built unvalidated.


def test_code_names_an_upload_and_holds_none_of_it():
    code = script(PrivateCall(read_jobs, Upload("it's.csv", "1", b"secret"), "size"))
    assert """read_jobs("it's.csv", 'size')""" in code and "secret" not in code


def compare_scripts(figures):
    return {script(call): drawn for call, drawn in figures.items() if call.function is tail_figure}


def test_compare_offers_a_few_lines(figures):
    open_page("compare", "jobs=100k")
    (code,) = compare_scripts(figures)
    assert code.splitlines() == [
        "import queuetails as qt",
        "",
        "queue = qt.Queue(sizes=qt.Lomax(nu=1.5), load=0.8)",
        "comparison = qt.compare(queue, jobs=100000, seed=1)",
        "figure = comparison.plot()",
        "figure.show()",
    ]


@pytest.mark.parametrize(
    "settings",
    [
        "plain=true&axis=Linear&pick=PS&projector=true&measure=Waiting",
        "law=Exponential&methods=Simulation&unit=ms&mean=20&seed=7",
        "methods=Asymptote&methods=Exact&pinned=true&pin_nu=2.5",
        "law=Gamma&arrivals=Deterministic&show=SJF&show=FCFS",
        "law=Exponential&methods=Asymptote&show=PS&show=FB&pick=PS",
    ],
)
def test_those_lines_follow_every_control(settings, figures, monkeypatch):
    monkeypatch.setattr(go.Figure, "show", lambda figure: None)
    page = open_page("compare", f"{settings}&jobs=100k")
    assert not page.warning
    ((code, drawn),) = compare_scripts(figures).items()
    exec(code, names := {})
    assert "tail_figure" not in code and figure_csv(names["figure"]) == figure_csv(drawn)
    assert [each.opacity for each in names["figure"].data] == [each.opacity for each in drawn.data]
    for part in ("xaxis", "yaxis", "annotations", "height"):
        assert names["figure"].layout[part] == drawn.layout[part]
