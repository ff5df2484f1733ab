"""The work at a random time, beside the wait."""

import numpy as np

import queuetails as qt
from queuetails.studies import finish
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.spans import Span
from queuetails.studies.queue_length import workload
from tests.studies.bands import assert_close


def test_with_exponential_sizes_wait_and_work_differ_by_a_constant():
    # With Erlang gaps of two phases at load ½, θ = 1/(2 - θ)², whose root is (3 - √5)/2.
    queue, span = qt.Queue(qt.Exponential(), 0.5, qt.Gamma(2)), Span(0.0, 10.0, False)
    ratio = workload.wait_over_work(queue, span).layers["ratio", EXACT].y
    assert_close(ratio, 3 - np.sqrt(5), rtol=1e-5)
    curves = finish(workload.work_and_wait(queue, span, 10**5, 0))
    assert "is busy 50% of the time, and **38.2% of" in curves.finding
    assert (workload.AT_RANDOM, SIMULATION) in curves.layers


def test_nearly_all_arrivals_are_not_called_all():
    queue = qt.Queue(qt.Exponential(), 0.99, qt.Lomax(1.5))
    assert "**99.99" in next(workload.work_and_wait(queue, Span(1.0, 10.0, True), 1000, 0)).finding
