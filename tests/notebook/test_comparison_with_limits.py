"""A comparison of served jobs is never shown without the shares that are shed."""

import numpy as np
import plotly.graph_objects as go
import pytest

import queuetails as qt

HEAVY = qt.Queue(qt.Lomax(1.5), 0.8)
CALLS = qt.Pool(qt.Exponential(2), 0.9, servers=10)


def compare(model, *arguments, **more):
    return qt.compare(model, *arguments, **{"jobs": 2 * 10**5} | more)


@pytest.mark.parametrize(
    ("model", "more"),
    [
        (qt.Shedding(HEAVY, timeout=20), {}),
        (qt.Shedding(HEAVY, timeout=0), {"measure": "waiting"}),
        (qt.Shedding(HEAVY, timeout=5), {"measure": "waiting", "span": (10, 100)}),
        (qt.Shedding(HEAVY, room=5), {"disciplines": ["ps", qt.LimitedPS(2)]}),
        (qt.Shedding(CALLS, timeout=5, load=1.2), {"measure": "waiting", "unit": "s"}),
        (qt.Shedding(CALLS, qt.Exponential(2), room=50, load=3), {}),
        (qt.Shedding(CALLS, room=10), {"measure": "waiting"}),
    ],
)
def test_every_form_of_the_result_gives_each_share(model, more):
    found = compare(model, **more)
    frame, figure = found.to_frame(), go.Figure(found.plot().to_dict())
    legend = [trace.name for trace in figure.data if trace.showlegend is not False]
    assert list(frame)[6:] == ["shed", "shed_lower", "shed_upper"]
    for order in map(model._discipline_named, more.get("disciplines", model.usual_disciplines)):
        share = qt.shed_share(model, order, jobs=2 * 10**5)
        rows = frame[frame.discipline == str(order)]
        assert rows.shed.unique() == pytest.approx([share], rel=1e-12)
        assert f"{order.label}: share shed {share.in_words()}" in legend
        for text in (found.finding, repr(found), found._caption()):
            assert f"{share.in_words()} under" in text and order.label in text
    assert figure.layout.showlegend and "served job" in figure.layout.yaxis.title.text
    assert np.isfinite([*figure.layout.xaxis.range, *figure.layout.yaxis.range]).all()
    assert "**" not in found.finding and "nan" not in found.finding


def test_a_ranking_says_whether_the_shares_differ():
    limited, warning = qt.Shedding(HEAVY, room=20), "The orders shed different shares"
    unlike, alike = (compare(limited, ["fcfs", other]).finding for other in ("ps", "lcfs-np"))
    assert unlike.startswith("Among the served jobs") and warning in unlike
    assert alike.endswith("12.4% under FCFS and LCFS-NP.")
    assert compare(limited, ["fcfs", "ps"], methods="exact").finding.startswith(
        "The share of all jobs that is shed is 12.4% under FCFS; 0.233% under PS."
    )


def test_waits_end_at_the_time_out():
    found = compare(qt.Shedding(qt.Queue(qt.Exponential(), 0.5), 3), "fcfs", "waiting", unit="s")
    assert (found.span.low, found.span.high) == (0, 3)
    assert found.finding.endswith("No served job waits longer than 3 s under FCFS.")
    exact = found.to_frame().query("method == 'exact'")
    unlimited = 0.5 * np.exp(-exact.x.to_numpy() / 2)
    truth = (unlimited - unlimited[-1]) / (1 - unlimited[-1])
    np.testing.assert_allclose(exact.p, truth, rtol=1e-6)
    (dots,) = (each for each in found.plot().data if each.name == "FCFS, simulation")
    assert np.nanmin(dots.y) > 0


def test_the_range_reaches_a_long_time_out_under_overload():
    model = qt.Shedding(qt.Queue(qt.Lomax(2.5), 0.5), timeout=1e10, load=2)
    assert compare(model, "fcfs", methods="exact").span.high > 1e10


def test_without_a_limit_it_is_the_comparison_of_the_queue():
    plain, wrapped = (compare(each, "fcfs") for each in (HEAVY, qt.Shedding(HEAVY)))
    assert wrapped.to_frame().equals(plain.to_frame()) and repr(wrapped) == repr(plain)
    assert wrapped.plot().to_json() == plain.plot().to_json()
