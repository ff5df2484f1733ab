"""The servers that a law needs with a time-out or a room."""

import math

import numpy as np
import pytest
from scipy.stats import poisson

import queuetails as qt
from queuetails.model.measures import Share
from queuetails.studies import Goal, finish, how_many
from queuetails.studies.common.aims import least_work_share, risk_of
from queuetails.studies.common.percentiles import Value


@pytest.mark.parametrize("may_shed", [0.0, 0.002, 0.3])
def test_the_exact_answer_is_the_least(may_shed):
    def meets(servers):
        pool = qt.Pool(qt.Exponential(), 0.5, servers)
        model = qt.Shedding(pool, timeout=1.0, load=12 / servers)
        tail = qt.exact_tail(model, "fcfs", 5.7)
        late, shed = tail.p[0], tail.shed
        return late <= 0.01 and shed <= may_shed if may_shed else shed + (1 - shed) * late <= 0.01

    found = qt.servers_needed(qt.Exponential(), 12, "fcfs", 5.7, timeout=1, may_shed=may_shed)
    assert found == found.lower == found.upper == next(filter(meets, range(1, 40)))
    assert found.shed.in_words() in found.note and (found < 12) == (may_shed == 0.3)


def test_few_servers_that_shed_the_large_jobs_are_found_though_more_miss():
    sizes, asked = qt.Exponential(), {"timeout": 1.0, "may_shed": 0.5, "jobs": 10**5}
    found = qt.servers_needed(sizes, 20, "sjf", 3.0, **asked)
    rng = np.random.default_rng(0)
    record = np.cumsum(rng.exponential(1 / 20, 50_000)), sizes.rvs(50_000, rng)
    for servers, is_enough in ((found - 1, False), (found, True), (30, False)):
        delays = qt.replay(*record, "sjf", servers=servers, timeout=1.0)
        assert (delays.shed_share <= 0.5 and np.nanquantile(delays.sojourn, 0.99) <= 3) == is_enough
    with pytest.raises(qt.NoResult, match="sizes alone"):
        qt.servers_needed(sizes, 20, "fcfs", 3.0, **asked)


def test_the_least_work_is_that_of_the_smallest_jobs():
    assert least_work_share(qt.Deterministic(3.0), 0.9, 0.5) == pytest.approx(0.45)
    smaller_half = 1 - (1 + math.log(2)) / 2
    assert least_work_share(qt.Exponential(2.0), 0.5, 0.0) == pytest.approx(smaller_half)


def test_a_share_with_only_a_bound_gives_an_estimate_only_where_it_cannot_matter():
    late = Value(0.004, 0.003, 0.005)
    tiny, large = (Share(math.nan, 0, upper, "simulation") for upper in (1e-6, 0.02))
    assert risk_of(late, tiny, 0.99, 0.0).value == pytest.approx(0.004, rel=1e-3)
    value, lower, upper, _ = risk_of(late, large, 0.99, 0.0)
    assert math.isnan(value) and (lower, upper) == pytest.approx((0.003, 0.0249))


def test_the_finding_has_the_share_and_the_need_without_a_limit():
    goal = Goal(qt.Exponential(), 30.0, "fcfs", 0.1, 0.8, "waiting", timeout=0.0)
    curves = finish(how_many(goal, 10**4, 0))
    assert "takes **27 servers**, at a load of 1.11." in curves.finding  # By Erlang B.
    assert "Without a limit it takes 35 servers." in curves.finding
    erlang_b = poisson.pmf(27, 30) / poisson.cdf(27, 30)
    assert f"are shed is {erlang_b:.1%}" in curves.finding and "Erlang C" not in curves.finding
    with pytest.raises(qt.NoResult, match="at most 5 servers can be busy"):
        qt.servers_needed(qt.Exponential(), 30.0, "fcfs", 10.0, room=5)
