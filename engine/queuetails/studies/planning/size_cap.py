"""What does a cap on job size buy? Bounded Pareto sizes, closing in on Pareto's.

Under a cap the sizes are Pareto's given that they stay below it, so the least size and the shape
of the body do not change. That takes work away. Either the arrival rate is held and the load
falls, or the load is held and more jobs come. Times are in mean sizes of the uncapped jobs.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails._checks import Domain, Option
from queuetails.exact import exact_tail, quantile
from queuetails.laws import BoundedPareto, Pareto
from queuetails.model import Measure, Queue
from queuetails.model.disciplines import DisciplineLike
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT, REFERENCE
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.common.ranking import as_printed, is_below
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.words import number, one_in

UNCAPPED = "no cap"
CAPS = (10.0, 100.0, 1e3, 1e4)
"""The caps that are drawn beside the one that is asked about."""
LEAST_CAP, GREATEST_CAP = 2.0, 1e8
DELAYS = (0.1, 1e7)
_X = np.geomspace(*DELAYS, 241)
_CAPS_ON_THE_AXIS = np.append(LEAST_CAP, np.outer(10.0 ** np.arange(8), [3, 10]))
_TOO_FAR = "It lies beyond the longest delay that can be computed reliably."
_NEARLY = 0.9
"""A cap is said to buy little if it leaves at least this share of the uncapped percentile."""


class Held(Option):
    """What stays as it is when the cap comes in."""

    ARRIVAL_RATE = "arrival rate"
    LOAD = "load"


def capped(queue: Queue, cap: float, held: str) -> Queue:
    """Return the queue with its Pareto sizes conditioned to stay below `cap`."""
    if not isinstance(queue.sizes, Pareto):
        raise ValueError(f"the sizes must be Pareto; got {queue.sizes!r}")
    least = queue.sizes.support()[0]
    shape = BoundedPareto(queue.sizes.nu, Domain(above=least).number("cap", cap) / least)
    sizes = replace(shape, mean=least / shape.support()[0])
    if Held(held) is Held.LOAD:
        return replace(queue, sizes=sizes)
    return replace(queue, sizes=sizes, load=queue.arrival_rate * sizes.mean)


def series_for(cap: float) -> str:
    return f"cap {number(cap, 6)}"


def tails_under_caps(
    queue: Queue, discipline: DisciplineLike, measure: str, cap: float, held: str, q: float
) -> Iterator[Curves]:
    """Compute the exact tail without a cap on the job size, with `cap`, and with a few other caps.

    Parameters
    ----------
    queue : Queue
        The queue without a cap. Its sizes must be `Pareto`.
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    cap : float
        The largest size allowed, which must be above the least size.
    held : str
        What stays the same under a cap: "arrival rate" or "load".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.

    Yields
    ------
    Curves
        The tails so far. The last finding says what `cap` does to the `q` quantile.

    References
    ----------
    Asmussen (2003), §X.6, on the continuity of the wait in the law of the sizes.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> queue = qt.Queue(qt.Pareto(1.5), 0.8)
    >>> list(finish(tails_under_caps(queue, "fcfs", "sojourn", 50.0, "load", 0.99)).layers)[:3]
    [('no cap', 'exact'), ('cap 10', 'exact'), ('cap 50', 'exact')]
    """
    curves, caps = Curves(), sorted({*CAPS, cap})
    with curves.trying("The tails"):
        curves.tail(UNCAPPED, EXACT, exact_tail(queue, discipline, _X, measure))
        for each, step in STUDY.each(caps):
            yield curves.so_far(step.start)
            tail = exact_tail(capped(queue, each, held), discipline, _X, measure)
            curves.tail(series_for(each), EXACT, tail)
        bought = _bought(queue, discipline, measure, cap, held, q)
        curves.finding = f"{_the_cap(queue, cap, held)} {bought}".strip()
    yield curves.so_far(DONE)


def _the_cap(queue: Queue, cap: float, held: str) -> str:
    """Say what share of the jobs and of the work the cap rules out."""
    after = capped(queue, cap, held)
    work = number(100 * queue.sizes._work_share_above(cap), 2)
    if Held(held) is Held.LOAD:
        then = f"to hold the load, the arrival rate becomes {number(after.arrival_rate)}"
    else:
        then = f"at the same arrival rate, the load is then {number(after.load)}"
    return (
        f"A cap of {number(cap, 6)} rules out {one_in(float(queue.sizes.sf(cap)))}, and "
        f"{work}% of the work; {then}."
    )


def _bought(
    queue: Queue, discipline: DisciplineLike, measure: str, cap: float, held: str, q: float
) -> str:
    """Say how the cap moves the percentile, or return "" if that is unknown."""
    models = queue, capped(queue, cap, held)
    before, after = (float(quantile(each, discipline, q, measure)) for each in models)
    if math.isnan(before) or math.isnan(after):
        return ""
    subject = f"The {percentile_name(q)} of the {Measure(measure).noun}"
    old, new = as_printed(before), as_printed(after)
    if not (is_below(new, old) or is_below(old, new)):
        return f"{subject} **stays at {number(before)}**."
    moves = "falls" if after < before else "rises"
    return f"{subject} **{moves} from {number(before)} to {number(after)}**."


def percentile_against_cap(
    queue: Queue, discipline: DisciplineLike, measure: str, held: str, q: float
) -> Iterator[Curves]:
    """Compute an exact percentile of the delay against the cap on the job size, from 2 to 10⁸.

    Parameters
    ----------
    queue : Queue
        The queue without a cap. Its sizes must be `Pareto`.
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    held : str
        What stays the same under a cap: "arrival rate" or "load".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.

    Yields
    ------
    Curves
        The curve so far, after each cap. The last finding says from where a cap buys little.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> queue = qt.Queue(qt.Pareto(2.5), 0.5)
    >>> finish(percentile_against_cap(queue, "fcfs", "sojourn", "load", 0.99)).finding
    'Each cap of **30** or more that was tried lowers the p99 by at most 10%.'
    """
    curves, caps, name = Curves(), _CAPS_ON_THE_AXIS, percentile_name(q)
    with curves.trying("The percentile"):
        uncapped = float(quantile(queue, discipline, q, measure))
        if math.isnan(uncapped):
            curves.missing[f"The {name} without a cap"] = _TOO_FAR
        elif uncapped > 0:
            curves.line(UNCAPPED, REFERENCE, caps, np.full(caps.size, uncapped))
        delays = np.full(caps.size, np.nan)
        for place, (cap, step) in enumerate(STUDY.each(caps)):
            yield curves.so_far(step.start)
            delays[place] = quantile(capped(queue, cap, held), discipline, q, measure)
            curves.line(name, EXACT, caps, np.where(delays > 0, delays, np.nan))
        if uncapped == 0:
            curves.finding = f"Even without a cap the {name} is 0."
        elif uncapped > 0 and np.isfinite(delays).all():
            curves.finding = _where_it_stops_paying(delays / uncapped, name)
    yield curves.so_far(DONE)


def _where_it_stops_paying(shares: np.ndarray, name: str) -> str:
    """Say from which cap on the gain is small. `shares` are capped ÷ uncapped percentiles."""
    paying = np.flatnonzero(shares < _NEARLY)
    little = f"lowers the {name} by at most {1 - _NEARLY:.0%}"
    if not paying.size:
        return f"**Every cap** that was tried {little}."
    if paying[-1] == shares.size - 1:
        return (
            f"Even a cap of {number(GREATEST_CAP)} lowers the {name} to "
            f"**{number(100 * shares[-1], 2)}%** of its value without a cap."
        )
    first = number(_CAPS_ON_THE_AXIS[paying[-1] + 1], 2)
    return f"Each cap of **{first}** or more that was tried {little}."
