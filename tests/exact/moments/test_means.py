import math

import mpmath as mp
import numpy as np
import pytest

import queuetails as qt
from queuetails.model import Measure
from queuetails.simulation.plain.run import plain_run
from queuetails.studies import finish


def test_m_m_1():
    queue = qt.Queue(qt.Exponential(2), 0.75)
    for discipline in ("fcfs", "ros", "lcfs-np", "lcfs-pr", "ps", "fb"):
        assert qt.mean_delay(queue, discipline) == pytest.approx(8, rel=1e-12)
        assert qt.mean_delay(queue, discipline, "waiting") == pytest.approx(6, rel=1e-12)


@pytest.mark.parametrize("nu", [1.01, 1.1, 1.5, 3])
@pytest.mark.parametrize("rho", [0.3, 0.99])
def test_fb_and_srpt_match_quadrature_of_the_conditional_means(nu, rho):
    least = (mp.mpf(nu) - 1) / nu

    def pieces(u):
        """At the size τ whose residual tail is u/ν: dτ/du, τ, P(B > τ), E min(B, τ)²."""
        tau = least * u ** (-1 / (nu - 1))
        tail = (least / tau) ** nu
        return tau / ((nu - 1) * u), tau, tail, least**2 + 2 * (tau**2 * tail - least**2) / (2 - nu)

    def fb(u):
        step, tau, tail, square = pieces(u)
        free = 1 - rho * (1 - u / nu)
        return step * nu * tail / tau * (tau / free + rho * square / (2 * free**2))

    def srpt(u):
        step, tau, tail, square = pieces(u)
        free = 1 - rho * (1 - u)
        return step * tail * (1 / free + nu / tau * rho * square / (2 * free**2))

    queue, cuts = qt.Queue(qt.Pareto(nu), rho), [0, 0.01, 0.1, 0.9, 0.99, 1]
    assert qt.mean_delay(queue, "fb") == pytest.approx(float(mp.quad(fb, cuts)), rel=1e-9)
    assert qt.mean_delay(queue, "srpt") == pytest.approx(
        float(least + mp.quad(srpt, cuts)), rel=1e-9
    )


def test_other_arrivals_have_no_formula_unless_the_mean_is_infinite():
    queue = qt.Queue(qt.Lomax(2), 0.5, arrivals=qt.Deterministic())
    assert qt.mean_delay(queue, "ros") == math.inf
    with pytest.raises(qt.NoResult, match="Poisson"):
        qt.mean_delay(queue, "ps")


@pytest.mark.parametrize("gaps", [qt.Gamma(2), qt.Hyperexponential(4)], ids=repr)
def test_gi_m_1_has_one_mean_for_every_discipline_that_is_blind_to_sizes(gaps):
    queue, blind = qt.Queue(qt.Exponential(3), 0.6, gaps), tuple(qt.Discipline)[:6]
    for measure in (Measure.SOJOURN, Measure.WAITING):
        run = finish(plain_run(queue, blind, measure, np.ones(1), 2 * 10**6, 0))
        for discipline in blind:
            error = qt.mean_delay(queue, discipline, measure) - run.mean(discipline)
            assert abs(error) < 2 * run.mean_margin(discipline)
    with pytest.raises(qt.NoResult, match="SRPT needs Poisson"):
        qt.mean_delay(queue, "srpt")


def test_erlang_gaps_against_the_root_of_their_quadratic():
    root = (3 - math.sqrt(5)) / 2  # σ = (1/(2 - σ))², at load ½
    queue = qt.Queue(qt.Exponential(), 0.5, qt.Gamma(2))
    assert qt.mean_delay(queue, "fcfs") == pytest.approx(1 / (1 - root), rel=1e-10)


def test_a_mean_is_refused_if_the_chance_of_waiting_rounds_to_one():
    with pytest.raises(qt.NoResult):
        qt.mean_delay(qt.Queue(qt.Weibull(0.3), 0.99, qt.Pareto(1.05)), "lcfs-pr")
