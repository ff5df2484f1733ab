"""The highest load: its search by simulation, and its words."""

import math
from collections import deque

import pytest

import queuetails as qt
from queuetails.studies import finish
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.percentiles import Value
from queuetails.studies.planning.highest_load import Plan, carried_in_words, plan, plan_verdict
from queuetails.studies.planning.load_search import LoadSearch

FCFS, PS, FB = map(qt.Discipline, ("fcfs", "ps", "fb"))


def searched(pool, order, target, q=0.99, measure="sojourn"):
    search = LoadSearch(pool, order, target, q, measure, Effort(400_000, 0))
    deque(search.run(), 0)
    return search.answer


@pytest.mark.parametrize(
    ("sizes", "gaps", "servers", "order", "target"),
    [
        (qt.Lomax(2.5), qt.Exponential(), 1, "srpt", 15.0),
        (qt.Lomax(1.5), qt.Gamma(2), 1, "lcfs-pr", 30.0),
        (qt.Gamma(2, mean=3), qt.Exponential(), 1, "ps", 30.0),
        (qt.Exponential(), qt.Exponential(), 8, "fcfs", 6.0),
    ],
)
def test_a_simulated_load_brackets_the_exact_one(sizes, gaps, servers, order, target):
    exact = qt.max_load(sizes, order, target, arrivals=gaps, servers=servers)
    found = searched(qt.Pool(sizes, 0.5, servers, arrivals=gaps), order, target)
    assert exact - 0.06 < found.lower <= exact <= found.upper < exact + 0.06
    assert found.lower <= found.value <= found.upper


def test_a_search_ends_at_either_end_of_its_range():
    pool = qt.Pool(qt.Lomax(1.5), 0.5, 1)
    assert searched(pool, "fcfs", 1.0) == (0, 0, 0, True)  # The sizes alone are too long.
    assert searched(pool, "fcfs", 1e-3, 0.9999, "waiting") == (0, 0, 0.001, False)
    assert searched(qt.Pool(qt.Gamma(2), 0.5, 1), "srpt", 1e4) == (0.99, 0.99, 1, False)


def test_a_plan_names_who_has_no_answer_and_keeps_the_digits_of_its_goal():
    law, q = qt.Exponential(), 0.99999999
    result = finish(plan(law, qt.Gamma(2), ["fcfs", "ps"], "waiting", 50.0, q, 10**5))
    sentence = plan_verdict(result, law, "waiting", 50.0, q)
    assert "99.999999% of" in sentence and sentence.endswith("There is no answer for PS.")


def test_a_plan_simulates_only_where_there_is_no_exact_tail():
    law, gaps = qt.Lomax(2.5), qt.Gamma(2)
    result = finish(plan(law, gaps, ["ps", "fcfs"], "sojourn", 20.0, 0.99, 10**5))
    assert result.loads[FCFS] == qt.max_load(law, "fcfs", 20.0, arrivals=gaps)
    assert list(result.risks.layers) == [("FCFS", "exact"), ("PS", "simulation")]
    assert list(result.simulated) == [PS]
    assert "The answer for PS is simulated" in plan_verdict(result, law, "sojourn", 20.0, 0.99)


def test_only_bounds_that_part_give_a_winner():
    def verdict(ps):
        simulated = {PS: ps, FB: Value(0.7, 0.6999, 0.7201)}
        result = Plan(loads={FCFS: 0.3, PS: ps.value, FB: 0.7}, simulated=simulated)
        words = plan_verdict(result, qt.Exponential(), "sojourn", 9.0, 0.99)
        return words, result.winners([FCFS, PS, FB]), carried_in_words(result, PS)

    words, winners, _ = verdict(Value(0.6, 0.55, 0.65))
    assert "**FB can carry a load of 0.7 (0.699 to 0.721)**, while FCFS" in words
    assert winners == {FB}
    words, winners, cell = verdict(Value(math.nan, 0.55, 1.0))
    assert "and PS may carry as much" in words and "**" not in words
    assert (winners, cell) == (set(), "at least 0.55")
