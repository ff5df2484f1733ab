"""One job's wait, from the work that it finds and the jobs that arrive after it.

A kernel works out every job's wait. One job's alone takes far less. Its wait is the service that
others get before it leaves (or starts, without preemption), and a later arrival's part in that is
known the moment it arrives:

- LCFS, with or without preemption: all of its size.
- FB: its size, up to the job's own.
- SRPT: all of its size if that is less than what is left of the job, and otherwise nothing.
- PS: its size, up to what is left of the job.

So the wait only grows, and each arrival is drawn once and then forgotten. Following stops when the
next would come too late, or when the delay is known to exceed `reach`. A giant therefore costs no
more than `reach` does. Under random order only the number of waiting jobs matters.

The tests hold these rules against the kernels, job by job. Sizes are in units of their mean.
"""

from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline
from queuetails.simulation.heaps import heap_pop, heap_push
from queuetails.simulation.proposals import Proposal, chance_beyond, draw, ratio_at
from queuetails.simulation.tally import ON_AN_ATOM

ROS, LCFS_NP, LCFS_PR, PS, FB, SRPT = range(6)

_LEAST_INTERRUPTION = 100 * ON_AN_ATOM
"""As a share of the job's own size. Tinier jobs, which are common under a Weibull or gamma law
with a small shape, are raised to it, so that they too take a delay beyond an atom."""
_LARGEST_WITH_ATOMS = 100.0
"""A larger job is all but sure to be interrupted."""


class Course(NamedTuple):
    """How jobs are followed: under which `order`, among arrivals of load `rho`, up to a delay of
    `reach`, and for at most `room` later jobs."""

    order: int
    preemptive: bool
    sojourn: bool
    rho: float
    reach: float
    room: int


class Job(NamedTuple):
    """The job as it arrives. The jobs that it finds will get the service `ahead` before it leaves.

    Under PS there are `others` of them, and under random order `others` more are waiting. Later
    job number `site`, if any, is inflated; `spread` is that of the law which chose it.
    """

    size: float
    ahead: float
    others: float
    site: int
    spread: float


class Outcome(NamedTuple):
    """`later` jobs were drawn, and `ratio` is the likelihood ratio of inflating one of them.

    A wait that is beyond the reach, or not `settled` for lack of room, is a lower bound.
    """

    wait: float
    later: int
    ratio: float
    settled: bool


class Sharers(NamedTuple):
    """Under PS, a heap of the other jobs. A job's mark is the service that the followed one will
    have had when that job leaves."""

    marks: Floats
    jobs: np.ndarray


@inline
def follow(
    rng: np.random.Generator, course: Course, traffic: Proposal, job: Job, sharers: Sharers
) -> Outcome:
    """Under any order but the random one."""
    order, own = course.order, job.size
    limit = _longest_wait(course, own)
    least_size = _LEAST_INTERRUPTION * min(own, _LARGEST_WITH_ATOMS)
    exposed = own if course.preemptive else 0.0  # The service during which arrivals still count.
    wait, left, served, present = job.ahead, own, 0.0, int(job.others)
    now, later, ratio, unvisited = 0.0, 0, 0.0, 1.0
    while wait <= limit:
        gap = rng.standard_exponential() / course.rho
        now += gap
        if now >= wait + exposed:
            break
        if later == course.room:
            return Outcome(wait, later, ratio + unvisited, False)
        size = draw(rng, traffic, later == job.site)[0]
        later += 1
        beyond = chance_beyond(later, job.spread)
        ratio += (unvisited - beyond) * ratio_at(traffic.ratios, size)
        unvisited = beyond

        size = max(size, least_size)
        if order == PS:
            while present > 0 and (sharers.marks[1] - served) * (present + 1) <= gap:
                gap -= (sharers.marks[1] - served) * (present + 1)
                served = sharers.marks[1]
                heap_pop(sharers.marks, sharers.jobs, present, False)
                present -= 1
            served += gap / (present + 1)
            heap_push(sharers.marks, sharers.jobs, present, served + size, later, False)
            present += 1
            wait += min(size, own - served)
        elif order == SRPT:
            left = min(left, wait + own - now)  # It shrinks only once nobody is ahead.
            wait += size if size < left else 0.0
        elif order == FB:
            wait += min(size, own)
        else:
            wait += size
    return Outcome(wait, later, ratio + unvisited, True)


@inline
def follow_at_random(
    rng: np.random.Generator, course: Course, traffic: Proposal, job: Job
) -> Outcome:
    """Under random order. Waiting jobs are only counted; a size is drawn when its turn comes."""
    limit = _longest_wait(course, job.size)
    wait, waiting = job.ahead, job.others
    later, ratio, unvisited = 0, 0.0, 1.0
    arrival = rng.standard_exponential() / course.rho
    while wait <= limit:
        while arrival < wait:
            waiting += 1
            arrival += rng.standard_exponential() / course.rho
        if rng.random() * (waiting + 1) < 1:
            break
        if later == course.room:
            return Outcome(wait, later, ratio + unvisited, False)
        size = draw(rng, traffic, later == job.site)[0]
        later += 1
        beyond = chance_beyond(later, job.spread)
        ratio += (unvisited - beyond) * ratio_at(traffic.ratios, size)
        unvisited = beyond
        wait += size
        waiting -= 1
    return Outcome(wait, later, ratio + unvisited, True)


@inline
def _longest_wait(course: Course, own: float) -> float:
    """A longer wait takes the delay beyond the reach, even if an atom lies right there."""
    beyond = course.reach * (1 + 2 * ON_AN_ATOM)
    return beyond - own if course.sojourn else beyond
