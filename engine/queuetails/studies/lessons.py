"""What the lessons compute: a sentence on what holds at any setting, and studies of their own.

A lesson's answer is about one model. The sentences here follow the controls, and speak of just what
the lesson asks. One study counts how often the 95% band of a plain simulation holds the truth,
another sets the heavy-traffic limit beside the exponential law, and a third follows the losses as a
room grows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from queuetails.asymptotics.classes import exposure
from queuetails.asymptotics.limits.traffic import heavy_traffic_limit
from queuetails.asymptotics.policies import policy_index
from queuetails.asymptotics.pools import line_index
from queuetails.asymptotics.selection import theorem_for
from queuetails.asymptotics.shedding import asymptotic_share
from queuetails.exact import exact_tail, quantile
from queuetails.exact.moments.means import mean_delay
from queuetails.exact.shedding import exact_share
from queuetails.model import Discipline, Measure, Queue, Tail
from queuetails.model.classes import MultiClassQueue, TaggedClass
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.policies import Estimated
from queuetails.model.pools import Pool
from queuetails.model.shedding import Shedding, SheddingRequest
from queuetails.studies.common.best_method import pool_request
from queuetails.studies.common.curves import LINE_POINTS, Curves
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, REFERENCE
from queuetails.studies.common.stages import DONE, WHOLE
from queuetails.studies.traffic.heavy import SCALED, closing_in
from queuetails.words import listing, number, one_in, rounded, times

RUNS = 20
"""The number of runs. Of twenty true 95% bands, one should miss on average."""
LONG_DELAY = 10.0
"""The delay, in mean sizes or scaled, at which the lessons read a tail. Each figure has a value
there at every setting, and a plain run meets it often."""
ROOMS = 10, 100
"""The two rooms that the lesson on shedding compares."""
LARGEST_ROOM = 1000
_RARE = 1e-6
"""Light tails are compared where that of FCFS is this low. They have crossed by then at any load of
the lesson."""


def _slope(index: float) -> str:
    return f"−{number(index)}"


def _index(queue: Queue, discipline: Discipline) -> float:
    """Return the tail index of the sojourn time, by the discipline's theorem."""
    return queue.sizes.tail_index - theorem_for(queue, discipline, Measure.SOJOURN).degrees_heavier


def slopes_and_means(queue: Queue) -> str:
    """Give the limiting slope and the mean of the sojourn time under FCFS and under PS."""
    orders = Discipline.FCFS, Discipline.PS
    slopes = (f"**{_slope(_index(queue, d))} under {d.label}**" for d in orders)
    means = (
        f"{number(mean) if math.isfinite(mean := mean_delay(queue, d)) else 'infinite'} under "
        f"{d.label}"
        for d in orders
    )
    return (
        f"At ν = {queue.sizes.tail_index:g} the slope tends to {listing(slopes)}. The mean sojourn "
        f"time is {listing(means)}."
    )


def rare_sojourns(queue: Queue, disciplines: Sequence[Discipline]) -> str:
    """Say how many jobs exceed a sojourn time that is rare under FCFS."""
    delay = rounded(float(quantile(queue, Discipline.FCFS, [1 - _RARE])[0]), 2)
    shares = (f"{one_in(exact_tail(queue, d, delay).p[0])} under {d.label}" for d in disciplines)
    return (
        f"At load {queue.load:g}, a stay of more than {number(delay)} mean job sizes happens to "
        f"{listing(shares)}."
    )


def shortcut_error(shape: float, ratios: Curves | None) -> str:
    """Say how far P(λT > k) is from the count's true tail, from the result of `count_ratio`."""
    if ratios is None:
        return ""
    exact = next(layer for layer in ratios.layers.values() if layer.method == EXACT)
    if shape < 0.5:
        fate = "tends to 1, so **the shortcut is right** for very long lines"
    elif shape == 0.5:
        fate = "levels off above 1, so **the shortcut is too low by a constant factor**"
    else:
        fate = "grows without bound, so **the shortcut fails**"
    return (
        f"At shape {shape:g}, more than {number(exact.x[-1], 9)} arrivals are "
        f"{times(exact.y[-1])} as likely as the shortcut says. For larger k, that "
        f"ratio {fate}."
    )


def interactive_delays(queue: MultiClassQueue, disciplines: Sequence[ClassDiscipline]) -> str:
    """Give the slope and one value of the tail of the first class, which has priority."""
    index = exposure(TaggedClass(queue, ClassDiscipline.PRIORITY_NP, 0)).index
    assert index is not None
    shares = (
        f"{one_in(exact_tail(queue, d, LONG_DELAY, job_class=0).p[0], '')} under {d.label}"
        for d in disciplines
    )
    return (
        f"With ν = {queue.classes[1].sizes.tail_index:g} for the batch jobs, the slope of the "
        f"interactive jobs' tail tends to **{_slope(index)} under both FCFS and Priority-NP**. The "
        f"share of interactive jobs that stay longer than {LONG_DELAY:g} is {listing(shares)}."
    )


def heavy_traffic_beside_exponential(queue: Queue, jobs: int, seed: int) -> Iterator[Curves]:
    """Compute the curves of `closing_in` for FCFS, with the exponential tail for reference.

    That tail is the limit of the scaled wait if sizes and gaps have a finite variance.

    Parameters
    ----------
    queue : Queue
        The queue. Its own load is drawn beside 0.5, 0.9 and 0.99.
    jobs : int
        The number of jobs to simulate at each load without an exact tail. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.

    Yields
    ------
    Curves
        The curves so far, after each load.

    Examples
    --------
    >>> import queuetails as qt
    >>> curves = next(heavy_traffic_beside_exponential(qt.Queue(qt.Lomax(1.5), 0.9), 10**4, 0))
    >>> [series for series, _ in curves.layers]
    ['load 0.5', 'limit', 'exponential']
    """
    y = np.geomspace(*SCALED, LINE_POINTS)
    for curves in closing_in(queue, Discipline.FCFS, jobs, seed):
        curves.line("exponential", REFERENCE, y, np.exp(-y))
        yield curves


def kind_of_limit(queue: Queue) -> str:
    """Say whether the heavy-traffic limit of the FCFS wait is exponential, for power-law sizes."""
    nu = queue.sizes.tail_index
    if nu == 2:
        return "ν = 2 is **the border** between the two kinds of limit, and none is computed here."
    beyond = one_in(heavy_traffic_limit(queue, Discipline.FCFS).tail(np.array([LONG_DELAY]))[0])
    share = f"In the limit, a scaled wait above {LONG_DELAY:g} happens to {beyond}"
    if nu > 2:
        return f"At ν = {nu:g} the variance is finite, and **the limit is exponential**. {share}."
    return (
        f"At ν = {nu:g} the variance is infinite, and **the limit has a power tail**, whose slope "
        f"tends to {_slope(_index(queue, Discipline.FCFS))}. {share}, against "
        f"{one_in(math.exp(-LONG_DELAY), '')} for the exponential."
    )


def slopes_with_servers(pool: Pool) -> str:
    """Give the limiting slope of the wait in one shared FCFS line, and with random dispatch."""
    shared = line_index(pool_request(pool, Discipline.FCFS, Measure.WAITING))
    apart, giants = _index(pool.alone, Discipline.FCFS), pool.giants_to_overload
    cause = "one giant is enough" if giants == 1 else f"it takes {giants} giants at once"
    return (
        f"With {pool.servers} servers {cause} to overload the central line. The slope tends to "
        f"**{_slope(shared)} for the central line** and **{_slope(apart)} for random dispatch**."
    )


def slopes_with_estimates(queue: Queue, sigma: float) -> str:
    """Give the limiting slope of the sojourn under SRPT and PSJF, by estimates with this error."""
    srpt, psjf = Estimated("srpt", sigma), Estimated("psjf", sigma)
    if srpt.same_as:
        return (
            "At σ = 0 the estimates are exact, so SRPT-E is SRPT and PSJF-E is PSJF. The slope "
            f"tends to **{_slope(_index(queue, srpt.same_as))} under both**."
        )
    return (
        f"At σ = {sigma:g} the slope tends to **{_slope(policy_index(queue, srpt))} under SRPT-E** "
        f"and **{_slope(policy_index(queue, psjf))} under PSJF-E**, by a heuristic argument. The "
        "smaller σ is, the longer the delay at which the two curves part."
    )


@dataclass(frozen=True, eq=False)
class Reruns:
    """Estimates of P(FCFS sojourn > `delay`), beside its exact value. `runs.x` counts the runs."""

    delay: float
    truth: float
    runs: Tail
    progress: float

    @property
    def holds(self) -> np.ndarray:
        """For each run, whether its band holds the exact value."""
        return (self.runs.lower <= self.truth) & (self.truth <= self.runs.upper)

    @property
    def finding(self) -> str:
        """How many bands hold, in words. It is empty until all runs are done."""
        if self.progress < DONE:
            return ""
        sentence = (
            f"In truth, a stay of more than {number(self.delay)} mean job sizes happens to "
            f"{one_in(self.truth)}. That value lies within **{self.holds.sum()} of the {RUNS}** "
            f"error bars, where about {RUNS - 1} are promised. The estimate is too low in "
            f"{np.sum(self.runs.p < self.truth)} of the runs."
        )
        if silent := np.isnan(self.runs.p).sum():
            sentence += f" There is no estimate from {silent} of the runs."
        return sentence


def repeated_plain_runs(queue: Queue, delay: float, jobs: int, seed: int) -> Iterator[Reruns]:
    """Estimate one probability in 20 independent plain runs, to see how often their 95% bands hold.

    Parameters
    ----------
    queue : Queue
        The queue.
    delay : float
        The x in P(FCFS sojourn > x), in the unit of the sizes.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed, at least 0. Different seeds share no run.

    Yields
    ------
    Reruns
        The `runs` so far, after each run, with the exact value in `truth`.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> result = finish(repeated_plain_runs(qt.Queue(qt.Exponential(), 0.5), 2.0, 1000, 0))
    >>> round(result.truth, 4), result.holds.size
    (0.3679, 20)
    """
    from queuetails.simulation.plain.run import plain_run

    x, order = np.array([delay]), Discipline.FCFS
    truth = float(exact_tail(queue, order, x).p[0])
    rows = []
    for place, step in WHOLE.each(range(1, RUNS + 1)):
        request = queue, (order,), Measure.SOJOURN, x, jobs, RUNS * seed + place
        *_, run = plain_run(*request, 1, LONGEST_BUSY_PERIOD)
        tail = run.tail(order)
        rows.append((place, tail.p[0], tail.lower[0], tail.upper[0]))
        count, p, lower, upper = np.array(rows).T
        yield Reruns(delay, truth, replace(tail, x=count, p=p, lower=lower, upper=upper), step.end)


def shed_against_room(queue: Queue) -> Curves:
    """Compute the share of the jobs that are turned away under FCFS and PS, against the room.

    Parameters
    ----------
    queue : Queue
        The queue without a limit, with Poisson arrivals.

    Returns
    -------
    Curves
        The exact shares for rooms up to 1,000, and the asymptote for FCFS. The finding compares
        the rooms 10 and 100.

    Examples
    --------
    >>> import queuetails as qt
    >>> curves = shed_against_room(qt.Queue(qt.Exponential(), 0.5))
    >>> curves.layers["PS", "exact"].y[:2].round(4).tolist()
    [0.3333, 0.1429]
    """
    curves, falls = Curves(progress=DONE), []
    rooms = np.union1d(np.geomspace(1, LARGEST_ROOM, LINE_POINTS).round().astype(int), ROOMS)
    for order in Discipline.FCFS, Discipline.PS:
        requests = [Shedding(queue, room=room).request(order, Measure.SOJOURN) for room in rooms]
        limited = [each for each in requests if isinstance(each, SheddingRequest)]
        with curves.trying(f"{order.label} exact"):
            shares = np.array([exact_share(each) or math.nan for each in limited])
            curves.line(order.label, EXACT, rooms, shares)
            if not np.isnan(at_both := shares[np.isin(rooms, ROOMS)]).any():
                falls.append(
                    f"from {one_in(at_both[0])} to {one_in(at_both[1], '')} under {order.label}"
                )
        if order is Discipline.FCFS:
            with curves.trying(f"{order.label} asymptote"):
                curves.line(order.label, ASYMPTOTE, rooms, list(map(asymptotic_share, limited)))
    if falls:
        change = f"With room for {ROOMS[1]} jobs in place of {ROOMS[0]}"
        curves.finding = f"{change}, the losses fall {', and '.join(falls)}."
    return curves
