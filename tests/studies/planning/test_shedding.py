"""The trade-off between losses and delay, on a model and on a record."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.figures import losses_figure
from queuetails.studies import (
    example_jobs,
    finish,
    recorded_trace,
    shed_against_room,
    wait_or_shed,
    wait_or_shed_as_recorded,
)

QUEUE = qt.Queue(qt.Lomax(2.5, mean=3), 0.5)


def test_each_point_is_what_the_library_gives_for_its_limit():
    steps = list(wait_or_shed(QUEUE, 0.8, "timeout", "sojourn", 0.99, 0.05, 10**5, 0, "ms"))
    progress, found = [each.progress for each in steps], steps[-1]
    assert progress == sorted(progress) and progress.count(1) == 1
    fcfs = found.tightest["fcfs"]
    model = qt.Shedding(QUEUE, fcfs.limits.timeout, load=0.8)
    assert 0.045 < fcfs.shed == qt.shed_share(model, "fcfs") <= 0.05
    assert fcfs.delay.value == qt.quantile(model, "fcfs", 0.99)
    assert found.tightest["ps"].limits.room == 8  # 0.2·0.8⁸/(1 - 0.8⁹) is 3.9%, and 7 gives 5.04%.
    assert found.finding.count(" sheds ") == found.finding.count(" ms under ") == 3
    drawn = [trace for trace in losses_figure(found).data if trace.meta and trace.text]
    assert [trace.meta["method"] for trace in drawn] == ["exact", "simulation", "simulation"]
    assert all("% shed" in note or "%) shed" in note for each in drawn for note in each.text)


def test_an_overload_names_the_least_that_must_be_shed():
    found = finish(wait_or_shed(QUEUE, 1.25, "room", "waiting", 0.9, 0.05, 10**5, 0))
    assert not found.tightest and "at least 20% must be shed" in found.finding
    assert min(point.shed for points in found.points.values() for point in points) > 0.1999


@pytest.mark.parametrize("by", ["timeout", "room"])
def test_a_record_is_replayed_at_each_limit(by):
    trace = recorded_trace(example_jobs(), mean=1.0, arrival_rate=3.0)
    found = finish(wait_or_shed_as_recorded(trace, 4, by, "sojourn", 0.99, 0.05))
    assert len(found.tightest) == 3
    for order, point in found.tightest.items():
        delays = qt.replay(trace.times, trace.work, order, servers=4, **vars(point.limits))
        assert point.shed == delays.shed_share <= 0.05
        assert point.delay.value == np.nanquantile(delays.sojourn, 0.99, method="inverted_cdf")


def test_an_overloaded_record_says_that_its_end_flatters_it():
    def finding(servers):
        trace = recorded_trace(example_jobs(), mean=1.0, arrival_rate=3.0)
        return finish(
            wait_or_shed_as_recorded(trace, servers, "room", "sojourn", 0.99, 0.05)
        ).finding

    assert "load is 3: if such traffic went on, at least 66.6% of the work" in finding(1)
    assert "went on" not in finding(4)


def test_a_percentile_at_the_end_of_the_delays_does_not_end_the_curve():
    """Under PS with room for two equal jobs, more than 1 in 100 share their whole service."""
    equal = qt.Queue(qt.Deterministic(), 0.5)
    found = finish(wait_or_shed(equal, 1.0, "room", "waiting", 0.99, 0.09, 10**5, 0))
    assert found.tightest["ps"].limits.room == 11  # It sheds 1 job in 12.
    assert 0.95 < found.points["ps"][1].delay.value <= 1


def test_a_run_that_is_too_short_is_not_taken_for_the_lack_of_a_limit():
    found = finish(wait_or_shed(QUEUE, 0.8, "room", "sojourn", 0.999999, 0.05, 10**4, 0))
    assert "sheds at most 5%, among those whose results this run can estimate" in found.finding


def test_the_lessons_numbers():
    layers = shed_against_room(qt.Queue(qt.Lomax(1.5), 0.8)).layers
    fcfs, ps = (
        dict(zip(*(getattr(layers[d, "exact"], a) for a in "xy"), strict=True))
        for d in ("FCFS", "PS")
    )
    assert (round(1 / fcfs[10]), round(1 / ps[10]), round(fcfs[10] / fcfs[100])) == (6, 43, 3)
    assert ps[100] < 1e-10
