"""What the studies share that draw a value against the number of servers."""

from collections.abc import Mapping

import numpy as np

from queuetails._checks import Floats
from queuetails.model.pools import PoolRequest
from queuetails.model.shedding import SheddingRequest
from queuetails.studies.common.best_method import has_a_quick_curve
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.percentiles import Value, as_dots, fine_delays

ERLANG_C = "Erlang C"
_SHORTEST, _LONGEST = 1e-5, 1e7
"""The range in which a simulated percentile is sought, in mean sizes."""


def delays_for(request: PoolRequest | SheddingRequest) -> Floats:
    """The grid for a simulated percentile. An exact percentile needs none."""
    if has_a_quick_curve(request):
        return np.zeros(1)
    mean = request.pool.sizes.mean
    return request.up_to_the_longest(fine_delays(_SHORTEST * mean, _LONGEST * mean))


def against_servers(curves: Curves, series: str, values: Mapping[int, Value]) -> None:
    """Add the exact values as a line, and the simulated ones as dots with a band."""
    for method, is_exact in ((EXACT, True), (SIMULATION, False)):
        counts = sorted(count for count, each in values.items() if each.is_exact == is_exact)
        if counts:
            curves.tail(series, method, as_dots({count: values[count] for count in counts}))
