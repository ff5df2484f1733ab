"""Any `Sheet` as a figure."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from queuetails.figures.plot import Axis, Plot
from queuetails.figures.style import BY_LABEL, NEUTRAL, SERIES
from queuetails.studies.sheets import (
    EXACT,
    FITTED,
    OBSERVED,
    PLAIN,
    POISSON,
    RECORDED,
    REFERENCE,
    SHUFFLED,
    SIMULATION,
    Layer,
    Sheet,
)


def sheet_figure(
    sheet: Sheet | None, x: Axis, y: Axis, height: int = 430, series: tuple[str, ...] = ()
) -> go.Figure:
    """An axis without limits fits the data. `series` fixes the order of the colours."""
    layers = list((sheet or Sheet()).layers.values())
    shown = [layer.x[np.isfinite(layer.y)] for layer in layers if layer.method != FITTED]
    plot = Plot(_fitted(x, shown), _fitted(y, _telling(layers)))
    others = [layer.series for layer in layers if layer.method != REFERENCE]
    order = list(dict.fromkeys([*series, *(name for name in others if name not in BY_LABEL)]))
    taken = {BY_LABEL.get(layer.series) for layer in layers}
    free = [colour for colour in SERIES if colour not in taken] or list(SERIES)
    colours = {name: free[place % len(free)] for place, name in enumerate(order)} | BY_LABEL
    for layer in layers:
        colour = colours.get(layer.series, NEUTRAL)
        if layer.method in (SIMULATION, PLAIN, OBSERVED, RECORDED, SHUFFLED, POISSON):
            plot.dots(layer.x, layer.y, layer.series, colour, layer.band, layer.method)
        else:
            plot.line(layer.x, layer.y, layer.series, colour, layer.method, band=layer.band)
    return plot.figure(height)


def _telling(layers: list[Layer]) -> list[np.ndarray]:
    """The values that the axis must hold. An asymptote may leave the plot where it is far off."""
    sure = [layer.y for layer in layers if layer.method in (EXACT, SIMULATION, OBSERVED)]
    return sure if any(np.isfinite(y).any() for y in sure) else [layer.y for layer in layers]


def _fitted(axis: Axis, values: list[np.ndarray]) -> Axis:
    known = np.concatenate([[], *values])
    known = known[np.isfinite(known) & ((known > 0) | (not axis.log))]
    if axis.limits:
        return axis
    if not known.size:
        return replace(axis, limits=(0.1, 10.0))
    low, high = float(known.min()), float(known.max())
    if axis.log:
        margin = max((high / low) ** 0.03, 1.15)
        return replace(axis, limits=(low / margin, high * margin))
    return replace(axis, limits=(min(low, 0.0), high * 1.04 or 1.0))
