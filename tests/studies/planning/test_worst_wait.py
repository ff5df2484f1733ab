"""The worst wait among n jobs."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.asymptotics.limits.extremes import worst_wait_limit
from queuetails.simulation.experiments.from_empty import worst_waits
from queuetails.simulation.experiments.intervals import shares_beyond
from queuetails.studies import finish
from queuetails.studies.common.layers import SIMULATION
from queuetails.studies.planning import worst_wait
from tests.studies.bands import assert_close, assert_near

CHANCES = np.array([0.8, 0.5, 0.1])


@pytest.mark.parametrize(
    "law", [qt.Burr(1.5, 2, mean=3), qt.Weibull(0.5, mean=3), qt.Lognormal(1, mean=3)], ids=repr
)
def test_the_limit_is_that_of_the_largest_job(law):
    n = 1e100
    limit = worst_wait_limit(qt.Queue(law, 0.5), n)
    x = np.array([limit.isf(chance) for chance in CHANCES])
    assert_close(limit.sf(x), CHANCES)
    assert_close(-np.expm1(-n * law.sf(x)), CHANCES, rtol=0.1)
    assert limit.name == ("Fréchet" if law.tail_index < np.inf else "Gumbel")


@pytest.mark.parametrize(
    "queue",
    [qt.Queue(qt.Pareto(1.3, mean=2), 0.3, qt.Gamma(2)), qt.Queue(qt.Weibull(0.2), 0.1)],
    ids=repr,
)
def test_the_worst_wait_of_a_long_day_is_its_largest_job(queue):
    worst = finish(worst_waits(queue, np.array([10**4]), 500, 0))[:, 0]
    x = queue.sizes.isf(1 - (1 - CHANCES) ** 1e-4)
    assert_near(shares_beyond(x, worst), CHANCES, 0.4)


def test_each_run_starts_empty():
    queue = qt.Queue(qt.Exponential(), 0.9)
    worst = finish(worst_waits(queue, np.array([1, 2, 50]), 20_000, 0))
    assert not worst[:, 0].any() and np.all(np.diff(worst) >= 0)
    x = np.array([0.0, 1.0])  # The second job waits for what is left of the first.
    assert_near(shares_beyond(x, worst[:, 1]), 0.9 / 1.9 * np.exp(-x))


def test_a_light_tail_gets_the_simulation_alone():
    curves = finish(worst_wait.worst_of_a_day(qt.Queue(qt.Gamma(2), 0.5), 100, 10**5, 0))
    assert "light-tailed" in curves.missing["The limit formula"]
    assert "In 1,000 simulated days" in curves.finding and "limit" not in curves.finding


def test_a_day_too_long_to_simulate_gets_the_limit_with_a_warning():
    curves = finish(worst_wait.worst_of_a_day(qt.Queue(qt.Pareto(2), 0.5), 10**8, 10**5, 0))
    assert curves.cautions and ("FCFS", SIMULATION) not in curves.layers
    assert "**6,000** on the median day" in curves.finding  # ½·√(10⁸/log 2)
