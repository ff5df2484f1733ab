"""The search for the servers that a million recorded jobs need, against one replay of them.

Run with `python -m benchmarks.recorded`.
"""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import queuetails as qt
from benchmarks.timing import paired_ratio, report
from queuetails._checks import Floats
from queuetails.model.pools import Dispatch

JOBS, TARGET, AT_MOST = 10**6, 15.0, 15
_SPELL = 500
"""The jobs in one spell of a bursty record. Each spell has an arrival rate of its own."""


def records() -> Iterator[tuple[str, Floats, Floats]]:
    """Yield records with lognormal sizes of mean 1, stamped to a ten-thousandth as a log is."""
    rng = np.random.default_rng(0)
    sizes = qt.Lognormal(1.0).rvs(JOBS, rng).round(4)
    for name, mean_gaps in (
        ("Poisson", 1 / 20),
        ("bursts", np.repeat(rng.lognormal(-3, 1, JOBS // _SPELL), _SPELL)),
        ("a day's wave", 1 / (200 - 150 * np.cos(np.linspace(0, 2 * np.pi, JOBS)))),
    ):
        yield name, np.cumsum(rng.exponential(mean_gaps, JOBS)).round(4), sizes


def main() -> None:
    cases = [(rule, "fcfs") for rule in Dispatch if rule is not Dispatch.LEAST_WORK]
    cases += [(Dispatch.CENTRAL, "srpt"), (Dispatch.SHORTEST_QUEUE, "ps")]
    for name, times, sizes in records():
        for rule, order in cases:
            search = partial(qt.servers_for_replay, times, sizes, order, TARGET, dispatch=rule)
            needed = search()
            replay = partial(qt.replay, times, sizes, order, servers=needed, dispatch=rule)
            ratio = paired_ratio(search, replay, 3, time.process_time)
            checked = "not every" if "not every" in needed.note else "every"
            detail = f"{needed} servers; {checked} smaller number ruled out"
            report(f"{name}, {rule} {order}: replays", ratio, detail, at_most=AT_MOST)


if __name__ == "__main__":
    main()
