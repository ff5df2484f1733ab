"""The error bars of many runs, against the exact value."""

import plotly.graph_objects as go

from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Plot
from queuetails.figures.common.style import NEUTRAL, SERIES
from queuetails.studies.common.layers import REFERENCE
from queuetails.studies.lessons import RUNS, Reruns
from queuetails.words import number

_MARGIN = 0.5
"""The room at either end of the axis that counts the runs."""


def reruns_figure(result: Reruns | None, height: int = 440) -> go.Figure:
    """Draw the 95% confidence intervals of repeated simulations against the exact value.

    Intervals that miss the exact value get another colour and marker than those that hold it.

    Parameters
    ----------
    result : Reruns or None
        A result of `queuetails.studies.repeated_plain_runs`. None gives an empty frame.
    height : int
        The figure's height in pixels.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails import figures, studies
    >>> runs = studies.repeated_plain_runs(qt.Queue(qt.Exponential(), 0.5), 2.0, 10_000, seed=1)
    >>> line = figures.reruns_figure(next(runs)).data[0]
    >>> line.name, round(float(line.y[0]), 3)  # In this M/M/1 queue it is exp(-1).
    ('exact value', 0.368)
    """
    ends = (1 - _MARGIN, RUNS + _MARGIN)
    beyond = f" of staying longer than {number(result.delay)}" if result else ""
    y = Axis(f"Probability{beyond}", "probability", (0, 1))
    plot = Plot(Axis("Simulation run", "run", ends), y)
    if result:
        runs, (blue, orange, *_) = result.runs, SERIES
        plot.line(ends, [result.truth] * 2, "exact value", NEUTRAL, REFERENCE, dash="solid")
        for name, colour, symbol, chosen in (
            ("error bar contains the exact value", blue, "circle", result.holds),
            ("error bar misses it", orange, "x", ~result.holds),
        ):
            band = runs.lower[chosen], runs.upper[chosen]
            plot.bars(runs.x[chosen], runs.p[chosen], name, colour, band, symbol)
    return plot.figure(height)
