"""Planning's figures: the chance of missing a target by load, and the losses against the delay."""

from dataclasses import replace
from itertools import product

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.common import ranges
from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Plot
from queuetails.figures.common.style import colour_of
from queuetails.figures.tails import probability_axis
from queuetails.model.disciplines import in_standard_order
from queuetails.studies.common.layers import EXACT, IF_IT_GOES_ON, RECORDED, SIMULATION
from queuetails.studies.common.percentiles import least_shown, percentile_name
from queuetails.studies.planning.highest_load import Plan
from queuetails.studies.planning.shedding import BELOW_THE_ALLOWED, Losses
from queuetails.words import MEAN_SIZES, TimeUnit, amount

_METHODS = EXACT, SIMULATION, RECORDED
_LEFT_OF_THE_LEAST = 0.2
"""A record's axis starts at this share of the least answer, so that every crossing shows."""


def plan_figure(
    plan: Plan | None,
    measure: str,
    target: float,
    q: float,
    *,
    unit: TimeUnit = MEAN_SIZES,
    rival: Plan | None = None,
    rival_name: str = IF_IT_GOES_ON,
) -> go.Figure:
    """Draw each discipline's probability of missing a delay target, against the load.

    A horizontal line marks the allowed share 1 − q. A curve crosses it at the highest load that the
    discipline can carry. Simulated probabilities are dots with a band.

    Parameters
    ----------
    plan : Plan or None
        A result of `queuetails.studies.plan` or `highest_recorded_loads`. None gives an empty
        frame.
    measure : str
        The delay that the plan is for, "sojourn" or "waiting". It goes into the axis title.
    target : float
        The plan's target delay, in the unit of the job sizes. It goes into the axis title.
    q : float
        The share of jobs that must meet the target, between 0 and 1.
    unit : TimeUnit
        The unit of the job sizes. If it has a length in seconds, the horizontal axis shows jobs per
        second in place of the load.
    rival : Plan, optional
        The plan for another law of the same jobs, which is drawn dotted.
    rival_name : str
        The rival's name in the legend: "if the tail goes on" or "if the tail ends".

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails import figures, studies
    >>> goal = "sojourn", 20.0, 0.99
    >>> plan = studies.finish(studies.plan(qt.Exponential(), qt.Exponential(), ["fcfs"], *goal))
    >>> figures.plan_figure(plan, *goal).layout.yaxis.title.text
    'Probability that the sojourn time exceeds 20'
    """
    what = f"the {measure} time exceeds {amount(target, unit.name)}"
    plans = {name: each for name, each in (("", plan), (rival_name, rival)) if each}
    x, fullest = Axis("Load ρ", "load", (0, 1)), 1.0
    if unit.seconds:
        fullest = max((each.rate(1.0, unit) for each in plans.values()), default=1.0)
        x = Axis("Jobs a second", "jobs a second", (0, fullest))
    if plan and any(method == RECORDED for _, method in plan.risks.layers):
        least = min([_LEFT_OF_THE_LEAST * load for load in plan.loads.values() if load] + [0.1])
        x = replace(x, limits=(least * fullest, fullest), log=True)  # Bursts allow tiny loads.
    plot = Plot(x, probability_axis(what, least_shown(q)))
    orders = in_standard_order(
        d for each in plans.values() for d in each.risks.disciplines.values()
    )
    for discipline, (name, each), method in product(orders, plans.items(), _METHODS):
        if layer := each.risks.layers.get((discipline.label, method)):
            tail = layer.as_tail()
            if unit.seconds:
                tail = replace(tail, x=tail.x * each.rate(1.0, unit))
            if method == RECORDED:
                plot.trail(tail.x, tail.p, colour_of(discipline))
                plot.dots(tail.x, tail.p, discipline.label, colour_of(discipline), method=method)
            else:
                plot.tail(tail, discipline.label, colour_of(discipline), name or method)
    plot.allow(1 - q)
    return plot.figure(height=420)


def losses_figure(losses: Losses | None) -> go.Figure:
    """Draw the share of the jobs that are shed, against a percentile of the others' delay.

    Each point is one time-out or one room. Down and to the left is better, and a horizontal line
    marks the share that may be shed.

    Parameters
    ----------
    losses : Losses or None
        A result of `queuetails.studies.wait_or_shed` or `wait_or_shed_as_recorded`. None gives an
        empty frame.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> from queuetails.figures import losses_figure
    >>> losses_figure(None).layout.yaxis.title.text
    'Share of the jobs that are shed'
    """
    found = losses or Losses()
    name, unit = percentile_name(found.q), found.unit
    drawn = {order: points for order in found.points if (points := found.drawn(order))}
    every = [point for points in drawn.values() for point in points]
    shares = np.array([found.allowed, *(point.shed for point in every)])
    delays = ranges.around([np.array([point.delay.value for point in every])], log=True)
    heights = ranges.around([shares[shares > found.allowed / BELOW_THE_ALLOWED**2]], log=True)
    title = f"The {name} of the served jobs' {found.measure.noun}, in {unit or 'mean job sizes'}"
    plot = Plot(
        Axis(title, "percentile", delays, log=True),
        Axis("Share of the jobs that are shed", "shed", heights, log=True),
    )
    for order, points in drawn.items():
        x = np.array([each.delay[:3] for each in points]).T.clip(max=2 * delays[1])
        y = np.array([(each.shed, each.shed.lower, each.shed.upper) for each in points]).T
        notes = [
            f"{each.limits.in_words(unit)}: {each.shed.in_words()} shed, "
            f"{name} {each.delay.in_words(unit)}"
            for each in points
        ]
        # The first point may be exact where the others are not, since there nobody waits.
        plot.path(x, y, order.label, colour_of(order), points[-1].method, notes)
    plot.allow(found.allowed)
    return plot.figure(height=420)
