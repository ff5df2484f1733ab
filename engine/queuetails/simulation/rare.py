"""A rare-event run: how its budget is spent, and what it reports."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law, TailClass
from queuetails.laws.panels import unit
from queuetails.model import Discipline, Measure, NoResult, Queue, Tail
from queuetails.simulation import tagged
from queuetails.simulation.batches import generator, in_order
from queuetails.simulation.geometric_sum import geometric_sums
from queuetails.simulation.proposals import proposal
from queuetails.simulation.tables import View, inverse_table, tail_table
from queuetails.simulation.weights import FEWEST_EFFECTIVE, Weighted, from_histogram
from queuetails.words import number

SHORTEST_BATCH, LONGEST_BATCH = 1 << 17, 1 << 21
LONGEST_SAMPLES = 400
"""The longest delay that is followed takes this many times fewer jobs than the budget has."""
MOST_REACH = 1e6
"""In mean sizes. It bounds the memory of one sample, at about 400 MB."""

_ORDERS = {
    # The kernel, and how often the inflated draw is the job's own size and a rung of the ladder.
    Discipline.ROS: (tagged.ROS, 0.05, 0.7),
    Discipline.LCFS_NP: (tagged.LCFS_NP, 0.05, 0.35),
    Discipline.LCFS_PR: (tagged.LCFS_PR, None, 0.0),
    Discipline.PS: (tagged.PS, 1.0, 0.0),
    Discipline.FB: (tagged.FB, 1.0, 0.0),
    Discipline.SRPT: (tagged.SRPT, 1.0, 0.0),
}


def check_rare(queue: Queue) -> None:
    if not queue.is_poisson:
        raise NoResult(
            "Rare-event simulation needs Poisson arrivals: it starts each job from the stationary "
            "state, which is not known for other arrivals."
        )
    if queue.sizes.tail_class is TailClass.LIGHT:
        raise NoResult(
            "Rare-event simulation inflates one giant job, so it needs heavy-tailed sizes."
        )


@dataclass(frozen=True, eq=False)
class _Plan:
    """One discipline's run, in units of the mean size. `x` is ascending."""

    law: Law
    rho: float
    discipline: Discipline
    sojourn: bool
    x: Floats
    jobs: int
    seed: int

    @property
    def affordable(self) -> float:
        """The longest delay that the budget can follow; negative if it cannot even start."""
        if self.jobs < 400 / (1 - self.rho):
            return -1.0
        if self.discipline is Discipline.FCFS:
            return 1e100
        return min(self.jobs / LONGEST_SAMPLES, MOST_REACH)

    @cached_property
    def followed(self) -> Floats:
        return self.x[self.x <= self.affordable * (1 + 1e-9)]

    def run_batch(self, batch: int, quota: int) -> Weighted:
        if not self.followed.size:
            return Weighted(np.zeros((3, 0)))
        rng = generator(self.seed, batch, 2)
        if self.discipline is Discipline.FCFS:
            return self._geometric_sums(rng, quota)
        return self._tagged_jobs(rng, quota)

    def _geometric_sums(self, rng: np.random.Generator, quota: int) -> Weighted:
        law, x, sums = self.law, self.followed, np.zeros((3, self.followed.size))
        residual = inverse_table(law, View.RESIDUAL)[None], tail_table(law, View.RESIDUAL)
        own = (table(law, View.SIZE)[None][: self.sojourn] for table in (inverse_table, tail_table))
        return Weighted(
            sums, *geometric_sums(rng, self.rho, np.ones(1), *residual, *own, x, quota, sums)
        )

    def _tagged_jobs(self, rng: np.random.Generator, quota: int) -> Weighted:
        rho, x, (order, on_own, on_rung) = self.rho, self.followed, _ORDERS[self.discipline]
        reach, spread = float(x[-1]), 3 / (1 - rho) ** 2
        # The size of the one job that would cause the longest delay, and the jobs that it costs.
        share = 0.5 if order == tagged.ROS else 1 - rho
        if self.discipline.preemptive and not self.sojourn:
            share /= rho
        pivot, cost_rate = (
            max(reach * share, 1.0),
            rho / min(share, 1 - rho * (order != tagged.ROS)),
        )
        if on_own is None:  # Any job of the busy period may be the giant, the first like the rest.
            on_own = 1 / (1 + spread)
            cost_rate /= spread * (1 - rho)
        room = min(int(12 * reach + 160 / (1 - rho)), self.jobs // 2)
        how = tagged.Setting(order, self.sojourn, rho, reach, room, on_own, on_rung, spread)
        sizes, rungs = (
            proposal([(1.0, self.law)], view, pivot, cost_rate, 2 + 1 / (1 - rho))
            for view in (View.SIZE, View.IN_SERVICE)
        )
        histogram = np.zeros((3, x.size + 1))
        counts = tagged.tagged_jobs(rng, how, sizes, rungs, sizes, x, quota, histogram)
        return Weighted(from_histogram(histogram), *counts)

    def bands(self, result: Weighted) -> Floats:
        """p, lower and upper at every x."""
        out = np.full((3, self.x.size), np.nan)
        out[:, : self.followed.size] = result.bands()
        if self.discipline is Discipline.FCFS and self.sojourn:
            out = np.minimum(out + (1 - self.rho) * self.law.sf(self.x), 1)
        return out


def _run_batch(task: tuple[_Plan, int, int]) -> Weighted:
    return task[0].run_batch(*task[1:])


@dataclass(frozen=True, eq=False)
class RareRun:
    """A rare-event run as far as it has got."""

    _x: Floats
    _position: np.ndarray
    _unit: float
    _results: dict[Discipline, tuple[_Plan, Weighted]]
    progress: float

    @property
    def disciplines(self) -> list[Discipline]:
        return list(self._results)

    def tail(self, discipline: Discipline) -> Tail:
        plan, result = self._results[discipline]
        p, lower, upper = plan.bands(result)[:, self._position]
        how = (
            "Asmussen and Kroese's estimator"
            if discipline is Discipline.FCFS
            else "each followed from the stationary state with one size inflated"
        )
        note = (
            f"Rare-event simulation of {result.jobs:,} jobs: {result.samples:,} independent "
            f"samples, {how}. {self.method}"
        )
        return Tail(self._x, p, lower, upper, " ".join([note, *self._cautions(plan, result)]))

    @property
    def method(self) -> str:
        return (
            f"Bands are 95%; points that rest on fewer than {FEWEST_EFFECTIVE} effective samples "
            "are left out. No fluid closure is used: its share is 0."
        )

    @property
    def cautions(self) -> list[str]:
        each = (self._cautions(*pair) for pair in self._results.values())
        return list(dict.fromkeys(caution for cautions in each for caution in cautions))

    def _cautions(self, plan: _Plan, result: Weighted) -> list[str]:
        cautions = []
        if plan.affordable < 0:
            cautions.append(f"At this load a run needs {400 / (1 - plan.rho):,.0f} jobs or more.")
        elif plan.followed.size < plan.x.size:
            longest = number(plan.affordable * self._unit)
            remedy = "; more jobs reach further" * (plan.affordable < MOST_REACH)
            cautions.append(f"The run is cut at delays of {longest} to keep within budget{remedy}.")
        if result.doubt:
            cautions.append("Some samples were cut short; the upper band counts them as delayed.")
        return cautions


def rare_run(
    queue: Queue,
    disciplines: tuple[Discipline, ...],
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
) -> Iterator[RareRun]:
    """Spend `jobs` on each discipline in turns, and yield the run so far after every batch."""
    check_rare(queue)
    with np.errstate(over="ignore"):
        points, position = np.unique(x / queue.sizes.mean, return_inverse=True)
    law, sojourn = unit(queue.sizes), measure is Measure.SOJOURN
    plans = [_Plan(law, queue.load, d, sojourn, points, jobs, seed) for d in disciplines]
    batches = math.ceil(jobs / min(max(jobs / 32, SHORTEST_BATCH), LONGEST_BATCH))
    tasks = ((plan, batch, jobs // batches) for batch in range(batches) for plan in plans)
    results: dict[Discipline, tuple[_Plan, Weighted]] = {}
    with closing(in_order(_run_batch, tasks, workers)) as finished:
        for done, more in enumerate(finished):
            plan = plans[done % len(plans)]
            if plan.discipline in results:
                more += results[plan.discipline][1]
            results[plan.discipline] = plan, more
            progress = (done + 1) / (batches * len(plans))
            yield RareRun(x, position.reshape(x.shape), queue.sizes.mean, dict(results), progress)
