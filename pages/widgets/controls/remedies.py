"""Buttons that lead from a missing result to a nearby model for which the result exists.

A page passes `nearest` the checks that refused its model. That tries a few changes to the sizes,
the arrivals and the measure, and offers one only if fewer of the same checks refuse it.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import streamlit as st

import queuetails as qt
from pages.widgets.controls import model
from pages.widgets.controls.linked import Settings, button
from pages.widgets.runtime.visit import this_run
from queuetails.asymptotics.records import Result, require
from queuetails.asymptotics.selection import theorem_for
from queuetails.exact.coverage import require_a_curve
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.words import listing

Check = Callable[[qt.Queue, Measure], object]
"""A cheap test that raises `NoResult` if some result does not exist for this model."""

_INDICES = (1.5, 3.5)
"""The tail indices to try: the default, and one with a finite variance and skewness."""


@dataclass(frozen=True)
class Remedy:
    """A button's label, and the new values that it gives to controls, by key."""

    label: str
    settings: Settings


TO_THE_SOJOURN = Remedy("Try the sojourn time", {model.MEASURE.key: "Sojourn"})


@dataclass(frozen=True)
class _Change:
    """A change to the sizes, the arrivals or the measure. Its `words` complete "Try …".

    `settings` makes the change in the controls, and `to_the_queue` makes it in a `Queue`.
    """

    words: str = ""
    settings: Settings = field(default_factory=dict)
    to_the_queue: Mapping[str, Any] = field(default_factory=dict)
    measure: Measure | None = None


def offer(remedy: Remedy | None, name: str, kind: Literal["primary", "tertiary"]) -> None:
    """Draw the remedy's button, unless there is none or the page offers it already.

    Sizes from a file, or from a median and a p99, would ignore a new law or shape. So a remedy that
    sets one also hands the sizes back to the menu, and keeps their mean and their unit.
    """
    if remedy is None or this_run().remedies.setdefault(remedy.label, name) != name:
        return
    label, settings, back = remedy.label, remedy.settings, this_run().to_the_textbook
    if back and any(control.key in settings for control in model.SIZES.controls):
        label, settings = f"{label}, at the same mean size", {**back, **settings}
    button(label, f"remedy_{name}", settings, type=kind, icon=":material/auto_fix_high:")


def refuse(text: str, remedy: Remedy | None) -> None:
    """Say in place of a figure why there is none, and offer the remedy."""
    st.info(text)
    offer(remedy, "page", "primary")


def more_jobs() -> Remedy | None:
    """Return a remedy for a run that is too short, if it has fewer jobs than the default."""
    jobs = model.JOBS
    if jobs.key in this_run().controls and jobs.options[jobs.chosen] < jobs.standard:
        return Remedy(f"Simulate {jobs.default} jobs", {jobs.key: jobs.default})
    return None


def theorems(disciplines: Iterable[AnyDiscipline]) -> list[Check]:
    """Return a check for each discipline that it has an asymptote."""
    return [_under(discipline, theorem_for) for discipline in disciplines]


def exact_tails(disciplines: Iterable[AnyDiscipline]) -> list[Check]:
    """Return a check for each discipline that it has an exact tail."""
    return [_under(discipline, require_a_curve) for discipline in disciplines]


def conditions_of(result: Result) -> Check:
    return lambda queue, _: require(result.conditions, queue)


def _under(discipline: AnyDiscipline, check: Callable[..., object]) -> Check:
    return lambda queue, measure: check(queue, discipline, measure)


def refusals(checks: Iterable[Callable[..., object]], *question: object) -> int:
    """Return how many of the checks raise `NoResult` for these arguments."""
    count = 0
    for check in checks:
        try:
            check(*question)
        except qt.NoResult:
            count += 1
    return count


def nearest(
    queue: qt.Queue, checks: Sequence[Check], measure: Measure = Measure.SOJOURN
) -> Remedy | None:
    """Return the change that the fewest checks refuse, or None if no change does better.

    Among equally good changes it takes the one that alters the fewest parts of the model.
    """
    best, fewest = None, refusals(checks, queue, measure)
    if fewest == 0:
        return None
    choices = itertools.product(_sizes(queue.sizes), _arrivals(queue), _measures(measure))
    plans = [[change for change in changes if change.words] for changes in choices]
    for changes in sorted(filter(None, plans), key=len):
        other, what = queue, measure
        for change in changes:
            other, what = replace(other, **change.to_the_queue), change.measure or what
        if (count := refusals(checks, other, what)) < fewest:
            best, fewest = changes, count
        if fewest == 0:
            break
    if best is None:
        return None
    settings = {key: value for change in best for key, value in change.settings.items()}
    return Remedy(f"Try {listing(change.words for change in best)}", settings)


def _sizes(law: qt.Law) -> Iterator[_Change]:
    yield _Change()
    drawn, menu = this_run().controls, model.SIZES.menu.key
    for nu in _INDICES:
        if "nu" in drawn:
            yield _Change(f"ν = {nu}", {"nu": nu}, {"sizes": replace(law, nu=nu)})  # type: ignore[call-arg]
        else:
            settings, lomax = {menu: "Lomax", "nu": nu}, qt.Lomax(nu, law.mean)
            yield _Change(f"Lomax sizes with ν = {nu}", settings, {"sizes": lomax})
    yield _Change("exponential sizes", {menu: "Exponential"}, {"sizes": qt.Exponential(law.mean)})


def _arrivals(queue: qt.Queue) -> Iterator[_Change]:
    yield _Change()
    if not queue.is_poisson:
        settings = {model.ARRIVALS.menu.key: "Poisson"}
        yield _Change("Poisson arrivals", settings, {"arrivals": qt.Exponential()})


def _measures(measure: Measure) -> Iterator[_Change]:
    yield _Change()
    if measure is Measure.WAITING and model.MEASURE.key in this_run().controls:
        yield _Change("the sojourn time", TO_THE_SOJOURN.settings, measure=Measure.SOJOURN)
