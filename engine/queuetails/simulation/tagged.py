"""Follow one job from its arrival in a stationary queue, with one draw inflated.

**What it finds.** With Poisson arrivals, the work in the system is a *ladder*: each further rung
is there with probability ρ, and is what remains of an independent job in service. Every
discipline's state, as far as it concerns the newcomer, can be read off that ladder:

- PS: each rung is a job. LCFS-NP: only the first matters. LCFS-PR: none does.
- FB: the rungs up to the first that is longer than the newcomer.
- SRPT: the same, but also ending after a rung whose whole job was longer than the newcomer.
- Random order: the first rung is in service. The jobs that wait are those that arrived during its
  service so far and during its own wait, which is the sum of the other rungs.

So there is no warm-up, and no giant job is missed for being older than the run.

**What follows.** The discipline's kernel serves those jobs and fresh arrivals until the newcomer's
delay is settled, or is known to exceed `reach`. A giant therefore costs no more than `reach` does.

**Its weight.** One draw is inflated: the job's own size, a rung, or the size of the k-th arrival.
Under PS, FB and SRPT the own size is inflated along with the others, because two middling giants
often do the work of one. A sample weighs 1 over the likelihood ratio of that whole mixture,
whichever draw it really was.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline, kernel
from queuetails.simulation.kernels import fb, lcfs_np, lcfs_pr, ps, ros, srpt
from queuetails.simulation.proposals import Proposal, inflated_at, ordinary, ratio_at
from queuetails.simulation.tally import ON_AN_ATOM
from queuetails.simulation.weights import HEAVIEST, SQUARES, SUM

ROS, LCFS_NP, LCFS_PR, PS, FB, SRPT = range(6)
LARGEST_CROWD = 256
_LEAST_INTERRUPTION = 100 * ON_AN_ATOM
"""As a share of the job's own size. Tinier jobs, which are common under a Weibull or gamma law
with a small shape, are raised to it, so that they too take a delay beyond an atom."""
_LARGEST_WITH_ATOMS = 100.0
"""A larger job is all but sure to be interrupted."""


class Setting(NamedTuple):
    """In units of the mean size. `room` is the most jobs that one sample may hold.

    The inflated draw is the job's own size with probability `on_own` and a rung with `on_rung`.
    Otherwise it is an arrival, beyond the k-th with probability (1 + k/c)^(-1/2), where c is
    `spread`, and under PS, FB and SRPT also the number of arrivals that the job can expect to see.

    `rho` is the load of the arrivals that are followed, and `ladder` the chance of a further rung.
    The place of the inflated rung is geometric, with the ratio `rung_decay`. If `lumped`, the rungs
    are one piece of work that goes first, and one of class 1 is the last.
    """

    order: int
    sojourn: bool
    rho: float
    reach: float
    room: int
    on_own: float
    on_rung: float
    spread: float
    ladder: float
    rung_decay: float
    lumped: bool = False


@kernel
def _serve(order: int, jobs: Floats, count: int) -> None:
    """The rows of `jobs` are a kernel's four arguments, and then the sizes as drawn."""
    gaps, sizes, lots, wait = jobs[0, :count], jobs[1, :count], jobs[2, :count], jobs[3, :count]
    last, gaps[-1] = gaps[-1], np.inf
    if order == ROS:
        ros(gaps, sizes, lots, wait)
    elif order == LCFS_NP:
        lcfs_np(gaps, sizes, lots, wait)
    elif order == LCFS_PR:
        lcfs_pr(gaps, sizes, lots, wait)
    elif order == PS:
        ps(gaps, sizes, lots, wait)
    elif order == FB:
        fb(gaps, sizes, lots, wait)
    else:
        srpt(gaps, sizes, lots, wait)
    gaps[-1] = last


@inline
def _draw(rng: np.random.Generator, law: Proposal, inflate: bool) -> tuple[float, int]:
    """A size, and the label of its law."""
    if inflate:
        size, row = inflated_at(law, 1 - rng.random(), 1 - rng.random())
    else:
        size, row = ordinary(rng, law.classes, law.inverse)
    return size, law.labels[row]


@inline
def _arrive(
    rng: np.random.Generator, how: Setting, size: float, own: float, jobs: Floats, place: int
) -> None:
    """Sizes far beyond the newcomer's and the reach are all alike to it, and are cut."""
    jobs[1, place], jobs[4, place] = min(size, 4 * (own + how.reach)), size
    jobs[2, place] = rng.random() if how.order == ROS else 0.0


@kernel
def _find(
    rng: np.random.Generator, how: Setting, rungs: Proposal, site: int, own: float, jobs: Floats
) -> tuple[int, int, float, float]:
    """Fill in the jobs that are found. Returns how many, the rungs drawn, the time over which
    others have queued up (random order) or the lump, and the ladder's likelihood ratio.

    The ladder is made to reach the inflated rung. Where it ends early, that may be a later one.
    """
    found = drawn = 0
    backlog = ratio = 0.0
    later, ended = 1.0, False
    while (how.order != LCFS_PR or how.lumped) and drawn < how.room // 4 and not ended:
        if drawn > site and rng.random() >= how.ladder:
            break
        whole, kind = _draw(rng, rungs, drawn == site)
        left = whole * rng.random()
        ratio += later * (1 - how.rung_decay) / how.ladder * ratio_at(rungs.ratios, whole)
        later *= how.rung_decay / how.ladder
        drawn += 1
        if how.lumped:
            backlog, ended = backlog + left, kind == 1
            continue
        if how.order == ROS:
            backlog += left if found else whole - left
            if found:
                continue
        if how.order not in (FB, SRPT) or left <= own:
            jobs[0, found] = 0.0
            _arrive(rng, how, left, own, jobs, found)
            found += 1
        ended = (
            how.order == LCFS_NP or (left if how.order == FB else whole * (how.order == SRPT)) > own
        )
    return found, drawn, backlog, ratio + later * ended


@inline
def _longest_wait(how: Setting, own: float) -> float:
    """A longer wait takes the delay beyond the reach, even if an atom lies right there."""
    beyond = how.reach * (1 + 2 * ON_AN_ATOM)
    return beyond - own if how.sojourn else beyond


@kernel
def _follow(
    rng: np.random.Generator,
    how: Setting,
    traffic: Proposal,
    site: int,
    tag: int,
    queued: int,
    jobs: Floats,
) -> tuple[float, int, int, bool]:
    """Returns job `tag`'s wait, how many later jobs were drawn, how many of them bear on it, and
    whether the wait is settled. If it exceeds the reach, a lower bound settles it."""
    rho, own, preemptive = how.rho, jobs[1, tag], how.order > LCFS_NP
    wait = 0.0
    for i in range(tag):
        wait += min(jobs[1, i], own) if how.order == PS else jobs[1, i]
    limit = _longest_wait(how, own)
    count, now = tag + 1, 0.0
    if wait > limit:
        return wait, 0, 0, True
    for _ in range(queued):
        jobs[0, count - 1] = 0.0
        _arrive(rng, how, _draw(rng, traffic, count - tag - 1 == site)[0], own, jobs, count)
        count += 1
    now = jobs[0, count - 1] = rng.standard_exponential() / rho
    end = wait + queued + own * preemptive
    if queued == 0 and end <= now:
        return wait, 0, 0, True
    least_size = _LEAST_INTERRUPTION * min(own, _LARGEST_WITH_ATOMS)
    while True:
        # Later arrivals cannot change the past, so the kernel is run again on ever more of them.
        ahead = (end - now) * min(1 / (1 - rho), 1 + math.sqrt(end))
        if how.order != ROS:
            ahead = min(ahead, (limit - wait) / rho)
        until = min(1.3 * now + 1.1 * max(ahead, 0) + 1, limit + own * preemptive)
        while now <= until and count < how.room:
            size = _draw(rng, traffic, count - tag - 1 == site)[0]
            _arrive(rng, how, max(size, least_size), own, jobs, count)
            jobs[0, count] = rng.standard_exponential() / rho
            now += jobs[0, count]
            count += 1
        _serve(how.order, jobs, count)
        wait = jobs[3, tag]
        end = wait + own * preemptive
        settled = end <= now or (wait > limit and (how.order != ROS or now > limit))
        if settled or count == how.room:
            break
    bearing, now = 0, jobs[0, tag]
    while tag + 1 + bearing < count and now < end:
        bearing += 1
        now += jobs[0, tag + bearing]
    return wait, count - tag - 1, bearing, settled


@kernel
def _in_a_crowd(
    rng: np.random.Generator, how: Setting, traffic: Proposal, site: int, crowd: float, jobs: Floats
) -> tuple[float, int, int, bool]:
    """`_follow` under random order, among more than `LARGEST_CROWD` waiting jobs.

    Only their number matters, and a job's size is drawn when its turn comes.
    """
    wait, arrival, served = jobs[1, 0], rng.standard_exponential() / how.rho, 0
    limit = _longest_wait(how, jobs[1, 1])
    while wait <= limit and served + 2 < how.room:
        while arrival < wait:
            crowd, arrival = crowd + 1, arrival + rng.standard_exponential() / how.rho
        if rng.random() * (crowd + 1) < 1:
            return wait, served, served, True
        _arrive(rng, how, _draw(rng, traffic, served == site)[0], jobs[1, 1], jobs, served + 2)
        wait, crowd, served = wait + jobs[1, served + 2], crowd - 1, served + 1
    return wait, served, served, wait > limit


@kernel
def tagged_jobs(
    rng: np.random.Generator,
    how: Setting,
    own_law: Proposal,
    rungs: Proposal,
    traffic: Proposal,
    x: Floats,
    quota: int,
    histogram: Floats,
) -> tuple[int, int, float]:
    """Add samples until `quota` jobs are spent. Returns samples, jobs and the unsettled weight."""
    jobs = np.empty((5, how.room))
    samples = spent = 0
    by_size = how.order > LCFS_PR
    doubt, on_arrival = 0.0, 1 - how.on_own - how.on_rung
    while spent < quota:
        choice, rung, site = rng.random(), -1, -1
        drawn_own = _draw(rng, own_law, choice < how.on_own or by_size)[0]
        own = min(drawn_own, 1e4 * (how.reach + 1) / how.rho)
        spread = how.spread + min(own / (1 - how.rho), how.reach) * how.rho * by_size
        if choice >= how.on_own + how.on_rung:
            site = int(min(spread * ((1 - rng.random()) ** -2 - 1), 1e15))
        elif choice >= how.on_own:
            rung = int(rng.standard_exponential() / -math.log(max(how.rung_decay, 1e-300)))
        tag, drawn, backlog, ladder_ratio = _find(rng, how, rungs, rung, own, jobs)
        lump, queued = 0.0, how.rho * backlog * (not how.lumped)
        if how.lumped and how.order == LCFS_PR:  # It is interrupted just as the job itself is.
            lump = min(backlog, 2 * how.reach + 1)
        elif how.lumped and backlog > 0:
            _arrive(rng, how, backlog, own, jobs, 0)
            jobs[0, 0], tag = 0.0, 1
        _arrive(rng, how, own + lump, own + lump, jobs, tag)
        if 0 < queued < 1e12:
            queued = rng.poisson(queued)
        if queued > min(how.rho * how.reach + 8, LARGEST_CROWD):
            wait, later, bearing, settled = _in_a_crowd(rng, how, traffic, site, queued, jobs)
        else:
            wait, later, bearing, settled = _follow(rng, how, traffic, site, tag, int(queued), jobs)

        arrival_ratio, beyond = 0.0, 1.0
        for k in range(bearing * (on_arrival > 0)):
            chance, beyond = beyond, 1 / math.sqrt(1 + (k + 1) / spread)
            arrival_ratio += (chance - beyond) * ratio_at(traffic.ratios, jobs[4, tag + 1 + k])
        arrival_ratio += beyond
        others = how.on_rung * ladder_ratio + on_arrival * arrival_ratio
        own_ratio = ratio_at(own_law.ratios, drawn_own)
        weight = 1 / (how.on_own * own_ratio + others * (own_ratio if by_size else 1))
        exceeded = np.searchsorted(x, (lump + wait + own * how.sojourn) * (1 - ON_AN_ATOM))
        histogram[SUM, exceeded] += weight
        histogram[SQUARES, exceeded] += weight * weight
        histogram[HEAVIEST, exceeded] = max(histogram[HEAVIEST, exceeded], weight)
        doubt += weight * (not settled)
        samples += 1
        spent += 1 + drawn + later
    return samples, spent, doubt
