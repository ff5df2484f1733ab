"""Figures of h(ρ,ν), the factor between the far tails of random order of service and FCFS.

For job sizes with a power-law tail of index ν and the load ρ, Boxma, Foss, Lasgouttes and Núñez
Queija (2004) show that P(W > x) under random order is asymptotically h(ρ,ν) times that under FCFS.
"""

import math
from functools import cache

import numpy as np
import plotly.graph_objects as go
from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.constants.random_order import backlog_limit, ros_factor, scenario_terms
from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import FONT, Plot, Spec, assemble
from queuetails.figures.common.style import NEUTRAL, SERIES, colour_of
from queuetails.model import Discipline, Tail
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, REFERENCE, SIMULATION
from queuetails.studies.random_order import SCENARIOS

_LOAD = Axis("Load ρ", "rho", (0, 1))
_LOADS = np.linspace(0, 1, 51)
_ROS = colour_of(Discipline.ROS)
_HOVER = "ρ = %{x:.2f}, ν = %{y:.2f}<br>h = %{z:.4f}<extra></extra>"
_BETTER, _SAME, _WORSE = "#12458F", "#EEF0F2", "#B34700"
_LINEAR_UP_TO = 3
"""The largest ν with a linear axis for h. Beyond it h grows to 24, which would flatten the valley.
"""
_LOWEST = 0.87
"""The lower end of an axis for h, just below its least value of 0.886."""


def _index_axis(top: float) -> Axis:
    return Axis("Tail index ν of the job sizes", "nu", (1, top))


def _highest(top: float) -> float:
    """Return the upper end of an axis for h with ν up to `top`. It moves in steps of ½ in ν."""
    return 1.01 * max(math.gamma(math.ceil(2 * top) / 2), 1)


def _factor_axis(top: float) -> Axis:
    return Axis("Factor h", "h", (_LOWEST, _highest(top)))


@cache
def _grid(top: float) -> tuple[Floats, Floats]:
    """Return values of ν from 1 to `top`, and h with a row for each and a column for each load."""
    nus = np.linspace(1, 2, 41)
    if top > 2:
        nus = np.append(nus[:-1], np.linspace(2, top, 41))
    return nus, ros_factor(_LOADS, nus[:, None])


def _field(top: float) -> Spec:
    """Return h on the grid as part of a trace, coloured blue below 1 and orange above."""
    nus, h = _grid(top)
    scale: list[list[float | str]] = [[0, _BETTER], [1, _SAME]]
    if top > 2:
        at_one = (1 - h.min()) / (h.max() - h.min())
        at_two = max((2 - h.min()) / (h.max() - h.min()), 2 * at_one)
        scale = [[0, _BETTER], [at_one, _SAME], [min(at_two, 0.9), _ROS], [1, _WORSE]]
    return {"x": _LOADS, "y": nus, "z": h, "colorscale": scale, "hovertemplate": _HOVER} | {
        "meta": {"series": "h", "method": EXACT},
        "showscale": False,
    }


def factor_surface(rho: float, nu: float, top: float = 2.0) -> go.Figure:
    """Draw the random-order factor h(ρ,ν) as a surface, with its limit Γ(ν) along the edge ρ = 1.

    Very long waits are h times as likely under random order of service as under FCFS.

    Parameters
    ----------
    rho : float
        The load ρ of the model to mark, from 0 to 1.
    nu : float
        The tail index ν of the model to mark, from 1 to `top`.
    top : float
        The upper end of the axis of ν, at least 2.

    Returns
    -------
    plotly.graph_objects.Figure

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Theorems 3.2 and 4.1.

    Examples
    --------
    >>> from queuetails.figures import factor_surface
    >>> surface = factor_surface(0.8, 1.5).data[0]
    >>> round(float(surface.z.min()), 3)  # The least value of Γ(ν).
    0.886
    """
    nus, h = _grid(top)
    edge = {"x": np.ones_like(nus), "y": nus, "z": special.gamma(nus), "name": "limit Γ(ν)"}
    across: Spec = {"x": np.full_like(nus, rho), "y": nus, "z": ros_factor(rho, nus)}
    across["name"] = f"h at load {rho:g}"
    here = {"x": [rho], "y": [nu], "z": [float(ros_factor(rho, nu))], "name": "this model"}
    marker = {"color": "#D55E00", "size": 9}
    common = {"type": "scatter3d", "hovertemplate": _HOVER}
    # A surface has only 256 colours, so the narrow range below 1 gets half of them.
    shade = np.where(h < 1, (h - 1) / (1 - h.min()), np.log(h) / np.log(max(h.max(), 2)))
    colours = {"surfacecolor": shade, "cmin": -1, "cmax": 1}
    scale = [[0, _BETTER], [0.5, _SAME], [0.7, _ROS], [1, _WORSE]]
    look = {"type": "surface", "lighting": {"ambient": 0.9}, "colorscale": scale}
    mesh = {"show": True, "color": "#9DB4D6", "width": 1, "highlight": False}
    look["contours"] = {"x": mesh, "y": mesh, "z": {"highlight": False}}
    traces: list[Spec] = [
        _field(top) | look | colours,
        common | edge | {"mode": "lines", "line": {"color": NEUTRAL, "width": 8}},
        common | across | {"mode": "lines", "line": {"color": _ROS, "width": 8}},
        common | here | {"mode": "markers", "marker": marker},
    ]
    scene: Spec = {
        "xaxis": _scene_axis("Load ρ"),
        "yaxis": _scene_axis("Tail index ν"),
        "zaxis": _scene_axis("Factor h"),
        "aspectratio": {"x": 1.5, "y": 1.7, "z": 0.85},
        # From beyond load 1, where the valley is deepest and opens towards the viewer.
        "camera": {"eye": {"x": 1.95, "y": -1.15, "z": 0.8}, "center": {"z": -0.3}},
    }
    if top > _LINEAR_UP_TO:
        scene["zaxis"] |= {"type": "log", "tickvals": [1, 2, 5, 10, 20]}
    margin = {"l": 0, "r": 0, "t": 30, "b": 0}
    # `uirevision` keeps the visitor's viewpoint when a slider moves.
    layout = {"scene": scene, "uirevision": "h", "margin": margin}
    return assemble(traces, layout, ["rho", "nu", "h"], 470)


def _scene_axis(title: str) -> Spec:
    ink = {"color": NEUTRAL}
    return {
        "title": {"text": title, "font": ink | {"size": FONT + 3}},
        "tickfont": ink | {"size": FONT - 1},
        "showgrid": True,
        "gridcolor": NEUTRAL,
        "nticks": 6,
        "showspikes": False,
    }


def factor_map(rho: float, nu: float, top: float = 2.0) -> go.Figure:
    """Draw the random-order factor h(ρ,ν) as a contour map.

    The levels are uneven, since h spans only 0.886 to 1 for ν below 2, and 1 to 24 from there to 5.

    Parameters
    ----------
    rho : float
        The load ρ of the model to mark, from 0 to 1.
    nu : float
        The tail index ν of the model to mark, from 1 to `top`.
    top : float
        The upper end of the axis of ν, at least 2.

    Returns
    -------
    plotly.graph_objects.Figure

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Theorems 3.2 and 4.1.

    Examples
    --------
    >>> from queuetails.figures import factor_map
    >>> factor_map(0.8, 1.5, top=3.0).layout.yaxis.range
    (1, 3.0)
    """
    field = _field(top)
    traces = [field | {"type": "heatmap", "zsmooth": "best"}]
    lines = {key: field[key] for key in "xyz"} | {"type": "contour", "hoverinfo": "skip"}
    levels = [0.89, 0.9, 0.92, 0.94, 0.96, 0.98]
    if top > 2:
        levels = [0.9, 0.95, *(h for h in (1.1, 1.25, 1.5, 2, 3, 5, 10) if h < field["z"].max())]
    for level in levels:
        label = {"color": "white" if level < 0.93 else "#222222", "size": 11}
        contours = {"start": level, "end": level, "size": 1, "coloring": "none"}
        traces.append(
            lines
            | {"contours": contours | {"showlabels": True, "labelfont": label}}
            | {"line": {"color": label["color"], "width": 0.8}, "showlegend": False}
        )
    plot = Plot(_LOAD, _index_axis(top))
    plot.point(rho, nu, "this model")
    if top > 2:
        plot.rule(y=2)
    layout = plot.layout | {"xaxis": plot.x.spec(), "yaxis": plot.y.spec()}
    marker = {key: value for key, value in plot.traces[0].items() if key != "meta"}
    return assemble([*traces, marker], layout, ["rho", "nu", "h"], 420)


def load_slice(rho: float, nu: float) -> go.Figure:
    """Draw the random-order factor h(ρ,ν) against the load, with its heavy-traffic limit Γ(ν).

    Parameters
    ----------
    rho : float
        The load ρ of the model to mark, from 0 to 1.
    nu : float
        The tail index ν of the job sizes, at least 1.

    Returns
    -------
    plotly.graph_objects.Figure

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Theorems 3.2 and 4.1.

    Examples
    --------
    >>> from queuetails.figures import load_slice
    >>> load_slice(0.8, 1.5).data[0].y[[0, -1]].round(3).tolist()  # From 1 down to Γ(1.5).
    [1.0, 0.886]
    """
    plot = Plot(_LOAD, _factor_axis(nu))
    plot.line(_LOADS, ros_factor(_LOADS, nu), f"h at ν = {nu:g}", _ROS)
    plot.line([0, 1], [special.gamma(nu)] * 2, "limit Γ(ν)", NEUTRAL, REFERENCE)
    plot.rule(y=1)
    plot.point(rho, float(ros_factor(rho, nu)), "this model")
    return plot.figure(300)


def index_slice(rho: float, nu: float, top: float = 2.0, height: int = 300) -> go.Figure:
    """Draw the random-order factor h(ρ,ν) against ν, with its heavy-traffic limit Γ(ν).

    Parameters
    ----------
    rho : float
        The load ρ, from 0 to 1.
    nu : float
        The tail index ν of the model to mark, from 1 to `top`.
    top : float
        The upper end of the axis of ν, at least 2.
    height : int
        The figure's height in pixels.

    Returns
    -------
    plotly.graph_objects.Figure

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Theorems 3.2 and 4.1.

    Examples
    --------
    >>> from queuetails.figures import index_slice
    >>> index_slice(0.8, 1.5).data[0].y[[0, -1]].round(3).tolist()  # h is 1 at ν = 1 and ν = 2.
    [1.0, 1.0]
    """
    nus = _grid(top)[0]
    plot = Plot(_index_axis(top), _factor_axis(top))
    plot.line(nus, ros_factor(rho, nus), f"h at load {rho:g}", _ROS)
    plot.line(nus, special.gamma(nus), "limit Γ(ν)", NEUTRAL, REFERENCE)
    plot.rule(y=1)
    plot.point(nu, float(ros_factor(rho, nu)), "this model")
    return plot.figure(height)


def scenario_figure(rho: float, nu: float) -> go.Figure:
    """Draw the four terms of the random-order factor h(ρ,ν) against the load, stacked.

    Each term is one place at which the giant job can be when the job with the long wait arrives.

    Parameters
    ----------
    rho : float
        The load ρ of the model to mark, from 0 to 1.
    nu : float
        The tail index ν of the job sizes, at least 1.

    Returns
    -------
    plotly.graph_objects.Figure

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Theorem 3.2.

    Examples
    --------
    >>> from queuetails.figures import scenario_figure
    >>> terms = scenario_figure(0.8, 2.0).data[:4]
    >>> round(float(sum(term.y[25] for term in terms)), 6)  # At ν = 2, h is 1 for every load.
    1.0
    """
    plot = Plot(_LOAD, Axis("Contribution to h", "contribution", (0, _highest(nu))))
    for name, term, colour in zip(SCENARIOS, scenario_terms(_LOADS, nu), SERIES, strict=False):
        plot.area(_LOADS, term, name, colour)
    plot.rule(x=rho)
    return plot.figure(360)


def backlog_figure(rho: float, simulation: Tail | None) -> go.Figure:
    """Draw the tail of one job's wait in a large backlog that is served in random order.

    The wait is measured as a share y of the mean time that the backlog takes to clear. As the
    backlog grows, its tail tends to (1 − y)^(1/(1 − ρ)), which is drawn dashed.

    Parameters
    ----------
    rho : float
        The load ρ, above 0 and below 1.
    simulation : Tail or None
        The result of `queuetails.studies.backlog_experiment` at this load, which is drawn as dots.
        With None only the limit is drawn.

    Returns
    -------
    plotly.graph_objects.Figure

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Lemma 3.1.

    Examples
    --------
    >>> import numpy as np
    >>> from queuetails.figures import backlog_figure
    >>> limit = backlog_figure(0.5, None).data[0]
    >>> np.allclose(limit.y, np.maximum(1 - limit.x, 0) ** 2)
    True
    """
    reach = 1.25 * (1 - 1000 ** (rho - 1))
    plot = Plot(
        Axis("Wait, as a share of the time to clear the backlog", "y", (0, reach)),
        Axis("Probability of a longer wait", "probability", (-0.02, 1.02)),
    )
    y = np.linspace(0, reach, 200)
    plot.line(y, backlog_limit(rho, y), "ROS", _ROS, ASYMPTOTE)
    if simulation is not None:
        plot.tail(simulation, "ROS", _ROS, SIMULATION)
    return plot.figure(360)
