"""A plain run under polling.

With long switch-overs the system is hardly ever empty, so there may be no regenerative cycles.
Each batch is therefore a run of its own, and the scatter between batches gives the bands. It starts
with the backlogs of an average round, and its first jobs are not counted.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline
from queuetails.laws import Law, TailClass
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.class_kernels import polling
from queuetails.simulation.class_plan import ClassPlan
from queuetails.simulation.plain import LONGEST_BATCH, Counted
from queuetails.simulation.tally import FEWEST_CYCLES, Tally
from queuetails.words import Caution, number

_ROUNDS_A_JOB = 2
"""A batch ends after this many rounds for each job of its budget, however few came."""
_WARM_UP = 2
"""In settling times. What is left of the start after that moves a tail by well under 1%."""
_SHORTEST = 2 * _WARM_UP
"""In settling times, so that a batch counts at least half of its jobs."""
_BATCHES = 32
"""Enough that a delay which only one batch in three meets is still reported."""
_HEAVY_SQUARE = 10.0
"""Stands in for a heavy tail's E[B²]/E[B]². No run settles on its giants, as the cautions say."""


def _second_moment(law: Law) -> float:
    if law.tail_class is TailClass.LIGHT:
        return law.moment(2)
    return min(law.moment(2), _HEAVY_SQUARE * law.mean**2)


@dataclass(frozen=True, eq=False)
class PollingPlan(ClassPlan):
    cycles_are = "batches or regenerative cycles"

    @cached_property
    def _rates(self) -> Floats:
        return np.array([each.arrival_rate for each in self.tagged.queue.classes])

    @cached_property
    def _moves(self) -> Floats:
        """The mean switch-over time after each class."""
        classes = self.tagged.queue.classes
        return np.array([each.switchover.mean if each.switchover else 0.0 for each in classes])

    @property
    def _round(self) -> float:
        """The mean time that the server takes to go round."""
        return float(self._moves.sum()) / (1 - self.tagged.queue.load)

    @property
    def _settling_time(self) -> float:
        """A round remembers the share ρ of the one before, and the work is a random walk."""
        queue = self.tagged.queue
        variance = sum(each.arrival_rate * _second_moment(each.sizes) for each in queue.classes)
        return self._round / (1 - queue.load) + 2 * variance / (1 - queue.load) ** 2

    @property
    def _shortest_batch(self) -> float:
        """In jobs."""
        return _SHORTEST * self._settling_time * float(self._rates.sum())

    @property
    def batches(self) -> int:
        within_memory = math.ceil(self.jobs / LONGEST_BATCH)
        return max(min(int(self.jobs / self._shortest_batch), _BATCHES), within_memory)

    @property
    def cautions(self) -> list[str]:
        settles = f"This system takes about {number(self._shortest_batch / 2, 2)} jobs to settle"
        headline = "The system settles slowly, so dots may be missing."
        if self._shortest_batch > LONGEST_BATCH:
            return [Caution(f"{settles}, which leaves a batch few or none to count.", headline)]
        if self.batches < FEWEST_CYCLES:
            needed = number(1.1 * FEWEST_CYCLES * self._shortest_batch, 2)
            text = f"{settles}, so a run of {self.jobs:,} may give no value; it needs {needed}."
            return [Caution(text, headline)]
        return []

    @property
    def _unserved_for(self) -> Floats:
        """For how long each class's jobs have piled up when an average round begins."""
        visits = self._round * np.array([each.load for each in self.tagged.queue.classes])
        since_visit_began = np.cumsum((visits + self._moves)[::-1])[::-1]
        if self.tagged.discipline is ClassDiscipline.POLLING_GATED:
            return since_visit_began
        return since_visit_began - visits

    def run_batch(self, batch: int) -> Counted:
        classes, place, rates = self.tagged.queue.classes, self.tagged.place, self._rates
        rng, quota = generator(self.seed, batch, Stream.JOBS), self.budget(batch)[0]
        time, rounds = quota / rates.sum(), 0
        if time <= _WARM_UP * self._settling_time:
            return Counted([Tally.empty(self.thresholds)])
        if self._round:
            time = min(time, _ROUNDS_A_JOB * min(quota, LONGEST_BATCH // 4) * self._round)
            rounds = math.ceil(1.5 * time / self._round) + 20
        expected = rates * time
        # The busiest class ends the run. The others have enough jobs to outlast it.
        counts = expected + rates * self._round + 6 * np.sqrt(expected) + 20
        counts[rates.argmax()] = expected.max()
        first = np.append(0, np.cumsum(np.ceil(counts))).astype(np.int64)
        gaps, sizes, wait, cycle = np.empty((4, first[-1]))
        moves = np.zeros((rates.size, rounds))
        rng.standard_exponential(out=gaps)
        for kind, each in enumerate(classes):
            gaps[first[kind] : first[kind + 1]] /= each.arrival_rate
            each.sizes._draw(rng, sizes[first[kind] : first[kind + 1]])
            if each.switchover:
                each.switchover._draw(rng, moves[kind])
        gaps[first[:-1]] -= self._unserved_for
        gated = self.tagged.discipline is ClassDiscipline.POLLING_GATED
        reached = polling(gaps, sizes, first, moves.T, gated, wait, cycle)
        warm_up = math.ceil(_WARM_UP * self._settling_time * rates[place])
        own, tally = slice(first[place] + warm_up, reached[place]), Tally.empty(self.thresholds)
        self.count(tally, wait[own], sizes[own], cycle[own])
        return Counted([tally], jobs=int((reached - first[:-1]).sum()))
