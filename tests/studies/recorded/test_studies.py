"""The plans that the pages draw for a record, and the report."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.data.replaying import Trace
from queuetails.figures.report import plan_report
from queuetails.model.pools import Dispatch
from queuetails.studies import ReplayGoal, finish, highest_recorded_loads, plan_a_record
from queuetails.studies.recorded.how_many import servers_by_rule
from queuetails.words import TimeUnit

STEADY = np.arange(0, 3600, 0.5)
TIMES = np.sort(np.append(STEADY, np.linspace(1200, 1220, 400)))
"""Two jobs a second for an hour, and 20 a second more during 20 s."""
TRACE = Trace(TIMES, np.random.default_rng(0).exponential(1, TIMES.size), 1.0, "", 0)
GOAL = ReplayGoal("fcfs", 8.0)


@pytest.fixture(scope="module")
def plan():
    return finish(plan_a_record(TRACE, GOAL, TimeUnit("s", 1.0)))


def test_the_curves_cross_the_target_at_their_answers(plan):
    servers, rate = plan.answer.need.servers, TIMES.size / np.ptp(TIMES)
    erlang = qt.servers_needed(qt.Exponential(TRACE.work.mean()), rate, "fcfs", 8.0)
    assert servers == qt.servers_for_replay(TIMES, TRACE.work, "fcfs", 8.0)
    assert plan.poisson == plan.erlang == erlang  # These sizes are exponential.
    assert f"**{servers - erlang} servers are due to the bursts**." in plan.curves.finding
    curves = {layer.series: layer for layer in plan.curves.layers.values()}
    for series, answer in (("As recorded", servers), ("Poisson", erlang), ("Erlang C", erlang)):
        assert curves[series].x[curves[series].y <= 8].min() == answer


def test_poisson_arrivals_are_not_blamed_for_bursts():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        trace = Trace(np.cumsum(rng.exponential(0.1, 2000)), rng.lognormal(0, 1, 2000), 1.0, "", 0)
        finding = finish(
            plan_a_record(trace, ReplayGoal("fcfs", 0.5, 0.99, "waiting"))
        ).curves.finding
        assert "no server is due to bursts" in finding or "or to chance" in finding


def test_the_wave_that_breaks_the_target_is_found(plan):
    waves, (start, end) = plan.waves, plan.waves.worst
    assert waves.clock == "minutes" and 19.5 < start <= 20.2 < end < 21
    assert np.diff(waves.edges) * 60 @ waves.rates == pytest.approx(TIMES.size)
    delays = qt.replay(TIMES, TRACE.work, "fcfs", servers=waves.servers).sojourn
    assert f"makes {np.sum((delays > 8) & (TRACE.work <= 8))} jobs miss" in waves.finding


def test_the_report_has_the_table_and_shows_names_as_text(plan):
    rules = finish(servers_by_rule(TRACE, GOAL))
    for rule in Dispatch:
        needed = qt.servers_for_replay(TIMES, TRACE.work, "fcfs", 8.0, dispatch=rule)
        assert rules.needs[rule].servers == needed
    page = plan_report(plan, rules, ['<script src="x">**y**.csv'])
    assert "&lt;script src=&quot;x&quot;&gt;**y**.csv" in page and "start idle" in page
    assert not any(each in page for each in ("<script", "http", "href", "nan"))
    assert f"<td>{rules.needs[Dispatch.BY_SIZE].servers}" in page and len(page) < 15_000


def test_the_highest_load_is_where_a_replay_begins_to_miss_the_target():
    assert finish(highest_recorded_loads(TRACE, ["fb"], "sojourn", 2.0, 0.99)).loads == {"fb": 0}
    found = finish(highest_recorded_loads(TRACE, ["fcfs"], "sojourn", 20.0, 0.99)).loads["fcfs"]
    own = TRACE.work.sum() / np.ptp(TIMES)
    late = [
        np.mean(qt.replay(TIMES * own / load, TRACE.work, "fcfs").sojourn > 20)
        for load in (found, 1.002 * found)
    ]
    assert late[0] <= 0.01 < late[1]
