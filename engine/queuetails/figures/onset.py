"""The map of where an asymptote starts to be true."""

import math

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Spec, assemble
from queuetails.studies.onset import MAP_INDICES, MAP_LOADS, Onset, OnsetMap
from queuetails.words import number

_DEEPEST_COLOUR = -12
"""The power of ten at which the colour scale ends."""


def _label(cell: Onset) -> Spec:
    if not cell.reached:
        return {"text": "×", "hovertext": f"within 10%: {cell.in_words}"}
    power = math.log10(cell.probability)
    font = {"color": "white" if power < -5 else "black", "size": 12}
    if cell.earliest is None:
        return {"text": number(10.0 ** round(power)).replace("0.001", "10⁻³"), "font": font}
    # Smaller type lets the longer label fit a cell on a phone.
    return {"text": "≥" + number(10.0 ** math.floor(power)), "font": font | {"size": 10}}


def onset_figure(result: OnsetMap | None) -> go.Figure:
    """Draw a map, by load and tail index, of how rare a delay must be for its asymptote to hold.

    A cell shows the tail probability from which the exact tail stays within 10% of the asymptote.
    It has a cross and no colour if that has not happened where the exact tail ends.

    Parameters
    ----------
    result : OnsetMap or None
        A result of `queuetails.studies.onset_map`. Cells that it has not reached yet stay empty,
        and None leaves all of them so.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails import figures, studies
    >>> first_cell = next(studies.onset_map(qt.Lomax(1.5), "fcfs"))
    >>> figure = figures.onset_figure(first_cell)
    >>> figure.data[0].z.shape, len(figure.layout.annotations)
    ((9, 9), 1)
    """
    z = np.full((MAP_INDICES.size, MAP_LOADS.size), np.nan)
    hover = np.full(z.shape, "", dtype=object)
    labels = []
    for row, column in np.ndindex(z.shape) if result else ():
        if result and (cell := result.cells[row][column]):
            if cell.reached:
                z[row, column] = math.log10(cell.probability)
                hover[row, column] = f"within 10%: {cell.in_words}"
            labels.append(_label(cell) | {"x": column, "y": row, "showarrow": False})
    ticks = list(range(_DEEPEST_COLOUR, 1, 3))
    trace = {
        "type": "heatmap",
        "x": MAP_LOADS,
        "y": MAP_INDICES,
        "z": z,
        "text": hover.tolist(),
        "zmin": _DEEPEST_COLOUR,
        "zmax": 0,
        "xgap": 2,
        "ygap": 2,
        "colorscale": [[0, "#3B1060"], [0.35, "#38598C"], [0.65, "#2FB07E"], [1, "#FDE725"]],
        "colorbar": {
            "title": {"text": "Tail probability from which the asymptote holds", "side": "bottom"},
            "tickvals": ticks,
            "ticktext": [f"10<sup>{t}</sup>" for t in ticks],
            "orientation": "h",
            "thickness": 10,
            # In the top margin. A bar that widens the margin displaces an axis title on a phone.
            "yref": "container",
            "y": 1,
            "yanchor": "top",
        },
        "hoverongaps": False,
        "hovertemplate": "ρ = %{x}, ν = %{y}<br>%{text}<extra></extra>",
        "meta": {"series": "onset", "method": "exact"},
    }
    layout: Spec = {"annotations": labels, "margin": {"l": 10, "r": 4, "t": 85, "b": 70}}
    for key, title, values in (("x", "Load ρ", MAP_LOADS), ("y", "Tail index ν", MAP_INDICES)):
        steps = {"type": "category", "showgrid": False, "range": [-0.5, values.size - 0.5]}
        layout[f"{key}axis"] = Axis(title, key).spec() | steps
    return assemble([trace], layout, ["load", "nu", "log10_probability"], 460)
