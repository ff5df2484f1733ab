"""Runs with a limit, against the exact results and against what conservation of work demands."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.model.pools import Dispatch

EXPONENTIAL = qt.Exponential()


def limited(law, servers=1, load=0.8, dispatch="central", **limits):
    return qt.Shedding(qt.Pool(law, 0.5, servers, dispatch), load=load, **limits)


SOLVED = [
    (limited(qt.Lomax(2.5), timeout=5), "fcfs"),
    (limited(qt.Weibull(0.5, mean=3), timeout=20), "fcfs"),
    (limited(qt.Deterministic(), timeout=2.5), "fcfs"),
    (limited(qt.Lomax(2.5), room=8), "lcfs-np"),
    (limited(qt.Weibull(0.5), room=8), "ros"),
    (limited(qt.Lomax(2.5), room=6), "ps"),
    (limited(qt.Lomax(2.5), room=6, load=1.5), "lcfs-pr"),
    (limited(qt.Lomax(2.5), 4, room=9), "ps"),
    (limited(qt.Lomax(2.5), 8, room=8), "srpt"),
    (limited(qt.Lomax(2.5), 8, dispatch="shortest-queue", timeout=0), "fcfs"),
    (limited(qt.Lomax(2.5), 8, dispatch="random", timeout=3), "fcfs"),
    (limited(EXPONENTIAL, 5, timeout=1), "fcfs"),
    (limited(EXPONENTIAL, 5, 1.3, "least-work", timeout=3), "fcfs"),
    (limited(EXPONENTIAL, 5, 1.3, timeout=qt.Exponential(2)), "lcfs-np"),
    (limited(EXPONENTIAL, 5, 1.0, timeout=qt.Exponential(2), room=9), "fcfs"),
    (limited(EXPONENTIAL, room=5), qt.RoundRobin(0.3)),
]


@pytest.mark.parametrize(("model", "order"), SOLVED)
def test_the_exact_share_against_simulation(model, order):
    exact = qt.shed_share(model, order, "exact")
    run = qt.shed_share(model, order, "simulation", jobs=2 * 10**6)
    assert run == pytest.approx(exact, rel=0.03)
    assert abs(run - exact) < run.upper - run.lower < 0.1 * exact
    assert "simulated" in repr(run) and str(run) == str(float(run))


@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
@pytest.mark.parametrize("model", [SOLVED[place][0] for place in (0, 1, 2, 11, 12)])
def test_the_exact_tail_of_the_served_jobs_against_simulation(model, measure):
    x = model.timeout * np.array([0, 0.3, 0.9, 1, 1.3])
    exact = qt.exact_tail(model, "fcfs", x, measure)
    run = qt.simulated_tail(model, "fcfs", x, measure, jobs=2 * 10**6)
    assert run.p == pytest.approx(exact.p, rel=0.04, abs=0)
    assert (np.abs(run.p - exact.p) <= run.upper - run.lower + 1e-12).all()


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (limited(qt.Lomax(1.5), timeout=20), "fcfs"),
        (limited(qt.Lomax(1.5), room=12), "ps"),
        (limited(qt.Pareto(1.3), 8, room=12), "ps"),
    ],
)
def test_the_band_allows_for_the_giants_that_a_run_misses(model, order):
    exact = qt.shed_share(model, order, "exact")
    runs = [qt.simulated_tail(model, order, 1, jobs=10**5, seed=seed).shed for seed in range(30)]
    assert np.mean([run.lower <= exact <= run.upper for run in runs]) >= 0.9
    assert np.median([run.upper for run in runs]) < 5 * exact


@pytest.mark.parametrize("rule", [each for each in Dispatch if each is not Dispatch.LEAST_WORK])
def test_an_overloaded_pool_serves_what_it_can_and_sheds_the_rest(rule):
    """The servers are hardly ever idle, and which jobs are shed does not depend on their sizes.

    Under least work it does: a large job keeps later ones away, and so is served more often.
    """
    model = limited(qt.Gamma(2), 3, 2.0, rule, timeout=30, room=60)
    assert qt.shed_share(model, "lcfs-np", jobs=10**6) == pytest.approx(0.5, rel=0.01)


def test_the_last_jobs_of_a_batch_get_no_free_ride():
    """Under LCFS a served job of this overloaded M/M/1 waits for a busy period that ends at all.

    Given that, it is one with the two rates exchanged, whose mean is 1/(λ - μ).
    """
    x = np.linspace(0, 100, 401)
    tail = qt.simulated_tail(limited(EXPONENTIAL, load=2.0, timeout=100), "lcfs-np", x, "waiting")
    assert np.trapezoid(np.nan_to_num(tail.p), x) == pytest.approx(1.0, rel=0.03)


def test_a_loose_limit_gives_the_tail_without_one():
    queue, x = qt.Queue(qt.Weibull(0.7), 0.7), [1, 5, 20]
    for order in ("ros", "srpt"):
        run = qt.simulated_tail(qt.Shedding(queue, timeout=1e12, room=10**12), order, x)
        assert run.p == pytest.approx(qt.exact_tail(queue, order, x).p, rel=0.06)
        assert np.isnan(run.shed) and run.shed.upper < 1e-3 and "at most" in run.note


def test_a_share_that_a_run_cannot_estimate_is_refused_with_its_bound():
    with pytest.raises(qt.NoResult, match=r"only shows that the share is at most 0\.\d+%"):
        qt.shed_share(limited(qt.Gamma(2), 4, 0.3, timeout=20), "fcfs", jobs=10**5)
    with pytest.raises(qt.NoResult, match=r"needs about .* jobs"):
        qt.shed_share(limited(qt.Gamma(2), load=1.0, timeout=1000), "fcfs", jobs=10**5)


def test_the_result_depends_on_neither_the_workers_nor_the_unit():
    def run(mean, workers):
        model = limited(qt.Lomax(2.5, mean), 3, timeout=qt.Gamma(2, mean), room=7)
        return qt.simulated_tail(model, "ros", [mean, 3 * mean], jobs=10**5, workers=workers)

    one, other = run(1.0, 1), run(4.0, 2)
    assert one.p.tolist() == other.p.tolist() and one.shed == other.shed


def test_a_room_that_is_still_clogging_gives_no_confident_dots():
    """The values are from 10⁸ jobs, and still fall. With 10⁶ the last two read twice as high."""
    model, longer = limited(qt.Lomax(1.5), load=1.2, room=20), [0.091, 0.004, 0.0009]
    run = qt.simulated_tail(model, "srpt", [1, 56, 300], "waiting")
    assert run.lower[0] < longer[0] < run.upper[0] and np.isnan(run.p[1:]).all()
