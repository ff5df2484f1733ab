"""How a pool's results become curves."""

import math
from collections.abc import Mapping

import numpy as np

from queuetails.measures import Tail
from queuetails.studies.curves import Curves
from queuetails.studies.layers import EXACT, SIMULATION
from queuetails.studies.pools.evidence import Value

ERLANG_C = "Erlang C"


def against_servers(curves: Curves, series: str, values: Mapping[int, Value]) -> None:
    """The exact values as a line, and the others as dots with a band, which goes on where a dot is
    withheld. A logarithmic axis has no place for 0."""
    for method, is_exact in ((EXACT, True), (SIMULATION, False)):
        counts = sorted(count for count, each in values.items() if each.is_exact == is_exact)
        if counts:
            value, lower, upper = np.array([_as_drawn(values[k]) for k in counts]).T
            curves.tail(series, method, Tail(np.array(counts, float), value, lower, upper, ""))


def _as_drawn(found: Value) -> tuple[float, float, float]:
    has_only_an_upper_bound = math.isnan(found.value) and found.lower == 0
    if found.value == 0 or math.isinf(found.upper) or has_only_an_upper_bound:
        return math.nan, math.nan, math.nan
    return found.value, found.lower, found.upper
