"""What every exact tail promises, whatever the model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import queuetails as qt
from pages.widgets.controls.laws import FAMILIES
from pages.widgets.controls.model import LOAD, SIZES
from queuetails.exact.selection import _poisson
from tests.cases import DISCIPLINES


def positions(slider):
    steps = round((slider.high - slider.low) / slider.step)
    return st.integers(0, steps).map(lambda step: round(slider.low + step * slider.step, 6))


laws = st.one_of(
    st.builds(make, *(positions(SIZES.sliders[name]) for name in shapes))
    for make, shapes in FAMILIES.values()
)


@settings(max_examples=60)
@given(laws, positions(LOAD), st.sampled_from(DISCIPLINES), st.booleans())
def test_over_the_sliders_a_tail_falls_is_accurate_and_has_no_gap_in_view(
    law, load, discipline, waits
):
    measure = "waiting" if waits and not discipline.preemptive else "sojourn"
    x = np.concatenate([[0], np.geomspace(1e-2, 1e7, 150)])
    tail = qt.exact_tail(qt.Queue(law, load), discipline, x, measure)
    known = np.isfinite(tail.p)
    p, lower, upper = tail.p[known], tail.lower[known], tail.upper[known]
    assert known[0] and np.all(tail.p[known & np.logical_or.accumulate(~known)] < 1e-10)
    assert np.all(np.diff(p) <= 0)
    assert np.all((lower > 0) & (lower <= p) & (p <= upper) & (upper <= 1))
    assert np.all(np.maximum(upper - p, p - lower) <= np.where(p >= 1e-8, 1e-4, 0.0101) * p)
    if not known.all():
        assert qt.quantile(qt.Queue(law, load), discipline, 1 - 1e-8, measure) < x[~known][0]
    if measure == "sojourn":
        assert np.all(upper >= law.sf(x[known]) * (1 - 1e-12))


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("law", [qt.Pareto(1.5), qt.Deterministic()], ids=repr)
def test_the_unit_of_time_changes_nothing(law, discipline):
    x = np.array([0.5, 1, 3, 7, 30])
    expected = qt.exact_tail(qt.Queue(law, 0.8), discipline, x).p
    for unit in (1e-9, 0.1, 3600):
        scaled = qt.exact_tail(qt.Queue(replace(law, mean=unit), 0.8), discipline, x * unit)
        np.testing.assert_allclose(scaled.p, expected, rtol=1e-5, equal_nan=False)


def test_a_value_does_not_depend_on_what_was_asked_before():
    queue, x = qt.Queue(qt.Pareto(3), 0.5), np.linspace(1, 2, 12)
    together = qt.exact_tail(queue, "lcfs-np", x[::-1].reshape(3, 4)).p.ravel()[::-1]
    _poisson.cache_clear()
    alone = [qt.exact_tail(queue, "lcfs-np", each).p[0] for each in x]
    np.testing.assert_allclose(alone, together, rtol=1e-10, equal_nan=False)


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_a_quantile_is_where_the_tail_crosses(discipline):
    queue, shares = qt.Queue(qt.Lomax(1.2, mean=5), 0.8), np.array([0.01, 0.5, 0.9999])
    tail = qt.exact_tail(queue, discipline, qt.quantile(queue, discipline, shares))
    np.testing.assert_allclose(tail.p, 1 - shares, rtol=1e-5)


def test_quantiles_at_atoms():
    assert qt.quantile(qt.Queue(qt.Lomax(1.5), 0.3), "fcfs", 0.5, "waiting") == 0
    queue = qt.Queue(qt.Deterministic(2), 0.5)
    assert qt.quantile(queue, "lcfs-pr", [0.5, 0.7]) == pytest.approx([2, 4], rel=1e-10)


def test_what_is_not_covered_is_refused():
    with pytest.raises(qt.NoResult, match="Poisson"):
        qt.exact_tail(qt.Queue(qt.Lomax(2), 0.5, qt.Gamma(2)), "ros", 1)
    with pytest.raises(qt.NoResult, match="Poisson"):
        qt.quantile(qt.Queue(qt.Lomax(2), 0.5, qt.Gamma(2)), "lcfs-pr", 0.9, "waiting")
    with pytest.raises(ValueError, match="q must be above 0 and below 1"):
        qt.quantile(qt.Queue(qt.Lomax(2), 0.5), "ps", 99)


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("load", [1e-6, 1e-4])
def test_rounding_noise_is_no_value_for_constant_sizes_at_a_tiny_load(discipline, load):
    """A sojourn beyond 8 needs 8 jobs in one busy period, which is rarer than (3·load)^7."""
    x = np.geomspace(8.5, 1000, 60)
    assert np.isnan(qt.exact_tail(qt.Queue(qt.Deterministic(), load), discipline, x).p).all()


@pytest.mark.parametrize("discipline", ["ps", "fb", "srpt", "psjf"])
@pytest.mark.parametrize(
    "sizes", [qt.BoundedPareto(0.7, 1e8), qt.Weibull(0.2), qt.Gamma(2)], ids=repr
)
def test_a_wait_that_is_lost_in_rounding_gets_the_chance_of_waiting_or_no_value(sizes, discipline):
    x = [0, *np.geomspace(1e-30, 1e-13, 18)]
    at_zero, *tiny = qt.exact_tail(qt.Queue(sizes, 0.5), discipline, x, "waiting").p
    assert all(np.isnan(p) or p == pytest.approx(at_zero, rel=0.01) for p in tiny)
