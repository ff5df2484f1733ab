"""A plain run of one server: its batches, its result, and the cautions that go with it.

A run is cut into independent batches. Each draws whole busy periods, serves them under every
discipline that was asked for, and adds the delays to a `Tally`. An empty system is a regeneration
point, so no warm-up period is needed.

The bands know only the jobs that the run has met. With heavy tails the jobs that are too rare for
it carry some of the work, so the estimates tend to read low. `cautions_for` says when.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law, TailClass
from queuetails.model import Measure, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.simulation.batches import Stream, batch_count, generator, running_totals
from queuetails.simulation.heavy_laws import difficulty
from queuetails.simulation.kernels.disciplines import fcfs
from queuetails.simulation.plain.busy_periods import LONGEST_BUSY_PERIOD, Block, draw_blocks
from queuetails.simulation.plain.other_measures import observe
from queuetails.simulation.plain.tally import FEWEST_CYCLES, Tally, Thresholds
from queuetails.simulation.policy_keys import for_queue
from queuetails.simulation.registry import RECIPES
from queuetails.words import Caution, amount, number

BATCHES, SHORTEST_BATCH, LONGEST_BATCH = 16, 1 << 19, 1 << 21
"""The number of batches that a run aims at, and the fewest and most jobs in one."""
_WANTED_CYCLES, _MOST_CYCLE_JOBS = 4096, 1024
"""Busy periods are joined into about 4,096 cycles, which are cheaper to count and still enough for
the bands. A long run has more, since a cycle ends at its first chance after 1,024 jobs."""
_UNSEEN_WORK_FOR_A_CAUTION, _VARIANCE_FOR_A_CAUTION = 1e-3, 4
"""A run with finite variance is said to read low if more than this share of the work is in jobs
that it expects less than once, and the variance is above this many squared means."""


@dataclass(frozen=True, eq=False)
class BatchCounts:
    """What some batches have counted: a tally for each discipline, and the number of jobs.

    `cut` has a number for each batch: its jobs in busy periods that were cut short.
    """

    tallies: list[Tally]
    jobs: int = 0
    cut: tuple[int, ...] = ()

    def __add__(self, other: "BatchCounts") -> "BatchCounts":
        tallies = [one + more for one, more in zip(self.tallies, other.tallies, strict=True)]
        return BatchCounts(tallies, self.jobs + other.jobs, self.cut + other.cut)


@dataclass(frozen=True, eq=False)
class Simulator:
    """The settings of a run, and the simulation of one of its batches.

    A subclass draws and serves the jobs of one kind of model. `longest` is the most jobs in one
    busy period.
    """

    disciplines: tuple[DisciplineLike, ...]
    measure: Measure
    thresholds: Thresholds
    jobs: int
    seed: int
    longest: int

    cycles_in_words: ClassVar[str] = "regenerative cycles"

    @property
    def batches(self) -> int:
        return batch_count(self.jobs, BATCHES, SHORTEST_BATCH, LONGEST_BATCH)

    @property
    def cycle_jobs(self) -> int:
        """The fewest jobs in a regenerative cycle."""
        return min(max(self.jobs // _WANTED_CYCLES, 1), _MOST_CYCLE_JOBS)

    def budget(self, batch: int) -> tuple[int, int]:
        """The jobs that this batch should count, and the most that it may.

        A batch is used only if those before it counted fewer than `jobs`, so the total stays within
        twice that.
        """
        limit = 2 * self.jobs if batch == 0 else self.jobs
        return (self.jobs + batch) // self.batches, limit

    @property
    def laws(self) -> dict[str, Law]:
        """The laws whose tails can cause a long delay, by their names in a caution."""
        raise NotImplementedError

    @property
    def cautions(self) -> list[str]:
        """The cautions that have nothing to do with the tails of `laws`."""
        return []

    def run_batch(self, batch: int) -> BatchCounts:
        """Simulate one batch. Every discipline serves the same jobs, a block at a time."""
        tallies = [Tally.empty(self.thresholds) for _ in self.disciplines]
        for_keys = [generator(self.seed, batch, Stream.KEYS) for _ in self.disciplines]
        jobs = cut = 0
        for block in self.draw(generator(self.seed, batch, Stream.JOBS), *self.budget(batch)):
            for discipline, rng, tally in zip(self.disciplines, for_keys, tallies, strict=True):
                self.serve(block, discipline, rng, tally)
            jobs += block.sizes.size
            if block.cut:
                cut += block.sizes.size
        return BatchCounts(tallies, jobs, (cut,))

    def draw(self, rng: np.random.Generator, quota: int, limit: int) -> Iterator[Block]:
        """Yield a batch's jobs: about `quota` of them, and at most `limit`."""
        raise NotImplementedError

    def serve(
        self, block: Block, discipline: DisciplineLike, rng: np.random.Generator, tally: Tally
    ) -> None:
        """Serve the block under this discipline, and add the delays to its tally."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class _QueueSimulator(Simulator):
    queue: Queue

    @property
    def laws(self) -> dict[str, Law]:
        return {
            "Job sizes": self.queue.sizes,
            "Vacations": self.queue.vacations or self.queue.sizes,
        }

    @property
    def cautions(self) -> list[str]:
        is_over_time = self.measure in (Measure.QUEUE_LENGTH, Measure.WORKLOAD)
        if is_over_time and self.queue.arrivals.tail_index <= 2:
            return [
                Caution(
                    "The gaps have infinite variance, so a plain run tends to miss the longest "
                    "idle periods. That makes its averages over time too high, and their bands "
                    "too narrow.",
                    "The dots may be too high: the simulation misses the longest idle periods.",
                )
            ]
        return []

    def draw(self, rng: np.random.Generator, quota: int, limit: int) -> Iterator[Block]:
        return draw_blocks(self.queue, rng, quota, limit, self.longest)

    def serve(
        self, block: Block, discipline: DisciplineLike, rng: np.random.Generator, tally: Tally
    ) -> None:
        if self.measure is Measure.WORKLOAD:
            gaps, rate = block.true_gaps, self.queue.arrival_rate
            work, sizes = block.work, block.sizes
            tally.count_work(self.thresholds, work, sizes, gaps, rate, self.cycle_jobs)
            return
        served_by = for_queue(as_discipline(discipline), self.queue)
        wait, sizes = waits(block, served_by, rng), block.sizes
        if self.measure.is_delay:
            sojourn = self.measure is Measure.SOJOURN
            tally.count(self.thresholds, wait, sizes, block.work, sojourn, self.cycle_jobs)
        else:
            seen = observe(self.measure, block, wait, self.queue.arrival_rate)
            cycle = max(self.cycle_jobs * seen.values.size // sizes.size, 1)
            tally.count_weighted(self.thresholds, *seen, cycle)


def waits(block: Block, discipline: AnyDiscipline, rng: np.random.Generator) -> Floats:
    """Each job's wait under this discipline. `rng` is for the discipline's own choices."""
    recipe = RECIPES[discipline]
    if recipe.kernel is fcfs:  # It has run already, to find the busy periods.
        return block.fcfs_wait
    return recipe.waits(block.gaps, block.sizes, rng)


@dataclass(frozen=True, eq=False)
class PlainRun:
    """The result of a plain run, as far as it has got. `progress` rises from 0 to 1."""

    _simulator: Simulator
    _x: Floats
    _counts: BatchCounts
    progress: float

    @property
    def jobs(self) -> int:
        return self._counts.jobs

    @property
    def cycles(self) -> int:
        return self._counts.tallies[0].cycles

    @property
    def disciplines(self) -> tuple[DisciplineLike, ...]:
        return self._simulator.disciplines

    @property
    def cut_share(self) -> float:
        """The share of all jobs that were in busy periods which were cut short."""
        return sum(self._counts.cut) / max(self.jobs, 1)

    def _tally(self, discipline: DisciplineLike) -> Tally:
        return self._counts.tallies[self._simulator.disciplines.index(discipline)]

    def mean(self, discipline: DisciplineLike) -> float:
        """The mean of the run's measure."""
        return self._tally(discipline).mean_delay()

    def mean_margin(self, discipline: DisciplineLike) -> float:
        """Half the width of the mean's 95% band."""
        return self._tally(discipline).mean_margin()

    def shares(self, discipline: DisciplineLike) -> tuple[Floats, Floats]:
        """The share of the jobs beyond each x and its variance, however few cycles reach x."""
        position = self._simulator.thresholds.position.reshape(self._x.shape)
        p, variance = self._tally(discipline).shares()
        return p[position], variance[position]

    def tail(self, discipline: DisciplineLike) -> Tail:
        tally = self._tally(discipline)
        position = self._simulator.thresholds.position.reshape(self._x.shape)
        p, lower, upper = (values[position] for values in tally.bands())
        return Tail(self._x, p, lower, upper, " ".join([self.method, *self.cautions]))

    @property
    def method(self) -> str:
        """A sentence that says how the estimates were made."""
        return (
            f"Plain simulation of {self.jobs:,} jobs, with 95% bands from "
            f"{self.cycles:,} {self._simulator.cycles_in_words}; points that rest on fewer than "
            f"{FEWEST_CYCLES} of them are left out."
        )

    @property
    def cautions(self) -> list[str]:
        """Why the points and bands of this run may be off."""
        return self.cautions_in("")

    def cautions_in(self, unit: str) -> list[str]:
        """The same as `cautions`, with this name for the unit of time."""
        laws = self._simulator.laws
        name = max(laws, key=lambda name: difficulty(laws[name]))
        jobs = self.jobs or self._simulator.jobs
        of_the_tail = cautions_for(laws[name], name, jobs, max(self._counts.cut, default=0), unit)
        return [*self._simulator.cautions, *of_the_tail]


def cautions_for(law: Law, name: str, jobs: int, cut: int, unit: str = "") -> list[str]:
    """Say why a plain run of this many jobs may read low.

    `law` is the model's law with the heaviest tail, and `name` what the sentence calls it. `cut` is
    the number of jobs after which a busy period was cut short, or 0.
    """
    cautions: list[str] = []
    rare = float(law.isf(1 / max(jobs, 2)))
    share = law._work_share_above(rare)
    unseen = (
        f"A run of this length seldom meets one above {amount(rare, unit, 2)}, yet those make up "
        f"{number(100 * share, 2)}% of their total."
    )
    is_off = "The dots may be too low or too high: they depend on a few giant jobs."
    luck = "So most runs come out too low, but one that does meet such a giant can be too high."
    if law.tail_index <= 2:
        text = f"{name} have infinite variance, so the bands of a plain run are too narrow."
        cautions.append(Caution(f"{text} {unseen} {luck}", is_off))
    elif share > _UNSEEN_WORK_FOR_A_CAUTION and law.var() > _VARIANCE_FOR_A_CAUTION * law.mean**2:
        text = f"{name} vary so much that a plain run may be off."
        cautions.append(Caution(f"{text} {unseen} {luck}", is_off))
    elif law.tail_class is not TailClass.LIGHT:
        text = "With heavy tails the last few points rest on few giant jobs, and may be off."
        cautions.append(Caution(text, "The last few dots may be too low or too high."))
    if cut:
        text = (
            f"A busy period was too long to simulate, so its arrivals were stopped after {cut:,} "
            "jobs. The longest delays that it would have caused are missing."
        )
        cautions.append(Caution(text, "The dots may be off: the simulation had to be cut short."))
    return cautions


def plain_run(
    queue: Queue,
    disciplines: Sequence[AnyDiscipline],
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    longest: int = LONGEST_BUSY_PERIOD,
) -> Iterator[PlainRun]:
    """Serve the same jobs under each discipline, and yield the run so far after every batch."""
    thresholds = Thresholds(x.ravel())
    simulator = _QueueSimulator(tuple(disciplines), measure, thresholds, jobs, seed, longest, queue)
    return run_batches(simulator, x, workers)


def run_batches(simulator: Simulator, x: Floats, workers: int | Executor) -> Iterator[PlainRun]:
    """Yield the run so far after every batch, until it has counted its jobs."""
    with closing(running_totals(simulator.run_batch, range(simulator.batches), workers)) as totals:
        for done, counts in enumerate(totals, 1):
            progress = max(done / simulator.batches, min(counts.jobs / simulator.jobs, 1.0))
            yield PlainRun(simulator, x, counts, progress)
            if counts.jobs >= simulator.jobs:
                return
