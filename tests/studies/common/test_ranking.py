"""The rule that names a winner."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.studies.common.percentiles import UNKNOWN, Value
from queuetails.studies.common.ranking import (
    as_printed,
    best,
    may_be_highest,
    may_be_lowest,
    ranking_at,
)
from tests.cases import DISCIPLINES


def test_no_star_goes_to_the_best_of_a_few():
    values = {qt.Discipline.FCFS: 2.0, qt.Discipline.ROS: 1.0}
    assert best(values, list(values)) == {qt.Discipline.ROS}
    assert best(values, DISCIPLINES) == set()


def test_a_winner_needs_a_band_that_parts_from_every_other():
    values = {"low": Value(1, 0.9, 1.1), "middle": Value(2, 1.5, 2.5), "high": Value(3, 2.4, 4)}
    assert may_be_lowest(values) == ["low"] and may_be_highest(values) == ["middle", "high"]
    assert may_be_lowest(values | {"unknown": UNKNOWN}) == ["low", "unknown"]


@pytest.mark.parametrize(
    ("less", "more", "tie"), [(1.001, 1.004, True), (1.00499, 1.00501, True), (1.004, 1.006, False)]
)
def test_printed_values_tie_if_they_print_alike_or_are_within_their_error(less, more, tie):
    lowest = may_be_lowest({each: as_printed(each) for each in (less, more)})
    assert lowest == ([less, more] if tie else [less])


def test_exact_values_within_their_error_share_the_star():
    assert best({"a": 1.0, "b": 1.00015, "c": 1.001}) == {"a", "b"}
    assert best({"a": 1.0, "b": 1.00015}) == set()


@pytest.mark.parametrize(
    ("rivals", "clause"),
    [
        ([(0.2, 1), (0.001, 1)], "5 waits longer than 10 under A, but only 1 in 1,000 under **B**"),
        ([(0.8, 1), (0.5, 1)], "jobs in 100 wait longer than 10 under A, and 50 in 100 under **B"),
        ([(0.02006, 1), (0.02, 1)], "in 49.9 waits longer than 10 under A, and 1 in 50 under **B"),
        ([(0.1, 1), (0.01, 1), (0.01, 1)], "but only 1 in 100 under B and C"),
        ([(0.1, 1.2), (0.01, 1.2), (0.012, 1.2)], "1 in 100 under B (C may be as low)"),
        ([(0.1, 1), (0.02, 1), (0.01, 20)], "A (C may be as high), but only 1 in 50 under B (C"),
        ([(0.02, 1.7), (0.025, 1.01)], "in 40 waits longer than 10 under B, and the other"),
    ],
)
def test_a_ranking_names_every_tie_and_bolds_only_a_sole_winner(rivals, clause):
    tails = {
        name: qt.Tail(*np.array([[10.0], [p], [p / spread], [p * spread]]), "")
        for name, (p, spread) in zip("ABC", rivals, strict=False)
    }
    assert clause in ranking_at(tails, 0, measure="waiting")
