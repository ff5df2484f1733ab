"""`percentiles`, which gives the percentiles of any model as a DataFrame."""

import math
from concurrent.futures import Executor

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from queuetails._checks import Domain
from queuetails.model import NoResult
from queuetails.model.requests import Model
from queuetails.model.subjects import Disciplines, checked_subjects
from queuetails.progress import shows_progress, steps
from queuetails.studies.common.best_percentiles import (
    SHED_COLUMNS,
    best_percentiles,
    reported,
    reported_share,
    why_no_value,
)
from queuetails.studies.common.effort import checked_effort

_NO_METHOD = "none"


@shows_progress
def percentiles(
    model: Model,
    disciplines: Disciplines = None,
    q: ArrayLike = (0.5, 0.99, 0.999),
    measure: str = "sojourn",
    *,
    jobs: int = 10**6,
    seed: int = 0,
    workers: int | Executor = 1,
    job_class: int | None = None,
) -> pd.DataFrame:
    """Tabulate percentiles of the delay: exact where that is possible, and otherwise simulated.

    Parameters
    ----------
    model : Queue, Pool, MultiClassQueue or Shedding
        The model.
    disciplines : str, policy or a list of them, optional
        The orders of service, such as ["fcfs", "ps", `LimitedPS(4)`]. By default they are the usual
        ones that the model offers.
    q : float or array_like, default (0.5, 0.99, 0.999)
        Shares strictly between 0 and 1. 0.99 gives the 99th percentile.
    measure : str, default "sojourn"
        "sojourn", "waiting", or another of the measures of `simulated_tail`.
    jobs : int, default 10**6
        The budget of each simulation. More jobs give narrower bands and reach higher percentiles.
    seed : int, default 0
        The seed of the random numbers, 0 or more.
    workers : int or concurrent.futures.Executor, default 1
        The number of threads that simulate, or an executor. The result does not depend on it.
    job_class : int, optional
        For a `MultiClassQueue`, the one class that is wanted, from 0. By default all are given.

    Returns
    -------
    pandas.DataFrame
        One row for each discipline and `q`, with these columns:

        - `discipline`, as the commands spell it, and for several classes `job_class`.
        - `q` and `value`, which is in the unit of the sizes, or in jobs for a count.
        - `lower` and `upper`: a simulation's 95% bounds, or the exact value again. `upper` is
          infinite if the run gives no upper bound.
        - `method`: "exact", "simulation", or "none" if neither covers the discipline.
        - `note`: why `value` is NaN, if it is. A simulation's bounds hold even then.
        - For a `Shedding`, whose percentiles are those of the served jobs: `shed`, the share of all
          jobs that are shed, with `shed_lower` and `shed_upper`. It is NaN if a run only bounds it.

        `attrs["notes"]` says how each simulation was run.

    Raises
    ------
    NoResult
        If no method covers any of the disciplines.

    Examples
    --------
    >>> import queuetails as qt
    >>> queue = qt.Queue(qt.Exponential(), load=0.5)
    >>> table = qt.percentiles(queue, ["fcfs", qt.LimitedPS(2)], q=0.9)
    >>> table[["discipline", "q", "method"]]
         discipline    q      method
    0          fcfs  0.9       exact
    1  limited-ps:2  0.9  simulation
    >>> round(float(table.value[0]), 3)  # 2·log(10)
    4.605
    """
    subjects = checked_subjects(model, disciplines, job_class)
    shares = np.ravel(Domain(above=0, below=1).array("q", q)).tolist()
    if not shares:
        raise ValueError("q must hold at least one share, such as 0.99")
    effort, rows, notes = checked_effort(jobs, seed, workers), [], {}
    shed_by: dict[str, tuple[float, float, float]] = {}
    for subject in steps(subjects, str):
        whose = str(subject.discipline), subject.job_class
        try:
            values, note, shed = best_percentiles(model, subject, shares, measure, effort)
        except NoResult as reason:
            rows += [(*whose, share, *[math.nan] * 3, _NO_METHOD, str(reason)) for share in shares]
            continue
        for share, found in zip(shares, values, strict=True):
            rows.append((*whose, share, *reported(found), why_no_value(found, share)))
        if shed is not None:
            shed_by[whose[0]] = reported_share(shed)
        if note:
            notes[str(subject)] = note
    columns = ["discipline", "job_class", "q", "value", "lower", "upper", "method", "note"]
    frame = pd.DataFrame(rows, columns=columns)
    if (frame["method"] == _NO_METHOD).all():
        raise NoResult(" ".join(frame["note"].unique()))
    if shed_by:
        frame = frame.join(pd.DataFrame(shed_by, list(SHED_COLUMNS)).T, on="discipline")
    frame.attrs["notes"] = notes
    return frame.drop(columns="job_class") if subjects[0].job_class is None else frame
