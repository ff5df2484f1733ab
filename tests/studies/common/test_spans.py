"""The range of delays that a figure shows."""

import pytest

import queuetails as qt
from queuetails.studies.common.spans import span_for
from tests.cases import EVERY_LAW


@pytest.mark.parametrize("law", EVERY_LAW, ids=repr)
@pytest.mark.parametrize("log", [None, True, False])
def test_every_span_reaches_past_the_bulk(law, log):
    for load in (0.05, 0.99):
        span = span_for(qt.Queue(law, load), log)
        assert span.low < law.mean < span.high < 1e9
        assert 10 <= span.dots().size <= 40


def test_a_linear_span_beyond_the_machines_integers_has_its_dots():
    dots = span_for(qt.Queue(qt.Lomax(1.5, 1e21), 0.5), log=False).in_round_numbers().dots()
    assert dots.dtype == float and 1e23 < dots[-1] < 1e24
