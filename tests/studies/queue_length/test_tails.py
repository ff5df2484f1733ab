"""The queue length and the busy period by all three methods, with and without vacations."""

import numpy as np
import pytest
from scipy import stats

import queuetails as qt
from queuetails.studies import finish
from queuetails.studies.queue_length.tails import span_of, three_methods
from tests.simulation.plain.test_run import assert_within_band
from tests.studies.bands import assert_close

MEASURES = [
    "queue-length",
    "queue-length-at-arrivals",
    "busy-period",
    "busy-period-jobs",
    "residual-busy-period",
    "residual-service",
]


def ratio(queue, measure, x, discipline="fcfs"):
    request = queue, discipline, x, measure
    return qt.exact_tail(*request).p / qt.asymptotic_tail(*request).p


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "law", [qt.Weibull(0.7, mean=3), qt.Deterministic(3), qt.Pareto(4, mean=3)], ids=repr
)
def test_exact_agrees_with_simulation(law, measure):
    queue, x = (
        qt.Queue(law, 0.7),
        [0, 1, 2.5] if measure == "residual-service" else [0, 1, 3, 4.5, 12],
    )
    assert_within_band(
        qt.simulated_tail(queue, "fcfs", x, measure), qt.exact_tail(queue, "fcfs", x, measure).p
    )


@pytest.mark.parametrize("discipline", ["ros", "lcfs-np", "lcfs-pr", "ps"])
def test_the_queue_length_under_other_disciplines(discipline):
    request = qt.Queue(qt.Hyperexponential(4), 0.6), discipline, [0, 2, 9], "queue-length"
    assert_within_band(qt.simulated_tail(*request), qt.exact_tail(*request).p)


@pytest.mark.parametrize("measure", MEASURES[:2])
@pytest.mark.parametrize("gaps", [qt.Deterministic(), qt.Hyperexponential(5)], ids=repr)
def test_gi_m_1(gaps, measure):
    request = qt.Queue(qt.Exponential(2), 0.6, gaps), "fcfs", [0, 1, 6], measure
    assert_within_band(qt.simulated_tail(*request), qt.exact_tail(*request).p)


def test_closed_forms():
    k = np.arange(60.0)
    nearly_mm1 = qt.Queue(qt.Gamma(1 + 1e-9), 0.8)
    assert_close(qt.exact_tail(nearly_mm1, "fcfs", k, "queue-length").p, 0.8 ** (k + 1), rtol=1e-5)
    n = np.arange(1, 20000)
    borel = np.cumsum((stats.poisson.pmf(n - 1, 0.9 * n) / n)[::-1])[::-1]
    at = np.array([0, 1, 7, 100, 1500])
    jobs = qt.exact_tail(qt.Queue(qt.Deterministic(), 0.9), "ps", at, "busy-period-jobs")
    assert_close(jobs.p, borel[at], rtol=1e-5)
    assert qt.quantile(qt.Queue(qt.Exponential(5), 0.5), "fcfs", 0.99, "queue-length") == 6


@pytest.mark.parametrize("measure", MEASURES)
def test_exact_tails_reach_their_asymptotes(measure):
    assert_close(ratio(qt.Queue(qt.Lomax(1.6, mean=2), 0.5), measure, 1e6), 1, rtol=0.01)


def test_the_light_tailed_queue_length():
    assert_close(ratio(qt.Queue(qt.Gamma(3, mean=2), 0.8), "queue-length", 30), 1, rtol=1e-4)


@pytest.mark.parametrize(
    "measure", ["queue-length", "largest-wait", "residual-service", "busy-period-jobs"]
)
def test_asymptotes_with_renewal_arrivals(measure):
    request = qt.Queue(qt.Pareto(2.2), 0.4, qt.Gamma(4)), "fcfs", 40, measure
    assert_close(
        qt.simulated_tail(*request, jobs=10**7).p, qt.asymptotic_tail(*request).p, rtol=0.35
    )


@pytest.mark.parametrize("measure", ["waiting", "sojourn", "queue-length"])
@pytest.mark.parametrize(
    "away", [qt.Deterministic(3), qt.Gamma(0.5, mean=0.2), qt.Pareto(4, mean=9)], ids=repr
)
def test_vacations_exact_against_a_plain_run(away, measure):
    request = qt.Queue(qt.Gamma(2, mean=2), 0.6, vacations=away), "fcfs", [0.5, 3, 11], measure
    assert_within_band(qt.simulated_tail(*request), qt.exact_tail(*request).p)


@pytest.mark.parametrize(
    ("sizes", "away", "proposition"),
    [
        (qt.Lomax(1.5), qt.Exponential(4), "6.1"),
        (qt.Exponential(), qt.Lomax(1.5, mean=2), "6.2"),
        (qt.Lomax(1.5), qt.Pareto(1.5, mean=20), "6.4"),
    ],
)
def test_the_three_regimes_of_vacations(sizes, away, proposition):
    queue = qt.Queue(sizes, 0.6, vacations=away)
    for measure in ("waiting", "sojourn", "queue-length"):
        assert f"Proposition {proposition}" in qt.asymptotic_tail(queue, "fcfs", 1, measure).note
        assert_close(ratio(queue, measure, 1e7), 1, rtol=0.01)
    for measure in ("waiting", "sojourn"):
        request = queue, "fcfs", [0.5, 30, 1e5], measure
        assert_within_band(qt.simulated_tail(*request, method="rare"), qt.exact_tail(*request).p)


def test_vacations_add_their_mean_residual_and_need_fcfs():
    queue = qt.Queue(qt.Exponential(), 0.5, vacations=qt.Deterministic(4))
    assert qt.mean_delay(queue, "fcfs") == pytest.approx(2 + 2)
    for method in (qt.exact_tail, qt.asymptotic_tail, qt.simulated_tail):
        with pytest.raises(qt.NoResult, match="modelled for FCFS"):
            method(queue, "ps", 1)


def test_a_plain_run_over_time_warns_of_gaps_with_infinite_variance():
    queue = qt.Queue(qt.Exponential(), 0.5, qt.Lomax(1.2))
    curves = [("FCFS", "fcfs", "queue-length"), ("found", "fcfs", "queue-length-at-arrivals")]
    result = finish(three_methods(queue, curves, span_of(queue, "queue-length"), 10**5, 0))
    assert any("too high" in caution for caution in result.cautions)
