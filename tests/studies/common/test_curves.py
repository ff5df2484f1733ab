"""`Curves`, and what programs written for the first release expect of it."""

import numpy as np
import pytest
from queuetails.figures.sheets import sheet_figure

import queuetails as qt
from queuetails.exact.selection import _poisson
from queuetails.figures.common.axes import Axis
from queuetails.figures.curves import curves_figure
from queuetails.studies import finish
from queuetails.studies.common.curves import LINE_POINTS, Curves
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.compare.methods import asymptotes, exact_curves
from queuetails.studies.job_size.moments import by_size

QUEUE = qt.Queue(qt.Lomax(1.5), 0.8)
FCFS, PS = qt.Discipline.FCFS, qt.Discipline.PS


def assert_same(found, expected):
    assert found.note == expected.note and np.isfinite(expected.p).all()
    for part in ("x", "p", "lower", "upper"):
        np.testing.assert_array_equal(getattr(found, part), getattr(expected, part))


def test_a_yielded_result_is_left_alone_by_later_steps():
    curves = Curves()
    earlier = curves.so_far(0.5)
    curves.line("one", EXACT, [1], [1])
    curves.cautions.append("Careful.")
    with curves.trying("another"):
        raise qt.NoResult("No way.")
    assert curves.missing == {"another": "No way."}
    assert not (earlier.layers or earlier.cautions or earlier.missing)


def test_a_tail_comes_back_as_its_method_gave_it():
    span = span_for(QUEUE)
    for study, method in ((asymptotes, qt.asymptotic_tail), (exact_curves, qt.exact_tail)):
        curves = finish(study(QUEUE, ["fcfs"], "sojourn", span))
        assert_same(curves.tails[FCFS], method(QUEUE, FCFS, span.points(LINE_POINTS)))
        assert list(curves.layers) == [("FCFS", curves.method)]


def test_tails_and_reasons_by_discipline_build_curves():
    tail = qt.exact_tail(QUEUE, FCFS, [1, 10])
    curves = Curves({"fcfs": tail}, {PS: "No way."}, 1.0, "A run.", ["Careful."], {FCFS: 2.0})
    assert_same(curves.tails[FCFS], tail)
    assert (curves.reasons, curves.left_out) == ({PS: "No way."}, [PS])
    assert (curves.progress, curves.basis) == (1.0, "A run.")
    assert (curves.cautions, curves.means) == (["Careful."], {FCFS: 2.0})


def test_reasons_have_the_form_that_each_study_was_released_with():
    queue = qt.Queue(qt.Lomax(1.5), 0.8, qt.Gamma(2))
    tails = finish(exact_curves(queue, ["ps"], "sojourn", span_for(queue)))
    assert tails.reasons == {PS: tails.missing["PS"]}
    means = next(by_size(QUEUE, ["fcfs", "ros"], "mean", 10**4, 0))
    assert means.reasons == {means.missing["FCFS"]: ["FCFS", "ROS"]}


def test_the_released_names_remain():
    curves, axis = Curves(finding="It falls.", progress=1.0), Axis("x", "x")
    curves.line("one", EXACT, [1, 2], [2, 1])
    figure = sheet_figure(sheet=curves, x=axis, y=axis, height=300, series=("", "one"))
    assert figure == curves_figure(curves, axis, axis, 300, ("", "one"))


@pytest.mark.parametrize("arrivals", [qt.Exponential(), qt.Gamma(2)], ids=repr)
def test_exact_curves_do_not_depend_on_the_workers(arrivals):
    asked = qt.Queue(qt.Lomax(1.5), 0.8, arrivals), ["srpt", "fcfs", "ps"], "sojourn", Span(1, 30)
    alone = finish(exact_curves(*asked))
    _poisson.cache_clear()
    shared = finish(exact_curves(*asked, workers=2))
    assert list(shared.layers) == list(alone.layers) and shared.missing == alone.missing
    for discipline, tail in alone.tails.items():
        assert_same(shared.tails[discipline], tail)
