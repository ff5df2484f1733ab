"""The means with estimates, Boost's constant and the argued indices."""

import math

import numpy as np
import pytest
from scipy import integrate, special

import queuetails as qt
from queuetails.asymptotics.policies import policy_index
from queuetails.model import Measure
from queuetails.simulation.plain.run import plain_run
from queuetails.studies import finish

ORDERS = ("sjf", "psjf", "srpt")
TIED = qt.Empirical([1, 2, 7, 30], weights=[50, 40, 9, 1])


@pytest.mark.parametrize(
    ("load", "sjf", "psjf"), [(0.5, 1.713, 1.531), (0.8, 2.882, 2.659), (0.9, 4.197, 4.052)]
)
@pytest.mark.parametrize("sigma", [0, 1e-300, 1e-3])
def test_tiny_errors_give_the_known_means_of_m_m_1(load, sjf, psjf, sigma):
    queue = qt.Queue(qt.Exponential(), load)
    found = [qt.mean_delay(queue, qt.Estimated(order, sigma)) for order in ("sjf", "psjf")]
    assert found == pytest.approx([sjf, psjf], abs=6e-4)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    "law", [qt.Pareto(2.1), qt.Lomax(1.05), qt.Gamma(0.05, mean=3), qt.BoundedPareto(1.1)], ids=repr
)
def test_the_lattice_meets_the_quadrature_for_true_sizes(order, law):
    """Gamma(0.05) has 2% of its jobs in the first panel."""
    queue = qt.Queue(law, 0.9)
    expected = qt.mean_delay(queue, order)
    if order == "srpt" and law.var() == math.inf:
        expected = math.inf
    assert qt.mean_delay(queue, qt.Estimated(order, 1e-5)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("sigma", [0.3, 2])
def test_lognormal_sizes_have_a_single_integral(sigma):
    """An estimate is lognormal too, and so is the work below it."""
    shape, rho = 1.2, 0.8
    both = math.hypot(shape, sigma)

    def mean_wait(in_the_way):
        def at(z):
            free = 1 - rho * special.ndtr(z - shape**2 / both)
            return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * in_the_way(z) / (2 * free**2)

        return rho * math.exp(shape**2) * integrate.quad(at, -12, 12)[0]

    sjf = mean_wait(lambda z: 1)
    psjf = mean_wait(lambda z: special.ndtr(z - 2 * shape**2 / both)) - math.log(1 - rho) / rho - 1
    queue = qt.Queue(qt.Lognormal(shape), rho)
    found = [qt.mean_delay(queue, qt.Estimated(order, sigma), "waiting") for order in ORDERS[:2]]
    assert found == pytest.approx([sjf, psjf], rel=1e-4)


def test_a_pure_power_under_psjf_with_errors():
    """Pareto's partial moments of size times error are closed forms, out to any estimate."""
    nu, sigma, rho = 1.05, 1.5, 0.8
    least = (nu - 1) / nu

    def parts(u):
        """With u the log of estimate over least size: E[Bᵏ; estimate above] as two terms."""
        return [
            math.exp((k - nu) * u + ((nu - k) * sigma) ** 2 / 2)
            * special.ndtr(u / sigma - (nu - k) * sigma)
            for k in range(3)
        ]

    def at(u):
        jobs, work, square = parts(u)
        free = 1 - rho + rho * (work + special.ndtr(-u / sigma))
        below = nu / (2 - nu) * least**2 * (square - special.ndtr(u / sigma))
        return nu * jobs * rho * below / (2 * free**2)

    wait = integrate.quad(at, -20, 500, points=[0, 10, 100], limit=300)[0]
    found = qt.mean_delay(qt.Queue(qt.Pareto(nu), rho), qt.Estimated("psjf", sigma))
    assert found == pytest.approx(wait - math.log(1 - rho) / rho, rel=1e-4)


@pytest.mark.parametrize("law", [qt.Exponential(2), qt.Deterministic(), TIED], ids=str)
def test_the_means_are_those_of_the_kernels(law):
    queue = qt.Queue(law, 0.6)
    policies = [qt.Estimated(order, sigma) for order in ORDERS for sigma in (0.1, 1.5)]
    run = finish(plain_run(queue, policies, Measure.WAITING, np.ones(1), 3 * 10**6, 0))
    for policy in policies:
        margin = 2 * run.mean_margin(policy)
        assert margin < 0.03 * run.mean(policy)
        assert qt.mean_delay(queue, policy, "waiting") == pytest.approx(
            run.mean(policy), abs=margin
        )


@pytest.mark.parametrize("policy", [qt.LimitedPS(3), qt.RoundRobin(0.7)], ids=str)
def test_blind_policies_have_the_mean_of_fcfs_for_exponential_sizes(policy):
    queue = qt.Queue(qt.Exponential(2), 0.6)
    run = finish(plain_run(queue, [policy], Measure.SOJOURN, np.ones(1), 10**6, 0))
    assert qt.mean_delay(queue, policy) == pytest.approx(5)
    assert run.mean(policy) == pytest.approx(5, abs=2 * run.mean_margin(policy))


def test_what_has_no_formula_says_so():
    queue = qt.Queue(qt.Lomax(3), 0.5)
    for ask, reason in (
        (lambda: qt.exact_tail(queue, qt.Aging(1), 1), r"no exact formula for Aging\(1\)"),
        (lambda: qt.mean_delay(queue, qt.RoundRobin(1)), r"no exact formula for RR\(1\)"),
        (lambda: qt.mean_delay(queue, qt.Estimated("sjf", 7)), "σ up to 6"),
        (lambda: qt.asymptotic_tail(queue, qt.Boost(1), 1), "needs light-tailed sizes"),
        (lambda: qt.simulated_tail(queue, qt.Aging(1), 1, size=1), "tail for one size"),
        (
            lambda: qt.mean_delay(qt.Queue(qt.Lomax(3), 0.5, qt.Gamma(2)), qt.Estimated("sjf", 1)),
            "needs Poisson arrivals",
        ),
    ):
        with pytest.raises(qt.NoResult, match=reason):
            ask()


@pytest.mark.parametrize(
    ("policy", "same"),
    [(qt.Estimated("srpt", 0), "srpt"), (qt.Aging(0), "sjf"), (qt.LimitedPS(1), "fcfs")],
    ids=str,
)
def test_the_end_of_a_range_has_the_results_of_its_discipline(policy, same):
    queue = qt.Queue(qt.Lomax(1.5), 0.5)
    for method in (qt.exact_tail, qt.asymptotic_tail):
        assert method(queue, policy, 30).p[0] == method(queue, same, 30).p[0]


def against_fcfs(queue, policy, measure="sojourn"):
    boost, fcfs = (qt.asymptotic_tail(queue, each, 1, measure).p[0] for each in (policy, "fcfs"))
    return boost / fcfs


def test_boosts_constant_in_m_m_1_is_least_at_the_default():
    queue = qt.Queue(qt.Exponential(5), 0.8)
    best = against_fcfs(queue, qt.Boost())
    assert best == pytest.approx(0.722, abs=5e-4)
    assert against_fcfs(queue, qt.Boost(0.04)) == pytest.approx(best, rel=1e-9)
    assert all(against_fcfs(queue, qt.Boost(gamma)) > best for gamma in (0.038, 0.042))
    assert against_fcfs(queue, qt.Boost(1e9)) == pytest.approx(1)
    assert against_fcfs(qt.Queue(qt.Deterministic(), 0.8), qt.Boost()) == pytest.approx(1)


@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
@pytest.mark.parametrize(
    ("law", "policy"),
    [(qt.Exponential(), qt.Boost()), (qt.Gamma(0.5), qt.Boost(0.5)), (TIED, qt.Boost())],
    ids=str,
)
def test_boosts_asymptote_is_where_the_simulation_goes(law, policy, measure):
    queue = qt.Queue(law, 0.6)
    x = qt.quantile(queue, "fcfs", 0.998, measure)
    run = qt.simulated_tail(queue, policy, x, measure, jobs=25 * 10**6, workers=2)
    assert run.upper[0] < 1.2 * run.lower[0]
    assert (
        0.97 * run.lower[0]
        < qt.asymptotic_tail(queue, policy, x, measure).p[0]
        < 1.03 * run.upper[0]
    )


@pytest.mark.parametrize(
    ("policy", "load", "index"),
    [
        (qt.LimitedPS(4), 0.8, 0.5),
        (qt.LimitedPS(8), 0.8, 1),
        (qt.LimitedPS(100), 0.8, 1.5),
        (qt.LimitedPS(2), 0.4, 1),
        (qt.Estimated("srpt", 0.1), 0.8, 0.5),
        (qt.Estimated("psjf", 0.1), 0.8, 1.5),
    ],
    ids=str,
)
def test_an_index_comes_labelled_as_an_argument(policy, load, index):
    with pytest.raises(qt.NoResult, match=f"heuristic argument .* the power −{index}\\.$"):
        qt.asymptotic_tail(qt.Queue(qt.Lomax(1.5), load), policy, 1)


def test_places_that_giants_leave_exactly_full_have_no_index():
    with pytest.raises(qt.NoResult, match="not a whole number"):
        policy_index(qt.Queue(qt.Lomax(1.5), 0.8), qt.LimitedPS(5))


@pytest.mark.parametrize(
    "policy", [qt.Estimated("srpt", 1), qt.Estimated("psjf", 1), qt.LimitedPS(2)], ids=str
)
def test_the_argued_indices_are_the_slopes_of_the_simulation(policy):
    """The rival is a whole degree away. With a lighter tail, SRPT-E's limit sets in further out."""
    queue, x = qt.Queue(qt.Pareto(1.8), 0.7), [200, 2000]
    tail = qt.simulated_tail(queue, policy, x, jobs=2 * 10**7, method="rare", workers=2)
    assert math.log10(tail.p[0] / tail.p[1]) == pytest.approx(policy_index(queue, policy), abs=0.2)
