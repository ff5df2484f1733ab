"""A mixture of any laws is a law like the others, under all three methods."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import queuetails as qt

WITH_AN_ATOM = qt.Mixture([qt.Deterministic(0.3), qt.Lomax(2.5, mean=3)], [4, 1])
MIXTURES = {
    "light and heavy": qt.Mixture([qt.Exponential(3), qt.Lomax(2.5, 60)], [0.95, 0.05]),
    "with an atom": WITH_AN_ATOM,
    "with a gap": qt.Mixture([qt.BoundedPareto(1.5, 3), qt.Pareto(2.5, 30)], [0.9, 0.1]),
}


def test_a_mixture_of_exponentials_has_the_wait_of_its_partial_fractions():
    """Rates 1 and 1/3 in equal parts, at λ = 1/4, give P(W > x) two exponential terms."""
    law = qt.Mixture([qt.Exponential(1), qt.Exponential(3)])
    rates = -np.roots([1, 4 / 3 - 1 / 4, 1 / 3 - 1 / 6])
    weights = np.linalg.solve([[1, 1], rates], [1 / 2, 1 / 8])  # ρ, and the density λ(1 - ρ) at 0.
    x = np.array([0.5, 5, 50])
    found = qt.exact_tail(qt.Queue(law, 0.5), "fcfs", x, "waiting").p
    assert found == pytest.approx(np.exp(-np.outer(x, rates)) @ weights, rel=1e-5, abs=0)


@pytest.mark.parametrize("discipline", ["fcfs", "ps", "srpt"])
@pytest.mark.parametrize("name", MIXTURES)
def test_the_three_methods_agree(name, discipline):
    queue = qt.Queue(MIXTURES[name], 0.6)
    x = queue.sizes.mean * np.array([0.2, 1.1, 12, 1e5])
    exact = qt.exact_tail(queue, discipline, x).p
    run = qt.simulated_tail(queue, discipline, x[:3], method="rare", jobs=2 * 10**5)
    assert np.all(np.abs(run.p - exact[:3]) <= run.upper - run.lower + 1e-3 * run.p)
    assert qt.asymptotic_tail(queue, discipline, x[3]).p == pytest.approx(exact[3], rel=0.01, abs=0)


def test_constant_sizes_are_the_atoms_of_a_table():
    mixed = qt.Mixture([qt.Deterministic(0.1), qt.Deterministic(1)], [9, 1])
    mine, same = (qt.Queue(law, 0.6) for law in (mixed, qt.Empirical([0.1, 1], [9, 1])))
    for discipline in ("fcfs", "fb", "srpt"):
        expected = qt.exact_tail(same, discipline, [0.1, 0.37, 1, 2.55]).p
        found = qt.exact_tail(mine, discipline, [0.1, 0.37, 1, 2.55]).p
        assert found == pytest.approx(expected, rel=1e-3)
        assert qt.mean_delay(mine, discipline) == pytest.approx(qt.mean_delay(same, discipline))


def test_it_rescales_as_a_whole_and_ignores_what_cannot_occur():
    assert WITH_AN_ATOM.mean == pytest.approx(0.84)
    assert replace(WITH_AN_ATOM, mean=8.4).sf([2.9, 3]) == pytest.approx(
        WITH_AN_ATOM.sf([0.29, 0.3])
    )
    same = qt.Mixture([qt.Exponential(2), qt.Lomax(1.5), qt.Exponential(2)], [1, 0, 2])
    assert same.is_exponential and same.tail_class == "light" and same.var() == pytest.approx(4)


def test_it_keeps_the_doubts_of_its_laws():
    fisk, data = qt.from_scipy(stats.fisk(2.5)), qt.Empirical(qt.Lomax(2.5).rvs(2000, 0))
    assert qt.Mixture([fisk, qt.Exponential(9)]).known_up_to == pytest.approx(fisk.known_up_to)
    alone, mixed = (
        qt.exact_tail(qt.Queue(law, 0.5), "ps", 3) for law in (data, qt.Mixture([data]))
    )
    assert mixed.upper - mixed.lower == pytest.approx(alone.upper - alone.lower, rel=0.01)


@pytest.mark.parametrize("name", ["with an atom", "with a gap"])
def test_dispatch_by_size_says_what_it_cannot_cut(name):
    with pytest.raises(qt.NoResult, match="cannot cut a mixture"):
        qt.exact_tail(qt.Pool(MIXTURES[name], 0.5, 2, "by-size"), "fcfs", 1)


@pytest.mark.parametrize(
    ("laws", "weights", "message"),
    [
        ([], None, "laws must be a list of at least one"),
        ({qt.Lomax(2): 0.9, qt.Lomax(3): 0.1}, None, "laws must be a list of at least one"),
        ({qt.Lomax(2), qt.Lomax(3)}, [0.9, 0.1], "laws must be a list of at least one"),
        (qt.Lomax(2), None, "laws must be a list of at least one"),
        ([0.5, 0.5], None, r"laws\[0\] must be a law"),
        ([qt.Lomax(2), stats.expon()], None, r"laws\[1\] must be a law.*`from_scipy`"),
        ([qt.Lomax(2)], [1, 1], "weights must be one number for each"),
        ([qt.Lomax(2)], [-1], "weights must be finite and at least 0"),
        ([qt.Lomax(2)], [0], "the sum of the weights must be finite and above 0"),
    ],
)
def test_a_bad_argument_is_named(laws, weights, message):
    with pytest.raises(ValueError, match=message):
        qt.Mixture(laws, weights)
