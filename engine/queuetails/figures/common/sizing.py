"""The sizes of a figure's type, lines and labels for a laptop, a projector or a phone."""

from collections.abc import Iterable
from copy import deepcopy
from typing import NamedTuple

from queuetails.figures.common import labels
from queuetails.figures.common.labels import Spec
from queuetails.figures.common.ranges import Curve
from queuetails.studies.common.layers import PINNED


class Screen(NamedTuple):
    """The `font` size and the `narrowest` plotting area in pixels. `ink` scales lines and dots."""

    font: int
    ink: float
    narrowest: int


LAPTOP, PROJECTOR, PHONE = Screen(14, 1, 400), Screen(20, 1.5, 400), Screen(11, 0.65, 190)
_TICKS_ON_A_PHONE = 5
_TWO_ROWS_OF_LEGEND = 60
"""The top margin on a phone, in pixels."""
_SCENE_ON_A_PHONE = 0.42
"""The factor by which a 3D surface shrinks, so that its axes' titles fit into 360 pixels."""


def curves_of(traces: Iterable[Spec]) -> list[Curve]:
    """Return the traces that hold data, which leaves out bands and the legend's keys."""
    return [
        Curve(trace["meta"]["series"], trace["meta"]["method"], trace["x"], trace["y"])
        for trace in traces
        if trace.get("meta")
    ]


def as_pinned(series: str) -> str:
    """Return the name under which a pinned curve has a label, apart from its present namesake."""
    return f"{PINNED} {series}"


def with_labels(layout: Spec, curves: list[Curve], screen: Screen) -> Spec:
    """Return the layout with the labels in its `meta` placed for this screen."""
    if not (texts := layout["meta"].get("labels")):
        return layout
    layout = layout | {"margin": layout["margin"] | {"r": labels.margin_for(texts, screen.font)}}
    others = [each for each in layout.get("annotations", ()) if each.get("name") != labels.NAME]
    named = [c._replace(series=as_pinned(c.series)) if c.method == PINNED else c for c in curves]
    placed = labels.end_labels(named, texts, layout, screen.font, screen.narrowest)
    return layout | {"annotations": others + placed}


def resized(figure: Spec, screen: Screen) -> Spec:
    """Return a copy of a figure's spec, which was made for a laptop, for another screen."""
    traces = [_with_ink(dict(trace), screen.ink) for trace in figure["data"]]
    layout = _with_type(deepcopy(figure["layout"]), screen.font)
    if screen is PHONE:
        _narrow(layout)
    return {"data": traces, "layout": with_labels(layout, curves_of(traces), screen)}


def _with_ink(trace: Spec, ink: float) -> Spec:
    for part, key in (("line", "width"), ("marker", "size")):
        if trace.get(part, {}).get(key):
            trace[part] = trace[part] | {key: ink * trace[part][key]}
    return trace


def _with_type(layout: Spec, size: int) -> Spec:
    font, scale = {"size": size}, size / LAPTOP.font
    for axes in (layout, layout.get("scene", {})):
        for axis in [axis for name, axis in axes.items() if name[1:].startswith("axis")]:
            title = axis.setdefault("title", {})
            title["font"] = title.get("font", {}) | font
            axis["tickfont"] = axis.get("tickfont", {}) | font
    for note in layout.get("annotations", ()):
        if own := note.get("font", {}).get("size"):
            note["font"]["size"] = round(scale * own) if own >= LAPTOP.font else own
    margin = {side: round(scale * pixels) for side, pixels in layout["margin"].items()}
    return layout | {"font": font, "legend": layout["legend"] | {"font": font}, "margin": margin}


def _narrow(layout: Spec) -> None:
    if layout.get("showlegend"):
        layout["margin"]["t"] = _TWO_ROWS_OF_LEGEND
    x = layout.get("xaxis", {})
    if x.get("dtick") == 1 and x["range"][1] - x["range"][0] > _TICKS_ON_A_PHONE:
        x["dtick"] = 2
    if scene := layout.get("scene"):
        scene["aspectratio"] = {k: _SCENE_ON_A_PHONE * v for k, v in scene["aspectratio"].items()}
        scene["camera"]["center"]["z"] *= _SCENE_ON_A_PHONE
