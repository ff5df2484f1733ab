"""Running a page without a server, and keeping what it draws. This happens in worker processes.

Streamlit's `AppTest` runs the page, which asks the scheduler for its results as it always does.
"""

import importlib
import itertools
import json
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import streamlit as st
from numba.core import event
from streamlit import config, logger
from streamlit.testing.v1 import AppTest

from pages.export.elements import Writer
from pages.export.markdown import as_a_line
from pages.export.packing import Pieces, in_pieces
from pages.export.views import View
from pages.widgets import embedding, shell
from pages.widgets.controls.linked import CONTROLS, Choice, in_a_link
from pages.widgets.display.charts import PROJECTOR
from pages.widgets.runtime import visit
from pages.widgets.runtime.background import page_run
from pages.widgets.runtime.components import data_of
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.visit import Link, PageRun
from queuetails.studies.compare.preview import Table

_SCRIPT = f"import {__name__}; {__name__}.draw_the_page()"
_PAGE, _IS_A_NEW_VISIT = "_page", "_is_a_new_visit"
_RENEWAL = 3.0
"""The seconds after which a waiting page runs again, which is well within its tasks' lease."""
_LONGEST_RUN = 600.0
"""The seconds that one run of a page may take. It can include compiling, on a slow machine."""
_STEPS_OF_A_FIELD = 6
"""A field for a whole number is offered as a slider, with this many steps either way."""


class Slider(NamedTuple):
    """A slider as a page has drawn it, with all its positions as a link has them."""

    key: str
    label: str
    help: str
    value: str
    positions: list[str]


@dataclass
class Recording:
    """One setting of a view's sliders.

    It has a `shot` for each of the view's steps: all that the browser needs to show the page. The
    long parts of those are in `pieces`. Recording it took `seconds` of processor time. If a chart
    interpolates in a `table`, it does so for the sliders that are `followed`.
    """

    shots: list[Any] = field(default_factory=list)
    pieces: Pieces = field(default_factory=dict)
    sliders: dict[str, Slider] = field(default_factory=dict)
    seconds: float = 0.0
    table: Table | None = None
    followed: list[str] = field(default_factory=list)


class NotRecorded(Exception):
    """The page has failed at this setting, or takes too long."""


def draw_the_page() -> None:
    """The script that Streamlit runs. It takes the place of the frame in `shell.py`."""
    page = st.session_state[_PAGE]
    if _IS_A_NEW_VISIT in st.session_state:
        st.session_state.clear()
        st.session_state[_PAGE] = page
    embedding.start_an_export()
    with page_run():
        PROJECTOR.keep_in_the_link()
        shell.FIGURE_ONLY.keep_in_the_link()
        importlib.import_module(f"pages.{page}").render()


def record(view: View, setting: Link, most_seconds: float = math.inf) -> Recording:
    """Record the view with its sliders at this setting, or raise `NotRecorded`."""
    app, recording, compiling = _app(), Recording(), event.TimingListener()
    start = time.process_time()
    with event.install_listener("numba:compiler_lock", compiling):
        for labels in itertools.product(*view.steps.values()):
            step = {key: [label] for key, label in zip(view.steps, labels, strict=True)}
            _run_to_the_end(app, view.page, view.link | setting | step, start + most_seconds)
            _add_a_shot(recording, app, view)
    # Compiling says nothing about the cost of further settings.
    compiled_for = compiling.duration if compiling.done else 0.0
    recording.seconds = max(time.process_time() - start - compiled_for, 0)
    return recording


@cache
def _app() -> AppTest:
    """Return this process's app. A new one would take longer to start than a page to run."""
    # Without a server Streamlit does not read `.streamlit/config.toml`, which explains these two.
    config.set_option("global.disableWidgetStateDuplicationWarning", True)
    config.set_option("runner.postScriptGC", False)
    logger.set_log_level("error")  # It would warn that there is no server.
    shell.import_pages()
    return AppTest.from_string(_SCRIPT, default_timeout=_LONGEST_RUN)


def _run_to_the_end(app: AppTest, page: str, link: Link, deadline: float) -> None:
    """Open the link in a new visit, and run the page again until it has all its results."""
    app.session_state[_PAGE], app.session_state[_IS_A_NEW_VISIT] = page, True
    app.query_params = dict(link)
    while True:
        if failures := app.run().exception:
            raise NotRecorded(failures[0].message)
        run = _run_of(app)
        if stopped := [s.task for s in run.seen.values() if s.task.problem and not s.task.error]:
            raise NotRecorded(stopped[0].problem)
        if not run.pending:
            return
        if time.process_time() > deadline:
            SCHEDULER.release(app.session_state[visit.KEY].visitor, keep=set())
            raise NotRecorded("It takes too long.")
        renewal = time.monotonic() + _RENEWAL
        for each in run.pending.values():
            SCHEDULER.wait(each.task, renewal - time.monotonic())


def _run_of(app: AppTest) -> PageRun:
    return app.session_state[visit.KEY].run


def _add_a_shot(recording: Recording, app: AppTest, view: View) -> None:
    run = _run_of(app)
    writer = Writer({**view.menu, **view.steps}, run.buttons)
    sliders, figures = list(_sliders_of(app)), dict(_figures_of(app))
    shot = {
        "link": run.linked,
        "html": writer.html(app.main),
        "menus": writer.menus_in(app.sidebar),
        "sliders": [each.key for each in sliders],
        "figures": figures,
    }
    recording.shots.append(in_pieces(shot, recording.pieces))
    recording.sliders |= {each.key: each for each in sliders}
    for figure in figures.values():
        if follows := figure.get("follows"):
            recording.table = run.table
            recording.followed = [each["key"] for each in follows["sliders"]]


def _figures_of(app: AppTest) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield what each chart or player was handed, by the key of its slot."""
    for component in app.get("bidi_component"):
        data = data_of(component.proto)
        if "scene" in data:
            yield str(component.key), {"scene": data["scene"]}
        elif "figure" in data:
            kept = {name: data[name] for name in ("name", "alt", "model")}
            kept |= {name: json.loads(data[name]) for name in ("figure", "onAPhone")}
            if (follows := data["follows"]) and follows["kind"] == "tails":
                kept["follows"] = {name: follows[name] for name in ("sliders", "mean")}
            yield str(component.key), kept


def _sliders_of(app: AppTest) -> Iterator[Slider]:
    """Yield the sliders and the fields for numbers that the embedded view would show."""
    widget: Any
    for widget in (*app.sidebar, *app.main):
        control = CONTROLS.get(widget.key)
        is_number = widget.type in ("slider", "select_slider", "number_input")
        if is_number and control and control.embeds:
            (value,) = in_a_link(_run_of(app).controls[control.key])
            is_a_menu = isinstance(control, Choice)
            positions = list(vars(control)["options"]) if is_a_menu else _numbers_of(widget)
            label, tip = as_a_line(widget.label), as_a_line(widget.help)
            yield Slider(control.key, label, tip, value, positions)


def _numbers_of(widget: Any) -> list[str]:
    """Return a widget's positions and its value, in order. Typed fractions have no positions."""
    low, high, step, value = widget.min, widget.max, widget.step, widget.value
    if widget.type == "number_input":
        reach = _STEPS_OF_A_FIELD if isinstance(value, int) else 0
        numbers = [value + step * count for count in range(-reach, reach + 1)]
    else:
        numbers = [low + step * count for count in range(round((high - low) / step) + 1)]
    rounded = {float(in_a_link(each)[0]) for each in (*numbers, value)}
    return [in_a_link(each)[0] for each in sorted(rounded) if low <= each <= high]
