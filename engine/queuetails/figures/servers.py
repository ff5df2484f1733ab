"""Results against the number of servers."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.common.axes import Axis
from queuetails.figures.curves import curves_plot
from queuetails.studies.common.curves import Curves

SERVERS = Axis("Servers, k", "servers", is_whole=True)


def servers_figure(
    curves: Curves | None, x: Axis, y: Axis, height: int = 430, allowed: float | None = None
) -> go.Figure:
    """Draw a study's curves against the number of servers.

    Parameters
    ----------
    curves : Curves or None
        The result of a study whose x is a number of servers, such as `queuetails.studies.how_many`.
        None gives an empty frame.
    x : Axis
        The horizontal axis. Its limits are replaced, to hold just the numbers that were tried.
    y : Axis
        The vertical axis.
    height : int
        The figure's height in pixels.
    allowed : float, optional
        The share of jobs that may miss a target, between 0 and 1. A horizontal line marks it.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.figures import Axis, servers_figure
    >>> from queuetails.studies import index_against_servers
    >>> curves = index_against_servers(qt.Pool(qt.Lomax(1.5), 0.6, 4))
    >>> x, y = Axis("Servers", "k", is_whole=True), Axis("Tail index", "index")
    >>> servers_figure(curves, x, y).layout.xaxis.range[0]  # This work takes at least 3 servers.
    2.5
    """
    counts = np.concatenate([[], *(layer.x for layer in (curves or Curves()).layers.values())])
    if counts.size:
        x = replace(x, limits=(float(np.ceil(counts.min())) - 0.5, float(counts.max() // 1) + 0.5))
    plot = curves_plot(curves, x, y)
    if allowed is not None:
        plot.allow(allowed)
    return plot.figure(height)
