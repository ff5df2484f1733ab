"""A cap on job size, and the continuity of the wait."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.studies import finish
from queuetails.studies.planning import size_cap
from tests.studies.bands import assert_close

QUEUE = qt.Queue(qt.Pareto(1.5), 0.8)


@pytest.mark.parametrize("held", size_cap.Held)
def test_a_cap_keeps_the_proportions_below_it(held):
    capped, x = size_cap.capped(QUEUE, 50.0, held), np.array([0.4, 3, 49])
    assert_close(capped.sizes.cdf(x), QUEUE.sizes.cdf(x) / QUEUE.sizes.cdf(50))
    assert capped.sizes.support() == pytest.approx((1 / 3, 50))
    assert (capped.load == pytest.approx(0.8)) == (held is size_cap.Held.LOAD)
    assert (capped.arrival_rate == pytest.approx(0.8)) == (held is size_cap.Held.ARRIVAL_RATE)


@pytest.mark.parametrize("gaps", [qt.Exponential(), qt.Gamma(2)], ids=repr)
def test_the_tails_close_in_on_the_uncapped_one(gaps):
    queue, x = qt.Queue(QUEUE.sizes, 0.8, gaps), [1.0, 30.0]
    uncapped = qt.exact_tail(queue, "fcfs", x, "waiting").p
    shortfalls = [
        1 - qt.exact_tail(size_cap.capped(queue, cap, "load"), "fcfs", x, "waiting").p / uncapped
        for cap in (1e4, 1e6, 1e8)
    ]
    # The work that a cap takes away goes like cap^(1 - ν).
    assert_close(np.divide(shortfalls[1:], shortfalls[:-1]), 0.1, rtol=0.1)


def test_the_finding_against_a_run_of_the_jobs_that_remain():
    study = size_cap.tails_under_caps(QUEUE, "fcfs", "sojourn", 10.0, "arrival rate", 0.9)
    finding = finish(study).finding
    rng = np.random.default_rng(0)
    sizes = QUEUE.sizes.rvs(10**6, rng)
    sizes = sizes[sizes < 10]
    times = np.cumsum(rng.exponential(1 / 0.8, sizes.size))
    work = np.cumsum(sizes)
    departures = work + np.maximum.accumulate(times - (work - sizes))
    stated = float(finding.rpartition(" to ")[2].strip("*."))
    assert stated == pytest.approx(np.quantile(departures - times, 0.9), rel=0.03)
    assert "rules out 1 job in 160, and 18% of the work" in finding


def test_a_cap_that_leaves_no_job_is_refused():
    with pytest.raises(ValueError, match="cap"):
        size_cap.capped(QUEUE, 0.2, "load")
