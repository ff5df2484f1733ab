"""What the studies share that draw a value against the number of servers."""

from collections.abc import Mapping, Sequence

import numpy as np

from queuetails._checks import Floats
from queuetails.model.pools import PoolRequest
from queuetails.model.shedding import SheddingRequest
from queuetails.studies.common.aims import Aim
from queuetails.studies.common.best_method import has_a_quick_curve
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT, REFERENCE, SIMULATION
from queuetails.studies.common.percentiles import Value, as_dots, fine_delays
from queuetails.words import percent

ERLANG_C, SHED = "Erlang C", "Shed"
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


def misses_series(aim: Aim) -> str:
    """Name the curve that a plan with limits holds against 1 − q. Its other curve is `SHED`."""
    return "Late, of the served" if aim.may_shed else "Late or shed"


def add_what_is_allowed(curves: Curves, aim: Aim, counts: Sequence[int]) -> None:
    """Draw a line at each share that a plan with limits allows."""
    allowed = {"May miss": 1 - aim.q}
    if aim.may_shed:
        allowed = {"May be late": 1 - aim.q, "May be shed": aim.may_shed}
    for name, share in allowed.items():
        curves.line(f"{name}: {percent(share)}", REFERENCE, [min(counts), max(counts)], [share] * 2)
