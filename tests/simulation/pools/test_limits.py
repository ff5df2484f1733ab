"""Time-outs and rooms on given jobs: by hand, and against the naive simulator."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest

import queuetails as qt
from queuetails.model.disciplines import as_discipline
from queuetails.model.pools import CENTRAL_ORDERS, Dispatch
from queuetails.model.shedding import Limits
from queuetails.simulation.pools import state
from queuetails.simulation.pools.state import Setup, empty_pool
from tests.simulation.pools import naive
from tests.simulation.pools.test_kernels import WITH_OWN_LINES, Recorder, run, trace

NAN = math.nan
WITH_A_WAIT = [
    *map(qt.Discipline, ("fcfs", "ros", "lcfs-np", "sjf", "srpt", "psjf")),
    qt.LimitedPS(2),
    qt.Aging(0.5),
]
EVERY_ORDER = [*qt.Discipline.every(), qt.LimitedPS(2), qt.RoundRobin(0.5), qt.Aging(0.5)]


@dataclass(frozen=True)
class WholePatience(qt.Exponential):
    """Whole numbers, so that deadlines tie with everything else. It remembers what it drew."""

    def rvs(self, size, random_state=None):
        return np.floor(self.mean * random_state.standard_exponential(size))


def limited(seed, servers, rule, order, timeout, room):
    """Run a generated record. Return it, the results, and what the twin has to be told."""
    (times, sizes), rng, for_patience = trace(seed, servers + 1), Recorder(seed), Recorder(seed + 1)
    limits = Limits(timeout, room)
    pool = empty_pool(Setup(servers, rule, order, rng, limits=limits, for_patience=for_patience))
    if rule is Dispatch.BY_SIZE:
        pool.setup = pool.setup._replace(sent=np.minimum(sizes // 2, servers - 1).astype(int))
    sojourns, sent = run(pool, times, sizes)
    patience = None if timeout is None else np.full(times.size, getattr(timeout, "mean", timeout))
    if isinstance(timeout, qt.Law):
        patience = np.floor(patience * for_patience.tickets) if for_patience.drawn else patience
    return times, sizes, sojourns, np.array(sent), rng.tickets, patience


LIMITS = [
    (0.0, None),
    (2.0, None),
    (WholePatience(3.0), None),
    (None, 1),
    (None, 4),
    (3.0, 4),
    (WholePatience(3.0), 5),
]


@pytest.fixture(autouse=True)
def sweeping_at_every_chance(monkeypatch):
    monkeypatch.setattr(state, "_FEW_JOBS", -(10**9))


@pytest.mark.parametrize(
    ("discipline", "limits", "sojourns"),
    [
        ("fcfs", {"timeout": 3}, [4, 5, NAN, 4]),
        ("fcfs", {"timeout": 2}, [4, NAN, 5, NAN]),
        ("fcfs", {"timeout": 0}, [4, NAN, NAN, NAN]),
        ("fcfs", {"room": 2}, [4, 5, NAN, NAN]),
        ("fcfs", {"timeout": 1, "room": 2}, [4, NAN, NAN, 2]),
        ("lcfs-np", {"timeout": 3}, [4, NAN, 6, 2]),
        ("srpt", {"timeout": 1}, [7, 2, NAN, 1]),
        ("ps", {"room": 2}, [6, 4, NAN, NAN]),
        ("ps", {"timeout": 1, "room": 2}, [6, 4, NAN, NAN]),
    ],
)
def test_a_schedule_worked_by_hand(discipline, limits, sojourns):
    times, sizes = [0, 1, 2, 3], [4, 2, 3, 1]
    delays = qt.replay(times, sizes, discipline, **limits)
    np.testing.assert_array_equal(delays.sojourn, sojourns)
    np.testing.assert_array_equal(delays.waiting, np.subtract(sojourns, sizes))
    assert delays.shed.tolist() == np.isnan(sojourns).tolist()
    assert delays.shed_share == np.isnan(sojourns).mean()


@pytest.mark.parametrize("order", [*CENTRAL_ORDERS, qt.Aging(0.5)], ids=str)
def test_the_central_line_against_the_naive_simulator(order):
    for seed, servers, (timeout, room) in itertools.product(range(4), (1, 2, 3), LIMITS):
        if not Limits(timeout, room).offers(order):
            continue
        asked = seed, servers, Dispatch.CENTRAL, order, timeout, room
        times, sizes, sojourns, _, tickets, patience = limited(*asked)
        expected = naive.central_sojourns(
            times, sizes, order, servers, tickets, patience=patience, room=room or math.inf
        )
        np.testing.assert_allclose(sojourns, expected, atol=1e-9, err_msg=str(asked))


@pytest.mark.parametrize("rule", WITH_OWN_LINES)
@pytest.mark.parametrize("order", WITH_A_WAIT, ids=str)
def test_each_server_against_the_naive_simulator(rule, order):
    if rule is Dispatch.LEAST_WORK and order == "fcfs":
        order = qt.LimitedPS(3)  # One line has no `sent`, and its own test below.
    for seed, (timeout, room) in itertools.product(range(2), LIMITS):
        asked = seed, 3, rule, order, timeout, room
        times, sizes, sojourns, sent, tickets, patience = limited(*asked)
        leaves = times + np.where(np.isnan(sojourns), 0 if patience is None else patience, sojourns)
        for own in (np.flatnonzero(sent == server) for server in set(sent)):
            expected = naive.central_sojourns(
                *(times[own], sizes[own], order, 1, tickets[own] if tickets.size else ()),
                patience=None if patience is None else patience[own],
                room=room or math.inf,
            )
            np.testing.assert_allclose(sojourns[own], expected, atol=1e-9, err_msg=str(asked))
        if room and timeout is not None:
            continue  # A result does not tell which of the two limits shed a job, or when.
        for job, now in enumerate(times):
            present = [(sent[:job] == each) & (leaves[:job] > now + 1e-9) for each in range(3)]
            if rule is Dispatch.SHORTEST_QUEUE:
                assert present[sent[job]].sum() == min(each.sum() for each in present)
            if rule is Dispatch.TWO_CHOICES:
                assert present[sent[job]].sum() <= sorted(each.sum() for each in present)[1]
            if rule is Dispatch.LEAST_WORK:
                served = np.where(np.isnan(sojourns), 0, sizes)
                work = [
                    naive.work_found(times, served, sent, job, each)
                    + (sizes - served)[:job][present[each]].sum()
                    for each in range(3)
                ]
                assert work[sent[job]] == pytest.approx(min(work), abs=1e-9)


@pytest.mark.parametrize(("timeout", "room"), [(2.0, None), (None, 2), (2.0, 2), (5.0, 3)])
def test_least_work_under_fcfs_counts_only_the_work_that_will_be_served(timeout, room):
    for seed in range(10):
        times, sizes = trace(seed, 4)
        free_at, leaving, expected = [0.0] * 3, [[], [], []], []
        for now, size in zip(times, sizes, strict=True):
            start, server = min((max(time, now), place) for place, time in enumerate(free_at))
            expected.append(NAN)
            if sum(time > now for time in leaving[server]) >= (room or math.inf):
                continue
            if timeout is None or start <= now + timeout:
                free_at[server], expected[-1] = start + size, start - now
            leaving[server].append(now + timeout if math.isnan(expected[-1]) else start + size)
        limits = {"timeout": timeout, "room": room}
        found = qt.replay(times, sizes, "fcfs", servers=3, dispatch="least-work", **limits)
        np.testing.assert_allclose(found.waiting, expected, atol=1e-9)


@pytest.mark.parametrize("order", ["lcfs-pr", "ps", "fb", qt.RoundRobin(0.5)], ids=str)
def test_a_room_admits_a_job_just_if_it_finds_a_place(order):
    for seed, room in itertools.product(range(4), (1, 2, 4)):
        times, sizes = trace(seed, 2, jobs=25)
        admitted = []

        def sojourns(jobs, times=times, sizes=sizes):
            sent = [0] * len(jobs)
            return naive.dispatched_sojourns(times[jobs], sizes[jobs], as_discipline(order), sent)

        for job, now in enumerate(times):
            if np.count_nonzero(times[admitted] + sojourns(admitted) > now + 1e-9) < room:
                admitted.append(job)
        expected = np.full(times.size, NAN)
        expected[admitted] = sojourns(admitted)
        found = qt.replay(times, sizes, order, room=room).sojourn
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("rule", Dispatch)
def test_a_limit_that_is_never_reached_changes_nothing(rule):
    rng = np.random.default_rng(3)
    times, sizes = np.cumsum(rng.exponential(0.4, 3000)), qt.Lomax(2.5).rvs(3000, rng)
    for order in filter(rule.offers, EVERY_ORDER):
        pool = {"servers": 3, "dispatch": rule}
        limits = {"room": 2000} | ({"timeout": 2000.0} if Limits(1.0).offers(order) else {})
        found = qt.replay(times, sizes, order, **pool, **limits).sojourn
        np.testing.assert_array_equal(found, qt.replay(times, sizes, order, **pool).sojourn)


def test_on_one_server_no_limit_is_the_replay_itself():
    times, sizes = trace(1, 2, jobs=500)
    for limits in ({"timeout": math.inf}, {"timeout": 1e300}, {"room": 10**9}, {"room": math.inf}):
        found = qt.replay(times, sizes, "ros", **limits)
        np.testing.assert_array_equal(found.sojourn, qt.replay(times, sizes, "ros").sojourn)
        assert found.shed_share == 0


@pytest.mark.parametrize("order", ["fcfs", "lcfs-np", "srpt"])
def test_a_tie_at_the_deadline_does_not_depend_on_the_unit(order):
    times, sizes = trace(2, 3, jobs=400)
    whole = qt.replay(times, sizes, order, servers=2, timeout=3, room=6)
    assert (whole.waiting == 3).any() and whole.shed.any()
    tenths = qt.replay(1.7e9 + 0.1 * times, 0.1 * sizes, order, servers=2, timeout=0.3, room=6)
    np.testing.assert_allclose(tenths.sojourn, 0.1 * whole.sojourn, rtol=1e-12)


@pytest.mark.parametrize("room", [None, 10**9])
@pytest.mark.parametrize("timeout", [20.0, qt.Exponential(20.0)], ids=["fixed", "varying"])
@pytest.mark.parametrize("order", ["fcfs", "lcfs-np", "sjf"])
def test_overload_keeps_the_memory_small(order, timeout, room, monkeypatch):
    monkeypatch.undo()
    rng, limits = np.random.default_rng(0), Limits(timeout, room)
    setup = Setup(2, Dispatch.CENTRAL, qt.Discipline(order), rng, limits=limits, for_patience=rng)
    pool, served = empty_pool(setup), 0
    for chunk in range(200):
        times = 100.0 * (chunk + np.sort(rng.random(1000)))
        served += pool.serve(times, np.ones(1000), False).numbers.size
    assert served == pytest.approx(2 * 100 * 200, rel=0.01)
    assert pool.held < 2000
    assert getattr(pool, "_leaving", pool._jobs.deadlines).times.size < 5000


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"timeout": -1}, "timeout must be finite and at least 0"),
        ({"timeout": NAN}, "timeout must be"),
        ({"timeout": "5"}, "timeout must be a number"),
        ({"timeout": True}, "timeout must be a number"),
        ({"room": 0}, "room must be a whole number"),
        ({"room": 2.5}, "room must be a whole number"),
        ({"room": qt.Exponential()}, "room must be a whole number"),
    ],
)
def test_a_bad_limit_is_named(limits, message):
    with pytest.raises(ValueError, match=message):
        qt.replay([0, 1], [1, 1], "fcfs", **limits)
    with pytest.raises(ValueError, match=message):
        qt.Shedding(qt.Queue(qt.Exponential(), 0.5), **limits)


@pytest.mark.parametrize("order", ["ps", "fb", "lcfs-pr", qt.RoundRobin(1.0)], ids=str)
def test_an_order_without_a_wait_refuses_a_time_out(order):
    with pytest.raises(ValueError, match=r"time-out.*Give a room instead"):
        qt.replay([0, 1], [1, 1], order, timeout=5)
    with pytest.raises(qt.NoResult, match=r"time-out.*Give a room instead"):
        qt.simulated_tail(qt.Shedding(qt.Queue(qt.Exponential(), 0.5), timeout=5), order, 1)
