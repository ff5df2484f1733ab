"""Plans on a record with a time-out or a room, against trying every number with `replay`."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.data.replaying import Trace
from queuetails.figures.report import plan_report
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import Limits
from queuetails.simulation.pools.state import CHUNK
from queuetails.studies import ReplayGoal, finish, plan_a_record
from queuetails.studies.recorded.how_many import servers_by_rule
from queuetails.studies.recorded.search import ReplaySearch, result_of
from queuetails.words import TimeUnit, number, percent
from tests.studies.recorded.test_search import ORDERS, bursty

LIMITS = [
    {"timeout": 1.5},
    {"room": 25},
    {"timeout": qt.Exponential(3.0), "room": 30},
    {"timeout": 0.0},
    {"room": 3},
]
MOST_TRIED = 60


def meets(times, sizes, order, target, q, measure, servers, may_shed=0.0, **pool):
    """The rule as the manual words it."""
    delays = getattr(qt.replay(times, sizes, order, servers=servers, **pool), measure)
    is_shed = np.isnan(delays)
    counted = delays[~is_shed] if may_shed else np.where(is_shed, np.inf, delays)
    in_time = np.count_nonzero(counted <= target) >= q * counted.size - 1e-9
    return in_time and (not may_shed or is_shed.mean() <= may_shed)


@pytest.mark.parametrize("rule", list(Dispatch))
def test_the_answer_is_the_least_under_every_order(rule):
    answers = 0
    for seed, order in enumerate(filter(rule.offers, ORDERS)):
        limits = LIMITS[seed % (len(LIMITS) - (rule is Dispatch.CENTRAL))]
        if not Limits(**limits).offers(order):
            limits = {"room": 20}
        question = (order, 9.0, 0.9, "sojourn") if seed % 2 else (order, 2.0, 0.8, "waiting")
        asked, more = (*bursty(400, seed), *question), {"dispatch": rule, **limits}
        may_shed = (0.0, 0.1, 0.4)[seed % 3]
        verdicts = (meets(*asked, k, may_shed, **more) for k in range(1, MOST_TRIED))
        if least := next((k for k, is_met in enumerate(verdicts, 1) if is_met), None):
            found = qt.servers_for_replay(*asked, may_shed=may_shed, **more)
            assert found == least, order
            assert found.shed == qt.replay(*asked[:3], servers=least, **more).shed_share
            answers += 1
    assert answers >= 6


def test_a_further_server_can_do_harm_in_one_line():
    """One server is busy as each giant comes, and sheds it. Two let both in, and are blocked."""
    times, sizes = np.r_[0, 0, 0.5, 1.2, 3:200], np.r_[0.4, 1.5, 500, 500, np.full(197, 0.5)]
    asked = times, sizes, "fcfs", 2.0, 0.95, "sojourn"
    assert [meets(*asked, k, timeout=0.5) for k in (1, 2, 3)] == [True, False, True]
    found = qt.servers_for_replay(*asked, timeout=0.5)
    assert found == 1 and found.one_more_misses


def test_the_first_jobs_rule_out_only_what_a_full_replay_does():
    times, sizes = bursty(2 * CHUNK + 14, 1)
    limits = {"timeout": qt.Exponential(20.0), "room": 200}
    goal = ReplayGoal("lcfs-np", 10.0, 0.98, **limits)
    search = ReplaySearch(Trace(times, sizes, 1.0, "", 0), goal)
    found = result_of(search.least(search.rough_guess))
    by_the_first = search.verdicts.keys() - search.misses.keys()
    assert by_the_first and max(by_the_first) < found
    for servers in (min(by_the_first), max(by_the_first)):
        assert not meets(times, sizes, "lcfs-np", 10.0, 0.98, "sojourn", servers, **limits)


def test_a_share_that_may_be_shed_lets_overloaded_servers_do():
    times, sizes = np.repeat(np.arange(1000.0), 10), np.ones(10_000)
    assert qt.servers_for_replay(times, sizes, "fcfs", 1.0, timeout=0) == 10
    found = qt.servers_for_replay(times, sizes, "fcfs", 1.0, timeout=0, may_shed=0.3)
    assert (found, found.shed) == (7, 0.3)
    assert "at least 30% of it stays undone" in found.note and "backlog grows" not in found.note


def test_large_jobs_that_are_shed_need_not_meet_the_target():
    times, sizes = np.repeat(np.arange(200.0), 3), np.tile([0.5, 0.5, 9.0], 200)
    asked = np.append(times, 199.5), np.append(sizes, 0.5), "sjf", 1.0, 0.9
    with pytest.raises(qt.NoResult, match="sizes alone"):
        qt.servers_for_replay(*asked, timeout=0.5)
    found = qt.servers_for_replay(*asked, timeout=0.5, may_shed=0.4)
    assert found == 1 and meets(*asked, "sojourn", 1, 0.4, timeout=0.5)


def test_a_room_that_no_servers_make_up_for_is_named():
    times, sizes = np.repeat(np.arange(100.0), 10), np.ones(1000)
    with pytest.raises(qt.NoResult, match=r"room for 4 jobs, at most 4 servers .* is then 60%"):
        qt.servers_for_replay(times, sizes, "fcfs", 5.0, room=4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"timeout": -1}, "timeout must be"),
        ({"room": 0}, "room must be"),
        ({"room": 5, "may_shed": 5}, "may_shed must be"),
        ({"timeout": 1, "discipline": "ps"}, "Give a room instead"),
    ],
)
def test_a_bad_limit_is_named(change, words):
    asked = {"times": [0, 1], "sizes": [1, 1], "discipline": "fcfs", "target": 5} | change
    with pytest.raises(ValueError, match=words):
        qt.servers_for_replay(**asked)


@pytest.mark.parametrize("may_shed", [0.0, 0.05])
def test_the_plan_draws_and_states_what_a_replay_sheds(may_shed):
    times, sizes = bursty(3000, 0)
    trace = Trace(times, sizes, 1.0, "", 0)
    goal = ReplayGoal("fcfs", 12.0, timeout=4.0, may_shed=may_shed)
    plan = finish(plan_a_record(trace, goal, TimeUnit("s", 1.0)))
    servers, finding = plan.answer.need.servers, plan.curves.finding
    there, below = (
        qt.replay(times, sizes, "fcfs", servers=k, timeout=4) for k in (servers, servers - 1)
    )
    p99 = np.quantile(there.sojourn[~there.shed], 0.99, method="inverted_cdf")
    assert f"is {percent(there.shed_share)}. The p99 of the served" in finding
    assert f"times is {number(p99)} s" in finding and "Erlang" not in finding
    assert f"limit it takes {qt.servers_for_replay(times, sizes, 'fcfs', 12.0)} servers" in finding
    (shed,) = (layer for layer in plan.curves.layers.values() if layer.series == "Shed")
    assert shed.y[shed.x == servers - 1] == below.shed_share
    assert f"the limits shed {below.shed.sum()}." in plan.waves.finding
    page = plan_report(plan, finish(servers_by_rule(trace, goal)), [])
    assert f"<td>{servers}, with {percent(there.shed_share)} shed" in page
    assert "There is a time-out of 4 s." in page and "No job gives up" not in page
    assert "nan" not in page
