"""A plain run for one class among several."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline, TaggedClass, load_of, pooled
from queuetails.disciplines import DisciplineLike
from queuetails.model import Measure, Queue
from queuetails.simulation.arrivals import LONGEST_BUSY_PERIOD, Stretch, stretches
from queuetails.simulation.class_kernels import gps, priority
from queuetails.simulation.class_plan import ClassPlan
from queuetails.simulation.kernels import ps
from queuetails.simulation.plain import PlainRun, run_plan
from queuetails.simulation.polling import PollingPlan
from queuetails.simulation.tally import Tally, Thresholds


@dataclass(frozen=True, eq=False)
class _OneStreamPlan(ClassPlan):
    """For the disciplines that work whenever there is work, and so share their busy periods."""

    def draw(self, rng: np.random.Generator, quota: int, limit: int) -> Iterator[Stretch]:
        classes = self.tagged.felt
        queue = Queue(pooled(classes), load_of(classes))
        return stretches(queue, rng, quota, limit, self.longest, classes)

    def serve(
        self, stretch: Stretch, discipline: DisciplineLike, rng: np.random.Generator, tally: Tally
    ) -> None:
        wait = self._waits(stretch)
        own = np.flatnonzero(stretch.labels == self.tagged.place)
        busy_periods = np.cumsum(stretch.work == 0)
        self.count(tally, wait[own], stretch.sizes[own], busy_periods[own])

    def _waits(self, stretch: Stretch) -> Floats:
        order, classes = self.tagged.discipline, self.tagged.felt
        if order is ClassDiscipline.FCFS:
            return stretch.fcfs_wait
        gaps, sizes, labels = stretch.gaps, stretch.sizes, stretch.labels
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
    """`jobs` counts the jobs of all classes."""
    kind = PollingPlan if tagged.discipline.is_polling else _OneStreamPlan
    plan = kind((tagged.discipline,), measure, Thresholds(x.ravel()), jobs, seed, longest, tagged)
    return run_plan(plan, x, workers)
