"""A law from a median and a p99."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.fitting.from_percentiles import SHAPES, matching


@pytest.mark.parametrize("family", SHAPES)
def test_a_family_meets_a_median_and_a_p99(family):
    for p99 in (160, 350):
        law = matching(family, 20, p99)
        assert type(law) is family
        np.testing.assert_allclose(law.sf([20, p99]), [0.5, 0.01], rtol=1e-9)


@pytest.mark.parametrize(
    ("family", "p99", "cause"),
    [
        (qt.Lomax, 3000, "almost infinite mean"),
        (qt.Lomax, 40, "Here it is 2 times.$"),
        (qt.Exponential, 400, "always 6.64 times"),
        (qt.Lognormal, 10, "cannot be below the median"),
    ],
)
def test_a_family_that_cannot_says_why(family, p99, cause):
    with pytest.raises(ValueError, match=cause):
        matching(family, 20, p99)
