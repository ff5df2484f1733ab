"""Who is served when, worked out from the departures that a kernel gave.

The jobs in service always share the server equally. So one `clock` tells how much service each of
them gets, and a job's own story is a few spells in service.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.disciplines import (
    AnyDiscipline,
    Serves,
)

_AT_ONCE = 1e-9
"""Times, or amounts of service, that are closer than this are the same but for rounding."""


class Spell(NamedTuple):
    """The places among the moments at which a job's service starts and stops."""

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
    """`times` are the arrivals, in ascending order."""
    arrivals, ends = [*times.tolist(), math.inf], departures.tolist()
    moments, clock = [arrivals[0]], [0.0]
    spells: list[list[Spell]] = [[] for _ in ends]
    attained: dict[int, float] = {}  # Of the jobs present.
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
    """Those being served, and for how long that holds if nobody comes or goes."""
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
