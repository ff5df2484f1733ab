"""How often the bands of a pool's runs hold the truth.

That is the exact tail where there is one. Elsewhere it is a run a hundred times as long, at the
points where its lower margin is under a third as wide.

Run with `python -m benchmarks.pool_coverage [SEEDS [JOBS]]`. It takes about a quarter of an hour.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

import queuetails as qt
from benchmarks.timing import report
from queuetails._checks import Floats

X = np.append(0.0, np.geomspace(0.1, 1e4, 11))
LAWS = (
    qt.Exponential(),
    qt.Lomax(2.5),
    qt.Lomax(1.5),
    qt.Lognormal(1.5),
    qt.Lomax(1.3),
    qt.BoundedPareto(1.1, 1e4),
    qt.Empirical(np.ceil(qt.Lomax(1.7).rvs(10_000, 0)), mean=1.0),
)
SERVERS_AND_LOADS = ((2, 0.35), (2, 0.7), (4, 0.75), (8, 0.8), (16, 0.9), (200, 0.95))
GAPS = (qt.Exponential(), qt.Exponential(), qt.Exponential(), qt.Gamma(0.25))
ORDERS = {
    ("central", "plain"): ("fcfs", "fcfs", "ros", "lcfs-np", "ps", "srpt"),
    ("least-work", "plain"): ("ps", "srpt"),
    ("shortest-queue", "plain"): ("fcfs", "ps", "fb"),
    ("two-choices", "plain"): ("fcfs", "ps", "srpt"),
    ("random", "plain"): ("fcfs", "ps"),
    ("round-robin", "plain"): ("fcfs",),
    ("by-size", "plain"): ("fcfs", "ps"),
    ("by-size", "rare"): ("fcfs", "ps"),
}
_MODELS_AN_ORDER = 7
_LONGER, _NARROWER = 100, 3


class Case(NamedTuple):
    pool: qt.Pool
    discipline: str
    measure: str
    method: str


def cases() -> list[Case]:
    """The lists have lengths that let their cycles meet in ever new ways."""
    laws, shapes, gaps = cycle(LAWS), cycle(SERVERS_AND_LOADS), cycle(GAPS)
    measures, found = cycle(("waiting", "sojourn", "waiting")), []
    for (rule, method), orders in ORDERS.items():
        for order in orders:
            for _ in range(_MODELS_AN_ORDER):
                (servers, load), arrivals = next(shapes), next(gaps)
                if method == "rare":
                    arrivals = qt.Exponential()
                pool = qt.Pool(next(laws), load, servers, rule, arrivals)
                found.append(Case(pool, order, next(measures), method))
            next(measures)
    return found


def simulated(case: Case, jobs: int, seed: int) -> qt.Tail:
    asked = case.pool, case.discipline, X, case.measure
    return qt.simulated_tail(*asked, jobs=jobs, seed=seed, method=case.method)


def truth(case: Case, jobs: int, seed: int) -> qt.Tail:
    try:
        return qt.exact_tail(case.pool, case.discipline, X, case.measure)
    except qt.NoResult:
        return simulated(case, _LONGER * jobs, seed)


def judged(runs: list[qt.Tail], true: qt.Tail) -> tuple[Floats, Floats]:
    """At each x: how many runs report a band that can be judged, and how many of those hold."""
    lower, upper = np.array([run.lower for run in runs]), np.array([run.upper for run in runs])
    is_reported = np.isfinite(upper)
    below = np.array([run.p for run in runs]) - lower
    usual_margin = np.nansum(below, axis=0) / np.maximum(is_reported.sum(axis=0), 1)
    is_reported &= _NARROWER * (true.p - true.lower) < usual_margin
    holds = (lower <= true.p) & (true.p <= upper)
    return is_reported.sum(axis=0), (is_reported & holds).sum(axis=0)


def measured(seeds: int, jobs: int, case: Case) -> tuple[Floats, Floats]:
    return judged([simulated(case, jobs, seed) for seed in range(seeds)], truth(case, jobs, seeds))


def main(seeds: int = 200, jobs: int = 300_000) -> None:
    every = cases()
    with ProcessPoolExecutor(os.cpu_count()) as processes:
        results = list(processes.map(partial(measured, seeds, jobs), every))
    for rule, method in ORDERS:
        own = [k for k, case in enumerate(every) if (case.pool.rule, case.method) == (rule, method)]
        reported, held = np.array([results[k] for k in own]).swapaxes(0, 1)
        often, name = 2 * reported >= seeds, f"{rule}, {method}"
        shares = np.where(often, held / np.maximum(reported, 1), 1)
        place, at = np.unravel_index(shares.argmin(), shares.shape)
        detail = f"{often.sum()} points, of which {(shares < 0.9).sum()} are below 90%"
        report(f"{name}: all", 100 * held.sum() / reported.sum(), detail, at_least=90)
        report(
            f"{name}: worst",
            100 * shares.min(),
            f"x = {X[at]:.3g}, {every[own[place]]}",
            at_least=90,
        )
        if seldom := reported[~often].sum():
            report(
                f"{name}: the others",
                100 * held[~often].sum() / seldom,
                f"{seldom} bands",
                at_least=90,
            )


if __name__ == "__main__":
    main(*(int(float(argument)) for argument in sys.argv[1:]))
