"""Rare-event runs under the policies, and the medians of all jobs and of the largest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetails as qt
from benchmarks.coverage import AT_THEIR_LIMITS
from queuetails.model import Measure
from queuetails.simulation.plain.run import plain_run
from queuetails.studies import finish
from queuetails.studies.policies.starvation import trade_off
from tests.simulation.rare.test_run import Pickling, jobs_spent

POLICIES = [
    *(qt.Estimated(order, 1) for order in ("sjf", "psjf", "srpt")),
    qt.Aging(0.03),
    qt.Boost(0.02),
    qt.LimitedPS(3),
    qt.RoundRobin(5),
]
each_policy = pytest.mark.parametrize("policy", POLICIES, ids=str)


def rare(queue, policy, x, measure="sojourn", jobs=2 * 10**6, **more):
    return qt.simulated_tail(queue, policy, x, measure, jobs=jobs, method="rare", **more)


def assert_near(tail, truth, slack=0.0):
    """Within twice the band, which chance all but never leaves."""
    assert np.all(tail.upper < 2 * tail.lower)
    assert np.all(truth >= 2 * tail.lower - tail.p - slack)
    assert np.all(truth <= 2 * tail.upper - tail.p + slack)


@pytest.mark.parametrize("policy", AT_THEIR_LIMITS, ids=str)
@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
def test_each_truncation_correction_gives_the_exact_tail_at_its_limit(policy, measure):
    """Truncation removes a tenth of all jobs here."""
    queue, x = qt.Queue(qt.Lomax(1.3), 0.6), [1, 10, 100]
    assert_near(
        rare(queue, policy, x, measure), qt.exact_tail(queue, AT_THEIR_LIMITS[policy], x, measure).p
    )


@pytest.fixture(scope="module")
def long_plain_run():
    queue, x = qt.Queue(qt.Lognormal(1.5, mean=4), 0.7, qt.Gamma(2)), np.array([4.0, 40, 300])
    return queue, x, finish(plain_run(queue, POLICIES, Measure.SOJOURN, x, 10**7, 1))


@each_policy
def test_rare_events_agree_with_a_long_plain_run(policy, long_plain_run):
    queue, x, run = long_plain_run
    plain = run.tail(policy)
    assert_near(rare(queue, policy, x), plain.p, plain.upper - plain.lower)


@each_policy
def test_a_low_cap_and_a_high_one_agree(policy):
    queue, x = qt.Queue(qt.Lomax(1.3), 0.5), [3, 30]
    long = rare(queue, policy, x, jobs=10**7, seed=1, workers=2)
    assert_near(rare(queue, policy, x, jobs=5 * 10**5), long.p, long.upper - long.lower)


@pytest.mark.parametrize("method", ["plain", "rare"])
def test_a_parameter_is_in_the_unit_of_the_sizes(method):
    def tail(mean, policy):
        queue = qt.Queue(qt.Lomax(2.5, mean), 0.6)
        p = qt.simulated_tail(queue, policy, 7 * mean, jobs=10**5, method=method).p
        assert 0 < p[0] < 1
        return p

    assert_allclose(tail(64, qt.RoundRobin(128)), tail(1, qt.RoundRobin(2)))
    assert_allclose(tail(64, qt.Boost(1 / 256)), tail(1, qt.Boost(1 / 4)))
    assert_allclose(tail(64, qt.Aging(0.25)), tail(1, qt.Aging(0.25)))


@pytest.mark.parametrize("method", ["plain", "rare"])
def test_huge_jobs_under_a_tiny_quantum_keep_within_the_budget(method):
    queue = qt.Queue(qt.Lomax(1.1), 0.8)
    tail = qt.simulated_tail(queue, qt.RoundRobin(1e-12), [1, 1e9], jobs=10**5, method=method)
    assert 10**5 <= jobs_spent(tail) <= 2 * 10**5


@each_policy
def test_the_result_is_the_same_wherever_it_runs(policy):
    request = qt.Queue(qt.Lomax(1.5), 0.6), policy, [1.0, 5.0]
    with Pickling(2) as pool:
        sent = rare(*request, jobs=3 * 10**5, executor=pool)
    assert sent.p[0] > sent.p[1]
    assert_array_equal(sent.p, rare(*request, jobs=3 * 10**5).p)


@pytest.mark.parametrize("law", [qt.Lomax(1.4, mean=3), qt.Exponential()], ids=repr)
def test_the_medians_are_those_of_the_exact_tails(law):
    queue = qt.Queue(law, 0.7)
    large = law.isf(0.01 * (np.arange(24) + 0.5) / 24)
    medians = finish(trade_off(queue, [], 4 * 10**6, 0)).medians
    assert set(medians) == {"fcfs", "ps", "srpt"}
    for discipline, (typical, largest) in medians.items():
        margin = (typical.upper - typical.lower) / 2
        assert margin < 0.3 * typical.value
        assert typical.lower - margin < qt.quantile(queue, discipline, 0.5) < typical.upper + margin

        margin = (largest.upper - largest.lower) / 2
        around = [largest.lower - margin, largest.upper + margin]
        assert margin < 0.2 * largest.value
        shares = np.mean(
            [qt.exact_tail(queue, discipline, around, size=s).p for s in large], axis=0
        )
        assert shares[0] > 0.5 > shares[1]


@pytest.mark.parametrize(
    ("queue", "reason"),
    [
        (qt.Queue(qt.Deterministic(), 0.5), "same size"),
        (qt.Queue(qt.Lomax(1.05), 0.9), "too short for this law's largest jobs"),
        (qt.Queue(qt.Exponential(), 0.999), "a run needs"),
    ],
)
def test_no_median_comes_from_a_run_that_cannot_give_it(queue, reason):
    result = finish(trade_off(queue, [], 10**6, 0))
    assert reason in result.reason and not result.medians


@pytest.mark.parametrize(("order", "truth"), [("srpt", 0.1055), ("psjf", 0.079)])
def test_bands_with_estimates_allow_for_oversized_jobs_that_overlap(order, truth):
    """The cap removes 40% of the jobs here, and the corrected tail reads 2% high. The truth is from
    long plain runs. A band that is right in 39 runs of 40 ends two deviations below it."""
    queue, policy = qt.Queue(qt.Weibull(0.44), 0.97), qt.Estimated(order, 1.55)
    runs = [rare(queue, policy, 10, jobs=5 * 10**5, seed=seed) for seed in range(8)]
    lower = np.array([run.lower[0] for run in runs])
    assert lower.mean() + 2 * lower.std(ddof=1) < truth < min(run.upper[0] for run in runs)
