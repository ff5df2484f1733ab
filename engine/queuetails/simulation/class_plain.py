"""A plain run for one class among several."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline, MultiClassQueue, Viewpoint, load_of
from queuetails.laws import Law
from queuetails.model import Measure
from queuetails.simulation.arrivals import LONGEST_BUSY_PERIOD, stretches
from queuetails.simulation.batches import generator
from queuetails.simulation.class_kernels import gps, polling, priority
from queuetails.simulation.kernels import ps
from queuetails.simulation.plain import LONGEST_BATCH, PlainRun, Plan, run_plan
from queuetails.simulation.tally import Tally, Thresholds

_ROUNDS_A_JOB = 2
"""A polling batch ends after this many rounds for each job of its budget, however few came."""


@dataclass(frozen=True, eq=False)
class _ClassPlan(Plan):
    view: Viewpoint

    @property
    def sources(self) -> dict[str, Law]:
        view = self.view
        laws = {"Job sizes": max((each.sizes for each in view.felt), key=lambda law: law.heaviness)}
        moves = [
            each.switchover for each in view.felt if each.switchover and view.discipline.is_polling
        ]
        if moves:
            laws["Switch-over times"] = max(moves, key=lambda law: law.heaviness)
        return laws

    def count(self, tally: Tally, wait: Floats, sizes: Floats, cycle: np.ndarray) -> None:
        """The class's own jobs. `cycle` numbers the regenerative cycle that each is in."""
        within = (np.diff(cycle, prepend=-1) == 0).astype(float)
        tally.count(
            self.thresholds, wait, sizes, within, self.measure is Measure.SOJOURN, self.cycle_jobs
        )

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


@dataclass(frozen=True, eq=False)
class _PollingPlan(_ClassPlan):
    """With long switch-overs the system is seldom empty, so each batch is one run of its own."""

    @property
    def _round(self) -> float:
        """The mean time that the server takes to go round."""
        classes = self.view.queue.classes
        return sum(each.switchover.mean for each in classes if each.switchover) / (
            1 - load_of(classes)
        )

    @property
    def batches(self) -> int:
        queue = self.view.queue
        to_settle = (
            self._round / (1 - queue.load) * sum(each.arrival_rate for each in queue.classes)
        )
        length = min(max(self.jobs / 16, 300 * to_settle), LONGEST_BATCH)
        return math.ceil(self.jobs / length)

    def run_batch(self, batch: int) -> tuple[list[Tally], int, int]:
        classes, rng = self.view.queue.classes, generator(self.seed, batch, 0)
        rates, quota = np.array([each.arrival_rate for each in classes]), self.budget(batch)[0]
        time = quota / rates.sum()
        if self._round:
            time = min(time, _ROUNDS_A_JOB * min(quota, LONGEST_BATCH // 4) * self._round)
        expected = rates * time
        # The busiest class ends the run. The others have enough jobs to outlast it.
        counts = expected + (6 * np.sqrt(expected) + 20) * (np.arange(rates.size) != rates.argmax())
        first = np.append(0, np.cumsum(np.ceil(counts))).astype(np.int64)
        gaps, sizes, wait, cycle = np.empty((4, first[-1]))
        moves = np.zeros(
            (rates.size, math.ceil(1.5 * time / self._round) + 20 if self._round else 0)
        )
        rng.standard_exponential(out=gaps)
        for kind, each in enumerate(classes):
            gaps[first[kind] : first[kind + 1]] /= each.arrival_rate
            each.sizes._draw(rng, sizes[first[kind] : first[kind + 1]])
            if each.switchover:
                each.switchover._draw(rng, moves[kind])
        gated = self.view.discipline is ClassDiscipline.POLLING_GATED
        reached = polling(gaps, sizes, first, moves.T, gated, wait, cycle)
        own, tally = (
            slice(first[self.view.place], reached[self.view.place]),
            Tally.empty(self.thresholds),
        )
        self.count(tally, wait[own], sizes[own], cycle[own])
        return [tally], int((reached - first[:-1]).sum()), 0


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
    kind = _PollingPlan if view.discipline.is_polling else _ClassPlan
    plan = kind((view.discipline,), measure, Thresholds(x.ravel()), jobs, seed, longest, view)
    return run_plan(plan, x, workers)
