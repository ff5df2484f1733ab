"""The wait after an empty start."""

import math
import re

import numpy as np
import pytest
from scipy import special

import queuetails as qt
from queuetails.asymptotics.limits import traffic
from queuetails.simulation.experiments.from_empty import waits_from_empty
from queuetails.simulation.experiments.intervals import medians, shares_beyond
from queuetails.studies import finish
from queuetails.studies.traffic.from_empty import growth_from_empty
from tests.simulation.plain.test_run import assert_within_band


@pytest.mark.parametrize("load", [0.98, 1.0, 1.05])
def test_the_transient_is_brownian(load):
    sizes, gaps, n = qt.Gamma(2), qt.Exponential(1 / load), np.array([4000])
    waits = waits_from_empty(sizes, gaps, n, 1500, 0)
    drift, variance = 1 - 1 / load, sizes.var() + gaps.var()
    median = traffic.transient_quantile(drift, variance, n, 0.5)
    y, run = median * [0.5, 1, 1.5], medians(n, waits)
    shares = shares_beyond(y, waits[:, 0])
    band = qt.Tail(y, shares.value, shares.lower, shares.upper, "")
    assert_within_band(band, traffic.transient_tail(drift, variance, 4000, y))
    assert abs(run.value - median) < run.upper - run.lower
    if load == 1:
        assert median == pytest.approx(special.ndtri(0.75) * math.sqrt(variance * 4000))


@pytest.mark.parametrize(
    ("sizes", "gaps", "load", "words", "power"),
    [
        (qt.Gamma(2), qt.Exponential(), 1.0, "like n to the power ½.", 0.5),
        (qt.Gamma(2), qt.Exponential(), 1.5, "in proportion to n.", 1.0),
        (qt.Gamma(2), qt.Exponential(), 0.8, "stops growing in the end.", None),
        (qt.Deterministic(), qt.Deterministic(), 1.2, "in proportion to n.", 1.0),
        (qt.Deterministic(), qt.Deterministic(), 1.0, "no job ever waits at this load.", None),
    ],
)
def test_the_growth_that_is_promised_is_the_one_that_is_seen(sizes, gaps, load, words, power):
    sentence = finish(growth_from_empty(sizes, gaps, load, 0)).finding
    assert sentence.endswith(words)
    seen = [float(each.replace("−", "-")) for each in re.findall(r"\*\*(\S+)\*\*", sentence)]
    assert seen == pytest.approx([] if power is None else [power], abs=0.15)


def test_a_median_of_zero_is_not_drawn_as_noise_and_the_p90_is_the_stationary_one():
    start = qt.Exponential(), qt.Exponential(), 0.5, 0
    assert finish(growth_from_empty(*start)).without_dots() == ["FCFS"]
    dots = finish(growth_from_empty(*start, q=0.9)).layers["FCFS", "simulation"]
    assert np.isfinite(dots.y).all()
    assert dots.y[dots.x >= 100].mean() == pytest.approx(2 * math.log(5), rel=0.06)


def test_the_limit_of_a_percentile_at_load_one_is_that_of_a_half_normal_law():
    first = next(growth_from_empty(qt.Exponential(), qt.Exponential(), 1.0, 0, q=0.9))
    line = first.layers["FCFS", "asymptote"]
    assert line.y == pytest.approx(special.ndtri(0.95) * np.sqrt(2 * line.x))
