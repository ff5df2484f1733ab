import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from queuetails.studies.big_jump import episode, how_a_long_wait_arises, twelve_jobs, work_path
from queuetails.studies.evidence import misprints, slope_in_load
from tests.cases import DISCIPLINES


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("seed", range(5))
def test_each_of_twelve_jobs_gets_exactly_its_size_while_it_is_there(discipline, seed):
    service = twelve_jobs(discipline, seed)
    assert_allclose(service.speeds @ np.diff(service.moments), service.sizes)
    middles = (service.moments[1:] + service.moments[:-1]) / 2
    present = (service.times[:, None] < middles) & (middles < service.departures[:, None])
    assert not service.speeds[~present].any()
    assert_allclose(service.speeds.sum(axis=0), present.any(axis=0))


def test_a_giant_has_many_victims_under_fcfs_and_hardly_any_under_ps_or_srpt():
    run = episode(200.0, 0.7, ("fcfs", "ps", "srpt"), 1)
    fcfs, ps, srpt = (hit.sum() for hit in run.victims.values())
    assert fcfs > 200 and ps < 10 and srpt == 0
    time, work = work_path(run.times, run.sizes, run.found)
    assert np.diff(time)[work[:-1] > 0].sum() == pytest.approx(run.sizes.sum())


def test_light_tails_need_a_conspiracy():
    def share(heavy):
        return int(how_a_long_wait_arises(heavy, 0.7, 1).finding.split("**")[1][:-1])

    assert share(False) < 25 < 50 < share(True)


@pytest.mark.parametrize("misprint", misprints(), ids=lambda misprint: misprint.place[-16:])
def test_each_correction_is_far_nearer_the_independent_value_than_the_print(misprint):
    assert math.isclose(misprint.corrected, misprint.independent, rel_tol=0.03)
    assert abs(misprint.printed - misprint.independent) > 10 * abs(
        misprint.corrected - misprint.independent
    )


def test_h_falls_with_the_load_throughout():
    assert "19,800 steps in ρ and ν, h falls at 19,800" in slope_in_load().finding
