"""Controls whose values are kept in the link. This is where a link's keys are read and written.

A key is declared by creating its control, as in `LOAD = Slider("load", "Load ρ", ...)`, which
enters it in `CONTROLS`. `draw` binds the Streamlit widget to that key of the address, so the widget
starts at the link's value and each move updates the address. It also records a value that is off
the default, for the Link button (`../links.py`).

A control's key, its range or option labels, and its default are the link format, which has to keep
working. `docs/links.md` lists them, and `tests/pages/link_format.json` pins them.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from pages.widgets import embedding
from pages.widgets.runtime.visit import this_run

Value = TypeVar("Value")

CONTROLS: dict[str, "Control"] = {}
"""Every control of the pages imported so far, by key."""
_HIDDEN = ContextVar("hidden", default=False)
"""Whether the control being drawn is out of sight."""


@dataclass
class Control:
    """A widget that is bound to `key` in the link.

    In the embedded view, a slider or number field stays visible if it `embeds`. Its label then
    starts with its `owner`, such as a class of jobs, which in the sidebar is clear from its place.
    """

    key: str
    label: str
    _: KW_ONLY
    help: str | None = None
    embeds: bool = True
    owner: str = ""

    def __post_init__(self) -> None:
        CONTROLS.setdefault(self.key, self)

    def draw(self) -> Any:
        """Draw the widget, and return its value."""
        raise NotImplementedError

    def accepts(self, texts: Sequence[str]) -> bool:
        """Whether a link may give this control these values."""
        raise NotImplementedError

    @property
    def allowed(self) -> str:
        """The allowed values in words, to complete "It must be …"."""
        raise NotImplementedError

    @property
    def drawn(self) -> Any:
        """What the widget showed in this run of the page: a number, or a label of a menu."""
        return this_run().controls[self.key]

    def draw_if(self, matters: bool) -> Any:
        """Draw the control if it `matters` in this view. Otherwise return its default."""
        if matters:
            return self.draw()
        self.keep_in_the_link()
        return self.standard

    def keep_in_the_link(self) -> None:
        """Draw the control out of sight if the link names it, or its key would be dropped."""
        if self.key in st.query_params:
            self.draw_hidden()

    def draw_hidden(self) -> Any:
        token = _HIDDEN.set(True)
        try:
            with st.container(key=f"hidden_{self.key}"):
                return self.draw()
        finally:
            _HIDDEN.reset(token)

    @property
    def initial(self) -> Any:
        """The widget's default: a number, or the label of a menu's option."""
        return vars(self)["default"]

    @property
    def standard(self) -> Any:
        """What `draw` returns by default. For a `Choice` it is the value, not the label."""
        return self.initial

    def _usable(self, value: Any) -> Any:
        """Return the widget's value, or the default if the control does not offer it."""
        return value

    def _draw(self, widget: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        linked = {"key": self.key, "bind": "query-params", "persist_state": "session"}
        is_number = widget in (st.slider, st.select_slider, st.number_input)
        is_embedded = is_number and self.embeds and embedding.is_on() and not _HIDDEN.get()
        label = f"{self.owner}: {self.label}" if is_embedded and self.owner else self.label
        with embedding.among_the_sliders() if is_embedded else nullcontext():
            value = self._usable(widget(label, *args, help=self.help, **linked, **kwargs))
        this_run().controls[self.key] = value
        if (texts := _in_a_link(value)) != _in_a_link(self.initial):
            this_run().linked[self.key] = texts
        return value


def draw_the_rest(keys: Iterable[str]) -> None:
    """Draw those of these controls that a page has not drawn because it ended early.

    Otherwise they would drop out of the link, and the visitor could not move them back.
    """
    with st.sidebar:
        for key in keys:
            if key in CONTROLS and key not in this_run().controls:
                CONTROLS[key].draw()


def set_controls(settings: Mapping[str, object]) -> None:
    """Set controls by key, before they are drawn or in a callback. A menu takes a label."""
    for key, value in settings.items():
        st.session_state[key] = value


def apply(settings: Mapping[str, object]) -> None:
    """Set controls in a callback, and run the whole page even if the widget is in a part."""
    set_controls(settings)
    st.rerun()


def _in_a_link(value: object) -> list[str]:
    """Return the texts that stand for this value in a link."""
    if isinstance(value, list):
        return sorted(value) or [""]
    if isinstance(value, bool):
        return [str(value).lower()]
    return [f"{value:.12g}" if isinstance(value, int | float) else str(value)]


@dataclass
class Slider(Control):
    """A number from `low` to `high`. It is whole if `step` is an int."""

    low: float
    high: float
    step: float
    default: float

    def draw(self) -> float:
        return self._draw(st.slider, *self._numbers(), format="%g")

    def _usable(self, value: float) -> float:
        return value if self.low <= value <= self.high else self.default

    def one_step_from(self, value: float) -> list[float]:
        """Return the slider's positions next to this value."""
        moved = (round(value + step, 10) for step in (self.step, -self.step))
        return [each for each in moved if self.low <= each <= self.high]

    def _numbers(self) -> tuple[float, ...]:
        return tuple(map(type(self.step), (self.low, self.high, self.default, self.step)))

    def accepts(self, texts: Sequence[str]) -> bool:
        try:
            value = type(self.step)(texts[-1])
        except ValueError:
            return False
        return len(texts) == 1 and self.low <= value <= self.high and math.isfinite(value)

    @property
    def allowed(self) -> str:
        kind = "a whole number" if isinstance(self.step, int) else "a number"
        return f"{kind} from {self.low:.12g} to {self.high:.12g}"


@dataclass
class Entry(Slider):
    """A number that is typed."""

    def draw(self) -> Any:
        form = "%d" if isinstance(self.step, int) else "%.10g"
        return self._draw(st.number_input, *self._numbers(), format=form)


@dataclass
class Choice(Control, Generic[Value]):
    """One of `options`, which maps labels to values.

    `look` is "menu", "buttons", "slider", "list", "inline" for a menu in a row of tools, or "tabs"
    for the views of a page.
    """

    options: Mapping[str, Value]
    default: str
    look: str = "menu"

    def draw(self) -> Value:
        labels = list(self.options)
        if self.look == "buttons":
            label = self._draw(
                st.segmented_control, labels, default=self.default, required=True, width="stretch"
            )
        elif self.look == "tabs":
            plain = {"required": True, "label_visibility": "collapsed", "wrap": True}
            label = self._draw(st.segmented_control, labels, default=self.default, **plain)
        elif self.look == "slider":
            label = self._draw(st.select_slider, labels, self.default)
        elif self.look == "list":
            label = self._draw(st.radio, labels, labels.index(self.default))
        elif self.look == "inline":
            small = {"label_visibility": "collapsed", "width": 130}
            label = self._draw(st.selectbox, labels, labels.index(self.default), **small)
        else:
            label = self._draw(st.selectbox, labels, labels.index(self.default))
        return self.options[label]

    @property
    def standard(self) -> Value:
        return self.options[self.default]

    def _usable(self, value: Any) -> str:
        return value if value in self.options else self.default

    def accepts(self, texts: Sequence[str]) -> bool:
        return len(texts) == 1 and texts[0] in self.options

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(self.options)


@dataclass
class Several(Control, Generic[Value]):
    """Any of `options`. The result is in the order of the options, not of the clicks."""

    options: Mapping[str, Value]
    default: Sequence[str]
    is_inline: bool = False

    def draw(self) -> tuple[Value, ...]:
        look = {"wrap": True, "label_visibility": "collapsed" if self.is_inline else "visible"}
        labels = self._draw(
            st.pills, list(self.options), selection_mode="multi", default=self.default, **look
        )
        return tuple(value for label, value in self.options.items() if label in labels)

    def accepts(self, texts: Sequence[str]) -> bool:
        return list(texts) == [""] or all(text in self.options for text in texts)

    @property
    def allowed(self) -> str:
        return "any of " + ", ".join(self.options)


@dataclass
class Switch(Control):
    """On or off, which a link writes as `true` or `false`."""

    default: bool = False

    def draw(self) -> bool:
        return bool(self._draw(st.toggle, self.default))

    def accepts(self, texts: Sequence[str]) -> bool:
        return len(texts) == 1 and texts[0].lower() in ("true", "false")

    @property
    def allowed(self) -> str:
        return "true or false"
