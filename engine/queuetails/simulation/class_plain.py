"""A plain run for one class among several."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline, MultiClassQueue, Viewpoint
from queuetails.model import Measure
from queuetails.simulation.arrivals import LONGEST_BUSY_PERIOD, stretches
from queuetails.simulation.batches import generator
from queuetails.simulation.class_kernels import gps, priority
from queuetails.simulation.class_plan import ClassPlan
from queuetails.simulation.kernels import ps
from queuetails.simulation.plain import PlainRun, run_plan
from queuetails.simulation.polling import PollingPlan
from queuetails.simulation.tally import Tally, Thresholds


@dataclass(frozen=True, eq=False)
class _OneStreamPlan(ClassPlan):
    """For the disciplines that work whenever there is work, and so share their busy periods."""

    def run_batch(self, batch: int) -> tuple[list[Tally], int, int]:
        view, tally, jobs, cut = self.view, Tally.empty(self.thresholds), 0, 0
        queue, order = MultiClassQueue(view.felt), view.discipline
        weights = np.array([each.weight for each in queue.classes])
        for stretch in stretches(
            queue, generator(self.seed, batch, 0), *self.budget(batch), self.longest
        ):
            wait = stretch.work if order is ClassDiscipline.FCFS else np.empty(stretch.sizes.size)
            served = stretch.gaps, stretch.sizes, stretch.labels, wait
            if order is ClassDiscipline.PS:
                ps(*served)
            elif order is ClassDiscipline.GPS:
                gps(*served, weights)
            elif order.is_priority:
                priority(*served, weights.size, order is ClassDiscipline.PRIORITY_PR)
            own = np.flatnonzero(stretch.labels == view.place)
            self.count(tally, wait[own], stretch.sizes[own], np.cumsum(stretch.work == 0)[own])
            jobs, cut = jobs + wait.size, cut + stretch.cut * wait.size
        return [tally], jobs, cut


def class_plain_run(
    view: Viewpoint,
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    longest: int = LONGEST_BUSY_PERIOD,
) -> Iterator[PlainRun]:
    """`jobs` counts the jobs of all classes."""
    kind = PollingPlan if view.discipline.is_polling else _OneStreamPlan
    plan = kind((view.discipline,), measure, Thresholds(x.ravel()), jobs, seed, longest, view)
    return run_plan(plan, x, workers)
