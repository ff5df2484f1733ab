"""Whole rare-event runs with Poisson arrivals: their bands, their reach and their budget."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import queuetails as qt
from benchmarks.coverage import CROWDED, counts
from tests.cases import DISCIPLINES, IN_TURN, WITH_DENSITY
from tests.simulation.plain.test_run import assert_within_band

HEAVY = [law for law in WITH_DENSITY if law.tail_class is not qt.TailClass.LIGHT]


def rare(queue, discipline, x, measure="sojourn", **effort):
    return qt.simulated_tail(queue, discipline, x, measure, method="rare", **effort)


def jobs_spent(tail):
    return int(re.search(r"of ([\d,]+) jobs", tail.note)[1].replace(",", ""))


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_bands_hold_the_exact_tail(discipline):
    cases = [
        (qt.Queue(qt.Lomax(1.2), 0.9), "sojourn"),
        (qt.Queue(qt.Lomax(2.5), 0.5), "waiting"),
        (qt.Queue(qt.Weibull(0.4), 0.9), "sojourn"),
    ]
    results = [counts(queue, discipline, measure, 40, 10**5) for queue, measure in cases]
    reported, held = np.sum(results, axis=(0, 2))
    assert reported >= 3 * 40 * 5
    assert held >= 0.9 * reported


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_twenty_million_jobs_give_twenty_percent_up_to_ten_thousand(discipline):
    queue, x = qt.Queue(qt.Lomax(2.5), 0.8), np.geomspace(1, 1e4, 9)
    tail = rare(queue, discipline, x, jobs=2 * 10**7, workers=2)
    assert np.all(tail.upper - tail.lower <= 2 * 0.2 * tail.p)
    assert_within_band(tail, qt.exact_tail(queue, discipline, x).p)


@pytest.mark.parametrize("law", HEAVY, ids=repr)
@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
def test_every_heavy_law_in_another_unit(law, measure):
    law = type(law)(**vars(law) | {"mean": 250.0})
    queue, x = qt.Queue(law, 0.6), 250 * np.array([0.3, 1.7, 5.5])
    for discipline in DISCIPLINES if measure == "sojourn" else IN_TURN:
        tail = rare(queue, discipline, x, measure, jobs=3 * 10**5)
        assert_within_band(tail, qt.exact_tail(queue, discipline, x, measure).p)


@pytest.mark.parametrize("discipline", [d for d in DISCIPLINES if d.preemptive])
def test_waiting_under_preemption_agrees_with_a_plain_run(discipline):
    queue, x = qt.Queue(qt.Lomax(4.0), 0.7), [0.0, 1.0, 10.0, 40.0]
    tail = rare(queue, discipline, x, "waiting", jobs=3 * 10**5)
    assert_within_band(tail, qt.simulated_tail(queue, discipline, x, "waiting", jobs=10**7).p)


@pytest.mark.parametrize("discipline", [d for d in DISCIPLINES if d != "fcfs"])
@pytest.mark.parametrize("queue", CROWDED, ids=lambda queue: repr(queue.sizes))
def test_two_million_jobs_reach_the_delays_that_a_conspiracy_causes(queue, discipline):
    x = CROWDED[queue] * np.array([0.01, 0.2, 1] if discipline in list(qt.Discipline) else [0.2])
    tail = rare(queue, discipline, x, jobs=2 * 10**6)
    assert_within_band(tail, qt.exact_tail(queue, discipline, x).p)


def test_a_curve_goes_on_from_conspiracies_to_big_jumps():
    queue, x = qt.Queue(qt.Lomax(5), 0.8), [100, 500, 1500, 2500]
    tail = rare(queue, "lcfs-pr", x, jobs=4 * 10**6)
    assert_within_band(tail, qt.exact_tail(queue, "lcfs-pr", x).p)


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("jobs", [1, 50_000, 10**6])
def test_no_draw_overruns_the_budget(discipline, jobs):
    tail = rare(qt.Queue(qt.Lomax(1.05), 0.99), discipline, [1, 100, 1e12], jobs=jobs)
    assert jobs_spent(tail) <= 2 * jobs
    if jobs == 1:
        assert np.isnan(tail.p).all() and "needs 40,000 jobs" in tail.note
    elif discipline != "fcfs":
        assert np.isnan(tail.p[2]) and "follows a job up to a delay of" in tail.note


@pytest.mark.parametrize("discipline", ["fcfs", "ros", "ps"])
def test_the_result_is_the_same_wherever_it_runs(discipline):
    request = qt.Queue(qt.Lomax(1.5), 0.8), discipline, [[300.0, 1.0], [1.0, 20.0]]
    alone = rare(*request)
    assert np.isfinite([alone.p, alone.upper]).all()
    assert alone.p.shape == (2, 2) and alone.p[0, 1] == alone.p[1, 0] > alone.p[1, 1]
    with ThreadPoolExecutor(3) as pool:
        others = [rare(*request, workers=2), rare(*request, executor=pool)]
    for other in others:
        assert_array_equal([other.p, other.upper], [alone.p, alone.upper])


class Pickling(ThreadPoolExecutor):
    """Runs each batch here first, so that its sampler travels with all that it has cached."""

    def submit(self, function, task):
        function(task)
        return super().submit(*pickle.loads(pickle.dumps((function, task))))


@pytest.mark.parametrize("discipline", ["fcfs", "priority-np", "ps", "gps"])
def test_a_sampler_can_be_sent_to_another_machine(discipline):
    queue = qt.MultiClassQueue([qt.JobClass(qt.Exponential(), 0.3), qt.JobClass(qt.Lomax(2), 0.4)])
    run = partial(rare, queue, discipline, [1, 5], job_class=1, jobs=3 * 10**5)
    with Pickling(1) as pool:
        sent = run(executor=pool)
    assert np.isfinite(sent.p).all()
    assert_array_equal(sent.p, run().p)


@pytest.mark.parametrize(
    ("queue", "measure", "reason"),
    [
        (qt.Queue(qt.Lomax(1.5), 0.5, qt.Gamma(2)), "queue-length", "needs Poisson arrivals"),
        (qt.Queue(qt.Lomax(1.5), 0.5), "queue-length", "the queue length under FB"),
        (qt.Queue(qt.Lomax(1.5), 0.5), "largest-wait", "does not cover the largest wait"),
        (qt.Queue(qt.Exponential(), 0.5), "sojourn", "needs heavy-tailed sizes"),
    ],
)
def test_it_says_where_it_does_not_apply(queue, measure, reason):
    with pytest.raises(qt.NoResult, match=reason):
        rare(queue, "fb", 1, measure)
