"""The tail of the sojourn, given the job's size."""

import math
import re

import numpy as np
import pytest

import queuetails as qt
from queuetails.studies import finish
from queuetails.studies.job_size.tails import tails_given_size
from tests.simulation.plain.test_run import assert_within_band

LAWS = [
    qt.Lomax(1.5, mean=3),
    qt.Pareto(2.5),
    qt.Weibull(0.4),
    qt.Exponential(),
    qt.BoundedPareto(1, 50),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
@pytest.mark.parametrize("size", [0.05, 1.0, 10.0])
@pytest.mark.parametrize("discipline", ["ps", "fb", "srpt", "lcfs-pr", "ros", "fcfs"])
def test_the_tail_given_the_size_agrees_with_a_simulation(law, size, discipline):
    queue, size = qt.Queue(law, 0.8), size * law.mean
    x = size * np.array([0.5, 1, 1.4, 2.1, 2.9, 5.2, 8.3])
    exact = qt.exact_tail(queue, discipline, x, size=size)
    count = np.count_nonzero(exact.p > 1e-3)
    if discipline == "srpt" and size < law.support()[0]:
        assert count == 3  # The smallest job waits for less than its own size, so the rest is 0.
    else:
        assert count == x.size or exact.p[count] <= 1e-3
    x, p = x[:count], exact.p[:count]
    assert p[0] == 1 and np.max((exact.upper - exact.lower)[:count] / p) < 2e-4
    assert_within_band(qt.simulated_tail(queue, discipline, x, size=size, jobs=10**6), p)


@pytest.mark.parametrize("size", [0, -1, math.nan, "big"])
def test_a_bad_size_is_named(size):
    with pytest.raises(ValueError, match="size must be"):
        qt.exact_tail(qt.Queue(qt.Lomax(1.5), 0.5), "ps", 1, size=size)


def test_a_chance_on_an_atom_is_given_and_a_missing_one_is_bounded():
    def given(law, load, discipline, size):
        queue = qt.Queue(law, load)
        return finish(tails_given_size(queue, [discipline], size, 10**4, 0)).finding

    assert "than 3 (about twice their mean sojourn under PS) is 1 in 18 under PS" in given(
        qt.Weibull(0.2), 0.3, "ps", 1.0
    )
    assert re.search(r"is below 1 in 10\S+ under FCFS", given(qt.Gamma(2), 0.3, "fcfs", 1e3))
