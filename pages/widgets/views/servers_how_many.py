"""The Servers page's view of how many servers a delay target takes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import arrivals, goals, limits, model, pools, remedies, sizes, targets
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE, draw_rate, draw_target
from pages.widgets.controls.units import MEAN, PER_SECOND
from pages.widgets.display import model_line, recorded_arrivals, studies
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import is_done, latest, report
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.figures.servers import SERVERS, servers_figure
from queuetails.figures.tails import probability_axis
from queuetails.model.pools import MOST_SERVERS, Dispatch
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.percentiles import Achievable
from queuetails.studies.servers.goal import Goal
from queuetails.studies.servers.how_many import has_an_answer, how_many, shortest_target
from queuetails.words import TimeUnit, amount, number, rounded_down

_CARRIED = MOST_SERVERS / 2
"""The offered load that is proposed for too much traffic. It leaves room for spare servers."""


def show() -> None:
    with st.sidebar:
        # The question comes first, but its controls depend on the unit of the sizes.
        question, chosen = st.container(), sizes.draw()
        with question:
            rate, target, q = draw_rate(chosen), draw_target(chosen), PERCENTILE.draw() / 100
        rule, order = pools.RULE.draw(), pools.draw_order().for_jobs(chosen)
        unit = targets.unit_of(chosen)
        in_unit, is_own = unit.name or "mean job sizes", getattr(chosen, "is_own", False)
        bounds, may_shed = limits.draw(in_unit, unit.seconds * is_own, for_a_plan=True)
        measure = model.MEASURE.draw()
        gaps = arrivals.draw(chosen)
        effort = model.JOBS.draw_if(isinstance(gaps, qt.Law)), model.SEED.draw()
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    if pools.is_refused(rule, order) or limits.is_refused(bounds, order):
        return
    shedding: dict[str, Any] = limits.as_arguments(bounds) | {"may_shed": may_shed}
    rate *= chosen.unit.seconds or 1.0
    if not isinstance(gaps, qt.Law):
        from pages.widgets.views import servers_as_recorded  # These bring in the reader.
        from queuetails.studies.recorded.search import ReplayGoal

        asked = ReplayGoal(order, target, q, measure, rule, **shedding)
        servers_as_recorded.show(gaps, asked, rate, chosen.unit, seed=effort[1])
        return
    goal = Goal(chosen.law, rate, order, target, q, measure, gaps, rule, **shedding)
    what = f"the {measure} time exceeds {amount(target, chosen.unit.name)}"
    y = probability_axis(what, goal.least_drawn / 2)  # With room for the marks of upper bounds.
    if bounds:
        y = replace(y, title="Share of the jobs", column="share")
    study = Call(how_many, goal, *effort, unit=in_unit)
    queue = qt.Queue(chosen.law, goals.MODERATE_LOAD, gaps)
    traffic = pools.as_traffic(goal.offered_load) + " if no job were shed" * bool(bounds)
    line = model_line.of(queue, chosen.unit.name, traffic)
    line = model_line.under(line, order)
    within_reach = partial(_within_reach, goal, effort, chosen)
    studies.show(
        study,
        "how_many",
        SERVERS,
        y,
        420,
        model=model_line.with_limits(line, bounds, in_unit, rule is not Dispatch.CENTRAL),
        remedy=lambda: within_reach() if latest(study).is_blank else None,
        draw=servers_figure,
        allowed=None if bounds else 1 - q,
    )

    def under_a_figure_without_an_answer() -> None:
        curves = latest(study) or Curves()
        if is_done(study) and not curves.is_blank and not has_an_answer(curves):
            with embedding.on_stage("how_many"):
                remedies.offer(within_reach(), "target", "primary")

    parts.draw("within_reach", under_a_figure_without_an_answer)
    recorded_arrivals.say_if_ignored(chosen, gaps)
    if chosen.caution:
        st.caption(chosen.caution)


def _within_reach(goal: Goal, effort: tuple[int, int], chosen: Sizes) -> Remedy | None:
    """Offer the nearest question that the largest pool answers, with a target that it meets."""
    unit, (jobs, seed) = chosen.unit, effort
    if goal.limits:
        is_too_short = goal.least_target > goal.target
        return (is_too_short and goals.target_above(goal.least_target, unit.name)) or limits.LIFT
    if not chosen.is_own and PER_SECOND.low * unit.seconds * goal.sizes.mean > _CARRIED:
        shorter = {sizes.KNOWN.key: sizes.KNOWN.default, MEAN.key: MEAN.default}  # No rate will do.
        return Remedy(f"Try a mean size of {amount(MEAN.default, unit.name)}", shorter)
    for easier, enough_jobs, steps in _ever_easier(goal, jobs, unit):  # noqa: B007
        searching = Call(shortest_target, easier, enough_jobs, seed)
        report(searching, "Computing")
        if not is_done(searching):
            return None
        if (shortest := (latest(searching) or Achievable(math.inf)).delay) < math.inf:
            break
    else:
        shortest = easier.least_target
    longer = goals.target_above(shortest, unit.name) if shortest > goal.target else None
    return goals.together([*steps, *filter(None, [longer])]) or remedies.more_jobs()


def _ever_easier(goal: Goal, jobs: int, unit: TimeUnit) -> Iterator[tuple[Goal, int, list[Remedy]]]:
    """Yield a goal, the jobs to simulate and the remedies that lead there, with one more each time.

    Traffic that no pool can carry is lowered from the start.
    """
    steps: list[Remedy] = []
    carried = _CARRIED / goal.sizes.mean
    if goal.fewest > MOST_SERVERS:
        goal, steps = replace(goal, arrival_rate=carried), [_at_the_rate(carried, unit)]
    yield goal, jobs, steps
    if longer := remedies.more_jobs():
        jobs, steps = model.JOBS.standard, [*steps, longer]
        yield goal, jobs, steps
    if goal.arrival_rate > carried:
        goal, steps = replace(goal, arrival_rate=carried), [*steps, _at_the_rate(carried, unit)]
        yield goal, jobs, steps
    if less_rare := goals.less_rare(goal.q):
        yield replace(goal, q=PERCENTILE.default / 100), jobs, [*steps, less_rare]


def _at_the_rate(at_most: float, unit: TimeUnit) -> Remedy:
    """Offer a round arrival rate. `at_most` is per unit of time."""
    seconds = unit.seconds or 1.0
    rate = rounded_down(at_most / seconds, 1)
    label = f"{number(rate)} jobs a second" if unit.seconds else f"an arrival rate of {rate:g}"
    return Remedy(f"Try {label}", targets.for_the_rate(rate * seconds))
