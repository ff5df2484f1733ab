"""The percentiles of any model: exact where it has an exact tail, and otherwise simulated.

`queuetails.percentiles` and the command of that name both come here.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from queuetails.exact import quantile
from queuetails.model import NoResult
from queuetails.model.measures import Share
from queuetails.model.requests import Model
from queuetails.model.subjects import Subject
from queuetails.studies.common.aims import as_a_value
from queuetails.studies.common.bounded_tails import simulated_percentiles
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.percentiles import Value, exact_value, percentile_name
from queuetails.studies.common.shed_share import surest_share

TOO_DEEP = "The exact tail gives out before"
SHED_COLUMNS = "shed", "shed_lower", "shed_upper"


class Percentiles(NamedTuple):
    """Quantiles with their bands, a `note` on any run that gave them, and any share `shed`."""

    values: list[Value]
    note: str
    shed: Share | None


def best_percentiles(
    model: Model, subject: Subject, q: Sequence[float], measure: str, effort: Effort
) -> Percentiles:
    """Return the quantiles `q`. With a time-out or a room they are those of the served jobs."""
    discipline, job_class = subject
    request = model.request(discipline, measure, job_class)
    with suppress(NoResult):
        values = quantile(model, discipline, q, measure, job_class=job_class)
        exact = [exact_value(value) for value in np.ravel(values).tolist()]
        return Percentiles(exact, "", surest_share(request))
    simulated, tail = simulated_percentiles(request, q, effort)
    return Percentiles(simulated, tail.note, surest_share(request, tail.shed))


def reported(found: Value) -> tuple[float, float, float, str]:
    """Return the value, its bounds and its method for a table. An exact value bounds itself."""
    if found.is_exact:
        return found.value, found.value, found.value, EXACT
    return found.value, found.lower, found.upper, SIMULATION


def reported_share(shed: Share) -> tuple[float, float, float]:
    """Return the share and its bounds for a table, under the names `SHED_COLUMNS`."""
    return reported(as_a_value(shed))[:3]


def why_no_value(found: Value, q: float) -> str:
    """Return a sentence on why the `q` quantile has no value, or "" if it has one."""
    if not math.isnan(found.value):
        return ""
    why = TOO_DEEP if found.is_exact else "The simulation cannot vouch for"
    return f"{why} the {percentile_name(q)}."
