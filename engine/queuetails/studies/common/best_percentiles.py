"""The percentiles of any model: exact where it has an exact tail, and otherwise simulated.

`queuetails.percentiles` and the command of that name both come here.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from queuetails.exact import quantile
from queuetails.model import NoResult
from queuetails.model.requests import Model
from queuetails.model.subjects import Subject
from queuetails.studies.common.bounded_tails import simulated_percentiles
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.percentiles import Value, exact_value, percentile_name

TOO_DEEP = "The exact tail gives out before"


def best_percentiles(
    model: Model, subject: Subject, q: Sequence[float], measure: str, effort: Effort
) -> tuple[list[Value], str]:
    """Return the quantiles `q` with their bands, and a note on the run if they are simulated."""
    discipline, job_class = subject
    request = model.request(discipline, measure, job_class)
    with suppress(NoResult):
        values = quantile(model, discipline, q, measure, job_class=job_class)
        return [exact_value(value) for value in np.ravel(values).tolist()], ""
    return simulated_percentiles(request, q, effort)


def reported(found: Value) -> tuple[float, float, float, str]:
    """Return the value, its bounds and its method for a table. An exact value bounds itself."""
    if found.is_exact:
        return found.value, found.value, found.value, EXACT
    return found.value, found.lower, found.upper, SIMULATION


def why_no_value(found: Value, q: float) -> str:
    """Return a sentence on why the `q` quantile has no value, or "" if it has one."""
    if not math.isnan(found.value):
        return ""
    why = TOO_DEEP if found.is_exact else "The simulation cannot vouch for"
    return f"{why} the {percentile_name(q)}."
