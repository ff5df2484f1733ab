"""How often the bands of pools, policies and limits hold, on models that did not tune them.

Their allowances are heuristics. So they are tuned on the random models of `TUNING_SEED`, and judged
on those of another seed, which is chosen only afterwards. Whoever changes an allowance moves its
entry in `HELD_OUT_SEEDS` on to one that has not been looked at.

Each model is read at the delays that a tenth, a hundredth and so on of its jobs exceed. The truth
is the exact tail where there is one. Elsewhere it is a much longer run, at the points where that
run's lower margin is under a third as wide. With limits, the share that is shed is a further point.

Run with `python -m benchmarks.held_out pools|policies|replicas|limits [--tuning]`. The third is for
policies in pools. Each takes up to half an hour.
"""

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import queuetails as qt
from benchmarks.random_models import RandomModels
from benchmarks.timing import report
from queuetails._checks import Floats
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.pools import Dispatch, is_one_fcfs_line

TUNING_SEED = 1
HELD_OUT_SEEDS = {"pools": 2, "policies": 3, "replicas": 4, "limits": 6}
LEVELS = np.array([1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4])
_PLANNED = np.flatnonzero(np.isin(LEVELS, [1e-2, 1e-3]))
"""The places of the p99 and the p99.9."""
_GRID = np.geomspace(1e-3, 1e6, 145)
"""The delays among which each level's is found, 15% apart."""
_NEAR = 2.0
"""A delay serves for a level if its tail is within this factor of it."""
_LONGER, _NARROWER = 100, 3
_PLANNING_JOBS, _PLANNING_SEEDS = 10**7, 3
"""The budget of the pages and of `servers_needed`."""
_FEWEST_BANDS = 30
"""A point that fewer runs report is judged together with the others of that kind."""


class Case(NamedTuple):
    group: str
    model: qt.Pool | qt.Queue | qt.Shedding
    discipline: AnyDiscipline
    measure: str
    method: str

    def simulated(self, x: Floats, jobs: int, seed: int) -> qt.Tail:
        asked = self.model, self.discipline, x, self.measure
        return qt.simulated_tail(*asked, jobs=jobs, seed=seed, method=self.method)

    def truth(self, jobs: int, seed: int) -> qt.Tail:
        try:
            return qt.exact_tail(self.model, self.discipline, _GRID, self.measure)
        except qt.NoResult:
            long = self.simulated(_GRID, _LONGER * jobs, seed)
        with suppress(qt.NoResult):
            if isinstance(self.model, qt.Shedding):
                return replace(long, shed=qt.shed_share(self.model, self.discipline, "exact"))
        return long


def pools(draw: RandomModels) -> Iterator[Case]:
    while True:
        pool, order = draw.pool_and_order()
        group = "other lines" if pool.rule is Dispatch.CENTRAL else "by state"
        if is_one_fcfs_line(pool.rule, order):
            group = "one FCFS line"
        elif pool.rule.splits:
            group = "single servers"
        method = draw.one_of(["plain", "rare"])
        yield Case(group, pool, order, draw.one_of(["sojourn", "waiting"]), method)


def policies(draw: RandomModels) -> Iterator[Case]:
    while True:
        for policy in draw.policies():
            queue = qt.Queue(draw.heavy_sizes(), draw.load(), draw.gaps())
            measure = draw.one_of(["sojourn", "waiting"])
            yield Case(policy.traits.label, queue, policy, measure, "rare")


def replicas(draw: RandomModels) -> Iterator[Case]:
    while True:
        for policy in draw.policies():
            pool = draw.pool_for(policy)
            measure, method = draw.one_of(["sojourn", "waiting"]), draw.one_of(["plain", "rare"])
            yield Case(policy.traits.label, pool, policy, measure, method)


def limits(draw: RandomModels) -> Iterator[Case]:
    while True:
        model, order = draw.shedding_and_order()
        group = "one server" if getattr(model.queue, "servers", 1) == 1 else "several servers"
        measure = draw.one_of(["sojourn", "waiting"])
        yield Case("overloaded" if model.load else group, model, order, measure, "plain")


KINDS = {
    "pools": (pools, 200, 1e6),
    "policies": (policies, 70, 5e5),
    "replicas": (replicas, 70, 1e6),
    "limits": (limits, 70, 1e6),
}
"""For each kind: its cases, and the usual numbers of models and of jobs."""


class Counts(NamedTuple):
    """For each of `LEVELS`, and last for the share shed: the runs that report a band, those that
    can be judged, and those whose band holds the truth. `x` is NaN where there is no truth."""

    x: Floats
    reported: Floats
    judged: Floats
    held: Floats


def _points(tail: qt.Tail, places: np.ndarray | slice) -> Floats:
    """The values and the two ends of their bands, with any share shed as the last."""
    points, shed = np.array([tail.p, tail.lower, tail.upper])[:, places], tail.shed
    if shed is None:
        return points
    return np.column_stack(
        [points, np.where(np.isnan(shed), np.nan, [shed, shed.lower, shed.upper])]
    )


def counted(case: Case, true: qt.Tail, jobs: int, seeds: int) -> Counts:
    with np.errstate(divide="ignore"):
        distances = np.nan_to_num(np.abs(np.log(true.p[:, None] / LEVELS)), nan=np.inf)
    places, is_there = distances.argmin(axis=0), distances.min(axis=0) < np.log(_NEAR)
    x, (p, least, _) = _GRID[places[is_there]], _points(true, places[is_there])
    is_there = np.append(is_there, true.shed is not None)
    counts = Counts(
        np.where(is_there, np.append(_GRID[places], 0), np.nan), *np.zeros((3, is_there.size))
    )
    if not is_there.any():
        return counts
    runs = [_points(case.simulated(x, jobs, seed), slice(None)) for seed in range(seeds)]
    values, lower, upper = np.array(runs).swapaxes(0, 1)
    reported = np.isfinite(values).sum(axis=0)
    usual_margin = np.nansum(values - lower, axis=0) / np.maximum(reported, 1)
    is_sharp = _NARROWER * (p - least) < usual_margin
    counts.reported[is_there], counts.judged[is_there] = reported, reported * is_sharp
    counts.held[is_there] = ((lower <= p) & (p <= upper)).sum(axis=0) * is_sharp
    return counts


def measured(seeds: int, jobs: int, case: Case) -> tuple[Counts, Counts]:
    """With so many jobs, and with `_PLANNING_JOBS`."""
    true = case.truth(jobs, seeds)
    return counted(case, true, jobs, seeds), counted(case, true, _PLANNING_JOBS, _PLANNING_SEEDS)


def judge(name: str, cases: list[Case], results: list[tuple[Counts, Counts]]) -> None:
    usual, planning = (
        Counts(*np.array(each).swapaxes(0, 1)) for each in zip(*results, strict=True)
    )
    often = usual.judged >= _FEWEST_BANDS
    shares = np.where(often, usual.held / np.maximum(usual.judged, 1), 1)
    detail = f"{len(cases)} models, {often.sum()} points"
    report(f"{name}: all", 100 * usual.held.sum() / usual.judged.sum(), detail, at_least=90)
    report(f"{name}: worst point", 100 * shares.min(), at_least=90)
    for case, level in np.argwhere(shares < 0.9):
        print(f"  {shares[case, level]:.0%} at x = {usual.x[case, level]:.3g}: {cases[case]}")
    if judged := usual.judged[:, -1].sum():
        report(
            f"{name}: the share shed",
            100 * usual.held[:, -1].sum() / judged,
            f"{judged:.0f} bands",
            at_least=90,
        )
    if seldom := usual.judged[~often].sum():
        held = 100 * usual.held[~often].sum() / seldom
        report(f"{name}: seldom reported", held, f"{seldom:.0f} bands", at_least=90)
    points = np.isfinite(planning.x[:, _PLANNED]).sum()
    share = 100 * planning.reported[:, _PLANNED].sum() / (_PLANNING_SEEDS * points)
    detail = f"{points} points, of {_PLANNED.size * len(cases)} that the truth might reach"
    report(f"{name}: p99 and p99.9 with 10⁷ jobs", share, detail, at_least=50)
    if judged := planning.judged.sum():
        held = 100 * planning.held.sum() / judged
        report(f"{name}: all with 10⁷ jobs", held, f"{judged:.0f} bands", at_least=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=HELD_OUT_SEEDS)
    parser.add_argument("--tuning", action="store_true", help="take the tuning set")
    parser.add_argument("--models", type=int, help="default: 200 pools, or else 70")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--jobs", type=float, help="default: 5e5 for policies, or else 1e6")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    args = parser.parse_args()
    kind, count, jobs = KINDS[args.kind]
    drawn = kind(RandomModels(TUNING_SEED if args.tuning else HELD_OUT_SEEDS[args.kind]))
    cases = [next(drawn) for _ in range(args.models or count)]
    measure = partial(measured, args.seeds, int(args.jobs or jobs))
    with ProcessPoolExecutor(args.processes) as processes:
        results = list(processes.map(measure, cases))
    for group in dict.fromkeys(case.group for case in cases):
        own = [place for place, case in enumerate(cases) if case.group == group]
        judge(group, [cases[place] for place in own], [results[place] for place in own])
    judge("together", cases, results)


if __name__ == "__main__":
    main()
