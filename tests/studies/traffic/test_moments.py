"""Higher moments of the FCFS wait and of the PS sojourn."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import special

import queuetails as qt
from queuetails.asymptotics.limits.moments import sharing_moment_limit, wait_moment_limit
from queuetails.exact.moments.delay_moments import sharing_moments, sharing_moments_at, wait_moments
from queuetails.simulation.experiments import averages as simulated
from queuetails.simulation.experiments.given_size import ps_moments
from queuetails.studies import finish
from queuetails.studies.traffic.moments import Delay, moments_by_load
from tests.studies.bands import assert_close, assert_dots_on_the_line, assert_near

ORDERS = np.arange(1, 5)


@pytest.mark.parametrize(
    "law", [qt.Lomax(4.2, mean=3), qt.Lomax(2.05), qt.Lognormal(1.5), qt.Deterministic()], ids=repr
)
def test_the_integral_over_the_tail_gives_the_recursions_moments(law):
    all_but_poisson = qt.Queue(law, 0.7, qt.Gamma(1 + 1e-9))
    assert not all_but_poisson.is_poisson
    expected = wait_moments(qt.Queue(law, 0.7), 4)
    assert_close(wait_moments(all_but_poisson, 4), expected, rtol=1e-3)
    assert np.isfinite(expected).tolist() == (law.tail_index > ORDERS + 1).tolist()


def test_the_moments_of_an_exponential_wait():
    chance = (3 - math.sqrt(5)) / 2  # Of waiting, with Erlang gaps of two phases at load ½.
    expected = chance * special.factorial(ORDERS) * (2 / (1 - chance)) ** ORDERS
    assert_close(wait_moments(qt.Queue(qt.Exponential(2), 0.5, qt.Gamma(2)), 4), expected, 1e-4)


@pytest.mark.parametrize("gaps", [qt.Gamma(2), qt.Hyperexponential(3)], ids=repr)
def test_the_idle_periods_give_the_moments_of_the_wait(gaps):
    queue = qt.Queue(qt.Lomax(4.5, mean=2), 0.7, gaps)
    assert_near(simulated.wait_moments(queue, 3, 10**6, 0), wait_moments(queue, 3))


@pytest.mark.parametrize("rho", [0.05, 0.5, 0.99])
def test_the_variance_under_sharing_with_exponential_sizes(rho):
    mean, second = sharing_moments(qt.Queue(qt.Exponential(), rho), 2)
    assert second - mean**2 == pytest.approx((2 + rho) / (2 - rho) / (1 - rho) ** 2, rel=1e-4)


@pytest.mark.parametrize("law", [qt.Gamma(2, mean=3), qt.Deterministic()], ids=repr)
def test_the_moments_under_sharing_against_a_run(law):
    queue = qt.Queue(law, 0.4)
    assert_near(simulated.sharing_moments(queue, 3, 10**6, 0), sharing_moments(queue, 3))


@pytest.mark.parametrize("law", [qt.Lomax(1.2, mean=2), qt.Deterministic(2)], ids=repr)
@pytest.mark.parametrize("size", [0.5, 7.0])
def test_the_moments_for_one_size_against_independent_stays(law, size):
    queue = qt.Queue(law, 0.6)
    assert_near(ps_moments(queue, size, 4, 10**6, 0), sharing_moments_at(queue, 4, size), 0.15)


def test_each_moment_closes_in_on_its_limit():
    poisson = qt.Queue(qt.Weibull(0.8, mean=2), 0.9999)
    erlang = qt.Queue(poisson.sizes, 0.9999, qt.Gamma(3))

    def assert_at_the_limit(moments, limit):
        assert_close(1e-4**ORDERS * moments, [limit(k) for k in ORDERS], rtol=0.003)

    assert_at_the_limit(wait_moments(poisson, 4), partial(wait_moment_limit, poisson))
    assert_at_the_limit(wait_moments(erlang, 4), partial(wait_moment_limit, erlang))
    assert_at_the_limit(sharing_moments(poisson, 4), partial(sharing_moment_limit, poisson))
    for_one_size = partial(sharing_moment_limit, poisson, size=5.0)
    assert_at_the_limit(sharing_moments_at(poisson, 4, 5.0), for_one_size)


def test_outside_the_conditions_there_is_a_reason():
    queue = qt.Queue(qt.Exponential(), 0.5, qt.Lomax(2.5))
    with pytest.raises(qt.NoResult, match="the gaps lack it"):
        wait_moment_limit(queue, 2)
    with pytest.raises(qt.NoResult, match="Poisson"):
        sharing_moments(queue, 2)


def test_one_job_has_every_moment_where_all_jobs_have_only_the_mean():
    queue = qt.Queue(qt.Lomax(1.5), 0.8)
    one, every, wait = (finish(moments_by_load(queue, delay, 200_000, 0)) for delay in Delay)
    assert_dots_on_the_line(one, "order 2", 7)
    assert "(order 4)" in one.finding and list(one.missing) == ["order 4 simulation"]
    assert "the mean 5. The moments from order 2 on are **infinite" in every.finding
    assert wait.is_blank and "infinite variance" in wait.missing["The moments"]
