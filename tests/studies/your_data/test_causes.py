"""A replay's finding names the cause that was put into the record, and no other."""

from dataclasses import replace

import numpy as np
import pytest

import queuetails as qt
from queuetails.data.reading import example_jobs
from queuetails.studies import finish
from queuetails.studies.common.layers import EXACT, POISSON
from queuetails.studies.your_data import causes
from tests.studies.bands import assert_close

COUNT = 6000


@pytest.fixture(autouse=True)
def a_shorter_run(monkeypatch):
    monkeypatch.setattr(causes, "_JOBS", 10**6)


def curves_for(gaps, load=0.6, speed=None):
    sizes = np.minimum(qt.Lomax(2.0).rvs(COUNT, 1), 1.5)
    jobs = replace(example_jobs(), sizes=sizes, times=None if gaps is None else np.cumsum(gaps))
    return finish(causes.delay_causes(jobs, ("fcfs", "srpt"), load, 1, speed))


def test_bursts_are_blamed_only_where_there_are_some():
    random = np.random.default_rng(2).exponential(size=COUNT)
    assert "have no clear effect" in curves_for(random).finding
    assert "a lower p99 than random" in curves_for(np.ones(COUNT)).finding
    bursty = curves_for(random * np.tile(np.repeat([0.1, 1.9], 200), COUNT // 400)).finding
    assert "**Bursts cause" in bursty
    assert "bursts cannot be judged" in curves_for(None).finding


def test_the_exact_curve_lies_on_the_poisson_run():
    curves = curves_for(np.ones(COUNT))
    for label in ("FCFS", "SRPT"):
        run, exact = curves.layers[label, POISSON], curves.layers[label, EXACT]
        common = run.y > 0.01
        on_the_line = np.interp(np.log(run.x), np.log(exact.x), exact.y)
        assert common.sum() >= 10
        assert_close(run.y[common], on_the_line[common], rtol=0.08)


def test_an_overloaded_server_has_no_long_run():
    curves = curves_for(np.ones(COUNT), speed=0.5)
    assert ("FCFS", EXACT) not in curves.layers and "never settles" in curves.missing[POISSON]


@pytest.mark.parametrize(
    ("p99", "by_part", "words"),
    [
        (2.0, [1, 1, 1], "lower it to 2 s**, and is lower in each of 3 consecutive parts"),
        (2.0, [1, 9, 9], "but is lower in only 1 of"),
        (8.0, [9, 9, 1], "raise it to 8 s**, and is higher in 2 of"),
        (5.0, [5, 5, 5], "would leave it as it is"),
    ],
)
def test_another_order_is_worded_as_it_fared(p99, by_part, words):
    current = causes.Recorded(qt.Discipline.FCFS, 5.0, np.full(3, 5.0))
    other = causes.Recorded(qt.Discipline.PS, p99, np.array(by_part))
    assert words in causes.finding([current, other], np.array([4.0, 6.0]), "s", True)
