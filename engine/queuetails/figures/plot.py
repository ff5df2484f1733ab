"""A small builder for line plots in the house style.

Figures are assembled as plain dictionaries, because plotly's validation costs more than the
mathematics; the tests validate them instead. Every trace that holds data has a `meta` with its
series and its method, which is what `export` reads.
"""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from queuetails.figures.style import DASHES, NEUTRAL, faded
from queuetails.model import Tail
from queuetails.studies.sheets import EXACT, PLAIN, POISSON, REFERENCE, SIMULATION

Spec = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    """`column` is the short name under which the values are exported."""

    title: str
    column: str
    limits: tuple[float, float] | None = None
    log: bool = False

    def spec(self) -> Spec:
        spec: Spec = {
            "title": {"text": as_text(self.title), "standoff": 14},
            "type": "log" if self.log else "linear",
            "exponentformat": "power",
            "showgrid": True,
            "zeroline": False,
            "automargin": True,
        }
        if self.log:
            spec["minorloglabels"] = "complete"
        if self.limits:
            spec["range"] = [self.place(limit) for limit in self.limits]
            decades = spec["range"][1] - spec["range"][0]
            if self.log and decades >= 2.5:
                spec |= {"dtick": math.ceil(decades / 11), "minexponent": 1}
            elif self.log:
                spec |= {"dtick": "D2"} if decades > 0.9 else {}
                if min(self.limits) > 1e-3 and max(self.limits) < 1e5:
                    spec["tickformat"] = ",~r"
        return spec

    def place(self, value: float) -> float:
        """Where ranges and annotations put this value: plotly wants the logarithm there."""
        return math.log10(value) if self.log else value


def as_text(text: str) -> str:
    """Plotly reads some HTML and its own templates in every label. This disarms both."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def assemble(traces: list[Spec], layout: Spec, columns: list[str], height: int) -> go.Figure:
    frame = {
        "height": height,
        # plotly widens a margin that is too narrow, but then draws everything a second time.
        "margin": {"l": 70, "r": 16, "t": 36, "b": 56},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "title": {}},
        "hovermode": "closest",
        "meta": {"columns": columns},
    }
    return go.Figure({"data": traces, "layout": frame | layout}, _validate=False)


class Plot:
    """Lines and dots on one pair of axes. The legend names each series once, and each method."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self.traces: list[Spec] = []
        self.layout: Spec = {"shapes": [], "annotations": []}
        self._series: dict[str, Spec] = {}
        self._methods: dict[str, Spec] = {}

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        series: str,
        colour: str,
        method: str = EXACT,
        *,
        dash: str | None = None,
        steps: bool = False,
        band: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        """`band` is exported and not drawn: an exact curve's error is thinner than its line."""
        line = {"color": colour, "width": 2.2 if method == EXACT else 1.7}
        line |= {"dash": dash or DASHES[method], "shape": "hv" if steps else "linear"}
        self._add(x, y, series, method, {"mode": "lines", "line": line, "connectgaps": False}, band)
        self._enter(series, colour, method)

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        series: str,
        colour: str,
        band: tuple[ArrayLike, ArrayLike] | None = None,
        method: str = SIMULATION,
    ) -> None:
        symbol = "square-open" if method in (PLAIN, POISSON) else "circle"
        if band is not None:
            self._shade(np.asarray(x), np.asarray(band[0]), np.asarray(band[1]), series, colour)
        marker = {"color": colour, "size": 6 if symbol == "circle" else 8, "symbol": symbol}
        self._add(x, y, series, method, {"mode": "markers", "marker": marker}, band)
        self._enter(series, colour, method, symbol)

    def tail(
        self, tail: Tail, series: str, colour: str, method: str, dash: str | None = None
    ) -> None:
        """A result of any of the three methods, in that method's mark."""
        if method in (SIMULATION, PLAIN):
            self.dots(tail.x, tail.p, series, colour, (tail.lower, tail.upper), method)
        else:
            band = (tail.lower, tail.upper) if method == EXACT else None
            self.line(tail.x, tail.p, series, colour, method, dash=dash, band=band)

    def area(self, x: ArrayLike, y: ArrayLike, series: str, colour: str) -> None:
        """One layer of a stack."""
        look = {"mode": "lines", "stackgroup": "stack", "line": {"color": colour, "width": 1}}
        self._add(x, y, series, EXACT, look | {"fillcolor": faded(colour, 0.55)}, None)
        self._enter(series, colour, EXACT)

    def point(self, x: float, y: float, label: str) -> None:
        """Mark where the controls stand."""
        marker = {"color": "white", "size": 11, "line": {"color": "black", "width": 2.5}}
        self._add([x], [y], label, "marker", {"mode": "markers", "marker": marker}, None)

    def rule(self, *, x: float | None = None, y: float | None = None, label: str = "") -> None:
        """A thin line across the plot, at this x or this y."""
        along, across, axis, value = ("x", "y", self.x, x) if y is None else ("y", "x", self.y, y)
        assert value is not None
        frame = {f"{along}ref": along, f"{across}ref": "paper"}
        ends = {f"{along}0": value, f"{along}1": value, f"{across}0": 0, f"{across}1": 1}
        line = {"color": NEUTRAL, "width": 1}
        self.layout["shapes"].append({"type": "line", "line": line} | frame | ends)
        if label:
            place = {along: axis.place(value), across: 0, "xanchor": "left", "yanchor": "bottom"}
            self.layout["annotations"].append(
                {"text": as_text(label), "showarrow": False} | frame | place
            )

    def stripe(self, low: float, high: float) -> None:
        """Shade the plot between these two y."""
        ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high, "layer": "below"}
        look = {"type": "rect", "fillcolor": faded(NEUTRAL, 0.25), "line": {"width": 0}}
        self.layout["shapes"].append(ends | look)

    def figure(self, height: int = 380) -> go.Figure:
        keys = list(self._series.values())
        if len(self._methods) > 1:
            keys += self._methods.values()
        layout = self.layout | {"xaxis": self.x.spec(), "yaxis": self.y.spec()}
        layout["showlegend"] = len(keys) > 1
        return assemble(self.traces + keys, layout, [self.x.column, self.y.column], height)

    def _add(
        self,
        x: ArrayLike,
        y: ArrayLike,
        series: str,
        method: str,
        look: Spec,
        band: tuple[ArrayLike, ArrayLike] | None,
    ) -> None:
        trace = {"type": "scatter", "x": np.asarray(x, float), "y": np.asarray(y, float)}
        hover = "%{y:.4~g} at %{x:.4~g}"
        if band is not None:
            trace["customdata"] = np.column_stack(band)
            if method != EXACT:
                hover += "<br>95% band: %{customdata[0]:.3~g} to %{customdata[1]:.3~g}"
        label = as_text(series if method in (REFERENCE, "marker") else f"{series}, {method}")
        self.traces.append(
            trace
            | look
            | {"name": label, "legendgroup": as_text(series), "showlegend": False}
            | {"hovertemplate": f"{label}<br>{hover}<extra></extra>"}
            | {"meta": {"series": series, "method": method}}
        )

    def _shade(
        self, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, series: str, colour: str
    ) -> None:
        known = np.flatnonzero(np.isfinite(lower + upper))
        if self.y.log:
            lower = np.maximum(lower, 1e-30)
        outline: list[list[float]] = [[], []]
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            outline[0] += [*x[run], *x[run[::-1]], math.nan]
            outline[1] += [*upper[run], *lower[run[::-1]], math.nan]
        self.traces.insert(
            0,
            {"type": "scatter", "x": np.array(outline[0]), "y": np.array(outline[1])}
            | {"mode": "none", "fill": "toself", "fillcolor": faded(colour, 0.18)}
            | {"legendgroup": as_text(series), "showlegend": False, "hoverinfo": "skip"},
        )

    def _enter(self, series: str, colour: str, method: str, symbol: str | None = None) -> None:
        """Legend entries are empty traces, so that a series has one whatever its methods."""
        key = {"type": "scatter", "x": [None], "y": [None], "mode": "lines", "hoverinfo": "skip"}
        line = {"color": colour, "width": 5}
        if method == REFERENCE:
            line = {"color": colour, "width": 1.7, "dash": DASHES[method]}
        name = as_text(series)
        self._series.setdefault(series, key | {"name": name, "legendgroup": name, "line": line})
        if symbol:
            marker = {"color": NEUTRAL, "size": 7, "symbol": symbol}
            self._methods[method] = key | {"name": method, "mode": "markers", "marker": marker}
        elif method != REFERENCE:
            line = {"color": NEUTRAL, "width": 2, "dash": DASHES[method]}
            self._methods[method] = key | {"name": method, "line": line}


def enlarged(figure: go.Figure) -> go.Figure:
    """The same with larger type, lines and dots, for a projector."""
    spec = figure.to_plotly_json() | {"data": [trace.to_plotly_json() for trace in figure.data]}
    for trace in spec["data"]:
        for part, key in (("line", "width"), ("marker", "size")):
            if trace.get(part, {}).get(key):
                trace[part] = trace[part] | {key: 1.7 * trace[part][key]}
    layout, font = spec["layout"], {"size": 18}
    for name in [name for name in layout if name[1:].startswith("axis")]:
        axis = layout[name]
        layout[name] = axis | {"tickfont": font, "title": axis.get("title", {}) | {"font": font}}
    layout |= {"font": font, "legend": layout.get("legend", {}) | {"font": font}}
    return go.Figure(spec, _validate=False)
