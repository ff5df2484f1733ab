"""A figure on the page, with its finding and its downloads. `../browser/chart.js` draws it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import plotly
import streamlit as st

from pages.widgets import embedding
from pages.widgets.controls.linked import Switch
from pages.widgets.runtime import components, parts
from pages.widgets.runtime.background import is_done, latest, version_of
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.scripts import script
from pages.widgets.runtime.visit import this_run, this_visit
from queuetails.figures.common import sizing, specs
from queuetails.figures.common.export import figure_csv

PROJECTOR = Switch("projector", "Projector")

PLOTLY_JS = Path(plotly.__file__).parent / "package_data" / "plotly.min.js"
_PICTURE_BUTTONS = """
<button class="picture" data-chart="{name}" value="svg">Drawing (SVG)</button>
<button class="picture" data-chart="{name}" value="png">Picture (PNG)</button>
"""
"""`figure.js` answers these. The browser has the figure, so the server needs no renderer."""
_KEPT = 64
"""The number of figures that are kept for other visitors. Each takes up to 200 kB."""


class _Built(NamedTuple):
    """A figure as plotly.js takes it, and its height in pixels."""

    json: str
    height: int


_SHARED: OrderedDict[Hashable, _Built] = OrderedDict()
_LOCK = threading.Lock()


def is_projecting() -> bool:
    return PROJECTOR.chosen


def chart(
    figure: Call,
    name: str,
    alt: str,
    finding: str | Callable[[], str] = "",
    follows: dict[str, object] | None = None,
    *,
    model: str,
) -> None:
    """Draw `figure` from what its inner calls have produced so far, as a part of the page.

    `model` is the line above it, from `model_line.py`.
    A `finding` that depends on such results has to be a function, so that it is redrawn with them.
    `follows` comes from `previews.py`, and makes the chart follow sliders while they are dragged.
    """
    parts.draw(name, _draw, figure, name, alt, finding, follows, model)


def _draw(
    figure: Call, name: str, alt: str, finding: str | Callable[[], str], follows: object, model: str
) -> None:
    inner = [each for each in (*figure.args, *figure.kwargs.values()) if isinstance(each, Call)]
    make = partial(figure.make, {each: latest(each) for each in inner}.get)

    def built_for(screen: sizing.Screen) -> _Built:
        if any(each.is_private for each in (figure, *inner)):
            return _build(make, screen)
        state = figure, tuple((version_of(each), is_done(each)) for each in inner), screen
        return _built_once(state, partial(_build, make, screen))

    built = built_for(_screen())
    data = {
        "name": name,
        "alt": alt,
        "model": model,
        "figure": built.json,
        "height": built.height,
        "isPending": not all(map(is_done, inner)),
        "follows": follows,
        "plotly": components.address_of(PLOTLY_JS, f"plotly-{plotly.__version__}"),
    }
    if embedding.is_exported() and not data["isPending"]:  # Only a page's last run is kept.
        data["onAPhone"] = built_for(sizing.PHONE).json
    with embedding.on_stage(name):
        st.caption(f"{model}.")
        components.mount("figure", f"chart_{name}", data)
    SCHEDULER.turns.give_way()
    row = st.container(horizontal=True, vertical_alignment="top")
    row.container().markdown(finding() if callable(finding) else finding)
    with row.popover("Download", icon=":material/download:", type="tertiary"):
        for label, ending, content, mime in (
            ("Numbers (CSV)", "csv", lambda: figure_csv(make()), "text/csv"),
            ("Code (Python)", "py", partial(script, figure, this_run().origins), "text/x-python"),
        ):
            st.download_button(
                label,
                content,
                f"{name}.{ending}",
                mime,
                key=f"{ending}_{name}",
                on_click="ignore",
                width="stretch",
            )
        st.html(_PICTURE_BUTTONS.format(name=name))


def _screen() -> sizing.Screen:
    if this_visit().is_narrow:
        return sizing.PHONE
    return sizing.PROJECTOR if is_projecting() else sizing.LAPTOP


def _build(make: Callable[[], Any], shown_on: sizing.Screen) -> _Built:
    spec = specs.spec_of(make)
    if shown_on is not sizing.LAPTOP:
        spec = sizing.resized(spec, shown_on)
    return _Built(specs.as_json(spec), spec["layout"]["height"])


def _built_once(state: Hashable, build: Callable[[], _Built]) -> _Built:
    """Return the figure for this state from a cache that evicts the least recently used."""
    with _LOCK:
        built = _SHARED.pop(state, None)
    built = built or build()
    with _LOCK:
        _SHARED[state] = built
        if len(_SHARED) > _KEPT:
            _SHARED.popitem(last=False)
    return built
