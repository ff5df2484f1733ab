"""More traffic than was recorded, and how far one record can be trusted."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.data.replaying import Trace
from queuetails.studies.recorded.growth import with_larger_bursts, with_new_users
from queuetails.studies.recorded.search import ReplayGoal

BATCHES = 100.0 * (np.arange(3600) // 12), np.ones(3600)
"""Every 100 s, twelve jobs of 1 s. Within 3 s, that takes one server for every three jobs."""


@pytest.mark.parametrize("growth", [0.4, 2.5])
def test_poisson_traffic_grows_as_erlang_c_says(growth):
    rng = np.random.default_rng(0)
    times, sizes = np.cumsum(rng.exponential(0.2, 60_000)), rng.exponential(1, 60_000)
    goal = "fcfs", 0.5, 0.95, "waiting"
    found = qt.servers_for_replay(times, sizes, *goal, growth=growth)
    assert abs(found - qt.servers_needed(qt.Exponential(), 5 * growth, *goal)) <= 1


@pytest.mark.parametrize(("growth", "other_end"), [(2, "grow"), (5, "grow"), (0.5, "shrink")])
def test_the_two_ends_of_growth(growth, other_end):
    found = qt.servers_for_replay(*BATCHES, "fcfs", 3.0, growth=growth)
    assert found == 4 if growth <= 2 else 4 <= found <= 8  # Few of the copies' batches meet.
    at_the_other_end = 4 * growth if growth > 1 else 3  # Half of a batch is up to nine jobs.
    assert f"bursts {other_end} with the traffic, it takes {at_the_other_end} servers" in found.note


@pytest.mark.parametrize("growth", [0.001, 0.7, 1.25, 2.5])
def test_both_ends_bring_that_much_traffic_and_keep_each_jobs_estimate(growth):
    sizes = np.linspace(1, 2, 3600)
    trace = Trace(BATCHES[0], sizes, 1.0, "", 0, estimates=2 * sizes)
    independent = with_new_users(trace, ReplayGoal("fcfs", 9.0, growth=growth))
    assert independent.arrival_rate == pytest.approx(growth * trace.arrival_rate, rel=0.01)
    larger = with_larger_bursts(trace, growth)
    assert larger.times.size == round(3600 * growth)
    for each in (independent, larger):
        assert (np.diff(each.times) >= 0).all() and (each.estimates == 2 * each.work).all()


def test_batches_stay_whole_however_little_traffic_there_is():
    assert qt.servers_for_replay(*BATCHES, "fcfs", 3.0, growth=1e-300) == 4


def test_growth_beyond_any_pool_or_memory_is_refused():
    with pytest.raises(qt.NoResult, match="servers busy all the time"):
        qt.servers_for_replay(*BATCHES, "fcfs", 3.0, growth=1e300)
    with pytest.raises(qt.NoResult, match="Plan on its busiest part"):
        qt.servers_for_replay(*BATCHES, "fcfs", 3.0, growth=7000)


def test_the_spread_is_that_of_the_parts_on_their_own():
    counts = np.repeat([12, 6, 30, 3, 15], [100, 200, 40, 400, 80])  # Each part has 1,200 jobs.
    times = np.repeat(100.0 * np.arange(counts.size), counts)
    found = qt.servers_for_replay(times, np.ones(6000), "fcfs", 3.0)
    assert (found.lower, found, found.upper) == (1, 10, 10)
    assert found.note.endswith("5 consecutive parts of the record need 1 to 10 servers.")


def test_a_part_that_no_number_serves_leaves_the_spread_open():
    sizes = np.where(np.arange(3600) < 30, 4.0, 1.0)
    found = qt.servers_for_replay(BATCHES[0], sizes, "fcfs", 3.0)
    assert (found, found.upper) == (4, None) and "4 servers or more" in found.note


def test_a_record_is_too_short_by_its_jobs_or_by_its_length():
    few = qt.servers_for_replay(BATCHES[0][:240], np.ones(240), "fcfs", 3.0)
    assert "too short to tell: only 2 of its 240 jobs" in few.note
    assert (few.lower, few.upper) == (1, None)
    brief = qt.servers_for_replay(np.linspace(0, 5, 4000), np.ones(4000), "fcfs", 50.0)
    assert "too short to tell: it lasts only 5," in brief.note
    assert f"{brief} servers cannot keep up" in brief.note
    assert qt.servers_for_replay([7], [1], "fcfs", 1) == 1


@pytest.mark.parametrize("rule", ["central", "round-robin"])
def test_a_record_that_ends_in_a_backlog_starts_too_empty(rule):
    """The same batch comes last, where its backlog holds nobody up, or in the middle."""
    steady, sizes = np.arange(4000.0), np.full(4000, 0.9)
    notes = [
        qt.servers_for_replay(
            np.append(steady, np.full(20, at)), np.append(sizes, np.ones(20)), "fcfs", 4.0,
            dispatch=rule,
        ).note
        for at in (3999, 2000)
    ]  # fmt: skip
    assert ["starts too empty" in note for note in notes] == [True, False]
