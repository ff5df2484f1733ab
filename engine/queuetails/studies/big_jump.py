"""Why tails differ: single runs of the real kernels, small enough to look at.

With heavy tails a long wait comes from one giant job, which is the principle of a single big jump.
With light tails it takes a conspiracy of many ordinary jobs. `episode` shows who pays for a giant,
and `how_a_long_wait_arises` shows both causes.

A kernel gives only the departures, so `schedule_from` works out who was served when. The jobs in
service always share the server equally. One `clock` therefore tells how much service each of them
gets, and a job's history is a few spells in service.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Exponential, Law, Lomax
from queuetails.model import Discipline, Queue
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, Serves, as_discipline
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.replaying.records import replay
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import PATH
from queuetails.studies.common.stages import DONE
from queuetails.words import listing, number

VICTIM = 0.25
"""A victim is a job that the giant delays by more than this share of the giant's size."""
_BEFORE, _AFTER = 0.15, 1.6
"""How long jobs arrive before and after the giant, in units of the time that its work takes to
drain."""
_ONE_JUMP, _CONSPIRACY = 0.5, 0.25
"""A wait is put down to one jump if its largest job makes up at least the first of these shares,
and to many small steps if at most the second."""


@dataclass(frozen=True, eq=False)
class Episode:
    """Ordinary jobs with exponential sizes, and one giant among them, whose index is `giant`.

    `found` is the work that each job finds. `victims` marks the jobs that the giant delays much.
    """

    times: Floats
    sizes: Floats
    giant: int
    load: float
    found: Floats
    sojourns: dict[AnyDiscipline, Floats]
    victims: dict[AnyDiscipline, np.ndarray]

    @property
    def long_delay(self) -> float:
        """The extra delay from the giant beyond which a job counts as its victim."""
        return VICTIM * float(self.sizes[self.giant])

    @property
    def finding(self) -> str:
        """The number of victims and the giant's own sojourn, in words."""
        counts = (
            f"**{hit.sum():,} {'job' if hit.sum() == 1 else 'jobs'} under {d.label}**"
            for d, hit in self.victims.items()
        )
        stays = (f"{number(each[self.giant])} under {d.label}" for d, each in self.sojourns.items())
        return (
            f"Over the whole run, the giant adds more than {number(self.long_delay)} mean job "
            f"sizes to the stay of {listing(counts)}. Its own stay is {listing(stays)}."
        )


def episode(
    size: float, load: float, disciplines: tuple[str, ...], seed: int, drop: float = 0.0
) -> Episode:
    """Put one giant job among ordinary ones, and find whom it delays under each discipline.

    Parameters
    ----------
    size : float
        The giant's size, above 0. The other sizes are exponential with mean 1.
    load : float
        The load of the other jobs, between 0 and 1. They arrive as a Poisson process.
    disciplines : tuple of str
        The orders of service, such as "fcfs" or "ps".
    seed : int
        The seed of the random numbers, at least 0.
    drop : float
        The time at which the giant arrives. The other jobs do not depend on it, except in how far
        they extend.

    Returns
    -------
    Episode
        The jobs, their `sojourns`, and the `victims`: those whom the giant delays by more than a
        quarter of its size.

    Examples
    --------
    >>> victims = episode(200.0, 0.7, ("fcfs", "srpt"), 1).victims
    >>> bool(victims["fcfs"].sum() > 100), int(victims["srpt"].sum())
    (True, 0)
    """
    rng, drain = generator(seed, 0, Stream.EPISODE), size / (1 - load)
    first, last = -_BEFORE * drain, _AFTER * drain
    times = np.sort(rng.uniform(first, last, rng.poisson((_BEFORE + _AFTER) * drain * load)))
    sizes = rng.standard_exponential(times.size + 1)
    place = int(np.searchsorted(times, 0))
    usual_size, sizes = sizes[place], np.delete(sizes, place)
    earlier, their_sizes = _further_jobs(generator(seed, 1, Stream.EPISODE), load, -drop)
    times, sizes = np.append(first - earlier[::-1], times), np.append(their_sizes[::-1], sizes)
    later, their_sizes = _further_jobs(generator(seed, 2, Stream.EPISODE), load, drop)
    times, sizes = np.append(times, last + later), np.append(sizes, their_sizes)

    giant = int(np.searchsorted(times, drop))
    times, sizes = np.insert(times, giant, drop), np.insert(sizes, giant, usual_size)
    order = [as_discipline(d) for d in disciplines]
    without = {d: replay(times, sizes, d, seed).sojourn for d in order}
    sizes[giant] = size
    sojourns = {d: replay(times, sizes, d, seed).sojourn for d in order}
    others = np.arange(times.size) != giant
    victims = {d: (sojourns[d] - without[d] > VICTIM * size) & others for d in order}
    return Episode(
        times, sizes, giant, load, replay(times, sizes, "fcfs").waiting, sojourns, victims
    )


def _further_jobs(rng: np.random.Generator, load: float, length: float) -> tuple[Floats, Floats]:
    """Draw the jobs' times and sizes for `length` more time. A longer stretch starts alike."""
    times, sizes = [], []
    now = rng.standard_exponential() / load
    while now < length:
        times.append(now)
        sizes.append(rng.standard_exponential())
        now += rng.standard_exponential() / load
    return np.array(times), np.array(sizes)


def work_path(times: Floats, sizes: Floats, found: Floats) -> tuple[Floats, Floats]:
    """The corners of the work in the system: before and after each arrival, and where it ends."""
    top = found + sizes
    lasts = np.minimum(top, np.diff(times, append=np.inf))
    return np.ravel([times, times, times + lasts], "F"), np.ravel([found, top, top - lasts], "F")


@dataclass(frozen=True, eq=False)
class Service:
    """A few jobs. Between `moments[k]` and the next, job j is served at speed `speeds[j, k]`."""

    times: Floats
    sizes: Floats
    departures: Floats
    moments: Floats
    speeds: Floats


def twelve_jobs(discipline: DisciplineLike, seed: int, giant: int = 2) -> Service:
    """Serve twelve jobs, one of them large, and return who is served when.

    Parameters
    ----------
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    seed : int
        The seed of the random numbers, at least 0.
    giant : int
        The index of the large job, from 0 to 11. Its size is 9, and the others' are near 1.

    Returns
    -------
    Service
        The jobs' `times`, `sizes` and `departures`, and their `speeds` between the `moments` at
        which something changes.

    Examples
    --------
    >>> service = twelve_jobs("fcfs", 0)
    >>> service.departures.argsort().tolist() == list(range(12))
    True
    """
    rng, order = generator(seed, 0, Stream.TWELVE_JOBS), as_discipline(discipline)
    times, sizes = np.cumsum(rng.uniform(0.7, 2.6, 12)), rng.uniform(0.4, 1.6, 12)
    sizes[giant] = 9.0
    ends = times + replay(times, sizes, order, seed).sojourn
    schedule = schedule_from(times, ends, order)
    return Service(times, sizes, ends, schedule.moments, schedule.speeds())


def how_a_long_wait_arises(heavy: bool, load: float, seed: int) -> Curves:
    """Return the work in the system during the busy period with the longest FCFS wait of a run.

    Parameters
    ----------
    heavy : bool
        True for 5,000 jobs with Lomax(1.5) sizes, and False for 10⁶ with exponential ones. The mean
        size is 1.
    load : float
        The load, between 0 and 1.
    seed : int
        The seed of the random numbers, at least 0.

    Returns
    -------
    Curves
        One sample path. The finding gives the size of its largest job as a share of that wait.

    Examples
    --------
    >>> how_a_long_wait_arises(True, 0.7, 1).finding.endswith("one big jump.")
    True
    """
    law: Law = Lomax(1.5) if heavy else Exponential()
    rng, count = generator(seed, 0, Stream.LONG_WAIT), 5000 if heavy else 10**6
    times, sizes = np.cumsum(Queue(law, load).gaps.rvs(count, rng)), law.rvs(count, rng)
    found = replay(times, sizes, "fcfs").waiting
    peak, opens = int(found.argmax()), np.flatnonzero(found == 0)
    start, stop = opens[opens <= peak][-1], opens[opens > peak].min(initial=count)
    period, climb, curves = slice(start, stop), sizes[start:peak], Curves(progress=DONE)
    path = work_path(times[period] - times[start], sizes[period], found[period])
    curves.line(Discipline.FCFS.label, PATH, *path)
    share = climb.max() / found[peak]
    built = (
        f"The {climb.size:,} earlier jobs of that busy period had a mean size of "
        f"{number(climb.mean())}, and the size of the largest"
    )
    if climb.size == 1:
        built = "That busy period had only one earlier job, whose size"
    cause = ""
    if share >= _ONE_JUMP:
        cause = ": the work rose in one big jump"
    elif share <= _CONSPIRACY:
        cause = ": the work rose in many small steps"
    curves.finding = (
        f"Among {count:,} jobs of mean size 1, the longest wait was {number(found[peak])}. "
        f"{built} was **{share:.0%}** of that wait{cause}."
    )
    return curves


_AT_ONCE = 1e-9
"""Times, or amounts of service, that are closer than this are the same but for rounding."""


class Spell(NamedTuple):
    """A stretch of a job's service, from one index among the moments to another."""

    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """By `moments[k]`, a job that had always been in service would have had `clock[k]` of it."""

    moments: Floats
    clock: Floats
    spells: list[list[Spell]]

    def speeds(self) -> Floats:
        """Between `moments[k]` and the next, job j is served at the speed `speeds[j, k]`."""
        is_served = np.zeros((len(self.spells), self.moments.size - 1))
        for job, spells in enumerate(self.spells):
            for start, stop in spells:
                is_served[job, start:stop] = 1
        return is_served / np.maximum(is_served.sum(axis=0), 1)


def schedule_from(times: Floats, departures: Floats, discipline: AnyDiscipline) -> Schedule:
    """Work out who was served when, from the ascending arrival `times` and the departures."""
    arrivals, ends = [*times.tolist(), math.inf], departures.tolist()
    moments, clock = [arrivals[0]], [0.0]
    spells: list[list[Spell]] = [[] for _ in ends]
    attained: dict[int, float] = {}  # The service that each job present has had.
    arrived = 0
    while True:
        now = moments[-1]
        while arrivals[arrived] <= now + _AT_ONCE:
            attained[arrived] = 0.0
            arrived += 1
        attained = {job: had for job, had in attained.items() if ends[job] > now + _AT_ONCE}
        event = min([arrivals[arrived], *(ends[job] for job in attained)])
        if event == math.inf:
            return Schedule(np.array(moments), np.array(clock), spells)
        served, lasts = _in_service(discipline, attained, ends)
        moments.append(min(event, now + lasts))
        each = (moments[-1] - now) / max(len(served), 1)
        clock.append(clock[-1] + each)
        for job in served:
            attained[job] += each
            _prolong(spells[job], len(moments) - 2)


def _in_service(
    discipline: AnyDiscipline, attained: dict[int, float], ends: list[float]
) -> tuple[list[int], float]:
    """Return the jobs in service, and how long they stay so if no job arrives or leaves."""
    serves = discipline.traits.serves
    if not attained or serves is Serves.EVERY_JOB:
        return list(attained), math.inf
    if serves is Serves.THE_LEAST_SERVED:
        least = min(attained.values())
        served = [job for job, had in attained.items() if had < least + _AT_ONCE]
        ahead = (had for had in attained.values() if had >= least + _AT_ONCE)
        return served, len(served) * (min(ahead, default=math.inf) - least)
    # One at a time: of those present, the one in service leaves first.
    return [min(attained, key=ends.__getitem__)], math.inf


def _prolong(spells: list[Spell], step: int) -> None:
    start = spells.pop().start if spells and spells[-1].stop == step else step
    spells.append(Spell(start, step + 1))
