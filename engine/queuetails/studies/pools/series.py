"""How a pool's results become curves."""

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
            found = np.array([(values[k].value, values[k].lower, values[k].upper) for k in counts])
            found[(found[:, 0] == 0) | np.isinf(found[:, 2])] = np.nan
            found[np.isnan(found[:, 0]) & (found[:, 1] == 0)] = np.nan  # Only an upper bound.
            value, lower, upper = found.T
            curves.tail(series, method, Tail(np.array(counts, float), value, lower, upper, ""))


def add_cautions(curves: Curves, cautions: list[str]) -> None:
    curves.cautions = list(dict.fromkeys([*curves.cautions, *cautions]))
