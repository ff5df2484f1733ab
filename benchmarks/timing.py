"""Timing that compares like with like, and a report of ratios against their targets."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

Key = TypeVar("Key")


def best_times(
    tasks: Mapping[Key, Callable[[], object]],
    rounds: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[Key, float]:
    """Each task's least time. Tasks take turns, after one untimed round that compiles them."""
    times: dict[Key, list[float]] = {key: [] for key in tasks}
    for _ in range(rounds + 1):
        for key, task in tasks.items():
            start = clock()
            task()
            times[key].append(clock() - start)
    return {key: min(values[1:]) for key, values in times.items()}


def paired_ratio(
    task: Callable[[], object],
    base: Callable[[], object],
    pairs: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """The median of the task's time over the base's, each pair taken one right after the other.

    The speed of a shared machine drifts, so a least time may come from a spell that only one met.
    """
    task()
    ratios = []
    for _ in range(pairs):
        start = clock()
        base()
        middle = clock()
        task()
        ratios.append((clock() - middle) / (middle - start))
    return statistics.median(ratios)


def report(
    name: str,
    value: float,
    detail: str = "",
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{name:<44}{value:>9.3g}   {verdict:<22}{detail}", flush=True)
