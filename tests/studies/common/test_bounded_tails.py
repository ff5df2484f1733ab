"""Simulated percentiles, held against exact ones."""

import pytest

import queuetails as qt
from queuetails.studies.common.bounded_tails import simulated_percentiles
from queuetails.studies.common.effort import Effort

CLASSES = qt.MultiClassQueue(
    [qt.JobClass(qt.Exponential(0.01), 0.3), qt.JobClass(qt.Gamma(2, 0.5), 0.3)]
)


@pytest.mark.parametrize(
    ("model", "order", "measure", "job_class"),
    [
        (qt.Queue(qt.Lomax(1.5, 1e3), 0.6), "ps", "sojourn", None),
        (qt.Queue(qt.Gamma(2), 0.6), "ros", "waiting", None),
        (qt.Queue(qt.Lomax(2.5), 0.6), "fcfs", "busy-period-jobs", None),
        (qt.Pool(qt.Exponential(), 0.7, 5), "fcfs", "sojourn", None),
        (CLASSES, "priority-np", "sojourn", 0),
    ],
)
def test_the_bounds_hold_the_exact_percentile(model, order, measure, job_class):
    request, q = model.request(order, measure, job_class), [0.9, 0.99]
    found, _ = simulated_percentiles(request, q, Effort(10**6, 0))
    exact = qt.quantile(model, order, q, measure, job_class=job_class)
    for (value, lower, upper, _), truth in zip(found, exact, strict=True):
        assert lower <= truth <= upper < 1.5 * truth
        assert value == pytest.approx(truth, rel=0.05)


def test_a_tail_that_drops_to_0_still_bounds_a_percentile():
    queue = qt.Queue(qt.Deterministic(2), 0.5, qt.Deterministic())  # No job ever waits.
    (sojourn,), _ = simulated_percentiles(queue.request("ps", "sojourn"), [0.99], Effort(10**5, 0))
    assert 1.95 < sojourn.lower <= 2 <= sojourn.upper < 2.05 and sojourn.value > 1.95
    (wait,), _ = simulated_percentiles(queue.request("ps", "waiting"), [0.99], Effort(10**5, 0))
    assert wait == (0, 0, 0, False)


def test_a_run_whose_band_would_not_hold_is_refused():
    request = qt.Queue(qt.Gamma(2), 0.5, qt.Lomax(1.5)).request("srpt", "queue-length")
    with pytest.raises(qt.NoResult, match="longest idle periods"):
        simulated_percentiles(request, [0.9], Effort(10**5, 0))
