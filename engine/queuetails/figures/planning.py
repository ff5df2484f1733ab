"""The chance of missing a delay target, against the load."""

import plotly.graph_objects as go

from queuetails.figures.plot import Axis, Plot
from queuetails.figures.style import COLOURS
from queuetails.figures.tails import probability_axis
from queuetails.model import Discipline
from queuetails.studies.percentiles import Plan
from queuetails.studies.sheets import EXACT
from queuetails.words import number


def plan_figure(plan: Plan | None, measure: str, target: float, q: float) -> go.Figure:
    risk = probability_axis(f"the {measure} time exceeds {number(target)}", (1 - q) / 1000)
    plot = Plot(Axis("Load ρ", "load", (0, 1)), risk)
    for discipline in Discipline:
        if plan and discipline in plan.risks.tails:
            plot.tail(plan.risks.tails[discipline], discipline.label, COLOURS[discipline], EXACT)
    plot.rule(y=1 - q, label=f"allowed: {100 * (1 - q):.6g}%")
    return plot.figure(height=480)
