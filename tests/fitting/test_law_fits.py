"""The maximum-likelihood fits of the textbook laws, and their ranking."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import queuetails as qt
from queuetails.fitting.fit_sizes import fit_sizes
from queuetails.laws import LAWS

SAMPLES = {
    "lomax": qt.Lomax(1.6),
    "pareto": qt.Pareto(2.2),
    "burr": qt.Burr(1.8, 3),
    "pareto-mixture": qt.ParetoMixture(1.7),
    "lognormal": qt.Lognormal(1.5),
    "weibull": qt.Weibull(0.4),
    "bounded-pareto": qt.BoundedPareto(0.8, 300),
    "gamma": qt.Gamma(3),
    "hyperexponential": qt.Hyperexponential(8),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_law_is_recovered_and_wins(name):
    fits = fit_sizes(SAMPLES[name].rvs(50_000, 1)).laws
    own = next(fit for fit in fits if fit.name == name)
    assert own.aic < fits[0].aic + 4 and own.tail_error < 2
    assert_allclose(list(vars(own.law).values()), list(vars(SAMPLES[name]).values()), rtol=0.1)


def test_likelihoods_agree_with_scipy_and_ignore_the_unit():
    sizes = qt.Lomax(2.5).rvs(20_000, 2)
    fits, scaled = fit_sizes(sizes), fit_sizes(sizes * 3.7e9)
    laws = {fit.name: fit.law for fit in fits.laws}
    assert laws["lomax"].nu == pytest.approx(stats.lomax.fit(sizes, floc=0)[0], rel=1e-3)
    assert laws["weibull"].shape == pytest.approx(stats.weibull_min.fit(sizes, floc=0)[0], rel=1e-3)
    assert (scaled.tail.nu, scaled.tail.count) == (pytest.approx(fits.tail.nu), fits.tail.count)
    assert sum(law is not None for law in laws.values()) == 8
    for one, other in zip(fits.laws, scaled.laws, strict=True):
        assert one.name == other.name and one.name in LAWS
        if one.law:
            assert_allclose(
                other.law.sf(3.7e9 * sizes[:9]), one.law.sf(sizes[:9]), rtol=1e-4, equal_nan=False
            )


AWKWARD = {
    "uniform": lambda rng: rng.uniform(1, 2, 2000),
    "whole numbers": lambda rng: rng.geometric(0.3, 5000) * 1.0,
    "two sizes": lambda rng: rng.choice([1.0, 50.0], 500),
    "a floor": lambda rng: np.ceil(5 + rng.lognormal(2, 1.2, 8000)),
    "a power tail on a lognormal body": lambda rng: np.append(
        rng.lognormal(0, 1, 9000), 5 * (1 + rng.pareto(1.5, 1000))
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("seed", range(2))
def test_no_law_is_degenerate_and_the_first_agrees_with_the_data(name, seed):
    fit = fit_sizes(sizes := AWKWARD[name](np.random.default_rng(seed)))
    laws = [each.law for each in fit.laws if each.law]
    assert all(getattr(law, "scv", 1) < 1e4 and getattr(law, "nu", 1) > 0.002 for law in laws)
    assert 0.8 < laws[0].mean / sizes.mean() < 1.25 or "very large jobs" in fit.laws[0].note
    assert hasattr(laws[0], "nu") or not fit.is_power_law
    for each in fit.laws:
        if each.law and not 0.8 < each.law.mean / sizes.mean() < 1.25:
            assert "times the data's" in each.note


def test_a_law_is_not_blamed_for_the_giants_that_its_sample_lacks():
    fits = [fit_sizes(qt.Lomax(1.15).rvs(5000, seed)) for seed in range(6)]
    assert all(fit.laws[0].name in ("lomax", "burr") for fit in fits)
    assert any("very large jobs" in fit.laws[0].note for fit in fits)
