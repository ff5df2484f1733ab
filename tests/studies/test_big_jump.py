import numpy as np
import pytest

from queuetails.studies.big_jump import (
    episode,
    how_a_long_wait_arises,
    schedule_from,
    twelve_jobs,
    work_path,
)
from tests.cases import SIMULATED
from tests.studies.bands import assert_close


@pytest.mark.parametrize("discipline", SIMULATED)
@pytest.mark.parametrize("seed", range(5))
def test_each_of_twelve_jobs_gets_exactly_its_size_while_it_is_there(discipline, seed):
    service = twelve_jobs(discipline, seed)
    assert_close(service.speeds @ np.diff(service.moments), service.sizes)
    middles = (service.moments[1:] + service.moments[:-1]) / 2
    present = (service.times[:, None] < middles) & (middles < service.departures[:, None])
    assert not service.speeds[~present].any()
    assert_close(service.speeds.sum(axis=0), present.any(axis=0))


def test_a_giant_has_many_victims_under_fcfs_and_hardly_any_under_ps_or_srpt():
    run = episode(200.0, 0.7, ("fcfs", "ps", "srpt"), 1)
    fcfs, ps, srpt = (hit.sum() for hit in run.victims.values())
    assert fcfs > 200 and ps < 10 and srpt == 0
    time, work = work_path(run.times, run.sizes, run.found)
    assert np.diff(time)[work[:-1] > 0].sum() == pytest.approx(run.sizes.sum())


@pytest.mark.parametrize("discipline", SIMULATED)
def test_each_block_shrinks_to_nothing_just_as_its_job_leaves(discipline):
    run = episode(50.0, 0.85, (discipline,), 2, drop=130.0)
    departures = run.times + run.sojourns[discipline]
    schedule = schedule_from(run.times, departures, discipline)
    clock, moments = schedule.clock, schedule.moments
    served = [sum(clock[stop] - clock[start] for start, stop in job) for job in schedule.spells]
    assert_close(served, run.sizes, atol=1e-8)
    assert_close([moments[job[-1].stop] for job in schedule.spells], departures, atol=1e-8)
    assert np.all([moments[job[0].start] for job in schedule.spells] >= run.times - 1e-8)


def test_dropping_the_giant_elsewhere_moves_no_other_job():
    def others(drop):
        run = episode(50.0, 0.7, ("fcfs",), 1, drop)
        assert run.times[run.giant] == drop and run.sizes[run.giant] == 50
        jobs = set(zip(run.times, run.sizes, strict=True)) - {(drop, 50)}
        assert len(jobs) / np.ptp(run.times) == pytest.approx(0.7, rel=0.2)
        return jobs

    assert others(0.0) < others(100.0) < others(900.0)
    assert others(0.0) < others(-100.0) < others(-900.0)


def test_light_tails_need_a_conspiracy():
    def share(heavy):
        return int(how_a_long_wait_arises(heavy, 0.7, 1).finding.split("**")[1][:-1])

    assert share(False) < 25 < 50 < share(True)


def test_one_discipline_is_not_compared_with_itself():
    finding = episode(20.0, 0.5, ("ps",), 0).finding
    assert finding.count("under PS") == 2 and " and " not in finding
