"""The fewest servers for a record, against trying every number with `replay`."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.data.replaying import Trace
from queuetails.model.pools import Dispatch
from queuetails.simulation.pools.state import CHUNK
from queuetails.studies.recorded import search as searching
from queuetails.studies.recorded.search import ReplayGoal, ReplaySearch, result_of

ORDERS = [*qt.Discipline.every(), qt.LimitedPS(3), qt.RoundRobin(0.5), qt.Aging(0.1)]
ORDERS += [qt.Boost(0.3), qt.Estimated("sjf", 0.5), qt.Estimated("srpt", 0.5)]


def bursty(count, seed):
    rng = np.random.default_rng(seed)
    pace = np.repeat(rng.lognormal(-1.5, 1.2, count // 50), 50)
    return np.cumsum(rng.exponential(pace)), qt.Lomax(2.2).rvs(count, rng)


def meets(times, sizes, order, target, q, measure, servers, rule):
    delays = getattr(qt.replay(times, sizes, order, servers=servers, dispatch=rule), measure)
    return np.quantile(delays, q, method="inverted_cdf") <= target


@pytest.mark.parametrize("rule", list(Dispatch))
def test_the_answer_is_the_least_under_every_order(rule):
    for seed, order in enumerate(filter(rule.offers, ORDERS)):
        times, sizes = bursty(600, seed)
        question = (order, 9.0, 0.95, "sojourn") if seed % 2 else (order, 2.0, 0.9, "waiting")
        found = qt.servers_for_replay(times, sizes, *question, dispatch=rule)
        verdicts = [meets(times, sizes, *question, k, rule) for k in range(1, found + 2)]
        assert verdicts.index(True) + 1 == found, order
        assert found.one_more_misses == (not verdicts[-1])
        assert found.lower <= found <= (found.upper or found)


def test_a_lucky_number_below_others_that_miss_is_found_and_called_so():
    lucky = 0
    for seed in range(6):
        asked = *bursty(1000, seed), "fcfs", 12.0, 0.99, "sojourn"
        found = qt.servers_for_replay(*asked, dispatch="random")
        verdicts = [meets(*asked, k, "random") for k in range(1, found + 2)]
        assert verdicts.index(True) + 1 == found
        if not verdicts[-1]:
            lucky += 1
            assert "miss the target again" in found.note
    assert lucky


@pytest.mark.parametrize(
    ("rule", "order", "measure"),
    [
        ("random", "ros", "sojourn"),
        ("shortest-queue", qt.Estimated("srpt", 1.0), "waiting"),
        ("two-choices", qt.LimitedPS(2), "sojourn"),
    ],
)
def test_the_first_jobs_rule_out_only_what_a_full_replay_does(rule, order, measure):
    times, sizes = bursty(2 * CHUNK + 14, 1)
    goal = ReplayGoal(order, 10.0, 0.98, measure, rule)
    search = ReplaySearch(Trace(times[: sizes.size], sizes, 1.0, "", 0), goal)
    found = result_of(search.least(search.rough_guess))
    by_the_first = search.verdicts.keys() - search.misses.keys()
    assert by_the_first and max(by_the_first) < found
    for servers in (min(by_the_first), max(by_the_first)):
        whole, first = goal.delays(search.trace, servers), search.trace.part(0, CHUNK)
        left = (times + whole + sizes)[:CHUNK] < times[CHUNK]
        assert goal.delays(first, servers)[left] == pytest.approx(whole[:CHUNK][left], abs=1e-9)
        assert not meets(times, sizes, order, 10.0, 0.98, measure, servers, rule)


def test_checks_that_stop_early_say_so(monkeypatch):
    monkeypatch.setattr(searching, "_CHECKED_IN_FULL", 0)
    found = qt.servers_for_replay(*bursty(3000, 0), "fcfs", 12.0, dispatch="random")
    assert "not every number of servers up to" in found.note


def test_the_unit_the_origin_and_the_order_of_the_rows_do_not_matter():
    times, sizes = np.repeat(np.arange(400.0), 9), np.full(3600, 0.1)
    rows = np.random.default_rng(0).permutation(3600)
    assert qt.servers_for_replay(1.7e9 + times[rows], sizes, "fcfs", 0.3) == 3
    assert qt.servers_for_replay(1000 * times, 1000 * sizes, "fcfs", 300) == 3


def test_the_default_boost_starts_where_the_servers_keep_up():
    times, sizes = bursty(1000, 0)
    found = qt.servers_for_replay(times, sizes, qt.Boost(), 1e4)
    assert found == int(sizes.sum() / np.ptp(times)) + 1


def test_a_target_out_of_reach_is_refused_with_its_cause():
    with pytest.raises(qt.NoResult, match=r"the p99 of the job sizes alone is 5\."):
        qt.servers_for_replay(np.arange(100), np.full(100, 5), "fcfs", 4)
    for rule in ("central", "round-robin"):
        with pytest.raises(qt.NoResult, match="No number of servers up to 1,000 keeps 99%"):
            qt.servers_for_replay(np.zeros(1100), np.ones(1100), "fcfs", 1.5, dispatch=rule)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"times": [], "sizes": []}, "not empty"),
        ({"sizes": [1]}, "equally long"),
        ({"times": [0, np.nan]}, "times must be finite"),
        ({"target": 0}, "target must be"),
        ({"q": 99}, "q must be"),
        ({"growth": 0}, "growth must be"),
        ({"growth": 2, "times": [3, 3]}, "every job has the same time"),
        ({"discipline": "fb"}, "central line has no FB"),
    ],
)
def test_a_bad_argument_is_named(change, words):
    asked = {"times": [0, 1], "sizes": [1, 1], "discipline": "fcfs", "target": 5} | change
    with pytest.raises(ValueError, match=words):
        qt.servers_for_replay(**asked)
