"""A plain run: simulate the queue as it is, and count the long delays."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law, TailClass
from queuetails.model import Discipline, Measure, Queue, Tail
from queuetails.simulation.arrivals import LONGEST_BUSY_PERIOD, Stretch, stretches
from queuetails.simulation.batches import generator, in_order
from queuetails.simulation.conditions import wildness
from queuetails.simulation.kernels import KERNELS
from queuetails.simulation.observing import observe
from queuetails.simulation.tally import FEWEST_CYCLES, Tally, Thresholds
from queuetails.words import Caution, amount, number

SHORTEST_BATCH, LONGEST_BATCH = 1 << 19, 1 << 21
"""A run has 16 batches within these limits: short ones report sooner, long ones share better."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A run's batches. Each gives a tally for each discipline, its jobs, and any cut."""

    disciplines: tuple[str, ...]
    measure: Measure
    thresholds: Thresholds
    jobs: int
    seed: int
    longest: int

    cycles_are: ClassVar[str] = "regenerative cycles"

    @property
    def batches(self) -> int:
        return math.ceil(self.jobs / min(max(self.jobs / 16, SHORTEST_BATCH), LONGEST_BATCH))

    @property
    def cycle_jobs(self) -> int:
        return min(max(self.jobs // 4096, 1), 1024)

    def budget(self, batch: int) -> tuple[int, int]:
        """The jobs that it should count, and the most that it may.

        The batches before it count less than `jobs`, so the total stays within twice that.
        """
        return (self.jobs + batch) // self.batches, self.jobs if batch else 2 * self.jobs

    @property
    def sources(self) -> dict[str, Law]:
        """The laws whose tails can cause a long delay, by name."""
        raise NotImplementedError

    @property
    def cautions(self) -> list[str]:
        """Any that do not come from `sources`."""
        return []

    def run_batch(self, batch: int) -> tuple[list[Tally], int, int]:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class _OneClassPlan(Plan):
    queue: Queue

    @property
    def sources(self) -> dict[str, Law]:
        return {
            "Job sizes": self.queue.sizes,
            "Vacations": self.queue.vacations or self.queue.sizes,
        }

    @property
    def cautions(self) -> list[str]:
        if self.measure is Measure.QUEUE_LENGTH and self.queue.arrivals.tail_index <= 2:
            return [
                Caution(
                    "The gaps have infinite variance, so a plain run misses the longest idle "
                    "spells: its averages over time read high, and their bands are too narrow.",
                    "The dots may read high: the simulation misses the longest idle spells.",
                )
            ]
        return []

    def run_batch(self, batch: int) -> tuple[list[Tally], int, int]:
        (quota, limit), cycle_jobs = self.budget(batch), self.cycle_jobs
        rng, lottery = generator(self.seed, batch, 0), generator(self.seed, batch, 1)
        tallies = [Tally.empty(self.thresholds) for _ in self.disciplines]
        jobs = cut = 0
        for stretch in stretches(self.queue, rng, quota, limit, self.longest):
            sizes = stretch.sizes
            for discipline, tally in zip(self.disciplines, tallies, strict=True):
                wait = waits(stretch, Discipline(discipline), lottery)
                if self.measure.is_delay:
                    sojourn = self.measure is Measure.SOJOURN
                    tally.count(self.thresholds, wait, sizes, stretch.work, sojourn, cycle_jobs)
                else:
                    seen = observe(self.measure, stretch, wait, self.queue.arrival_rate)
                    cycle = max(cycle_jobs * seen.values.size // sizes.size, 1)
                    tally.count_weighted(self.thresholds, *seen, cycle)
            jobs, cut = jobs + sizes.size, cut + stretch.cut * sizes.size
        return tallies, jobs, cut


def waits(stretch: Stretch, discipline: Discipline, lottery: np.random.Generator) -> Floats:
    if discipline is Discipline.FCFS:
        return stretch.fcfs_wait
    sizes, wait = stretch.sizes, np.empty(stretch.sizes.size)
    lots = lottery.random(sizes.size) if discipline is Discipline.ROS else sizes
    KERNELS[discipline](stretch.gaps, sizes, lots, wait)
    return wait


@dataclass(frozen=True, eq=False)
class PlainRun:
    """A plain run as far as it has got."""

    _plan: Plan
    _x: Floats
    _tallies: list[Tally]
    _cut: int
    jobs: int
    progress: float

    def mean(self, discipline: str) -> float:
        return self._tallies[self._plan.disciplines.index(discipline)].mean_delay()

    def mean_margin(self, discipline: str) -> float:
        return self._tallies[self._plan.disciplines.index(discipline)].mean_margin()

    def tail(self, discipline: str) -> Tail:
        tally = self._tallies[self._plan.disciplines.index(discipline)]
        position = self._plan.thresholds.position.reshape(self._x.shape)
        p, lower, upper = (values[position] for values in tally.bands())
        return Tail(self._x, p, lower, upper, " ".join([self.method, *self.cautions]))

    @property
    def method(self) -> str:
        return (
            f"Plain simulation of {self.jobs:,} jobs, with 95% bands from "
            f"{self._tallies[0].cycles:,} {self._plan.cycles_are}; points that rest on fewer than "
            f"{FEWEST_CYCLES} of them are left out."
        )

    @property
    def cautions(self) -> list[str]:
        """Why the points and bands of this run may be off."""
        return self.cautions_in("")

    def cautions_in(self, unit: str) -> list[str]:
        """With this name for the unit of time."""
        laws = self._plan.sources
        name = max(laws, key=lambda name: wildness(laws[name]))
        jobs = self.jobs or self._plan.jobs
        return [*self._plan.cautions, *cautions_for(laws[name], name, jobs, self._cut, unit)]


def cautions_for(law: Law, name: str, jobs: int, cut: int, unit: str = "") -> list[str]:
    """For a plain run in which `law` has the heaviest tail, and a busy period was `cut`."""
    cautions: list[str] = []
    rare = float(law.isf(1 / max(jobs, 2)))
    share = law._work_share_above(rare)
    giants = f"giants above {amount(rare, unit, 2)}"
    unseen = f"{giants}, which make up {number(100 * share, 2)}% of their total"
    reads_low = "The dots may read low: the simulation misses the rarest giants."
    if law.tail_index <= 2:
        text = (
            f"{name} have infinite variance, so most often a plain run reads low, and its bands "
            f"are too narrow: a run of this length tends to miss the {unseen}."
        )
        cautions.append(Caution(text, reads_low))
    elif share > 1e-3 and law.var() > 4 * law.mean**2:
        text = f"{name} vary so much that this run may read low: it tends to miss the {unseen}."
        cautions.append(Caution(text, reads_low))
    elif law.tail_class is not TailClass.LIGHT:
        text = "With heavy tails the last few points may read low."
        cautions.append(Caution(text, "The last few dots may read low."))
    if cut:
        text = (
            f"A busy period was cut to keep within budget: arrivals stopped after {cut:,} jobs, so "
            "the share of long delays reads low."
        )
        cautions.append(Caution(text, "The dots read low: the simulation had to be cut short."))
    return cautions


def plain_run(
    queue: Queue,
    disciplines: tuple[Discipline, ...],
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    longest: int = LONGEST_BUSY_PERIOD,
) -> Iterator[PlainRun]:
    """Serve the same jobs under each discipline, and yield the run so far after every batch."""
    plan = _OneClassPlan(disciplines, measure, Thresholds(x.ravel()), jobs, seed, longest, queue)
    return run_plan(plan, x, workers)


def run_plan(plan: Plan, x: Floats, workers: int | Executor) -> Iterator[PlainRun]:
    tallies, total, longest_cut = [Tally.empty(plan.thresholds) for _ in plan.disciplines], 0, 0
    with closing(in_order(plan.run_batch, range(plan.batches), workers)) as batches:
        for done, (more, counted, cut) in enumerate(batches, 1):
            tallies = [tally + extra for tally, extra in zip(tallies, more, strict=True)]
            total, longest_cut = total + counted, max(longest_cut, cut)
            yield PlainRun(
                plan,
                x,
                tallies,
                longest_cut,
                total,
                max(done / plan.batches, min(total / plan.jobs, 1.0)),
            )
            if total >= plan.jobs:
                return
