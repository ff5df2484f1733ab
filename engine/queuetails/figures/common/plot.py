"""A small builder for line plots in the style that all figures share.

Every trace that holds data has a `meta` with its *series* (what it is about, such as FCFS) and its
*method* (how it was found, such as exact). `export.py` and the dashboard's chart read those.
"""

import math
import textwrap
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from queuetails._checks import Floats
from queuetails.figures.common import ranges
from queuetails.figures.common.axes import Axis, as_text
from queuetails.figures.common.labels import Spec
from queuetails.figures.common.ranges import Curve
from queuetails.figures.common.sizing import LAPTOP, as_pinned, curves_of, with_labels
from queuetails.figures.common.specs import as_figure
from queuetails.figures.common.style import DASHES, NEUTRAL, faded, has_style, style_of
from queuetails.model import Tail
from queuetails.studies.common.layers import (
    ARGUED,
    ASYMPTOTE,
    EXACT,
    FITTED,
    PINNED,
    PLAIN,
    POISSON,
    REFERENCE,
    SIMULATION,
    SLOPE,
    UPPER_BOUND,
)
from queuetails.words import one_in

FONT = LAPTOP.font
_PERCENTILES = {"p99": 0.01, "p99.9": 0.001}
_LETTERS_A_LINE, _MOST_LINES = 12, 2
"""The most that a label at a curve's end may hold. A longer name goes into the legend."""
_IN_THE_BACKGROUND = 0.16
"""The opacity of the other series when one is picked out."""
_PINNED, _PINNED_ASIDE = 0.45, 0.28
"""The opacities of pinned curves. Any fainter, and they are lost on a dark page."""
_MARGIN = {"l": 82, "r": 20, "t": 48, "b": 68}
"""The margins in pixels. Plotly widens one that is too narrow, but then draws everything twice."""
_STAMPS = 12
"""The most markers that `Plot.stamp` puts along a line."""
_LONE_BAND = 0.04
"""Half the width of the band of a dot without neighbours, as a share of its x."""
_MARKER = "marker"
_BOUND = "triangle-down-open"
"""The symbol of an upper bound, which points to where the value is."""
_KEYS = {PLAIN: "ordinary simulation"}
"""The legend's text for methods whose own name would mean nothing to a reader."""


def assemble(traces: list[Spec], layout: Spec, columns: list[str], height: int) -> go.Figure:
    """Return the figure. `columns` names its coordinates for the export as CSV."""
    frame = {
        "height": height,
        "margin": _MARGIN,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "title": {}}
        | {"font": {"size": FONT}, "itemdoubleclick": False},
        "hovermode": "closest",
    }
    meta = {"columns": columns} | layout.get("meta", {})
    return as_figure({"data": traces, "layout": frame | layout | {"meta": meta}})


class Plot:
    """Lines and dots on one pair of axes.

    A series is named at the end of its curve. The legend has the methods, and a click hides one.
    """

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self.traces: list[Spec] = []
        self.layout: Spec = {"shapes": [], "annotations": []}
        self._labels: dict[str, str] = {}
        self._series: dict[str, Spec] = {}
        self._methods: dict[str, Spec] = {}
        self._levels: list[float] = []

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
        """Draw a line. Its `band` is only exported, since an exact error is too thin to see."""
        line = {"color": colour, "width": style_of(series).width if method == EXACT else 1.8}
        line |= {"dash": dash or DASHES[method], "shape": "hv" if steps else "linear"}
        self._add(x, y, series, method, {"mode": "lines", "line": line, "connectgaps": False}, band)
        self._enter(series, colour, method)
        if method == EXACT and np.isfinite(self.traces[-1]["y"]).sum() == 1:
            self.stamp(series, colour)  # One point makes no line.
        if dash and series in self._series:
            self._series[series]["line"] = line

    def stamp(self, series: str, colour: str) -> None:
        """Put the series' marker along the last line, where no simulated dots lie on that."""
        marker = _marker(series, colour) | {"maxdisplayed": _STAMPS}
        self.traces[-1] |= {"mode": "lines+markers", "marker": marker}

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        series: str,
        colour: str,
        band: tuple[ArrayLike, ArrayLike] | None = None,
        method: str = SIMULATION,
    ) -> None:
        """Draw simulated or observed values as dots, with their `band` shaded."""
        if band is not None:
            lower, upper = map(np.asarray, band)
            self._shade(np.asarray(x), lower, upper, series, colour, method)
        marker, key = _marker(series, colour), "circle"
        if method in (PLAIN, POISSON):
            marker, key = marker | {"size": 11, "symbol": f"{marker['symbol']}-open"}, "circle-open"
        elif method == UPPER_BOUND:
            marker, key = marker | {"symbol": _BOUND}, _BOUND
        self._add(x, y, series, method, {"mode": "markers", "marker": marker}, band)
        self._enter(series, colour, method, key)

    def bars(
        self,
        x: Floats,
        y: Floats,
        series: str,
        colour: str,
        band: tuple[Floats, Floats],
        symbol: str,
    ) -> None:
        """Draw independent estimates as dots, each with its own error bar."""
        marker = {"color": colour, "size": 10, "symbol": symbol}
        bar = {"array": band[1] - y, "arrayminus": y - band[0], "color": colour, "thickness": 2}
        self._add(x, y, series, SIMULATION, {"mode": "markers", "marker": marker}, band)
        self.traces[-1] |= {"error_y": bar, "legendgroup": as_text(series)}
        self._series[series] = _key(series) | {"mode": "markers", "marker": marker}

    def trail(self, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        """Draw a thin line that joins crosses. It has no name, and is not exported."""
        look = {"mode": "lines", "line": {"color": faded(colour, 0.6), "width": 1.8}, "name": ""}
        places = {"type": "scatter", "x": np.asarray(x, float), "y": np.asarray(y, float)}
        self.traces.append(places | look | {"showlegend": False, "hoverinfo": "skip"})

    def cross(
        self,
        x: float,
        y: float,
        series: str,
        colour: str,
        x_band: tuple[float, float],
        y_band: tuple[float, float],
        is_named: bool,
    ) -> None:
        """Draw a dot with an error bar along each axis, or a small one unless it `is_named`."""
        marker = _marker(series, colour) | {"size": 14 if is_named else 6}
        band = [y_band[0]], [y_band[1]]
        self._add([x], [y], series, SIMULATION, {"mode": "markers", "marker": marker}, band)
        if is_named:
            for bar, at, (low, high) in (("error_x", x, x_band), ("error_y", y, y_band)):
                arms = {"array": [high - at], "arrayminus": [at - low]}
                self.traces[-1][bar] = arms | {"color": colour, "thickness": 1.5}
            self._enter(series, colour, SIMULATION, "circle")

    def path(
        self, x: Floats, y: Floats, series: str, colour: str, method: str, notes: list[str]
    ) -> None:
        """Draw a curve along which a setting moves, and which each point's note names.

        The rows of `x` and `y` are the values and the two ends of their error bars.
        """
        band = y[1], y[2]
        if method == EXACT:
            self.line(x[0], y[0], series, colour, band=band)
        else:
            self.trail(x[0], y[0], colour)
            self._add(
                x[0],
                y[0],
                series,
                method,
                {"mode": "markers", "marker": _marker(series, colour)},
                band,
            )
            self._enter(series, colour, method, "circle")
        if method == SIMULATION:
            for bar, (at, low, high) in (("error_x", x), ("error_y", y)):
                arms = {"array": high - at, "arrayminus": at - low, "width": 0}
                self.traces[-1][bar] = arms | {"color": faded(colour, 0.5), "thickness": 1.5}
        hover = f"{_name(series, method)}<br>%{{text}}<extra></extra>"
        self.traces[-1] |= {"text": list(map(as_text, notes)), "hovertemplate": hover}

    def tail(
        self, tail: Tail, series: str, colour: str, method: str, dash: str | None = None
    ) -> None:
        """Draw a tail as its method is always drawn: as dots, a solid line or a dashed line."""
        if method in (SIMULATION, PLAIN):
            self.dots(tail.x, tail.p, series, colour, (tail.lower, tail.upper), method)
        else:
            band = (tail.lower, tail.upper) if method == EXACT else None
            mark = ARGUED if tail.is_argued else method
            self.line(tail.x, tail.p, series, colour, mark, dash=dash, band=band)

    def pinned(self, tail: Tail, series: str, colour: str, model: str, is_aside: bool) -> None:
        """Draw a faded curve of another `model`, under everything else.

        It `is_aside` if another series is picked out. While the present curve covers it, it has
        no label.
        """
        line = {"color": faded(colour, _PINNED_ASIDE if is_aside else _PINNED), "width": 5}
        if not any(np.array_equal(each["y"], tail.p, equal_nan=True) for each in self.traces):
            name, ink = as_pinned(series), NEUTRAL if is_aside else colour
            self._labels[name] = f'<span style="color:{ink}"><i>{as_text(name)}</i></span>'
        self._add(tail.x, tail.p, series, PINNED, {"mode": "lines", "line": line}, None)
        self.traces.insert(0, self.traces.pop())
        look = {"line": line | {"color": faded(NEUTRAL, 0.4)}, "legendgroup": PINNED}
        self._methods[PINNED] = _key(f"{PINNED}: {model}") | look

    def area(self, x: ArrayLike, y: ArrayLike, series: str, colour: str) -> None:
        """Draw one layer of a stacked area chart."""
        look = {"mode": "lines", "stackgroup": "stack", "line": {"color": colour, "width": 1}}
        self._add(x, y, series, EXACT, look | {"fillcolor": faded(colour, 0.55)}, None)
        self.traces[-1]["legendgroup"] = as_text(series)
        self._series[series] = _key(series) | {"line": {"color": colour, "width": 8}}

    def point(self, x: float, y: float, label: str) -> None:
        """Mark where the controls stand."""
        marker = {"color": "white", "size": 11, "line": {"color": "black", "width": 2.5}}
        self._add([x], [y], label, _MARKER, {"mode": "markers", "marker": marker}, None)

    def rule(self, *, x: float | None = None, y: float | None = None, label: str = "") -> None:
        """Draw a thin line across the plot, at this x or this y."""
        along, across, axis, value = ("x", "y", self.x, x) if y is None else ("y", "x", self.y, y)
        assert value is not None
        frame = {f"{along}ref": along, f"{across}ref": "paper"}
        ends = {f"{along}0": value, f"{along}1": value, f"{across}0": 0, f"{across}1": 1}
        line = {"color": NEUTRAL, "width": 1}
        self.layout["shapes"].append({"type": "line", "line": line} | frame | ends)
        if y is not None:
            self._levels.append(y)
        if label:
            place = {along: axis.place(value), across: 0, "xanchor": "left", "yanchor": "top"}
            text = {"text": f"<b>{as_text(label)}</b>", "showarrow": False, "font": {"size": FONT}}
            self.layout["annotations"].append(text | frame | place)

    def allow(self, share: float) -> None:
        """Draw a line at the share of jobs that may miss a target, if x has limits.

        It is a curve like any other, so its name stands in the margin, and other names keep off it.
        """
        self._levels.append(share)
        if self.x.limits:
            odds = one_in(share, "").replace(" ", "\N{NO-BREAK SPACE}")
            self.line(self.x.limits, [share, share], f"allowed: {odds}", NEUTRAL, REFERENCE)

    def stripe(self, low: float, high: float) -> None:
        """Shade the plot between these two y."""
        ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high, "layer": "below"}
        look = {"type": "rect", "fillcolor": faded(NEUTRAL, 0.25), "line": {"width": 0}}
        self.layout["shapes"].append(ends | look)

    def remark(self, series: str, colour: str, text: str) -> None:
        """Say something about a series in the legend, where no zoom or crowding can hide it."""
        look = {"line": {"color": colour, "width": 5}, "legendgroup": as_text(series)}
        self._series[series] = _key(f"{series}: {text}") | look

    def pick_out(self, series: str) -> None:
        """Fade every other series that has been drawn so far."""
        for trace in self.traces:
            if not trace["name"].startswith(f"{as_text(series)},"):
                trace["opacity"] = _IN_THE_BACKGROUND
        for other in self._labels.keys() - {series}:
            self._labels[other] = f'<span style="color:{NEUTRAL}">{as_text(other)}</span>'

    def figure(self, height: int = 380, labelled: bool = True) -> go.Figure:
        """Fit the axes, place the labels and the legend, and return the figure."""
        curves = curves_of(self.traces)
        x, y = self._fitted_axes(curves)
        names = self._labels if labelled else {}
        if len(names) + len(self._series) == 1 and not any(map(has_style, names)):
            names = {}  # The axis says what a lone curve is.
        keys = list(self._series.values())
        if len(self._methods) > 1 or ARGUED in self._methods:
            keys += self._methods.values()
        has_legend = len(keys) + len(names) > 1 or ARGUED in self._methods
        layout = {"height": height, "margin": _MARGIN, "showlegend": has_legend}
        layout |= self.layout | {"xaxis": x.spec(), "meta": {"labels": names}}
        layout["yaxis"] = y.spec() | self.layout.get("yaxis", {})
        layout = with_labels(_with_percentiles(layout, y), curves, LAPTOP)
        return assemble(self.traces + keys, layout, [x.column, y.column], height)

    def _fitted_axes(self, curves: list[Curve]) -> tuple[Axis, Axis]:
        x_limits, y_limits, levels = self.x.limits, self.y.limits, np.array(self._levels)
        if x_limits is None:
            drawn = [curve.x[np.isfinite(curve.y)] for curve in curves if curve.method != FITTED]
            x_limits = ranges.around(drawn, self.x.log)
        if y_limits is None:
            heights = [curve.y for curve in ranges.data_among(curves)]
            y_limits = ranges.around([*heights, levels], self.y.log)
        answers = ranges.answers_among(curves)
        if self.x.fit:
            x_limits = ranges.reach_within(x_limits, self.x.log, answers, y_limits[0])
        if self.y.fit and answers:
            heights = [curve.y[curve.x <= x_limits[1]] for curve in answers]
            y_limits = ranges.heights_within(y_limits, [*heights, levels])
        return replace(self.x, limits=x_limits), replace(self.y, limits=y_limits)

    def _add(
        self,
        x: ArrayLike,
        y: ArrayLike,
        series: str,
        method: str,
        look: Spec,
        band: tuple[ArrayLike, ArrayLike] | None,
    ) -> None:
        heights = np.asarray(y, float)
        trace: Spec = {"type": "scatter", "x": np.asarray(x, float), "y": heights}
        hover = "%{y:.4~g} at %{x:.4~g}"
        # An asymptote can pass 1, and promises nothing about so many jobs.
        if (odds := self.y.odds) and method not in (ASYMPTOTE, ARGUED, REFERENCE, SLOPE):
            trace["text"] = (1 / np.maximum(heights, 1e-30)).astype(np.float32)
            hover = odds.template(digits=3 if look["mode"] == "lines" else 2)
        if band is not None:
            trace["customdata"] = np.column_stack(band)
            if method != EXACT:
                hover += "<br>95% band: %{customdata[0]:.3~g} to %{customdata[1]:.3~g}"
        in_data = ASYMPTOTE if method == ARGUED else method
        self.traces.append(
            trace
            | look
            | {"name": _name(series, in_data), "legendgroup": _group(series, method)}
            | {"hovertemplate": f"{_name(series, method)}<br>{hover}<extra></extra>"}
            | {"showlegend": False, "meta": {"series": series, "method": in_data}}
        )

    def _shade(
        self,
        x: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        series: str,
        colour: str,
        method: str,
    ) -> None:
        """Shade a band under all curves, as one polygon for each run of points that have one."""
        known = np.flatnonzero(np.isfinite(lower + upper))
        if self.y.log:
            lower = np.maximum(lower, 1e-30)
        outline: list[list[float]] = [[], []]
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            across = x[run]
            if run.size == 1:  # A band needs a width to show.
                run, across = run.repeat(2), across * np.array([1 - _LONE_BAND, 1 + _LONE_BAND])
            outline[0] += [*across, *across[::-1], math.nan]
            outline[1] += [*upper[run], *lower[run[::-1]], math.nan]
        self.traces.insert(
            0,
            {"type": "scatter", "x": np.array(outline[0]), "y": np.array(outline[1])}
            | {"mode": "none", "fill": "toself", "fillcolor": faded(colour, 0.18)}
            | {"name": f"{_name(series, method)}, band", "legendgroup": _group(series, method)}
            | {"showlegend": False, "hoverinfo": "skip"},
        )

    def _enter(self, series: str, colour: str, method: str, symbol: str | None = None) -> None:
        """Give the series its label, and the method its key in the legend."""
        if lines := _label_lines(series):
            text = "<br>".join(map(as_text, lines))
            if method != REFERENCE:
                text = f'<span style="color:{colour}">{style_of(series).glyph}</span> <b>{text}</b>'
            self._labels.setdefault(series, text)
        else:
            line = {"color": colour, "width": 5}
            if method == REFERENCE:
                line = {"color": colour, "width": 1.8, "dash": DASHES[method]}
            self._series.setdefault(series, _key(series) | {"line": line})
        key = _key(_KEYS.get(method, method)) | {"legendgroup": method}
        if symbol:
            marker = {"color": NEUTRAL, "size": 8, "symbol": symbol}
            self._methods[method] = key | {"mode": "markers", "marker": marker}
        elif method != REFERENCE:
            line = {"color": NEUTRAL, "width": 2, "dash": DASHES[method]}
            self._methods[method] = key | {"line": line}


def _marker(series: str, colour: str) -> Spec:
    """Return the series' marker. A wide line gets larger dots, or it would hide their shape."""
    style = style_of(series)
    size = 8 + style.width / 2 if has_style(series) else 8
    return {"color": colour, "size": size, "symbol": style.symbol}


def _name(series: str, method: str) -> str:
    return as_text(series if method in (REFERENCE, _MARKER) else f"{series}, {method}")


def _label_lines(series: str) -> list[str]:
    """Wrap a name into the lines of a label. Return none if it is too long for one."""
    lines = textwrap.wrap(series, _LETTERS_A_LINE, break_long_words=False)
    return lines if len(lines) <= _MOST_LINES else []


def _group(series: str, method: str) -> str:
    """Return the legend group, whose key hides this curve when it is clicked."""
    return method if _label_lines(series) else as_text(series)


def _key(name: str) -> Spec:
    """Return an entry of the legend. It is an empty trace, so that it can stand for many curves."""
    empty = {"type": "scatter", "x": [None], "y": [None], "mode": "lines", "hoverinfo": "skip"}
    return empty | {"name": as_text(name), "legendgroup": as_text(name)}


def _with_percentiles(layout: Spec, y: Axis) -> Spec:
    """Add lines at 0.01 and 0.001 to a tail's plot. A tail crosses them at its p99 and p99.9."""
    marks = Plot(y, y)
    for name, share in _PERCENTILES.items():
        if y.odds and y.limits and y.limits[0] * 2 < share < y.limits[1]:
            marks.rule(y=share, label=name)
    for shape in marks.layout["shapes"]:
        shape |= {"layer": "below", "opacity": 0.6}
    return layout | {part: layout[part] + marks.layout[part] for part in ("shapes", "annotations")}
