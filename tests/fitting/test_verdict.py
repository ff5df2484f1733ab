"""The verdict on a tail. `benchmarks/verdict.py` measures the same over many more samples."""

import numpy as np
import pytest

import queuetails as qt
from benchmarks.verdict import fits_of, mixture, power_laws
from queuetails.data.reading import example_jobs
from queuetails.fitting.binned_likelihood import DistinctSizes
from queuetails.fitting.fit_sizes import fit_sizes
from queuetails.fitting.ranked_sizes import RankedSizes
from queuetails.fitting.tail.hill import hill
from queuetails.studies.your_data.fits import hill_plot, tail_and_fits


def test_light_mixtures_are_seldom_called_heavy():
    draws = [mixture([1, ratio], [share]) for ratio in (5, 30, 300) for share in (0.02, 0.2)]
    fits = [fit for k, draw in enumerate(draws) for fit in fits_of(str(k), draw, 4000, 5)]
    assert len(fits) == 30 and all(fit.shape for fit in fits)
    assert np.mean([fit.is_heavy for fit in fits]) <= 0.1
    assert all(("The tail is heavy" in fit.verdict) == fit.is_heavy for fit in fits)


def test_lomax_is_called_heavy_and_its_band_holds():
    fits = list(fits_of("Lomax", power_laws(1.4)["Lomax"], 4000, 60))
    assert np.mean([fit.is_heavy for fit in fits]) >= 0.9
    assert np.mean([fit.tail.lower < 1.4 < fit.tail.upper for fit in fits]) >= 0.9
    assert np.median([fit.tail.upper - fit.tail.lower for fit in fits]) < 0.6
    assert np.mean(["The power law ends" in fit.verdict for fit in fits]) <= 0.05


def test_the_threshold_is_where_the_power_law_starts_and_no_mean_is_named():
    rng = np.random.default_rng(0)
    fit = fit_sizes(np.append(rng.uniform(20, 300, 10_000), 300 * (1 + rng.pareto(0.8, 2000))))
    assert 270 < fit.tail.threshold < 900 and fit.tail.lower < 0.8 < fit.tail.upper
    assert "ν is at most 1" in fit.warnings[0]
    assert "cannot tell a power law from a lognormal" in fit.verdict


def test_the_hill_band_holds_as_often_as_it_claims():
    bands = [
        hill(RankedSizes.of(qt.Pareto(1.5).rvs(200, seed)), np.array([30])) for seed in range(500)
    ]
    assert 0.92 < np.mean([lower < 1.5 < upper for _, lower, upper in bands]) < 0.98


def test_a_cap_is_named_and_does_not_bias_the_index():
    sizes = qt.Pareto(1.5).rvs(20_000, 3)
    fit = fit_sizes(np.minimum(sizes, 10))
    assert "pile up at a cap of 10" in fit.warnings[0] and fit.tail.nu == pytest.approx(
        1.5, rel=0.04
    )
    assert (
        fit_sizes(sizes).capped == fit_sizes(np.ceil(qt.Exponential().rvs(5000, 0) * 3)).capped == 0
    )


def test_light_tails_and_few_points_are_named():
    assert "do not show a heavy tail" in fit_sizes(qt.Exponential().rvs(20_000, 4)).verdict
    assert "too few points" in fit_sizes(qt.Lomax(2).rvs(30, 4)).verdict
    for sizes, cause in (([1, 2], "too few points"), ([3] * 20, "Every size is 3")):
        with pytest.raises(ValueError, match=cause):
            fit_sizes(sizes)


def test_the_band_of_the_pages_example_holds_its_index():
    tail = fit_sizes(example_jobs().sizes).tail
    assert tail.lower < 1.7 < tail.upper


def test_a_power_law_between_a_size_and_its_double_is_not_heavy():
    rng = np.random.default_rng(0)
    largest = np.minimum(np.round(498 * (1 + rng.pareto(2.5, 600))), 1000)
    fit = fit_sizes(np.append(rng.integers(1, 498, 3000), largest))
    assert not fit.is_heavy and "cap of 1,000" in fit.warnings[0]


@pytest.mark.parametrize(
    ("ended", "words"),
    [
        (lambda sizes, rng: sizes[sizes < 100], "cut off at 9"),
        (lambda sizes, rng: np.minimum(sizes, 100), "ends at a cap of 100"),
        (lambda sizes, rng: np.minimum(sizes, 1 + rng.exponential(100, sizes.size)), "bends down"),
    ],
)
def test_a_power_law_that_ends_says_how(ended, words):
    rng = np.random.default_rng(0)
    fit = fit_sizes(ended(1 + rng.pareto(1.2, 100_000), rng))
    assert fit.is_heavy and words in fit.verdict and fit.tail.lower < 1.2 < fit.tail.upper


def test_a_given_threshold_gives_hills_estimate_there():
    sizes = qt.Pareto(1.5).rvs(20_000, 0)
    tail, above = fit_sizes(sizes, 2).tail, sizes[sizes >= 2]
    assert (tail.threshold, tail.count) == (2, above.size)
    assert tail.nu == pytest.approx(1 / np.mean(np.log(above / 2)), rel=1e-3)


@pytest.mark.parametrize(
    ("threshold", "cause"),
    [(1e9, "must be at most"), (0, "must be"), (-1, "must be"), (np.nan, "must be")],
)
def test_a_threshold_that_cannot_be_used_says_why(threshold, cause):
    with pytest.raises(ValueError, match=f"The threshold {cause}"):
        fit_sizes(qt.Lomax(1.5).rvs(500, 0), threshold)


def test_frequent_values_leave_a_bin_for_each_parameter():
    descending = np.repeat([32.0, 16, 8, 4, 2, 1], [100, 1, 1, 1, 1, 5000])
    assert DistinctSizes(RankedSizes(descending), capped=100).bins(5).counts.tolist() == [
        5000,
        1,
        1,
        1,
        1,
        100,
    ]


def odd_sample(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([10, 12, 40, 70, 300, 5000]))
    sizes = rng.choice(
        [rng.pareto(rng.uniform(0.2, 3), n), rng.lognormal(0, 4, n), rng.gamma(30, size=n)]
    )
    sizes = rng.choice(
        [sizes, np.ceil(sizes), 2 ** np.ceil(np.log2(sizes)), np.minimum(sizes, np.median(sizes))]
    )
    sizes[0] *= rng.choice([1.5, 1e6])
    threshold = float(np.quantile(sizes, rng.random())) if rng.random() < 0.3 else None
    return sizes, threshold, bool(rng.random() < 0.8)


@pytest.mark.parametrize("seed", [*range(25), 53])  # The last has few, frequent values.
def test_any_sample_gives_sentences_and_figures_with_no_nan(seed):
    sizes, threshold, counted = odd_sample(seed)
    try:
        fit = fit_sizes(sizes, threshold, counted=counted)
    except ValueError as problem:
        assert "threshold" in str(problem)
        fit = fit_sizes(sizes, counted=counted)
    words = " ".join([fit.verdict, *fit.warnings])
    assert not any(bad in words for bad in ("nan", "inf", "unknown", "None", "∞"))
    tail, estimates = tail_and_fits(fit, None), hill_plot(fit)
    assert tail.layers and (estimates.layers or "too few different sizes" in estimates.finding)
    for layer in (*tail.layers.values(), *estimates.layers.values()):
        assert len(layer.x) and np.isfinite([*layer.x, *layer.y]).all()
