"""Compile every kernel before anybody waits for it, those of the home page first.

numba keeps the machine code on disk, so this takes long only once for each version and machine.
"""

import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

import queuetails as qt
from queuetails.progress import no_progress_line


@dataclass(frozen=True)
class WarmingStep:
    """A report from `warm`. `doing` names the next step. `progress` is 1 at the end, else 0."""

    doing: str
    progress: float = 0.0


def warm() -> Iterator[WarmingStep]:
    """Compile the kernels, and yield before each step.

    It is a generator like a study, so that the dashboard's scheduler can run it in idle time.
    """
    for doing in _steps():
        yield WarmingStep(doing)
    yield WarmingStep("done", 1.0)


def _steps() -> Iterator[str]:
    """Yield the name of each step, and then run a small case that needs its kernels."""
    yield "exact tails"
    from queuetails.exact.registry import FORMULAS

    for discipline in FORMULAS.named:
        qt.exact_tail(qt.Queue(qt.Lomax(1.5), 0.8), discipline, 1.0)
    yield "rare events"
    from queuetails.simulation import warming

    warming.rare_events()
    yield "exact tails with kinks"
    qt.exact_tail(qt.Queue(qt.Pareto(1.5), 0.8), "ps", 1.0)
    yield "exact tails for other arrivals"
    qt.exact_tail(qt.Queue(qt.Lomax(1.5), 0.8, qt.Gamma(2)), "fcfs", 1.0)
    yield from warming.the_rest()


@no_progress_line()
def warm_with_a_progress_line() -> None:
    """Compile the kernels, and report each step on standard error.

    On a terminal one line is rewritten. Elsewhere each step gets a line of its own.
    """
    start, is_terminal = time.monotonic(), sys.stderr.isatty()
    for number, step in enumerate(warm(), 1):
        seconds = time.monotonic() - start
        line = f"Compiling, step {number}: {step.doing} ({seconds:.0f} s so far)"
        if step.progress == 1:
            line = f"Every kernel is compiled, after {seconds:.0f} s."
        if is_terminal:
            print(f"\r{line:<79}", end="\n" if step.progress == 1 else "", file=sys.stderr)
        else:
            print(line, file=sys.stderr)
        sys.stderr.flush()


HAS_VISITORS = threading.Event()
"""Set when the dashboard first draws a page. Its scheduler then takes over the compiling."""


@no_progress_line()
def warm_until_a_visitor_comes() -> None:
    for _ in warm():
        if HAS_VISITORS.is_set():
            return
