"""A pool's bands hold where a plain run misses part of the tail, or its points are withheld."""

import itertools
import math

import numpy as np
import pytest

import queuetails as qt
from queuetails.simulation.pools import replications
from queuetails.simulation.pools.selection import pool_run


def plain_run_at(pool, order, x, measure="sojourn", *, jobs, seed=0):
    """The finished run, whose `least` and `most` bound the tail also where it is withheld."""
    *_, run = pool_run(pool.request(order, measure), np.array([x]), "plain", jobs, seed)
    return run


def test_the_bands_hold_where_giants_are_missed():
    """One server's plain run holds such a point in about three runs of four."""
    pool, x = qt.Pool(qt.Lomax(1.5), 0.7, 2, "random"), [1.0, 30.0]
    exact = qt.exact_tail(pool, "fcfs", x).p
    runs = [qt.simulated_tail(pool, "fcfs", x, jobs=2 * 10**5, seed=seed) for seed in range(60)]
    held = np.mean([(run.lower <= exact) & (exact <= run.upper) for run in runs], axis=0)
    assert (held >= 0.9).all() and "may be too low" in runs[0].note


@pytest.mark.parametrize(
    ("pool", "x", "true", "jobs"),
    [
        (qt.Pool(qt.Exponential(), 0.97, 24), 11.1, 9.77e-4, 10**6),
        (qt.Pool(qt.Weibull(0.45), 0.85, 6), 40.0, 7.16e-4, 10**6),
        (qt.Pool(qt.Exponential(), 0.95, 8), 13.0, None, 2 * 10**5),
    ],
    ids=str,
)
def test_a_run_that_meets_no_large_cluster_draws_no_tight_low_dot(pool, x, true, jobs):
    """The Weibull value is that of a separate simulator, to 1.5%. Without the allowance for larger
    clusters over half of its bands lie below it, since the jobs that exceed x by their own size
    hardly scatter."""
    true = true or qt.exact_tail(pool, "fcfs", x).p[0]
    runs = [plain_run_at(pool, "fcfs", x, jobs=jobs, seed=seed) for seed in range(80, 110)]
    held = np.array([run.least[0] <= true <= run.most[0] for run in runs])
    is_drawn = np.isfinite([run.tail.p[0] for run in runs])
    assert held.mean() >= 0.9  # Most of these runs withhold the point, but they still bound it.
    assert held[is_drawn].sum() >= 0.9 * is_drawn.sum()
    longer = (qt.simulated_tail(pool, "fcfs", x, jobs=10**7, seed=seed) for seed in range(5))
    useful = (run for run in longer if run.lower[0] <= true <= run.upper[0] < 20 * true)
    assert len(list(itertools.islice(useful, 3))) == 3  # Of the five, which run only as needed.


def test_points_that_a_run_would_mostly_miss_are_withheld():
    pool = qt.Pool(qt.Lomax(1.3), 0.7, 2)
    tail = qt.simulated_tail(pool, "fcfs", [1.0, 1e9], "waiting", jobs=10**6)
    assert np.isfinite(tail.p[0]) and np.isnan([tail.p[1], tail.lower[1], tail.upper[1]]).all()


def test_a_batch_that_fills_up_ends_and_widens_the_band(monkeypatch):
    pool = qt.Pool(qt.Exponential(), 0.9, 4, "random")
    monkeypatch.setattr(replications, "MOST_HELD", 70)
    tail = qt.simulated_tail(pool, "fcfs", 10.0, jobs=4 * 10**6)
    assert tail.p < 0.97 * math.exp(-1) and math.exp(-1) < tail.upper


def test_work_in_jobs_too_large_to_draw_gives_no_value():
    """Here a quarter of the work is beyond 10¹²⁰, and an estimate would be a quarter too high."""
    with pytest.raises(qt.NoResult, match="too large to draw"):
        qt.simulated_tail(qt.Queue(qt.Lomax(1.005), 0.8), "fcfs", 3.0, method="rare")
    for rule in ("random", "by-size"):
        pool = qt.Pool(qt.Lomax(1.005), 0.8, 3, rule)
        tail = qt.simulated_tail(pool, "fcfs", 3.0, method="rare", jobs=10**5)
        assert "plain" in tail.note and np.isnan(tail.p[0])
        run = plain_run_at(pool, "fcfs", 3.0, jobs=10**5)
        assert run.least[0] <= qt.exact_tail(pool, "fcfs", 3.0).p[0] <= run.most[0]


def test_interruptions_too_short_for_the_clock_are_in_the_band():
    pool = qt.Pool(qt.Gamma(0.02), 0.5, 3, "random")
    run = plain_run_at(pool, "psjf", 0.0, "waiting", jobs=10**5)
    assert np.isnan(run.tail.p[0])
    assert run.least[0] <= qt.exact_tail(pool, "psjf", 0.0, "waiting").p[0] <= run.most[0] < 1


@pytest.mark.parametrize("law", [qt.Deterministic(), qt.Empirical([1, 1, 2, 8])], ids=repr)
@pytest.mark.parametrize("rule", ["central", "two-choices"])
def test_sizes_that_a_run_meets_all_the_time_need_no_allowance(law, rule):
    tail = qt.simulated_tail(qt.Pool(law, 0.8, 4, rule), "fcfs", 0.1, "waiting")
    assert tail.upper - tail.lower < 0.03 * tail.p and "too low" not in tail.note
