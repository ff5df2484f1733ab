"""Policies on several servers: against a naive simulator, one server alone, and exact results."""

import itertools
import math

import numpy as np
import pytest

import queuetails as qt
from queuetails.model.pools import Dispatch
from queuetails.simulation.pools import state
from queuetails.simulation.pools.state import Setup, empty_pool
from tests.simulation.pools import naive
from tests.simulation.pools.test_kernels import WITH_OWN_LINES, Recorder, allowed, run, trace

WHOLE_JOBS = [qt.Estimated("sjf"), qt.Aging(0.5), qt.Aging(2), qt.Boost(0.3)]
INTERRUPTING = [
    *map(qt.Estimated, ("psjf", "srpt")),
    *map(qt.LimitedPS, (2, 3)),
    *map(qt.RoundRobin, (0.25, 1, 2)),
]
POLICIES = [*WHOLE_JOBS, *INTERRUPTING]


def guesses(seed, sizes):
    """Estimates, which are whole numbers where the sizes are."""
    told = sizes * np.random.default_rng(seed).lognormal(0, 0.8, sizes.size)
    return told if seed % 2 else told.round()


@pytest.mark.parametrize("policy", POLICIES, ids=str)
@pytest.mark.parametrize("rule", [rule for rule in WITH_OWN_LINES if rule is not Dispatch.BY_SIZE])
def test_a_dispatcher_against_the_naive_simulator(rule, policy):
    for seed, servers in itertools.product(range(6), (2, 5)):
        (times, sizes), rng = trace(seed, servers), Recorder(seed)
        told = guesses(seed, sizes)
        sojourns, sent = run(empty_pool(Setup(servers, rule, policy, rng)), times, sizes, told=told)
        expected = naive.dispatched_sojourns(times, sizes, policy, sent, told=told)
        assert sojourns == pytest.approx(expected, abs=1e-9)
        if policy == qt.LimitedPS(3) and seed % 2 == 0:  # Thirds are rounded, which breaks ties.
            continue
        for job, server in enumerate(sent):
            assert server in allowed(rule, servers, job, times, sizes, expected, sent, rng)


@pytest.mark.parametrize("policy", POLICIES, ids=str)
@pytest.mark.parametrize("seed", [0, 1])
def test_dispatch_by_size_against_the_naive_simulator(policy, seed):
    times, sizes = trace(seed, 3, jobs=60)
    if seed == 0:  # Ties on the border of two ranges would be shared out at random.
        sizes = np.random.default_rng(0).permutation([1.0] * 36 + [2.0] * 18 + [6.0] * 6)
    middles = [sizes[sizes < size].sum() + size / 2 for size in sizes]
    sent, told = [int(3 * middle / sizes.sum()) for middle in middles], guesses(seed, sizes)
    found = qt.replay(times, sizes, policy, servers=3, dispatch="by-size", estimates=told)
    expected = naive.dispatched_sojourns(times, sizes, policy, sent, told=told)
    assert found.sojourn == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("policy", WHOLE_JOBS, ids=str)
def test_the_central_line_against_the_naive_simulator(policy):
    for seed, servers in itertools.product(range(8), (2, 3, 5)):
        times, sizes = trace(seed, servers)
        told = guesses(seed, sizes)
        found = qt.replay(times, sizes, policy, servers=servers, estimates=told)
        expected = naive.central_sojourns(times, sizes, policy, servers, told=told)
        assert found.sojourn == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("policy", INTERRUPTING, ids=str)
def test_the_central_line_says_why_it_takes_no_policy_that_interrupts(policy):
    with pytest.raises(ValueError, match=r"It interrupts jobs.*Every other dispatch rule"):
        qt.replay([0], [1], policy, servers=2, estimates=[1])


@pytest.mark.parametrize(
    "policy", [*POLICIES, qt.Aging(0.1), *map(qt.RoundRobin, (0.1, 1e-7, 1e-300, 1e300))], ids=str
)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_long_record_in_turns_is_that_of_each_server_alone(policy, seed):
    """With the even seed the servers are overloaded, and the record has ties in tenths."""
    times, sizes = (each / 10 for each in trace(seed, 3, jobs=state.CHUNK + 5))
    sizes = sizes * (1 if seed else 2)
    told = guesses(seed, 10 * sizes) / 10
    pooled = qt.replay(times, sizes, policy, servers=3, dispatch="round-robin", estimates=told)
    for turn in range(3):
        own = slice(turn, None, 3)
        alone = qt.replay(times[own], sizes[own], policy, estimates=told[own]).waiting
        assert (np.abs(pooled.waiting[own] - alone) <= 1e-6 * np.maximum(alone, 1)).all()
        if seed:
            assert np.array_equal(pooled.waiting[own] == 0, alone == 0)


@pytest.mark.parametrize(
    ("policy", "same"),
    [
        (qt.LimitedPS(1), "fcfs"),
        (qt.LimitedPS(math.inf), "ps"),
        (qt.LimitedPS(10**30), "ps"),
        (qt.Aging(0), "sjf"),
        (qt.Aging(1e300), "fcfs"),
        (qt.RoundRobin(1e9), "fcfs"),
        (qt.Estimated("srpt", 0), "srpt"),
    ],
)
def test_a_policy_at_the_end_of_its_range(policy, same):
    jobs = trace(1, 4, jobs=2000)
    for rule in filter(lambda rule: rule.offers(policy), Dispatch):
        found, expected = (qt.replay(*jobs, d, servers=4, dispatch=rule) for d in (policy, same))
        assert found.sojourn == pytest.approx(expected.sojourn, abs=1e-9)


@pytest.mark.parametrize(
    "policy",
    [
        qt.Estimated("srpt", 1),
        qt.Aging(0.1),
        qt.Boost(),
        qt.Boost(0.02),
        qt.LimitedPS(3),
        qt.RoundRobin(20),
    ],
    ids=str,
)
def test_random_dispatch_gives_the_tail_of_one_server(policy):
    """The mean size is not 1, so a parameter in the wrong unit would show."""
    pool, x = qt.Pool(qt.Gamma(0.5, mean=10), 0.7, 4, "random"), [20, 100, 250]
    pooled, alone = (
        qt.simulated_tail(model, policy, x, jobs=5 * 10**6) for model in (pool, pool.alone)
    )
    assert pooled.p == pytest.approx(alone.p, rel=0.1)
    assert ((pooled.lower <= alone.upper) & (alone.lower <= pooled.upper)).all()


def test_eight_replicas_with_eight_slots():
    """Exponential sizes leave as many jobs under any blind order, so the mean is that of FCFS."""
    rng = np.random.default_rng(0)
    jobs = np.cumsum(rng.exponential(1 / 7.2, 10**6)), rng.exponential(1, 10**6)
    fcfs, *others = (
        qt.replay(*jobs, order, servers=8, dispatch="shortest-queue").sojourn.mean()
        for order in ("fcfs", qt.LimitedPS(8), qt.LimitedPS(2), qt.RoundRobin(0.3))
    )
    assert others == pytest.approx([fcfs] * 3, rel=0.02)


def test_the_servers_that_a_policy_needs_are_those_of_its_limit():
    goal = {"target": 10.0, "dispatch": "random", "jobs": 10**6}
    exact = qt.servers_needed(qt.Gamma(2), 4.0, "ps", **goal)
    found = qt.servers_needed(qt.Gamma(2), 4.0, qt.RoundRobin(1e-3), **goal)
    assert found.lower <= exact <= found.upper <= exact + 1


def test_a_missing_parameter_is_named():
    pool = qt.Pool(qt.Lomax(1.5), 0.5, 4, "two-choices")
    for policy, name in ((qt.Estimated("sjf"), "sigma"), (qt.Boost(), "gamma")):
        with pytest.raises(ValueError, match=f"{name} must be given"):
            qt.simulated_tail(pool, policy, 1.0)
        with pytest.raises(ValueError, match=f"{name} must be given"):
            qt.replay([0, 1], [9, 9], policy, servers=2)
