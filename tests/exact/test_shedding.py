"""The exact shares and tails with a limit, each against a method that shares no formula with it."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special

import queuetails as qt
from queuetails.laws import Exponential

HEAVY = qt.Queue(qt.Lomax(1.5), 0.8)


def pool(law, servers, dispatch="central", **limits):
    return qt.Shedding(qt.Pool(law, 0.8, servers, dispatch), **limits)


def chain(servers, offered, room, leaving=0.0):
    """The share shed in M/M/k, from the generator's null vector and the rate of completions."""
    jobs = np.arange(room + 1)
    down = np.minimum(jobs, servers) + leaving * np.maximum(jobs - servers, 0)
    rates = np.diag(np.full(room, float(offered)), 1) + np.diag(down[1:], -1)
    rates = (rates - np.diag(rates.sum(axis=1))).T
    rates[-1] = 1
    chances = np.linalg.solve(rates, np.eye(room + 1)[-1])
    return 1 - chances @ np.minimum(jobs, servers) / offered


@pytest.mark.parametrize("load", [0.5, 1.0, 2.5])
@pytest.mark.parametrize("order", ["fcfs", "ps", "srpt"])
def test_erlang_b_holds_for_any_law_and_order(order, load):
    offered = 5 * load
    terms = offered ** np.arange(6) / special.factorial(np.arange(6))
    found = qt.shed_share(pool(qt.Lomax(1.2, mean=7), 5, room=5, load=load), order, "exact")
    assert found == pytest.approx(terms[-1] / terms.sum(), rel=1e-12)
    for rule in ("central", "least-work", "shortest-queue"):
        no_patience = pool(qt.Weibull(0.5), 5, rule, timeout=0, load=load)
        assert qt.shed_share(no_patience, "lcfs-np", "exact") == pytest.approx(found, rel=1e-12)


def test_a_room_below_the_servers_uses_only_so_many():
    assert qt.shed_share(pool(Exponential(), 10, room=2), "fcfs") == pytest.approx(chain(2, 8, 2))


@pytest.mark.parametrize("load", [0.7, 1.0, 1.6])
@pytest.mark.parametrize(("servers", "room"), [(1, 6), (4, 9), (4, None), (30, None)])
def test_erlang_a_and_a_room_against_the_markov_chain(servers, room, load):
    patient = pool(Exponential(2), servers, timeout=Exponential(5), room=room, load=load)
    expected = chain(servers, servers * load, room or 400, leaving=2 / 5)
    assert qt.shed_share(patient, "ros", "exact") == pytest.approx(expected, rel=1e-8)
    if room:
        expected = chain(servers, servers * load, room)
        for law, order in ((Exponential(2), "fcfs"), (qt.Lomax(1.1), "ps")):
            found = qt.shed_share(pool(law, servers, room=room, load=load), order, "exact")
            assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("servers", [1, 5, 200])
def test_m_m_k_with_a_time_out_follows_from_the_wait_without_one(servers):
    unlimited, timeout = qt.Pool(Exponential(3), 0.9, servers), 6 / math.sqrt(servers)
    x = np.array([0, 0.3, 0.9, 1]) * timeout
    *beyond, q = qt.exact_tail(unlimited, "fcfs", x, "waiting").p
    tail = qt.exact_tail(qt.Shedding(unlimited, timeout), "fcfs", x, "waiting")
    assert tail.shed == pytest.approx(0.1 * q / (1 - 0.9 * q), rel=1e-7)
    assert tail.p == pytest.approx([*(np.array(beyond) - q) / (1 - q), 0], rel=1e-7, abs=0)


def test_the_formulas_for_any_law_agree_with_those_for_exponential_sizes():
    nearly, x = qt.Gamma(1 + 1e-7), [0.0, 0.5, 2.9, 3.1, 20.0]
    for limits in ({"room": 7}, {"timeout": 3.0}):
        one, other = (pool(law, 1, **limits) for law in (nearly, Exponential()))
        assert qt.shed_share(one, "fcfs") == pytest.approx(qt.shed_share(other, "fcfs"), rel=1e-5)
    expected = qt.exact_tail(other, "fcfs", x).p
    assert qt.exact_tail(one, "fcfs", x).p == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("law", [qt.Lomax(1.5), qt.Weibull(0.4), qt.Pareto(2.2)], ids=str)
def test_the_sojourn_is_the_wait_plus_a_size(law):
    limited = qt.Shedding(qt.Queue(law, 0.8), timeout=4.0)

    def wait_beyond(level, x):
        """With the size that has this tail probability, so that no density is needed."""
        return np.nan_to_num(
            qt.exact_tail(limited, "fcfs", max(x - law.isf(level), 0), "waiting").p[0]
        )

    for x in (1.0, 4.5, 300.0):
        ends = float(law.sf(x)), float(law.sf(x - 4))
        expected = ends[0] + integrate.quad(wait_beyond, *ends, args=(x,), epsabs=0, epsrel=1e-6)[0]
        assert qt.exact_tail(limited, "fcfs", x).p[0] == pytest.approx(expected, rel=2e-5)
    far = qt.exact_tail(qt.Shedding(HEAVY, timeout=4.0), "fcfs", 1e15).p[0]
    assert far == pytest.approx(HEAVY.sizes.sf(1e15), rel=1e-6)


@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
@pytest.mark.parametrize(
    "law", [qt.Lomax(1.5, mean=2), qt.Deterministic(2), Exponential(2)], ids=str
)
def test_a_percentile_is_where_the_served_tail_crosses(law, measure):
    limited = qt.Shedding(qt.Queue(law, 0.8), timeout=9.0)
    x = qt.quantile(limited, "fcfs", [0.5, 0.99], measure)
    assert qt.exact_tail(limited, "fcfs", x, measure).p == pytest.approx([0.5, 0.01], rel=1e-6)


@pytest.mark.parametrize("measure", ["sojourn", "waiting"])
def test_no_limit_is_the_model_itself(measure):
    x = [0.5, 10, 1000]
    expected = qt.exact_tail(HEAVY, "fcfs", x, measure).p
    for none in (qt.Shedding(HEAVY), qt.Shedding(HEAVY, math.inf, math.inf)):
        assert qt.exact_tail(none, "fcfs", x, measure).p.tolist() == expected.tolist()
        assert qt.shed_share(none, "ps") == 0
    loose = qt.exact_tail(qt.Shedding(HEAVY, timeout=1e18), "fcfs", x, measure)
    assert loose.p == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("limit", ["timeout", "room"])
def test_the_share_approaches_its_asymptote(limit):
    queue = qt.Queue(qt.Lomax(1.7, mean=3), 0.6)
    models = [qt.Shedding(queue, **{limit: size}) for size in (10**2, 10**6)]
    near, far = (qt.shed_share(m, "fcfs") / qt.shed_share(m, "fcfs", "asymptote") for m in models)
    assert abs(far - 1) < 1e-3 < abs(near - 1)


@pytest.mark.parametrize(
    ("model", "order", "share"),
    [
        (pool(Exponential(), 1000, room=10**15, load=0.001), "fcfs", 0.0),
        (pool(Exponential(), 3, room=10**15, load=4), "ps", 0.75),
        (pool(Exponential(), 3, timeout=1e300, load=4), "fcfs", 0.75),
        (pool(Exponential(), 3, timeout=1e300), "fcfs", 0.0),
        (pool(Exponential(1e-20), 3, timeout=1e300), "fcfs", 0.0),
        (pool(Exponential(), 3, timeout=Exponential(1e-12), load=1 / 3), "fcfs", 1 / 16),
        (pool(qt.Gamma(3), 1, timeout=1e9), "fcfs", 0.0),
        (pool(qt.Gamma(3), 1, room=10**9), "fcfs", 0.0),
        (pool(qt.Gamma(3), 7, "random", room=1), "fb", 0.8 / 1.8),
    ],
)
def test_extreme_limits(model, order, share):
    found = qt.shed_share(model, order, "exact")
    assert found == pytest.approx(share, rel=1e-9, abs=1e-300)
    assert found.lower <= share <= found.upper < share + 1e-8


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (qt.Shedding(HEAVY, timeout=5), "lcfs-np"),
        (qt.Shedding(HEAVY, timeout=5, room=9), "fcfs"),
        (qt.Shedding(HEAVY, timeout=5, load=1.2), "fcfs"),
        (qt.Shedding(HEAVY, timeout=Exponential()), "fcfs"),
        (qt.Shedding(HEAVY, room=5), "srpt"),
        (qt.Shedding(qt.Queue(Exponential(), 0.8, qt.Gamma(2)), room=5), "ps"),
        (pool(qt.Lomax(1.5), 4, timeout=5), "fcfs"),
        (pool(Exponential(), 4, "least-work", room=5), "fcfs"),
        (pool(Exponential(), 4, "round-robin", room=1), "fcfs"),
    ],
)
def test_no_formula_applies_by_accident(model, order):
    for method in ("exact", "asymptote"):
        with pytest.raises(qt.NoResult):
            qt.shed_share(model, order, method)
    for function in (qt.exact_tail, qt.asymptotic_tail):
        with pytest.raises(qt.NoResult):
            function(model, order, 1.0)
    with pytest.raises(qt.NoResult):
        qt.mean_delay(model, order)


def test_an_overload_needs_a_limit():
    with pytest.raises(ValueError, match="load must be below 1 without a timeout or a room"):
        qt.Shedding(HEAVY, load=1.0)
    with pytest.raises(ValueError, match="load must be above 0 and below 1"):
        qt.Queue(qt.Lomax(1.5), 1.2)
    with pytest.raises(ValueError, match="queue must be a Queue or a Pool"):
        qt.Shedding(qt.Shedding(HEAVY, room=3), timeout=1)


def test_a_tail_never_comes_without_its_share():
    tail = pickle.loads(pickle.dumps(qt.exact_tail(qt.Shedding(HEAVY, 100), "fcfs", [1, 2])))
    assert tail.shed.method == "exact"
    for text in (tail.note, repr(tail), tail._repr_html_(), tail.to_frame().attrs["note"]):
        assert "6.23%" in text
