"""A rare-event run: which sampler it uses, how its budget is spent, and what it reports."""

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import Viewpoint
from queuetails.laws import Deterministic
from queuetails.laws.mixture import in_units
from queuetails.laws.panels import unit
from queuetails.model import Discipline, Measure, NoResult, Queue, Tail
from queuetails.simulation.batches import generator, in_order
from queuetails.simulation.conditions import why_not_rare
from queuetails.simulation.samplers import MOST_REACH, Sampler, SumSampler, TaggedSampler
from queuetails.simulation.tables import View
from queuetails.simulation.weights import FEWEST_EFFECTIVE, Weighted
from queuetails.words import Caution, amount

SHORTEST_BATCH, LONGEST_BATCH = 1 << 17, 1 << 21

METHOD = (
    f"Bands are 95%; points that rest on fewer than {FEWEST_EFFECTIVE} effective samples are "
    "left out."
)


def _sampler(
    queue: Queue, discipline: Discipline, measure: Measure, x: Floats, jobs: int, size: float | None
) -> Sampler:
    law, rho = unit(queue.sizes), queue.load
    own = law if size is None else Deterministic(size)
    if measure is Measure.BUSY_PERIOD:
        return TaggedSampler(law, rho, x, jobs, Discipline.LCFS_PR, True, own)
    if discipline is not Discipline.FCFS:
        return TaggedSampler(law, rho, x, jobs, discipline, measure is Measure.SOJOURN, own)
    further = [(own, View.SIZE)] * (measure is Measure.SOJOURN)
    if away := queue.vacations:
        further.append((in_units(away, queue.sizes.mean), View.RESIDUAL))
    return SumSampler(law, rho, x, jobs, tuple(further))


def _run_batch(task: tuple[Sampler, int, int, int]) -> Weighted:
    sampler, seed, batch, quota = task
    if not sampler.followed.size:
        return Weighted(np.zeros((3, 0)))
    return sampler.sample(generator(seed, batch, 2), quota)


@dataclass(frozen=True, eq=False)
class RareRun:
    """A rare-event run as far as it has got."""

    _x: Floats
    _position: np.ndarray
    _unit: float
    _results: dict[str, tuple[Sampler, Weighted]]
    progress: float

    def tail(self, discipline: str) -> Tail:
        sampler, result = self._results[discipline]
        bands = np.full((3, sampler.x.size), np.nan)
        closure = "No fluid closure is used: its share is 0."
        if sampler.followed.size:
            bands[:, : sampler.followed.size] = reported = sampler.bands(result)
            if share := sampler.closure(result)[np.isfinite(reported[0])].max(initial=0):
                closure = (
                    f"A fluid closure stands in for the largest jobs, with a share of up to "
                    f"{share:.0%}. Its uncertainty is in the bands, and points that are mostly "
                    "closure are left out."
                )
        p, lower, upper = bands[:, self._position]
        note = (
            f"Rare-event simulation of {result.jobs:,} jobs: {result.samples:,} independent "
            f"samples, {sampler.how}. {METHOD} {closure}"
        )
        return Tail(self._x, p, lower, upper, " ".join([note, *self._cautions(sampler, result)]))

    @property
    def cautions(self) -> list[str]:
        return self.cautions_in("")

    def cautions_in(self, unit: str) -> list[str]:
        """With this name for the unit of time."""
        each = (self._cautions(*pair, unit) for pair in self._results.values())
        return list(dict.fromkeys(caution for cautions in each for caution in cautions))

    def _cautions(self, sampler: Sampler, result: Weighted, unit: str = "") -> list[str]:
        cautions: list[str] = []
        if sampler.jobs < sampler.least_budget:
            text = f"At this load a run needs {sampler.least_budget:,} jobs or more."
            cautions.append(Caution(text, "This load needs more jobs to simulate."))
        elif sampler.followed.size < sampler.x.size:
            longest = amount(sampler.affordable * self._unit, unit)
            remedy = "; more jobs reach further" if sampler.affordable < MOST_REACH else ""
            text = f"Jobs are followed up to a delay of {longest}, where the run is cut{remedy}."
            headline = f"Some dots stop by {longest}, as far as the simulation follows a job."
            cautions.append(Caution(text, headline, minor=True))
        if result.doubt:
            text = "Some samples were cut short; the upper band counts them as delayed."
            cautions.append(Caution(text, "Some bands are wide: samples were cut short.", True))
        return cautions


def rare_run(
    queue: Queue,
    disciplines: tuple[Discipline, ...],
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    size: float | None = None,
    any_law: bool = False,
) -> Iterator[RareRun]:
    """Spend `jobs` on each discipline in turns, and yield the run so far after every batch.

    Given a `size`, in mean sizes, the job that is followed has that size. Light tails gain little
    from this method, and are refused unless there is a `size` or `any_law` is set.
    """
    forced = (any_law or size is not None) and queue.is_poisson
    if (reason := why_not_rare(queue, measure)) and not forced:
        raise NoResult(reason)
    points, position = _in_order(x, queue.sizes.mean)
    samplers = {d.value: _sampler(queue, d, measure, points, jobs, size) for d in disciplines}
    return _run(samplers, RareRun(x, position, queue.sizes.mean, {}, 0.0), jobs, seed, workers)


def class_rare_run(
    view: Viewpoint, measure: Measure, x: Floats, jobs: int, seed: int, workers: int | Executor = 1
) -> Iterator[RareRun]:
    from queuetails.simulation.class_samplers import class_sampler, time_unit

    points, position = _in_order(x, time_unit(view))
    sampler = class_sampler(view, measure is Measure.SOJOURN, points, jobs)
    start = RareRun(x, position, time_unit(view), {}, 0.0)
    return _run({view.discipline: sampler}, start, jobs, seed, workers)


def _in_order(x: Floats, mean: float) -> tuple[Floats, np.ndarray]:
    with np.errstate(over="ignore"):
        points, position = np.unique(x / mean, return_inverse=True)
    return points, position.reshape(x.shape)


def _run(
    samplers: dict[str, Sampler], start: RareRun, jobs: int, seed: int, workers: int | Executor
) -> Iterator[RareRun]:
    batches = math.ceil(jobs / min(max(jobs / 32, SHORTEST_BATCH), LONGEST_BATCH))
    tasks = (
        (each, seed, batch, jobs // batches)
        for batch in range(batches)
        for each in samplers.values()
    )
    results: dict[str, tuple[Sampler, Weighted]] = {}
    with closing(in_order(_run_batch, tasks, workers)) as finished:
        for done, (more, name) in enumerate(zip(finished, itertools.cycle(samplers)), 1):
            results[name] = samplers[name], results[name][1] + more if name in results else more
            yield replace(start, _results=dict(results), progress=done / (batches * len(samplers)))
