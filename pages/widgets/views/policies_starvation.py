"""The length of the run on Who starves, and the remedy for one that gives no medians."""

from collections.abc import Iterator
from dataclasses import replace

import queuetails as qt
from pages.widgets.controls import goals, model, remedies
from pages.widgets.controls.goals import MODERATE_LOAD
from pages.widgets.controls.remedies import Remedy
from pages.widgets.runtime.background import is_done, latest, report
from pages.widgets.runtime.calls import Call
from queuetails.model.policies import Policy
from queuetails.studies.policies.starvation import TradeOff, trade_off

_JOBS_DIVISOR, _FEW_JOBS = 5, 5 * 10**5
"""Who starves simulates dozens of policies, so it divides the chosen number of jobs by the first of
these. It does not go below the second, unless fewer jobs were chosen.
"""


def study_for(queue: qt.Queue, policies: tuple[Policy, ...], jobs: int, seed: int) -> Call:
    return Call(trade_off, queue, policies, max(jobs // _JOBS_DIVISOR, min(jobs, _FEW_JOBS)), seed)


def remedy_for(queue: qt.Queue, jobs: int, seed: int) -> Remedy | None:
    """Offer the first easier setting at which a run without the policies gives some medians."""
    for easier, enough_jobs, steps in _ever_easier(queue, jobs):
        trying = study_for(easier, (), enough_jobs, seed)
        report(trying, "Simulating")
        if not is_done(trying):
            break
        if not (latest(trying) or TradeOff()).is_blank:
            return goals.together(steps)
    return None


def _ever_easier(queue: qt.Queue, jobs: int) -> Iterator[tuple[qt.Queue, int, list[Remedy]]]:
    """Yield a queue, the jobs to simulate and the remedies that lead there, with more each time."""
    steps: list[Remedy] = []
    light = Remedy("Try exponential sizes", {model.SIZES.menu.key: "Exponential"})
    if queue.sizes.var() == 0:
        queue, steps = replace(queue, sizes=qt.Exponential(queue.sizes.mean)), [light]
        yield queue, jobs, steps
    if longer := remedies.more_jobs():
        jobs, steps = model.JOBS.standard, [*steps, longer]
        yield queue, jobs, steps
    if lower := goals.lower_load():
        queue, steps = replace(queue, load=MODERATE_LOAD), [*steps, lower]
        yield queue, jobs, steps
    if not queue.is_poisson:
        queue, steps = replace(queue, arrivals=qt.Exponential()), [*steps, goals.TO_POISSON]
        yield queue, jobs, steps
    yield replace(queue, sizes=qt.Exponential(queue.sizes.mean)), jobs, [*steps, light]
