"""A rare-event run: which sampler it uses, how its budget is split into batches, and what it
reports."""

from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Deterministic
from queuetails.laws.mixture import in_units
from queuetails.laws.quadrature import unit
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.classes import TaggedClass
from queuetails.model.disciplines import AnyDiscipline, Discipline, DisciplineLike
from queuetails.model.policies import Policy, simplest
from queuetails.progress import steps
from queuetails.simulation.batches import Stream, batch_count, generator, in_order
from queuetails.simulation.conditions import is_tilted, why_not_rare
from queuetails.simulation.law_tables import SizeView
from queuetails.simulation.policy_keys import for_queue
from queuetails.simulation.rare.base import MOST_REACH, Sampler, Target
from queuetails.simulation.rare.queue_length import queue_length_sampler
from queuetails.simulation.rare.regenerative.sampler import busy_period_sampler
from queuetails.simulation.rare.siegmund import TiltedSampler
from queuetails.simulation.rare.weights import FEWEST_EFFECTIVE, ROWS, Weighted
from queuetails.simulation.registry import rare_recipe
from queuetails.words import Caution, amount

BATCHES, SHORTEST_BATCH, LONGEST_BATCH = 32, 1 << 17, 1 << 21
"""The wanted number of batches for each discipline, and the least and the most jobs of one. See
`batches.batch_count`."""

METHOD = (
    f"Bands are 95%; points that rest on fewer than {FEWEST_EFFECTIVE} effective samples are "
    "left out."
)


class _Delays(NamedTuple):
    """The caller's `x`, and the `points` that samplers get: its distinct values, ascending and
    divided by `unit`. `position` is the place of each x among the points."""

    x: Floats
    unit: float
    points: Floats
    position: np.ndarray


def _in_units(x: Floats, mean: float) -> _Delays:
    with np.errstate(over="ignore"):
        points, position = np.unique(x / mean, return_inverse=True)
    return _Delays(x, mean, points, position.reshape(x.shape))


class _SamplerBatch(NamedTuple):
    """A batch for a `group` of samplers that draw the same jobs."""

    group: dict[DisciplineLike, Sampler]
    seed: int
    number: int
    quota: int


def _run_batch(batch: _SamplerBatch) -> dict[DisciplineLike, Weighted]:
    samplers = list(batch.group.values())
    if not samplers[0].followed.size:
        return dict.fromkeys(batch.group, Weighted(np.zeros((ROWS, 0))))
    rng = generator(batch.seed, batch.number, Stream.RARE_EVENTS)
    return dict(zip(batch.group, samplers[0].sample_for(samplers, rng, batch.quota), strict=True))


@dataclass(frozen=True, eq=False)
class RareRun:
    """A rare-event run as far as it has got."""

    _delays: _Delays
    _samplers: dict[DisciplineLike, Sampler]
    _samples: dict[DisciplineLike, Weighted]
    progress: float

    def tail(self, discipline: DisciplineLike) -> Tail:
        sampler, result = self._samplers[discipline], self._samples[discipline]
        bands = np.full((3, sampler.x.size), np.nan)
        truncation = "No fluid closure is used."
        if sampler.followed.size:
            bands[:, : sampler.followed.size] = reported = sampler.bands(result)
            if share := sampler.modelled_share(result)[np.isfinite(reported[0])].max(initial=0):
                truncation = (
                    f"A fluid closure stands in for the largest jobs, and gives up to "
                    f"{max(share, 0.01):.0%} of a point's value. The bands allow for its error, "
                    "and points that rest mostly on it are left out."
                )
        p, lower, upper = bands[:, self._delays.position]
        note = (
            f"Rare-event simulation of {result.jobs:,} jobs: {result.samples:,} independent "
            f"samples, {sampler.how}. {METHOD} {truncation}"
        )
        note = " ".join([note, *self.only(discipline).cautions])
        return Tail(self._delays.x, p, lower, upper, note)

    def only(self, discipline: DisciplineLike) -> "RareRun":
        """Return the run without the other disciplines and their cautions."""
        return replace(self, _samples={discipline: self._samples[discipline]})

    @property
    def cautions(self) -> list[str]:
        return self.cautions_in("")

    def cautions_in(self, unit: str) -> list[str]:
        """Return the cautions of all disciplines, with times in the `unit` of this name."""
        samplers = [self._samplers[discipline] for discipline in self._samples]
        cautions: list[str] = []
        if needed := [each.least_budget for each in samplers if each.jobs < each.least_budget]:
            text = f"At this load a run needs {max(needed):,} jobs or more."
            cautions.append(Caution(text, "The simulation needs more jobs at this load."))
        cut = [each for each in samplers if each.jobs >= each.least_budget and each.is_cut]
        if reaches := sorted(each.affordable for each in cut):
            ends = (amount(reaches[end] * self._delays.unit, unit) for end in (0, -1))
            longest = " to ".join(dict.fromkeys(ends))
            text = (
                f"The rare-event run follows a job up to a delay of {longest}, since longer ones "
                "take too long to simulate."
            )
            if reaches[0] < MOST_REACH:
                text += " A run with more jobs reaches further."
            headline = f"The rare-event simulation reaches delays of about {longest}."
            if len(cut) < len(samplers):
                headline = f"For some disciplines the {headline.removeprefix('The ')}"
            cautions.append(Caution(text, headline, minor=True))
        if any(result.cut_weight for result in self._samples.values()):
            text = (
                "Some simulated jobs could not be followed until they left. The upper end of a "
                "band counts them all as delayed."
            )
            headline = "Some bands are wide, since not every job was followed to its end."
            cautions.append(Caution(text, headline, minor=True))
        return cautions


def rare_run(
    queue: Queue,
    disciplines: Sequence[AnyDiscipline],
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    size: float | None = None,
    any_law: bool = False,
) -> Iterator[RareRun]:
    """Spend `jobs` on each discipline, taking turns, and yield the run so far after every batch.

    Disciplines share their jobs where they would draw the same ones, which changes no result.

    Given a `size`, in mean sizes, the tagged job has that size. Except under FCFS, light tails are
    refused unless there is a `size` or `any_law` is set.
    """
    forced = (any_law or size is not None) and queue.is_poisson
    if (reason := why_not_rare(queue, measure, disciplines)) and not forced:
        raise NoResult(reason)
    delays = _in_units(x, 1.0 if measure.is_count else queue.sizes.mean)
    samplers: dict[DisciplineLike, Sampler] = {
        each: _sampler(queue, each, measure, delays.points, jobs, size) for each in disciplines
    }
    return _run(samplers, delays, jobs, seed, workers)


def _sampler(
    queue: Queue,
    discipline: AnyDiscipline,
    measure: Measure,
    x: Floats,
    jobs: int,
    size: float | None,
) -> Sampler:
    """Choose the method for one discipline."""
    if measure is Measure.BUSY_PERIOD:  # Under any discipline, that is a sojourn under LCFS-PR.
        discipline, measure = Discipline.LCFS_PR, Measure.SOJOURN
    discipline = simplest(for_queue(discipline, queue))
    law, away = unit(queue.sizes), queue.vacations
    target = Target(
        law,
        queue.load,
        x,
        jobs,
        own=law if size is None else Deterministic(size),
        preemptive=discipline.preemptive,
        sojourn=measure is Measure.SOJOURN,
        vacations=away and in_units(away, queue.sizes.mean),
    )
    # A vacation may be heavier than the wait. The sum's sampler allows for that, and tilts too.
    if is_tilted(queue, measure, [discipline]) and not away:
        return _tilted(queue, measure, target)
    if not queue.is_poisson or (isinstance(discipline, Policy) and measure.is_delay):
        return busy_period_sampler(queue, discipline, measure, x, jobs)
    if measure.is_length:
        return queue_length_sampler(discipline, target)
    if measure is Measure.WORKLOAD:  # Poisson arrivals see it, and under FCFS they wait for it.
        return rare_recipe(Discipline.FCFS)(target)
    return rare_recipe(discipline)(target)


def _tilted(queue: Queue, measure: Measure, target: Target) -> TiltedSampler:
    common = target.law, target.rho, target.x, target.jobs
    own = (target.own, SizeView.SIZE) if target.sojourn else None
    if queue.is_poisson:
        return TiltedSampler(*common, None, own)
    gaps = in_units(queue.gaps, queue.sizes.mean)
    if measure is Measure.WORKLOAD:  # While the server is busy, it is a wait and a residual size.
        return TiltedSampler(*common, gaps, (target.law, SizeView.RESIDUAL), share=target.rho)
    return TiltedSampler(*common, gaps, own)


def class_rare_run(
    tagged: TaggedClass,
    measure: Measure,
    x: Floats,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
) -> Iterator[RareRun]:
    """As `rare_run`, for one class among several."""
    from queuetails.simulation.rare.class_samplers import class_sampler, time_unit

    delays = _in_units(x, time_unit(tagged))
    sampler = class_sampler(tagged, measure is Measure.SOJOURN, delays.points, jobs)
    return _run({tagged.discipline: sampler}, delays, jobs, seed, workers)


def _run(
    samplers: dict[DisciplineLike, Sampler],
    delays: _Delays,
    jobs: int,
    seed: int,
    workers: int | Executor,
) -> Iterator[RareRun]:
    count = batch_count(jobs, BATCHES, SHORTEST_BATCH, LONGEST_BATCH)
    groups: dict[Hashable, dict[DisciplineLike, Sampler]] = {}
    for discipline, sampler in samplers.items():
        groups.setdefault(sampler.draws, {})[discipline] = sampler
    batches = [
        _SamplerBatch(group, seed, number, jobs // count)
        for number in range(count)
        for group in groups.values()
    ]
    turns = list(samplers) * count
    totals: dict[DisciplineLike, Weighted] = {}
    fresh: dict[DisciplineLike, Weighted] = {}
    with closing(in_order(_run_batch, batches, workers)) as results:
        for done, discipline in enumerate(steps(turns, "batch"), 1):
            fresh = fresh if discipline in fresh else fresh | next(results)
            more = fresh.pop(discipline)
            totals[discipline] = totals[discipline] + more if discipline in totals else more
            yield RareRun(delays, samplers, dict(totals), done / len(turns))
