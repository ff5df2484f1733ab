"""Any study's `Curves` as a figure."""

import plotly.graph_objects as go

from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Plot
from queuetails.figures.common.style import NEUTRAL, SERIES, has_style, style_of
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import (
    ARGUED,
    OBSERVED,
    PLAIN,
    POISSON,
    RECORDED,
    REFERENCE,
    SHUFFLED,
    SIMULATION,
    UPPER_BOUND,
)


def curves_figure(
    curves: Curves | None, x: Axis, y: Axis, height: int = 430, series: tuple[str, ...] = ()
) -> go.Figure:
    """Draw the curves that a study has computed.

    Exact results are solid lines, asymptotes are dashed, and simulated values are dots with their
    95% band. A discipline has the same colour in every figure.

    Parameters
    ----------
    curves : Curves or None
        The result of a study in `queuetails.studies`. None gives an empty frame.
    x, y : Axis
        The horizontal and the vertical axis.
    height : int
        The figure's height in pixels.
    series : tuple of str
        The names of series in the order in which they take the colours, so that each keeps its
        colour when another is missing. Series that are not named follow as they appear.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.figures import Axis, curves_figure
    >>> from queuetails.studies import Span, asymptotes, finish
    >>> curves = finish(asymptotes(qt.Queue(qt.Lomax(1.5), 0.8), ["ps"], "sojourn", Span(1, 1e4)))
    >>> x, y = Axis("Delay x", "x", log=True), Axis("P(delay > x)", "p", log=True)
    >>> curves_figure(curves, x, y).data[0].name
    'PS, asymptote'
    """
    return curves_plot(curves, x, y, series).figure(height)


def curves_plot(curves: Curves | None, x: Axis, y: Axis, series: tuple[str, ...] = ()) -> Plot:
    """Return the `Plot` behind `curves_figure`, for a figure that adds something of its own."""
    layers = list((curves or Curves()).layers.values())
    plot = Plot(x, y)
    others = [layer.series for layer in layers if layer.method != REFERENCE]
    order = list(dict.fromkeys([*series, *(name for name in others if not has_style(name))]))
    styled = {
        each.series: style_of(each.series).colour for each in layers if has_style(each.series)
    }
    free = [colour for colour in SERIES if colour not in styled.values()] or list(SERIES)
    colours = {name: free[place % len(free)] for place, name in enumerate(order)} | styled
    for layer in layers:
        colour = colours.get(layer.series, NEUTRAL)
        if layer.method in (SIMULATION, PLAIN, OBSERVED, RECORDED, SHUFFLED, POISSON, UPPER_BOUND):
            plot.dots(layer.x, layer.y, layer.series, colour, layer.band, layer.method)
        else:
            mark = ARGUED if layer.is_argued else layer.method
            plot.line(layer.x, layer.y, layer.series, colour, mark, band=layer.band)
    return plot
