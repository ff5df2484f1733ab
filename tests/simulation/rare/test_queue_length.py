"""The jobs in the system, and the sojourn of one size, from the stationary state."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.exact.moments.sojourn import mean_and_variance
from queuetails.simulation.experiments import given_size
from queuetails.studies import finish
from queuetails.studies.common.layers import SIMULATION
from queuetails.studies.job_size.moments import by_size
from queuetails.studies.queue_length.tails import span_of, three_methods
from tests.simulation.plain.test_run import assert_within_band
from tests.simulation.rare.test_run import rare

DEFAULT = qt.Queue(qt.Lomax(1.5), 0.8)
FOLLOWED = [qt.Discipline(name) for name in ("ps", "fb", "srpt", "psjf")]


@pytest.mark.parametrize("discipline", ["fcfs", "ros", "ps", "lcfs-pr"])
@pytest.mark.parametrize(
    ("law", "load"), [(qt.Lomax(1.1), 0.9), (qt.Pareto(2.5, mean=40), 0.1), (qt.Weibull(0.7), 0.5)]
)
def test_the_line_has_its_exact_tail(discipline, law, load):
    queue, x = qt.Queue(law, load), [0, 1, 2.5, 7]
    tail = rare(queue, discipline, x, "queue-length")
    assert_within_band(tail, qt.exact_tail(queue, discipline, x, "queue-length").p)


@pytest.mark.parametrize("discipline", ["fcfs", "lcfs-np", "ps", "lcfs-pr"])
def test_the_line_agrees_with_a_plain_run(discipline):
    queue, x = qt.Queue(qt.Lomax(4), 0.7), [0, 3, 15]
    tail = rare(queue, discipline, x, "queue-length-at-arrivals", jobs=2 * 10**5)
    plain = qt.simulated_tail(queue, discipline, x, "queue-length-at-arrivals", jobs=10**7)
    assert_within_band(tail, plain.p)


def test_the_line_behind_vacations():
    queue, x = qt.Queue(qt.Exponential(), 0.5, vacations=qt.Lomax(1.3, mean=2)), [0, 10, 1e5]
    tail = rare(queue, "fcfs", x, "queue-length")
    assert_within_band(tail, qt.exact_tail(queue, "fcfs", x, "queue-length").p)


@pytest.mark.parametrize("discipline", ["fcfs", "ps"])
@pytest.mark.parametrize("jobs", [1, 2000, 10**5])
def test_a_line_beyond_reach_gets_no_value(discipline, jobs):
    assert np.isnan(rare(DEFAULT, discipline, [3, 1e300], "queue-length", jobs=jobs).p[1])


@pytest.mark.parametrize("discipline", FOLLOWED)
@pytest.mark.parametrize("law", [qt.Lomax(1.2, mean=3), qt.Deterministic(3)], ids=repr)
def test_one_size_has_its_exact_mean_and_variance(discipline, law):
    queue = qt.Queue(law, 0.7)
    for size in (0.5, 3.0, 200.0) if law.var() else (3.0,):
        exact = mean_and_variance(queue, discipline, size)
        stay = given_size.mean_and_variance(queue, discipline, size, 10**6, seed=0)
        for band, truth in zip(stay, (exact.mean, exact.variance), strict=True):
            assert abs(band.value - truth) < band.upper - band.lower < 0.5 * truth


def test_a_size_that_the_budget_cannot_follow_gets_no_value():
    assert np.isnan(
        given_size.mean_and_variance(DEFAULT, qt.Discipline.PS, 1e4, 10**5, seed=0)
    ).all()


def assert_on_the_line(dots, exact, fewest):
    shown = np.isfinite(dots.y + exact)
    lower, upper = (end[shown] for end in dots.band)
    assert shown.sum() >= fewest
    assert np.all(np.abs(dots.y - exact)[shown] <= upper - lower)


def test_the_default_line_has_its_dots_on_the_exact_tails():
    wanted = [(d, d, "queue-length") for d in ("fcfs", "ps")]
    span = span_of(DEFAULT, "queue-length")
    curves = finish(three_methods(DEFAULT, wanted, span, 10**6, 0))
    assert not curves.cautions
    for name, discipline, measure in wanted:
        dots = curves.layers[name, SIMULATION]
        assert_on_the_line(dots, qt.exact_tail(DEFAULT, discipline, dots.x, measure).p, fewest=4)


def test_the_default_slowdowns_have_their_dots_on_the_exact_lines_or_none():
    curves = finish(by_size(DEFAULT, [*FOLLOWED, "lcfs-pr"], "slowdown", 10**7, 0))
    for discipline in FOLLOWED:
        dots = curves.layers[discipline.label, SIMULATION]
        assert_on_the_line(
            dots, mean_and_variance(DEFAULT, discipline, dots.x).mean / dots.x, fewest=20
        )
    assert ("LCFS-PR", SIMULATION) not in curves.layers
    assert curves.cautions[0].startswith("No dots for LCFS-PR: they would be too low.")
