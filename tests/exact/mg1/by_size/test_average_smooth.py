"""The average over the job's size, against the same average on much narrower panels."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.exact.mg1.by_size import average_smooth
from queuetails.exact.selection import _poisson


@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
def test_the_error_covers_atoms_that_fall_steeply_with_the_size(measure, monkeypatch):
    """Under FB the atom at kτ falls like τ^(-νk), while the rest of S(τ) is smooth."""
    asked = qt.Queue(qt.Pareto(3.8), 0.18), "fb", np.linspace(16, 31, 16), measure
    tail, first_edges = qt.exact_tail(*asked), average_smooth._first_edges

    def narrow_edges(*arguments):
        return np.geomspace(*first_edges(*arguments)[[0, -1]], 40)

    monkeypatch.setattr(average_smooth, "_first_edges", narrow_edges)
    _poisson.cache_clear()
    np.testing.assert_allclose(tail.p, qt.exact_tail(*asked).p, rtol=2e-5, equal_nan=False)
    _poisson.cache_clear()
