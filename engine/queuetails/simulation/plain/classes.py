"""Plain runs for one class among several.

FCFS, priority and the sharing disciplines are work-conserving. The classes are drawn as one stream
of labelled jobs, and the regenerative method applies as it does for one class.

Polling is different. With long switch-over times the system is hardly ever empty, so there may be
no regenerative cycles. Each batch is therefore an independent replication: it starts with the
backlogs of an average round, and the jobs of its warm-up period are not counted. It is tallied as
one cycle, or as several if the system does empty.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law, TailClass
from queuetails.model import Measure, Queue
from queuetails.model.classes import TaggedClass, load_of, pooled
from queuetails.model.disciplines import ClassDiscipline, DisciplineLike
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.heavy_laws import difficulty
from queuetails.simulation.kernels.classes import gps, polling, priority
from queuetails.simulation.kernels.disciplines import ps
from queuetails.simulation.plain.busy_periods import LONGEST_BUSY_PERIOD, Block, draw_blocks
from queuetails.simulation.plain.run import (
    LONGEST_BATCH,
    BatchCounts,
    PlainRun,
    Simulator,
    run_batches,
)
from queuetails.simulation.plain.tally import FEWEST_CYCLES, Tally, Thresholds
from queuetails.words import Caution, number


@dataclass(frozen=True, eq=False)
class _ClassSimulator(Simulator):
    tagged: TaggedClass

    @property
    def laws(self) -> dict[str, Law]:
        tagged = self.tagged
        laws = {"Job sizes": max((each.sizes for each in tagged.felt), key=difficulty)}
        switchovers = [
            each.switchover
            for each in tagged.felt
            if each.switchover and tagged.discipline.is_polling
        ]
        if switchovers:
            laws["Switch-over times"] = max(switchovers, key=difficulty)
        return laws

    def count(self, tally: Tally, wait: Floats, sizes: Floats, cycle: np.ndarray) -> None:
        """Add the tagged class's jobs to a tally. `cycle` numbers each one's regenerative cycle."""
        within = (np.diff(cycle, prepend=-1) == 0).astype(float)  # 0 opens a cycle.
        tally.count(
            self.thresholds, wait, sizes, within, self.measure is Measure.SOJOURN, self.cycle_jobs
        )


_MOST_ROUNDS_PER_JOB = 2
"""A polling batch lasts at most this many mean rounds for each job of its budget. With short
switch-overs most rounds serve nobody, and they would take all of the time and memory."""
_WARM_UP = 2
"""The warm-up period of a polling batch, in settling times. What is left of the initial state after
that moves a tail by well under 1%."""
_SHORTEST_BATCH = 2 * _WARM_UP
"""The length of a batch in settling times, at least, so that it counts half of its jobs."""
_MOST_BATCHES = 32
"""A point needs `FEWEST_CYCLES` batches, so with this many a delay that only one batch in three
meets is still reported."""
_MOST_SECOND_MOMENT = 10.0
"""The cap on a heavy tail's E[B²]/E[B]² in the settling time, which could otherwise be infinite. No
run is long enough for the largest jobs to settle, as the cautions say."""


def _second_moment(law: Law) -> float:
    if law.tail_class is TailClass.LIGHT:
        return law.moment(2)
    return min(law.moment(2), _MOST_SECOND_MOMENT * law.mean**2)


@dataclass(frozen=True, eq=False)
class _PollingSimulator(_ClassSimulator):
    cycles_in_words = "batches or regenerative cycles"

    @cached_property
    def _rates(self) -> Floats:
        return np.array([each.arrival_rate for each in self.tagged.queue.classes])

    @cached_property
    def _switchovers(self) -> Floats:
        """The mean switch-over time after each class."""
        classes = self.tagged.queue.classes
        return np.array([each.switchover.mean if each.switchover else 0.0 for each in classes])

    @property
    def _mean_round(self) -> float:
        """The mean time that the server takes to go round."""
        return float(self._switchovers.sum()) / (1 - self.tagged.queue.load)

    @property
    def _settling_time(self) -> float:
        """Roughly how long the system takes to forget its state.

        It has two terms. The length of a round keeps the share ρ of the previous one's deviation,
        and the work relaxes like a reflected random walk.
        """
        queue = self.tagged.queue
        variance = sum(each.arrival_rate * _second_moment(each.sizes) for each in queue.classes)
        return self._mean_round / (1 - queue.load) + 2 * variance / (1 - queue.load) ** 2

    @property
    def _shortest_batch(self) -> float:
        """The fewest jobs that a batch should have."""
        return _SHORTEST_BATCH * self._settling_time * float(self._rates.sum())

    @property
    def batches(self) -> int:
        within_memory = math.ceil(self.jobs / LONGEST_BATCH)
        return max(min(int(self.jobs / self._shortest_batch), _MOST_BATCHES), within_memory)

    @property
    def cautions(self) -> list[str]:
        settles = (
            f"This system takes about {number(self._shortest_batch / 2, 2)} jobs to settle into "
            "its steady state"
        )
        headline = "The system reaches its steady state slowly, so dots may be missing."
        if self._shortest_batch > LONGEST_BATCH:
            return [Caution(f"{settles}, which leaves a run few or none to count.", headline)]
        if self.batches < FEWEST_CYCLES:
            needed = number(1.1 * FEWEST_CYCLES * self._shortest_batch, 2)
            text = f"{settles}, so a run of {self.jobs:,} may give no value; it needs {needed}."
            return [Caution(text, headline)]
        return []

    @property
    def _unserved_for(self) -> Floats:
        """For how long each class's jobs have piled up when an average round begins."""
        visits = self._mean_round * np.array([each.load for each in self.tagged.queue.classes])
        since_visit_began = np.cumsum((visits + self._switchovers)[::-1])[::-1]
        if self.tagged.discipline is ClassDiscipline.POLLING_GATED:
            return since_visit_began
        return since_visit_began - visits

    def run_batch(self, batch: int) -> BatchCounts:
        classes, place, rates = self.tagged.queue.classes, self.tagged.place, self._rates
        rng, quota = generator(self.seed, batch, Stream.JOBS), self.budget(batch)[0]
        time, rounds = quota / rates.sum(), 0
        if time <= _WARM_UP * self._settling_time:
            return BatchCounts([Tally.empty(self.thresholds)])
        if self._mean_round:
            time = min(
                time, _MOST_ROUNDS_PER_JOB * min(quota, LONGEST_BATCH // 4) * self._mean_round
            )
            rounds = math.ceil(1.5 * time / self._mean_round) + 20
        expected = rates * time
        # The busiest class ends the run. The others get six standard deviations to spare.
        counts = expected + rates * self._mean_round + 6 * np.sqrt(expected) + 20
        counts[rates.argmax()] = expected.max()
        first = np.append(0, np.cumsum(np.ceil(counts))).astype(np.int64)
        gaps, sizes, wait, cycle = np.empty((4, first[-1]))
        switchovers = np.zeros((rates.size, rounds))
        rng.standard_exponential(out=gaps)
        for kind, each in enumerate(classes):
            gaps[first[kind] : first[kind + 1]] /= each.arrival_rate
            each.sizes._draw(rng, sizes[first[kind] : first[kind + 1]])
            if each.switchover:
                each.switchover._draw(rng, switchovers[kind])
        gaps[first[:-1]] -= self._unserved_for
        gated = self.tagged.discipline is ClassDiscipline.POLLING_GATED
        reached = polling(gaps, sizes, first, switchovers.T, gated, wait, cycle)
        warm_up = math.ceil(_WARM_UP * self._settling_time * rates[place])
        own, tally = slice(first[place] + warm_up, reached[place]), Tally.empty(self.thresholds)
        self.count(tally, wait[own], sizes[own], cycle[own])
        return BatchCounts([tally], jobs=int((reached - first[:-1]).sum()))


@dataclass(frozen=True, eq=False)
class _WorkConservingSimulator(_ClassSimulator):
    """For the disciplines that work whenever there is work, and so have the same busy periods."""

    def draw(self, rng: np.random.Generator, quota: int, limit: int) -> Iterator[Block]:
        classes = self.tagged.felt
        queue = Queue(pooled(classes), load_of(classes))
        return draw_blocks(queue, rng, quota, limit, self.longest, classes)

    def serve(
        self, block: Block, discipline: DisciplineLike, rng: np.random.Generator, tally: Tally
    ) -> None:
        wait = self._waits(block)
        own = np.flatnonzero(block.labels == self.tagged.place)
        busy_periods = np.cumsum(block.work == 0)
        self.count(tally, wait[own], block.sizes[own], busy_periods[own])

    def _waits(self, block: Block) -> Floats:
        order, classes = self.tagged.discipline, self.tagged.felt
        if order is ClassDiscipline.FCFS:
            return block.fcfs_wait
        gaps, sizes, labels = block.gaps, block.sizes, block.labels
        wait = np.empty(sizes.size)
        if order.shares_among_jobs:
            ps(gaps, sizes, labels, wait)
        elif order.uses_weights:
            gps(gaps, sizes, labels, wait, np.array([each.weight for each in classes]))
        else:
            priority(gaps, sizes, labels, wait, len(classes), order.preemptive)
        return wait


def class_plain_run(
    tagged: TaggedClass,
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    longest: int = LONGEST_BUSY_PERIOD,
) -> Iterator[PlainRun]:
    """Yield the run so far after every batch. `jobs` counts the jobs of all classes."""
    kind = _PollingSimulator if tagged.discipline.is_polling else _WorkConservingSimulator
    simulator = kind(
        (tagged.discipline,), measure, Thresholds(x.ravel()), jobs, seed, longest, tagged
    )
    return run_batches(simulator, x, workers)
