"""The cache of finished runs."""

import pytest
from numpy.testing import assert_array_equal

import queuetails as qt
from queuetails.studies import finish
from queuetails.studies.common.effort import Effort
from queuetails.studies.policies.cached_tails import _run_cache, cached_tail, simulate_ahead


def test_a_finished_run_is_reused_and_an_abandoned_one_is_not():
    asked = qt.Queue(qt.Exponential(), 0.43), qt.LimitedPS(4), "sojourn", Effort(2000, 0)
    next(cached_tail(*asked))
    *earlier, last = cached_tail(*asked)
    assert earlier and list(cached_tail(*asked)) == [last]


@pytest.mark.parametrize("sizes", [qt.Lomax(1.5), qt.Exponential()], ids=repr)
def test_policies_that_are_simulated_together_fare_as_they_do_alone(sizes):
    queue, effort = qt.Queue(sizes, 0.6, qt.Gamma(2)), Effort(2 * 10**5, 0)
    orders = [*map(qt.Discipline, ("fcfs", "ros", "ps")), qt.RoundRobin(1), qt.LimitedPS(1)]
    orders += [qt.Estimated("srpt", 0.5), qt.Estimated("sjf", 2)]
    alone = [finish(cached_tail(queue, each, "sojourn", effort)) for each in orders]
    _run_cache.cache_clear()
    progress = [each.progress for each in simulate_ahead(queue, orders, "sojourn", effort)]
    assert progress == sorted(progress) and progress[-1] == 1
    for order, expected in zip(orders, alone, strict=True):
        found = finish(cached_tail(queue, order, "sojourn", effort))
        assert found.cautions == expected.cautions
        assert_array_equal([found.tail.p, found.most], [expected.tail.p, expected.most])


def test_a_percentile_leaves_the_gaps_beyond_it_for_the_tail_to_fill():
    asked = qt.Queue(qt.Lomax(1.5), 0.61), qt.Estimated("psjf", 1), "sojourn", Effort(10**5, 0)
    for_the_median, whole = finish(cached_tail(*asked, q=0.5)), finish(cached_tail(*asked))
    assert for_the_median.unfilled is not None and whole.unfilled is None
    assert for_the_median.percentile(0.5) == whole.percentile(0.5)
