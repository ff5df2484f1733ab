"""How often the rare-event bands hold the exact tail, and how narrow they are.

Run with `python -m benchmarks.coverage [SEEDS [JOBS]]`. The defaults take about five minutes.
"""

import itertools
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import queuetails as qt
from benchmarks.timing import report
from queuetails._checks import Floats
from queuetails.simulation.samplers import LONGEST_SAMPLES

LAWS = (qt.Lomax(1.2), qt.Lomax(1.5), qt.Lomax(2.5), qt.Lognormal(1.5), qt.Weibull(0.4))
LOADS = (0.5, 0.9)
X = np.geomspace(0.1, 1e6, 15)


def counts(
    queue: qt.Queue, discipline: str, measure: str, seeds: int, jobs: int
) -> tuple[Floats, Floats]:
    """At each x, how many runs report a band, and how many of those bands hold the exact tail.

    Waiting under preemption has no exact tail. A run a hundred times as long stands in for it.
    """
    run = partial(qt.simulated_tail, queue, discipline, X, measure, jobs=jobs, method="rare")
    try:
        exact = qt.exact_tail(queue, discipline, X, measure).p
    except qt.NoResult:
        near = X[jobs / LONGEST_SAMPLES >= X]
        long = qt.simulated_tail(
            queue, discipline, near, measure, method="rare", jobs=100 * jobs, seed=seeds, workers=2
        )
        exact = np.append(long.p, np.full(X.size - near.size, np.nan))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tails = list(pool.map(lambda seed: run(seed=seed), range(seeds)))
    reported = np.sum([np.isfinite(tail.p + exact) for tail in tails], axis=0)
    held = np.sum([(tail.lower <= exact) & (exact <= tail.upper) for tail in tails], axis=0)
    return reported, held


def widths() -> None:
    queue, x = qt.Queue(qt.Lomax(2.5), 0.8), np.geomspace(1, 1e4, 17)
    for discipline in qt.Discipline:
        tail = qt.simulated_tail(queue, discipline, x, jobs=2 * 10**7, method="rare")
        widest = np.max((tail.upper - tail.lower) / 2 / tail.p)
        report(f"{discipline}: widest half-width up to 10⁴", widest, at_most=0.2)
    deep = qt.quantile(queue, "fcfs", 1 - 1e-8) * 1e4 ** (1 / 1.5)
    tail = qt.simulated_tail(queue, "fcfs", deep, jobs=2 * 10**7, method="rare")
    width = (tail.upper - tail.lower)[0] / 2 / tail.p[0]
    report(f"fcfs: half-width at {tail.p[0]:.1e}", width, at_most=0.05)


def main(seeds: int = 200, jobs: int = 2 * 10**5) -> None:
    widths()
    for discipline in qt.Discipline:
        cases = list(itertools.product(LAWS, LOADS, ("sojourn", "waiting")))
        results = [
            counts(qt.Queue(law, load), discipline, measure, seeds, jobs)
            for law, load, measure in cases
        ]
        reported, held = np.transpose(results, (1, 0, 2))
        share = np.where(reported >= 100, held / np.maximum(reported, 1), np.inf)
        case, point = np.unravel_index(share.argmin(), share.shape)
        where = f"{cases[case]} at x = {X[point]:.3g}"
        report(f"{discipline}: coverage, all points", held.sum() / reported.sum(), at_least=0.9)
        report(f"{discipline}: coverage, worst point", share.min(), where, at_least=0.9)
        seldom = (reported > 0) & (reported < 100)
        if seldom.any():
            bands = int(reported[seldom].sum())
            detail = f"{bands} bands, at points that most runs leave out"
            report(f"{discipline}: coverage, last points", held[seldom].sum() / bands, detail)
        by_chance = stats.binom.cdf(np.ceil(0.9 * reported) - 1, reported, 0.95)[reported >= 100]
        print(f"  {by_chance.size} points; true 95% bands would miss at {by_chance.sum():.1f}.")


if __name__ == "__main__":
    main(*(int(float(argument)) for argument in sys.argv[1:]))
