"""The figures of a plan on recorded traffic: the percentile by servers, and the waves over time."""

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.common import ranges
from queuetails.figures.common.axes import Axis
from queuetails.figures.common.labels import Spec
from queuetails.figures.common.plot import Plot, assemble
from queuetails.figures.common.style import NEUTRAL, SERIES, faded
from queuetails.figures.servers import SERVERS, servers_figure
from queuetails.studies.common.layers import PATH
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.recorded.how_many import RecordPlan
from queuetails.words import servers_in_words

_HEIGHT, _HEIGHT_OF_THE_WAVES = 380, 440
_ABOVE, _BELOW = [0.6, 1], [0, 0.54]
"""The shares of the height that the arrival rate and the delays take."""
_MARGIN = {"l": 82, "r": 80, "t": 16, "b": 68}
_IN_THE_MARGIN = {"x": 1, "yref": "y2", "yanchor": "middle"}


def height_title(plan: RecordPlan) -> str:
    """The title of the vertical axis of the plan's curves."""
    if plan.goal.limits:
        return "Share of the jobs"
    return f"{percentile_name(plan.goal.q)} of the {plan.goal.measure} time, in {plan.unit_name}"


def record_figure(plan: RecordPlan | None) -> go.Figure:
    """Draw the percentile against the servers: as recorded, with Poisson arrivals and by Erlang C.

    With a time-out or a room, it draws the shares of the jobs that are late and shed.

    Parameters
    ----------
    plan : RecordPlan or None
        A result of `queuetails.studies.plan_a_record`. None gives an empty frame.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> record_figure(None).layout.xaxis.title.text
    'Servers, k'
    """
    column = "share" if plan and plan.goal.limits else "percentile"
    y = Axis(height_title(plan) if plan else "Delay", column, log=True)
    return servers_figure(plan.curves if plan else None, SERVERS, y, _HEIGHT)


def waves_figure(plan: RecordPlan | None) -> go.Figure:
    """Draw the arrival rate over time, above the delays with one server too few.

    The wave that makes the most jobs miss the target is shaded in both panels. With a time-out or a
    room, the lower panel has the percentage of the jobs that are late or shed.

    Parameters
    ----------
    plan : RecordPlan or None
        A result of `queuetails.studies.plan_a_record`. None gives an empty frame.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> waves_figure(None).layout.xaxis.title.text
    'Time'
    """
    if not plan or not (waves := plan.waves):
        return Plot(Axis("Time", "time", (0, 1)), Axis("", "value")).figure(_HEIGHT_OF_THE_WAVES)
    goal, span = plan.goal, (0.0, float(waves.edges[-1]))
    x = Axis(f"Time since the first arrival, in {waves.clock}", "time", span)
    per = "a second" if plan.unit.seconds else "a mean size"
    above = Plot(x, Axis(f"Jobs {per}", "rate", ranges.around([waves.rates], log=False)))
    what, unit, level, label = percentile_name(goal.q), plan.unit_name, goal.target, "Target"
    if goal.limits:
        what, unit, label = "Late or shed", "%", "Allowed"
        level = 100 * (1 - goal.q * (1 - goal.may_shed))
    limits = ranges.around([waves.delays, np.array([level])], log=False)
    below = Plot(x, Axis(f"{what}, in {unit}", "delay", limits))
    of_the_delays = f"{what} with {servers_in_words(waves.servers)}"
    for plot, values, series, colour in (
        (above, waves.rates, "arrival rate", SERIES[0]),
        (below, waves.delays, of_the_delays, SERIES[1]),
    ):
        steps = np.repeat(waves.edges, 2)[1:-1], np.repeat(values, 2)
        plot.line(*steps, series, colour, PATH)
    below.rule(y=level, label=label)

    shapes = [shape | {"yref": "y2"} for shape in below.layout["shapes"]]
    if waves.worst:
        ends = {"x0": waves.worst[0], "x1": waves.worst[1], "yref": "paper", "y0": 0, "y1": 1}
        look = {"type": "rect", "fillcolor": faded(NEUTRAL, 0.3), "line": {"width": 0}}
        shapes.append(ends | look | {"layer": "below"})
    layout: Spec = {
        "xaxis": x.spec() | {"anchor": "y2"},
        "yaxis": above.y.spec() | {"domain": _ABOVE},
        "yaxis2": below.y.spec() | {"domain": _BELOW},
        "shapes": shapes,
        "annotations": [note | _IN_THE_MARGIN for note in below.layout["annotations"]],
        "margin": _MARGIN,
        "showlegend": False,
    }
    traces = [*above.traces, *(trace | {"yaxis": "y2"} for trace in below.traces)]
    return assemble(traces, layout, ["time", "value"], _HEIGHT_OF_THE_WAVES)
