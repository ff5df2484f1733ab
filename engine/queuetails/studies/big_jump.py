"""Why tails differ: single runs of the real kernels, to be looked at."""

from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Exponential, Law, Lomax
from queuetails.model import Discipline, Queue
from queuetails.simulation.batches import generator
from queuetails.simulation.traces import replay
from queuetails.studies.sheets import PATH, Sheet
from queuetails.words import number

VICTIM = 0.25
"""A victim is a job that the giant delays by more than this share of the giant's size."""
_ONE_JUMP, _CONSPIRACY = 0.5, 0.25
"""The shares of a wait, for its largest job, from which and up to which it gets each name."""


@dataclass(frozen=True, eq=False)
class Episode:
    """Ordinary jobs with exponential sizes, and one `giant` among them that arrives at time 0."""

    times: Floats
    sizes: Floats
    giant: int
    load: float
    found: Floats
    sojourns: dict[Discipline, Floats]
    victims: dict[Discipline, np.ndarray]

    @property
    def finding(self) -> str:
        counts = " and ".join(
            f"**{hit.sum():,}** under {d.label}" for d, hit in self.victims.items()
        )
        stays = " and ".join(number(each[self.giant]) for each in self.sojourns.values())
        sentence = (
            f"The giant's victims, delayed by more than {number(VICTIM * self.sizes[self.giant])}: "
            f"{counts}. The giant itself stays for {stays}."
        )
        if len(self.sojourns) == 1:
            return sentence
        return f"{sentence} The work is the same either way; the order decides who waits for it."


def episode(size: float, load: float, disciplines: tuple[str, ...], seed: int) -> Episode:
    rng, drain = generator(seed, 0, 4), size / (1 - load)
    times = np.sort(rng.uniform(-0.15 * drain, 1.6 * drain, rng.poisson(1.75 * drain * load)))
    giant = int(np.searchsorted(times, 0))
    times, sizes = np.insert(times, giant, 0), rng.standard_exponential(times.size + 1)
    order = [Discipline(d) for d in disciplines]
    without = {d: replay(times, sizes, d, seed).sojourn for d in order}
    sizes[giant] = size
    sojourns = {d: replay(times, sizes, d, seed).sojourn for d in order}
    others = np.arange(times.size) != giant
    victims = {d: (sojourns[d] - without[d] > VICTIM * size) & others for d in order}
    return Episode(
        times, sizes, giant, load, replay(times, sizes, "fcfs").waiting, sojourns, victims
    )


def work_path(times: Floats, sizes: Floats, found: Floats) -> tuple[Floats, Floats]:
    """The corners of the work in the system: before and after each arrival, and where it ends."""
    top = found + sizes
    lasts = np.minimum(top, np.diff(times, append=np.inf))
    return np.ravel([times, times, times + lasts], "F"), np.ravel([found, top, top - lasts], "F")


@dataclass(frozen=True, eq=False)
class Service:
    """Between `moments[k]` and the next, job j is served at the speed `speeds[j, k]`."""

    times: Floats
    sizes: Floats
    departures: Floats
    moments: Floats
    speeds: Floats


def twelve_jobs(discipline: str, seed: int) -> Service:
    """The third job is a giant. Who is served when follows from the kernel's departures."""
    rng, order = generator(seed, 0, 5), Discipline(discipline)
    times, sizes = np.cumsum(rng.uniform(0.7, 2.6, 12)), rng.uniform(0.4, 1.6, 12)
    sizes[2] = 9.0
    ends = times + replay(times, sizes, order, seed).sojourn
    moments, speeds, attained = [float(times[0])], [], np.zeros(12)
    while (now := moments[-1]) < ends.max() - 1e-9:
        served = present = (times <= now + 1e-9) & (ends > now + 1e-9)
        events = np.concatenate([times, ends])
        step = events[events > now + 1e-9].min() - now
        if present.any() and order is Discipline.FB:
            level = attained[present].min()
            served = present & (attained < level + 1e-9)
            step = min(
                step, served.sum() * (attained[present & ~served].min(initial=np.inf) - level)
            )
        elif present.any() and order is not Discipline.PS:
            served = ends == ends[present].min()  # One at a time: the one in service leaves first.
        speeds.append(served / max(served.sum(), 1))
        attained += speeds[-1] * step
        moments.append(now + step)
    return Service(times, sizes, ends, np.array(moments), np.transpose(speeds))


def how_a_long_wait_arises(heavy: bool, load: float, seed: int) -> Sheet:
    """The busy period of the longest FCFS wait in a run, with sizes of mean 1."""
    law: Law = Lomax(1.5) if heavy else Exponential()
    rng, count = generator(seed, 0, 6), 5000 if heavy else 10**6
    times, sizes = np.cumsum(Queue(law, load).gaps.rvs(count, rng)), law.rvs(count, rng)
    found = replay(times, sizes, "fcfs").waiting
    peak, opens = int(found.argmax()), np.flatnonzero(found == 0)
    start, stop = opens[opens <= peak][-1], opens[opens > peak].min(initial=count)
    period, climb, sheet = slice(start, stop), sizes[start:peak], Sheet(progress=1.0)
    path = work_path(times[period] - times[start], sizes[period], found[period])
    sheet.line(Discipline.FCFS.label, PATH, *path)
    share = climb.max() / found[peak]
    built = (
        f"The {climb.size:,} jobs that built it were on average {number(climb.mean())} times the "
        "usual size, and the largest alone"
    )
    if climb.size == 1:
        built = "One job built it, whose size"
    cause = ""
    if share >= _ONE_JUMP:
        cause = ": one jump"
    elif share <= _CONSPIRACY:
        cause = ": a conspiracy of many"
    sheet.finding = (
        f"The longest wait among {count:,} jobs is {number(found[peak])}. {built} is "
        f"**{share:.0%}** of that wait{cause}."
    )
    return sheet
