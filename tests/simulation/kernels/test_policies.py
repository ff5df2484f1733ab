"""The policies' kernels, through `replay`."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import queuetails as qt
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.kernels import round_robin
from queuetails.simulation.kernels.treap import empty_treap
from tests.simulation.kernels import naive_policies
from tests.simulation.kernels.test_disciplines import random_trace

ORDERS = ("sjf", "psjf", "srpt")
POLICIES = [
    *(qt.Estimated(order, 0.8) for order in ORDERS),
    qt.Aging(0.25),
    qt.Aging(2),
    qt.Boost(0.3),
    qt.LimitedPS(2),
    qt.LimitedPS(5),
    qt.RoundRobin(0.25),
    qt.RoundRobin(1),
    qt.RoundRobin(3),
]
each_policy = pytest.mark.parametrize("policy", POLICIES, ids=str)
small = st.integers(0, 5)
tied_traces = st.lists(st.tuples(st.integers(0, 4), small, small), min_size=1, max_size=25)


def columns(trace):
    gaps, sizes, estimates = map(list, zip(*trace, strict=True))
    return np.cumsum(gaps).tolist(), sizes, estimates


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (qt.Aging(0.5), [4, 6, 3]),
        (qt.Aging(2), [4, 5, 5]),
        (qt.Boost(0.1), [4, 6, 3]),
        (qt.Boost(1), [4, 5, 5]),
        (qt.LimitedPS(2), [7, 4, 5]),
        (qt.RoundRobin(1.5), [7, 5, 3.5]),
    ],
    ids=str,
)
def test_three_jobs_by_hand(policy, expected):
    assert qt.replay([0, 1, 2], [4, 2, 1], policy).sojourn.tolist() == expected


def test_a_job_that_outlasts_its_estimate_blocks_srpt_and_not_psjf():
    jobs, estimates = ([0, 3], [10, 1]), [2, 1]
    assert qt.replay(*jobs, qt.Estimated("srpt"), estimates=estimates).sojourn.tolist() == [10, 8]
    assert qt.replay(*jobs, qt.Estimated("psjf"), estimates=estimates).sojourn.tolist() == [11, 1]
    assert qt.replay(*jobs, "srpt", estimates=estimates).sojourn.tolist() == [11, 1]


@settings(max_examples=150)
@given(tied_traces)
def test_ties_and_zeros_follow_the_naive_simulator(trace):
    times, sizes, estimates = columns(trace)
    for policy in POLICIES:
        expected = naive_policies.sojourns(times, sizes, policy, estimates)
        found = qt.replay(times, sizes, policy, estimates=estimates).sojourn
        assert_allclose(found, expected, rtol=1e-12, atol=1e-12, err_msg=str(policy))


@each_policy
@pytest.mark.parametrize("seed", range(4))
def test_heavy_traces_follow_the_naive_simulator(policy, seed):
    times, sizes = random_trace(seed)
    estimates = None
    if isinstance(policy, qt.Estimated):
        errors = generator(3, 0, Stream.REPLAY).normal(size=sizes.size)
        estimates = sizes * np.exp(policy.sigma * errors)
    expected = naive_policies.sojourns(times, sizes, policy, estimates)
    result = qt.replay(times, sizes, policy, seed=3)
    assert_allclose(result.sojourn, expected, rtol=1e-9)
    assert_array_equal(result.waiting == 0, expected == sizes)


EXACT_LIMITS = [
    *((qt.Estimated(order, 0), order) for order in ORDERS),
    (qt.Aging(0), "sjf"),
    (qt.Aging(1e308), "fcfs"),
    (qt.LimitedPS(1), "fcfs"),
    (qt.LimitedPS(10**30), "ps"),
    (qt.LimitedPS(math.inf), "ps"),
    (qt.RoundRobin(1e300), "fcfs"),
]
NEAR_LIMITS = [
    (qt.Aging(1e-13), "sjf"),
    (qt.Boost(1e-300), "sjf"),
    (qt.Boost(1e300), "fcfs"),
    (qt.RoundRobin(1e-14), "ps"),
    (qt.RoundRobin(5e-324), "ps"),
]


@pytest.mark.parametrize(("policy", "limit"), EXACT_LIMITS + NEAR_LIMITS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_each_end_of_a_range_is_a_known_discipline(policy, limit, seed):
    jobs = random_trace(seed, 3000)
    found, expected = (qt.replay(*jobs, each).sojourn for each in (policy, limit))
    assert_allclose(found, expected, rtol=1e-7)


@given(tied_traces)
def test_the_limits_hold_through_ties_and_zeros(trace):
    tied, sizes, _ = columns(trace)
    apart = np.add(tied, np.arange(len(tied)) / 1024)
    for policy, limit in EXACT_LIMITS:
        # Jobs that come together have waited equally long, so aging cannot put them in order.
        times = apart if policy == qt.Aging(1e308) else tied
        found, expected = (qt.replay(times, sizes, each).sojourn for each in (policy, limit))
        assert_allclose(found, expected, rtol=1e-12, atol=1e-12, err_msg=str(policy))


@each_policy
@pytest.mark.parametrize("seed", range(3))
def test_work_is_conserved(policy, seed):
    times, sizes = random_trace(seed, 5000)
    latest = np.maximum.accumulate(times + qt.replay(times, sizes, policy).sojourn)
    done = times + qt.replay(times, sizes, "fcfs").sojourn
    ends = np.append(done[:-1] < times[1:], True)
    assert_array_equal(np.append(latest[:-1] < times[1:], True), ends)
    assert_allclose(latest[ends], done[ends], rtol=1e-12)


@pytest.mark.parametrize("policy", [*POLICIES[:7], qt.RoundRobin(1e-9)], ids=str)
def test_a_giant_with_a_long_line_behind_it(policy):
    """A kernel that is linear in the backlog or in the slices would need hours here."""
    sizes = np.append(1e7, qt.Pareto(2.5).rvs(5 * 10**5, 0))
    times = np.linspace(0, 1000, sizes.size)
    sojourn = qt.replay(times, sizes, policy).sojourn
    assert (times + sojourn).max() == pytest.approx(sizes.sum(), rel=1e-9)


@pytest.mark.parametrize("quantum", [0.003, 0.25, 7])
def test_round_robin_has_two_kernels_that_agree(quantum):
    times, sizes = random_trace(0, 3000)
    gaps, (stepped, by_treap) = np.diff(2 * times, append=np.inf), np.empty((2, sizes.size))
    line = np.empty(round_robin._PLACES, round_robin._TURN)
    done = round_robin._slice_by_slice(gaps, sizes, stepped, float(quantum), line)
    round_robin._by_last_rounds(gaps, sizes, by_treap, float(quantum), empty_treap(sizes.size))
    assert done == sizes.size
    assert_allclose(stepped + sizes, by_treap + sizes, rtol=1e-9)
    assert_array_equal(stepped == 0, by_treap == 0)


@pytest.mark.parametrize(("crowd", "quantum"), [(20_000, 1.0), (2_000, 1e-3)])
def test_round_robin_hands_a_crowded_busy_period_to_the_treap(crowd, quantum):
    """The first crowd overfills the line, and the second takes too many steps."""
    sizes = qt.Pareto(2.5).rvs(500 + crowd, 0)
    gaps = np.concatenate([np.full(499, 1.5), [1e6], np.zeros(crowd - 1), [np.inf]])
    found, by_treap = np.full((2, sizes.size), np.nan)
    round_robin.round_robin(gaps, sizes, sizes, found, quantum)
    round_robin._by_last_rounds(gaps, sizes, by_treap, quantum, empty_treap(sizes.size))
    assert_allclose(found + sizes, by_treap + sizes, rtol=1e-9, equal_nan=False)
    assert_array_equal(found[500:], by_treap[500:])


def test_rounding_costs_no_job_a_further_round():
    in_tenths = qt.replay([0, 0], [11, 50], qt.RoundRobin(1)).sojourn
    assert_allclose(qt.replay([0, 0], [1.1, 5], qt.RoundRobin(0.1)).sojourn, in_tenths / 10)


@pytest.mark.parametrize("policy", [*POLICIES, qt.Boost()], ids=str)
def test_no_jobs_one_job_and_jobs_in_any_order(policy):
    assert qt.replay([], [], policy).sojourn.size == 0
    assert qt.replay([3], [2], policy).waiting.tolist() == [0]
    times, sizes = random_trace(0)
    times, estimates = 2 * times, sizes[::-1]
    shuffle = np.random.default_rng(1).permutation(times.size)
    shuffled = qt.replay(times[shuffle], sizes[shuffle], policy, estimates=estimates[shuffle])
    in_order = qt.replay(times, sizes, policy, estimates=estimates)
    assert_array_equal(shuffled.sojourn, in_order.sojourn[shuffle])


def test_a_records_best_boost_is_that_of_its_laws():
    from queuetails.simulation.policy_keys import best_boost_for_a_record, for_queue

    rng = np.random.default_rng(0)
    times, sizes = np.cumsum(rng.exponential(5.0, 10**5)), rng.exponential(4.0, 10**5)
    assert best_boost_for_a_record(times, sizes).gamma == pytest.approx(1 / 4 - 1 / 5, rel=0.1)
    best = for_queue(qt.Boost(), qt.Queue(qt.Exponential(4.0), 0.8))
    assert best.gamma == pytest.approx(1 / 4 - 1 / 5, rel=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: qt.Estimated("ps", 1), "order must be one of 'sjf', 'psjf', 'srpt'; got 'ps'"),
        (lambda: qt.Estimated(["sjf"], 1), "order must be one of"),
        (lambda: qt.Estimated("sjf", -1), "sigma must be at least 0 and at most 50; got -1"),
        (lambda: qt.Aging(math.nan), "rate must be finite and at least 0; got nan"),
        (lambda: qt.Aging("fast"), "rate must be a number, finite and at least 0"),
        (lambda: qt.Boost(0), "gamma must be finite and above 0; got 0"),
        (lambda: qt.LimitedPS(0), "limit must be a whole number, at least 1; got 0"),
        (lambda: qt.LimitedPS(2.5), "limit must be a whole number, at least 1; got 2.5"),
        (lambda: qt.LimitedPS(True), "limit must be a whole number"),
        (lambda: qt.RoundRobin(0), "quantum must be finite and above 0; got 0"),
        (lambda: qt.replay([0], [1], qt.Estimated("sjf")), "sigma must be given, at least 0"),
        (lambda: qt.replay([0, 1], [2, 2], qt.Boost()), "gamma must be given, .* overload"),
        (lambda: qt.replay([0], [1], qt.Aging(1), estimates=[1, 2]), "estimates must be as many"),
        (lambda: qt.replay([0], [1], qt.Aging(1), estimates=[-1]), "estimates must be finite and"),
        (lambda: qt.replay([0], [1], qt.LimitedPS(2), servers=2), "The central line has no LPS"),
        (
            lambda: qt.simulated_tail(qt.Queue(qt.Lomax(2), 0.5), qt.Boost(), 1),
            "gamma must be given, .* light-tailed",
        ),
        (
            lambda: qt.mean_delay(qt.Queue(qt.Lomax(2), 0.5), qt.Estimated("sjf")),
            "sigma must be given",
        ),
    ],
)
def test_a_bad_parameter_is_named_with_its_range(make, message):
    with pytest.raises(ValueError, match=f"^{message}"):
        make()
