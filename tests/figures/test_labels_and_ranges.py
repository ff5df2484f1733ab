"""Axes fit their data without jumping, and every curve can be told by its label."""

import itertools
import re
from functools import cache

import numpy as np
import pytest

import queuetails as qt
from queuetails.figures.common import labels, ranges
from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Plot
from queuetails.figures.common.sizing import PROJECTOR, resized
from queuetails.figures.common.specs import as_figure, spec_of
from queuetails.figures.common.style import style_of
from queuetails.figures.curves import curves_figure
from queuetails.figures.tails import probability_axis, ratio_figure, tail_figure
from queuetails.studies import finish
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.compare.methods import asymptotes, exact_curves


@cache
def exact_answers(law, load):
    queue = qt.Queue(law, load)
    request = queue, list(qt.Discipline), "sojourn", span_for(queue)
    curves = finish(asymptotes(*request)), finish(exact_curves(*request))
    return queue, "sojourn", request[-1], *curves


def exact_figure(law, load):
    return tail_figure(*exact_answers(law, load))


def end_labels(figure):
    found = (each for each in figure.layout.annotations if each.name == labels.NAME)
    return {
        tuple(re.findall(r"<b>(.*?)</b>", each.text)): each for each in found if "<b>" in each.text
    }


def test_curves_share_a_label_where_they_coincide_and_not_where_they_cross():
    shared = {frozenset(names) for names in end_labels(exact_figure(qt.Lomax(1.5), 0.8))}
    groups = ["FCFS ROS", "LCFS-NP", "LCFS-PR", "PS FB SRPT"]
    assert shared == {frozenset(group.split()) for group in groups}
    # These two leave the plot at the same point, with different slopes.
    assert {("FCFS",), ("LCFS-PR",)} <= end_labels(exact_figure(qt.Lomax(3.5), 0.95)).keys()


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize(
    ("law", "load"), [(qt.Lomax(1.5), 0.8), (qt.Lomax(3.5), 0.95), (qt.Exponential(), 0.8)]
)
def test_every_discipline_has_one_label_and_it_points_at_its_curve(law, load, projected):
    figure = exact_figure(law, load)
    larger = as_figure(resized(spec_of(lambda: exact_figure(law, load)), PROJECTOR))
    found = end_labels(larger if projected else figure)
    assert sorted(itertools.chain(*found)) == sorted(d.label for d in qt.Discipline)
    curves = {trace.name: trace for trace in figure.data}
    decades = np.ptp(figure.layout.yaxis.range)
    for names, label in found.items():
        x = 10**label.x if figure.layout.xaxis.type == "log" else label.x
        for curve in (curves[f"{name}, exact"] for name in names):
            height = np.log10(curve.y[np.abs(curve.x - x).argmin()])
            assert abs(height - label.y) < 0.04 * decades


def test_no_two_disciplines_differ_by_hue_alone():
    assert len({style_of(d.label).symbol for d in qt.Discipline.every()}) == len(
        qt.Discipline.every()
    )
    assert len({style_of(name).width for name in ("PS", "FB", "LCFS-PR")}) == 3


def test_the_delay_axis_ends_with_the_last_curve_and_the_percentiles_are_marked():
    layout = exact_figure(qt.Lomax(3.5), 0.95).layout
    assert layout.xaxis.range == (-1, 6)
    marks = {each.text: 10**each.y for each in layout.annotations if "p99" in each.text}
    assert marks == pytest.approx({"<b>p99</b>": 0.01, "<b>p99.9</b>": 0.001})


def depth_for(power):
    x = np.geomspace(1, 1e6, 50)
    plot = Plot(Axis("x", "x", (1, 1e6), log=True), probability_axis("it exceeds x"))
    plot.line(x, x**-power, "FCFS", "#000000")
    return -plot.figure().layout.yaxis.range[0]


def test_a_tail_fills_its_axis_which_few_steps_of_a_slider_move():
    powers = np.arange(0.05, 2, 0.05)
    depths, needed = np.array([depth_for(power) for power in powers]), np.minimum(6 * powers, 10)
    assert np.all(depths >= needed - 1e-9) and np.all(needed > 0.6 * depths)
    beyond_three_decades = depths[needed > 3]
    assert np.unique(beyond_three_decades).size <= 5 < beyond_three_decades.size / 5


@pytest.mark.parametrize("log", [False, True])
def test_an_axis_holds_any_values(log):
    rng = np.random.default_rng(0)
    for _ in range(300):
        values = 10 ** (rng.uniform(-100, 100) + rng.uniform(0, rng.choice([0, 0.01, 1, 50]), 3))
        low, high = ranges.around([values, np.array([np.nan, np.inf])], log)
        assert low < high < np.inf
        assert low <= values.min() * (1 + 1e-8) and values.max() <= high * (1 + 1e-8)


def test_a_lone_exact_point_gets_a_marker():
    curves = Curves()
    curves.line("lone", "exact", [3, 4], [0.1, np.nan])
    curves.line("pair", "exact", [3, 4], [0.2, 0.1])
    lone, pair = curves_figure(curves, Axis("k", "k"), Axis("p", "p")).data[:2]
    assert (lone.mode, pair.mode) == ("lines+markers", "lines")


def test_the_ratio_claims_no_unit_that_it_was_not_given():
    def title(**more):
        return ratio_figure("sojourn", Span(1, 10), None, None, **more).layout.xaxis.title.text

    assert title() == "Sojourn time x, in the unit of the sizes"
    assert title(unit="ms") == "Sojourn time x, in ms"
