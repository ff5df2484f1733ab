"""The claims that the lessons make."""

import math
import re

import numpy as np
import pytest

import queuetails as qt
from pages.lessons import LESSONS
from queuetails.studies import finish
from queuetails.studies.lessons import rare_sojourns, repeated_plain_runs, slopes_and_means


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_plain_error_bars_hold_with_a_finite_variance_and_fail_at_the_lessons_index(seed):
    tame, wild = (
        finish(repeated_plain_runs(qt.Queue(qt.Lomax(nu), 0.8), 10.0, 10**6, seed))
        for nu in (3, 1.2)
    )
    assert tame.holds.sum() >= 15 and wild.holds.sum() <= 12
    assert np.sum(wild.runs.p < wild.truth) > 12
    assert f"**{wild.holds.sum()} of the 20**" in wild.finding


def test_the_lesson_on_random_order_bounds_its_gain():
    bound = float(re.search(r"at most (\S+)%", LESSONS[2].answer)[1])
    gain = 100 * (1 - qt.ros_factor(1, np.linspace(1, 2, 1001)).min())
    assert gain <= bound and math.isclose(gain, bound, rel_tol=1e-3)


@pytest.mark.parametrize("nu", [1.05, 1.5, 3.0])
def test_the_slopes_that_are_named_are_those_of_the_exact_tails(nu):
    queue = qt.Queue(qt.Lomax(nu), 0.3)
    x = np.array([1e3, 1e4]) if nu > 2 else np.array([1e6, 1e7])
    for index, label in re.findall(r"−(\S+) under (\w+)", slopes_and_means(queue)):
        near, far = qt.exact_tail(queue, label.lower(), x).p
        assert math.log10(near / far) == pytest.approx(float(index), abs=0.02)


@pytest.mark.parametrize("load", [0.3, 0.8, 0.95])
def test_with_light_tails_fcfs_has_the_fewest_long_sojourns_at_any_load(load):
    queue, others = qt.Queue(qt.Exponential(), load), ("ps", "srpt")
    delay = float(re.search(r"more than (\S+)", rare_sojourns(queue, [qt.Discipline.FCFS]))[1])
    assert all(qt.exact_tail(queue, d, delay).p[0] > math.exp((load - 1) * delay) for d in others)
