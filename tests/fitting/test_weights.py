"""Sizes with counts are fitted as the same jobs written out would be."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.studies import hill_plot, tail_and_fits

SAMPLES = {
    "a power law": np.ceil(10 * qt.Lomax(1.4).rvs(20_000, 1)),
    "a cap": np.minimum(np.ceil(100 * qt.Pareto(1.2).rvs(5000, 2)), 1500),
    "a light tail": np.round(qt.Gamma(0.2).rvs(8000, 3), 4) + 1e-4,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_counts_give_the_fit_of_the_jobs_written_out(name):
    values, counts = np.unique(SAMPLES[name], return_counts=True)
    listed = qt.fit_sizes(SAMPLES[name])
    counted = qt.fit_sizes([*values, 1e9], weights=[*counts, 0])
    assert (counted.verdict, counted.warnings) == (listed.verdict, listed.warnings)
    assert counted.tail.nu == pytest.approx(listed.tail.nu, rel=1e-9)
    for one, other in zip(counted.laws, listed.laws, strict=True):
        assert (one.name, one.note) == (other.name, other.note)
        assert one.aic == pytest.approx(other.aic, rel=1e-6, nan_ok=True)
    one, other = (hill_plot(fit).layers["Hill's estimate", "observed"] for fit in (counted, listed))
    assert one.y == pytest.approx(other.y, rel=1e-9)
    drawn = tail_and_fits(counted, None).layers["job sizes", "observed"]
    assert drawn.y == pytest.approx([np.mean(SAMPLES[name] >= x) for x in drawn.x])


def test_a_trillion_jobs_give_a_narrow_band_that_holds():
    edges = 1.5 ** np.arange(45)
    counts = np.random.default_rng(0).multinomial(10**12, -np.diff(edges**-1.7, append=0))
    tail = qt.fit_sizes(edges, weights=counts).tail
    assert 1.699 < tail.lower < 1.7 < tail.upper < 1.701


def test_shares_give_no_band():
    values, counts = np.unique(SAMPLES["a power law"], return_counts=True)
    assert not qt.fit_sizes(values, weights=counts / counts.sum()).counted


@pytest.mark.parametrize("weights", [[1, 2], [0] * 12, [-1] + [1] * 11, [np.nan] * 12])
def test_bad_weights_are_named(weights):
    with pytest.raises(ValueError, match="weights"):
        qt.fit_sizes(np.arange(1, 13), weights=weights)
