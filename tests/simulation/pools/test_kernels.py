"""The pool's kernels on given jobs: by hand, against a naive simulator, and against each other."""

import itertools

import numpy as np
import pytest

import queuetails as qt
from queuetails.model.pools import CENTRAL_ORDERS, Dispatch
from queuetails.simulation.pools import state
from queuetails.simulation.pools.state import Dispatcher, Setup, empty_pool
from tests.simulation.pools import naive

ORDERS = qt.Discipline.every()
WITH_OWN_LINES = [rule for rule in Dispatch if rule is not Dispatch.CENTRAL]


def trace(seed, servers, jobs=45):
    """Even seeds give whole numbers, with ties of every kind and jobs of size 0."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        return np.cumsum(rng.exponential(1 / servers, jobs)), qt.Lomax(1.8).rvs(jobs, rng)
    times = np.sort(rng.integers(0, 3 * jobs // servers, jobs))
    return times.astype(float), rng.integers(0, 7, jobs).astype(float)


class Recorder:
    """A generator that remembers what it has drawn."""

    def __init__(self, seed):
        self.rng, self.drawn = np.random.default_rng(seed), {}

    def __getattr__(self, name):
        def draw(*args, **kwargs):
            values = getattr(self.rng, name)(*args, **kwargs)
            self.drawn.setdefault(name, []).append(values.copy())
            return values

        return draw

    @property
    def tickets(self):
        return np.concatenate(self.drawn.get("standard_exponential", [[]]))


def run(servers, times, sizes, chunk=7, told=None):
    """In short chunks, so that the state has to carry over."""
    sojourns, sent = np.full(times.size, np.nan), []
    for first in range(0, times.size, chunk):
        part = slice(first, first + chunk)
        done = servers.serve(
            times[part],
            sizes[part],
            first + chunk >= times.size,
            None if told is None else told[part],
        )
        sojourns[done.numbers] = done.waits + done.sizes
        sent += servers.sent.tolist()
    return sojourns, sent


@pytest.mark.parametrize(
    ("dispatch", "discipline", "sojourns"),
    [
        ("central", "fcfs", [9, 4, 6, 6]),
        ("central", "lcfs-np", [9, 4, 7, 3]),
        ("central", "srpt", [12, 4, 4, 1]),
        ("central", "ps", [11, 6, 5, 2]),
        ("least-work", "fcfs", [9, 4, 6, 6]),
        ("least-work", "lcfs-pr", [9, 8, 4, 1]),
        ("round-robin", "fcfs", [9, 4, 10, 3]),
        ("round-robin", "ps", [12, 5, 6, 2]),
        ("by-size", "fcfs", [9, 4, 6, 6]),
        ("by-size", "sjf", [9, 4, 7, 3]),
    ],
)
def test_a_schedule_worked_by_hand(dispatch, discipline, sojourns):
    times, sizes = [0, 1, 2, 3], [9, 4, 3, 1]
    delays = qt.replay(times, sizes, discipline, servers=2, dispatch=dispatch)
    assert delays.sojourn == pytest.approx(sojourns)
    assert delays.waiting == pytest.approx(np.subtract(sojourns, sizes))


@pytest.mark.parametrize("dispatch", ["shortest-queue", "two-choices"])
def test_counting_jobs_sends_one_behind_a_giant(dispatch):
    """Whoever takes the third job, the fourth joins the other server, and the fifth an idle one."""
    seen = set()
    for seed in range(12):
        replayed = qt.replay(
            [0, 1, 2, 3, 9], [20, 4, 1, 1, 1], "fcfs", seed, servers=2, dispatch=dispatch
        )
        seen.add(tuple(replayed.waiting))
    assert seen == {(0, 0, 18, 2, 0), (0, 0, 3, 17, 0)}


def test_random_dispatch_meets_a_busy_server_once_in_k_times():
    times = np.repeat(10.0 * np.arange(20_000), 2)
    waits = qt.replay(times, np.ones(times.size), "fcfs", servers=5, dispatch="random").waiting
    assert set(waits) == {0, 1} and waits[1::2].mean() == pytest.approx(0.2, abs=0.012)


@pytest.mark.parametrize("discipline", CENTRAL_ORDERS)
def test_the_central_line_against_the_naive_simulator(discipline):
    for seed, servers in itertools.product(range(12), (2, 3, 5)):
        (times, sizes), rng = trace(seed, servers), Recorder(seed)
        sojourns, _ = run(
            empty_pool(Setup(servers, Dispatch.CENTRAL, discipline, rng)), times, sizes
        )
        expected = naive.central_sojourns(times, sizes, discipline, servers, rng.tickets)
        assert sojourns == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("discipline", ORDERS)
@pytest.mark.parametrize("rule", [rule for rule in WITH_OWN_LINES if rule is not Dispatch.BY_SIZE])
def test_a_dispatcher_against_the_naive_simulator(rule, discipline):
    for seed, servers in itertools.product(range(6), (2, 5)):
        (times, sizes), rng = trace(seed, servers), Recorder(seed)
        setup = Setup(servers, rule, discipline, rng)
        made = Dispatcher(setup) if rule is Dispatch.LEAST_WORK else empty_pool(setup)
        sojourns, sent = run(made, times, sizes)
        expected = naive.dispatched_sojourns(times, sizes, discipline, sent, rng.tickets)
        assert sojourns == pytest.approx(expected, abs=1e-9)
        if discipline == "ps" and seed % 2 == 0:  # Thirds are rounded, which breaks exact ties.
            continue
        for job, server in enumerate(sent):
            assert server in allowed(rule, servers, job, times, sizes, expected, sent, rng)


def allowed(rule, servers, job, times, sizes, sojourns, sent, rng):
    """The servers to which the rule may send this job."""
    everybody = range(servers)
    if rule is Dispatch.ROUND_ROBIN:
        return [job % servers]
    if rule is Dispatch.RANDOM:
        return [np.concatenate(rng.drawn["integers"])[job]]
    if rule is Dispatch.LEAST_WORK:
        work = [naive.work_found(times, sizes, sent, job, each) for each in everybody]
        return [work.index(min(work))]
    found = [naive.jobs_found(times, sojourns, sent, job, each) for each in everybody]
    if rule is Dispatch.SHORTEST_QUEUE:
        return [each for each in everybody if found[each] == min(found)]
    first, other = (np.concatenate(rng.drawn["integers"][turn::2])[job] for turn in (0, 1))
    second = [each for each in everybody if each != first][other]
    return [second if found[second] < found[first] else first]


@pytest.mark.parametrize("discipline", [each for each in ORDERS if each != "ros"])
def test_dispatch_by_size_against_the_naive_simulator(discipline):
    times, sizes = trace(1, 3, jobs=90)
    middles = [sizes[sizes < size].sum() + size / 2 for size in sizes]
    sent = [int(3 * middle / sizes.sum()) for middle in middles]
    sojourns = qt.replay(times, sizes, discipline, servers=3, dispatch="by-size").sojourn
    assert sojourns == pytest.approx(naive.dispatched_sojourns(times, sizes, discipline, sent))


def test_equal_sizes_are_shared_out_by_size_too():
    waits = qt.replay(np.zeros(12), np.ones(12), "fcfs", servers=4, dispatch="by-size").waiting
    assert sorted(waits) == [0] * 4 + [1] * 4 + [2] * 4


@pytest.mark.parametrize("servers", [2, 7, 64, 1000])
@pytest.mark.parametrize("seed", [0, 1])
def test_least_work_is_the_central_fcfs_line(servers, seed):
    """`replay` relies on that, so here the jobs really go to a line at each server."""
    times, sizes = trace(seed, servers, jobs=20_000)
    setup = Setup(servers, Dispatch.LEAST_WORK, qt.Discipline.FCFS, np.random.default_rng(0))
    sojourns, _ = run(Dispatcher(setup), times - times[0], sizes, chunk=4096)
    assert np.array_equal(sojourns, qt.replay(times, sizes, "fcfs", servers=servers).sojourn)


@pytest.mark.parametrize("discipline", [each for each in ORDERS if each != "ros"])
def test_a_long_record_in_turns_is_that_of_each_server_alone(discipline):
    times, sizes = trace(1, 3, jobs=3 * state.CHUNK + 5)
    pooled = qt.replay(times, sizes, discipline, servers=3, dispatch="round-robin").waiting
    for turn in range(3):
        alone = qt.replay(times[turn::3], sizes[turn::3], discipline).waiting
        assert (np.abs(pooled[turn::3] - alone) <= 1e-6 * np.maximum(alone, 1)).all()
        assert np.array_equal(pooled[turn::3] == 0, alone == 0)


@pytest.mark.parametrize("rule", Dispatch)
def test_one_server_is_the_queue_and_no_jobs_are_no_trouble(rule):
    times, sizes = trace(3, 1)
    for discipline in ORDERS:
        pooled = qt.replay(times, sizes, discipline, servers=1, dispatch=rule)
        assert np.array_equal(pooled.sojourn, qt.replay(times, sizes, discipline).sojourn)
    assert qt.replay([], [], "ps", servers=3, dispatch=rule).sojourn.size == 0


def test_times_may_be_unsorted_and_far_from_zero():
    times, sizes = np.array([2.0, 0, 3, 1]), [3, 8, 1, 4]
    for start in (-50, 1.7e9):
        assert qt.replay(start + times, sizes, "fcfs", servers=2).waiting.tolist() == [3, 0, 5, 0]
    with pytest.raises(ValueError, match="must span less"):
        qt.replay([-1e308, 1e308], [1, 1], "ps", servers=2, dispatch="shortest-queue")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"servers": 0}, "servers must be a whole number, from 1 to 1000; got 0"),
        ({"servers": 1001}, "servers must be"),
        ({"servers": 2.5}, "servers must be"),
        ({"servers": True}, "servers must be"),
        ({"servers": "4"}, "servers must be"),
        ({"servers": 2, "dispatch": "jsq"}, "dispatch must be one of 'central'.*got 'jsq'"),
        ({"servers": 1, "dispatch": None}, "dispatch must be one of"),
        ({"servers": 2}, "central line has no FB.*It interrupts jobs.*FCFS, ROS, LCFS-NP, SJF"),
    ],
)
def test_a_bad_argument_is_named(more, message):
    with pytest.raises(ValueError, match=message):
        qt.replay([0], [1], "fb", **more)
    with pytest.raises(ValueError, match=message):
        qt.simulated_tail(qt.Pool(qt.Lomax(2.5), 0.5, **more), "fb", 1.0)
