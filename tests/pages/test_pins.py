"""Pinning a model on Compare, and picking out a discipline."""

from urllib.parse import urlencode

import numpy as np
import pytest

from tests.pages.running import open_page, settle, visit_of


def curves(figures):
    *_, figure = (figure for call, figure in figures.items() if "height" in call.kwargs)
    figures.clear()
    return {trace.name: trace for trace in figure.data if trace.meta}, figure


@pytest.mark.parametrize(
    "model",
    [
        "",
        "law=Burr&nu=2.5&c=3&measure=Waiting&unit=s&mean=3",
        "law=Lognormal&unit=ms&known=Median+and+p99&median=8&p99=90",
        "arrivals=Gamma&gap_k=3&seed=5&jobs=100k",
    ],
)
def test_a_link_carries_the_pinned_curves(model, figures):
    app = open_page("compare", f"{model}&show=FCFS&show=PS&load=0.7&methods=Exact")
    before, _ = curves(figures)
    settle(app.button("pin").click().run())
    settle(app.slider("load").set_value(0.3).run())
    pinned, _ = curves(figures)
    open_page("compare", urlencode(visit_of(app).run.linked, doseq=True))
    reopened, figure = curves(figures)
    for name in ("FCFS, pinned", "PS, pinned"):
        np.testing.assert_equal(reopened[name].y, pinned[name].y)
    if "arrivals" not in model:
        np.testing.assert_equal(pinned["PS, pinned"].y, before["PS, exact"].y)
    assert any("pinned PS" in label.text for label in figure.layout.annotations)
    settle(app.button("unpin").click().run())
    assert not any(key.startswith("pin") for key in visit_of(app).run.linked)


def test_a_pin_follows_the_unit_and_goes_with_the_measure(figures):
    app = open_page("compare", "show=FCFS&methods=Exact&unit=ms")
    settle(app.button("pin").click().run())
    settle(app.selectbox("unit").set_value("s").run())
    traces, _ = curves(figures)
    np.testing.assert_equal(traces["FCFS, pinned"].x, traces["FCFS, exact"].x)
    np.testing.assert_equal(traces["FCFS, pinned"].y, traces["FCFS, exact"].y)
    settle(app.segmented_control("measure").set_value("Waiting").run())
    assert "FCFS, pinned" not in curves(figures)[0]


def test_picking_out_one_discipline_fades_no_pinned_curve_twice(figures):
    open_page("compare", "show=FCFS&show=PS&methods=Exact&pick=PS&pinned=true&pin_load=0.5")
    traces, _ = curves(figures)
    assert traces["FCFS, exact"].opacity < 1 and traces["FCFS, pinned"].opacity is None


def test_a_discipline_that_is_picked_out_is_switched_on_and_can_be_switched_off(figures):
    app = open_page("compare", "show=FCFS&show=PS&pick=SRPT&methods=Exact")
    assert "SRPT, exact" in curves(figures)[0]
    settle(app.pills("show").set_value(["FCFS", "PS"]).run())
    traces, _ = curves(figures)
    assert "SRPT, exact" not in traces and traces["PS, exact"].opacity is None
    assert "pick" not in visit_of(app).run.linked
