"""Controls whose values are kept in the link.

A key is declared by creating its control, as in `LOAD = Slider("load", "Load ρ", ...)`, which
enters it in `CONTROLS`. The visit's settings hold each value as a link would, and `draw` shows it
in a Streamlit widget. It also records a value that is off the default, for the address
(`../runtime/address.py`) and the Link button (`../links.py`).

A control's key, its range or option labels, and its default are the link format, which has to keep
working. `docs/links.md` lists them, and `tests/pages/link_format.json` pins them.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Generic, TypeVar

import streamlit as st

from pages.widgets import embedding
from pages.widgets.runtime.visit import OnScreen, this_run, this_visit

Value = TypeVar("Value")
Settings = Mapping[str, object]
"""New values for controls, by key. A menu takes a label."""

Reader = Callable[["Control"], Any]
"""A way to get a control's value: by drawing it, or from the settings as they stand."""

CONTROLS: dict[str, "Control"] = {}
"""Every control of the pages imported so far, by key."""


@dataclass
class Control:
    """A widget for the setting `key`.

    In the embedded view, a slider or number field stays visible if it `embeds`. Its label then
    starts with its `owner`, such as a class of jobs, which in the sidebar is clear from its place.

    `on_change` gets the number or label that the visitor has just chosen, while the settings are
    still the old ones. It returns the other settings that change with it. A link, a button or a
    step through the history does not call it.
    """

    key: str
    label: str
    _: KW_ONLY
    help: str | None = None
    embeds: bool = True
    owner: str = ""
    on_change: Callable[[Any], Settings] | None = None

    def __post_init__(self) -> None:
        CONTROLS.setdefault(self.key, self)

    def draw(self) -> Any:
        """Draw the widget, and return its value."""
        raise NotImplementedError

    def accepts(self, texts: Sequence[str]) -> bool:
        """Whether a link may give this control these values."""
        return len(texts) == 1 and self._parsed(texts) is not None

    @property
    def allowed(self) -> str:
        """The allowed values in words, to complete "It must be …"."""
        raise NotImplementedError

    @property
    def chosen(self) -> Any:
        """What the widget shows, or would if it were drawn: a number, or a label of a menu."""
        texts = this_visit().settings.get(self.key)
        value = self._parsed(texts) if texts else None
        return self.initial if value is None else value

    @property
    def value(self) -> Any:
        """What `draw` would return. For a `Choice` it is the value, not the label."""
        return self._meaning(self.chosen)

    @property
    def initial(self) -> Any:
        """The widget's default: a number, or the label of a menu's option."""
        return vars(self)["default"]

    @property
    def standard(self) -> Any:
        """What `draw` returns by default."""
        return self._meaning(self.initial)

    def draw_as(self, label: str) -> Any:
        """Draw the control under another label, such as one that names the unit."""
        return replace(self, label=label).draw()

    def draw_if(self, matters: bool) -> Any:
        """Draw the control if it `matters` in this view. Otherwise return its default."""
        if matters:
            return self.draw()
        self.keep_in_the_link()
        return self.standard

    def keep_in_the_link(self) -> Any:
        """Put the setting into this run's link without drawing a widget, and return its value."""
        if (texts := in_a_link(self.chosen)) != in_a_link(self.initial):
            this_run().linked[self.key] = texts
        return self.value

    def _parsed(self, texts: Sequence[str]) -> Any:
        """Return the widget's value for a link's texts, or None if it has no such value."""
        raise NotImplementedError

    def _meaning(self, shown: Any) -> Any:
        return shown

    def _take(self, shown: Any) -> None:
        """Take over what the visitor has done to the widget, unless the control forbids it."""
        if self._parsed(in_a_link(shown)) is not None:
            set_controls({self.key: shown, **(self.on_change(shown) if self.on_change else {})})

    def _draw(self, widget: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """Draw the widget with these arguments, in which its default has to be `chosen`.

        A browser takes the default when a widget first appears, and ignores it from then on.
        """
        chosen, on_screen = self.chosen, this_visit().on_screen.get(self.key)
        if on_screen is None or in_a_link(on_screen.value) != in_a_link(chosen):
            st.session_state[self.key] = chosen
            on_screen = OnScreen(chosen, self._take)
        this_visit().on_screen[self.key] = on_screen._replace(take=self._take)
        is_number = widget in (st.slider, st.select_slider, st.number_input)
        is_embedded = is_number and self.embeds and embedding.is_on()
        label = f"{self.owner}: {self.label}" if is_embedded and self.owner else self.label
        with embedding.among_the_sliders() if is_embedded else nullcontext():
            widget(label, *args, key=self.key, help=self.help, **kwargs)
        this_run().controls[self.key] = chosen
        return self.keep_in_the_link()


def draw_the_rest(keys: Iterable[str]) -> None:
    """Draw those of these controls that a page has not drawn because it ended early.

    Otherwise they would drop out of the link, and the visitor could not move them back.
    """
    with st.sidebar:
        for key in keys:
            if key in CONTROLS and key not in this_run().controls | this_run().linked:
                CONTROLS[key].draw()


def set_controls(settings: Settings) -> None:
    """Change settings before their controls are drawn, or in a callback.

    Streamlit can end a run at any access to the session, so the linked ones change all at once.
    Any other key is that of a widget which stays out of the link.
    """
    visit = this_visit()
    visit.settings |= {key: in_a_link(settings[key]) for key in settings.keys() & CONTROLS.keys()}
    visit.has_acted = True
    for key in settings.keys() - CONTROLS.keys():
        st.session_state[key] = settings[key]


def button(label: str, key: str, settings: Settings, **look: Any) -> None:
    """Draw a button that sets controls. The whole page then runs, even if it is in a part."""
    this_run().buttons[key] = settings
    st.button(label, key, on_click=_apply, args=(settings,), **look)


def _apply(settings: Settings) -> None:
    set_controls(settings)
    st.rerun()


def in_a_link(value: object) -> list[str]:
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

    @property
    def initial(self) -> float:
        return type(self.step)(self.default)

    def one_step_from(self, value: float) -> list[float]:
        """Return the slider's positions next to this value."""
        moved = (round(value + step, 10) for step in (self.step, -self.step))
        return [each for each in moved if self.low <= each <= self.high]

    def _numbers(self) -> tuple[float, ...]:
        return tuple(map(type(self.step), (self.low, self.high, self.chosen, self.step)))

    def _parsed(self, texts: Sequence[str]) -> float | None:
        try:
            value = float(texts[-1])
        except ValueError:
            return None
        is_offered = self.low <= value <= self.high and type(self.step)(value) == value
        return type(self.step)(value) if is_offered else None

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

    def draw_in(self, unit: str) -> float:
        """Draw the field with any `unit` in its label, and steps that suit its value."""
        step = 10.0 ** math.floor(math.log10(self.chosen) - 0.5)
        label = f"{self.label}, in {unit}" if unit else self.label
        return replace(self, label=label, step=step).draw()


@dataclass
class OptionalEntry(Slider):
    """A number that is typed, or None while the field is empty, as it is at first."""

    default: None = None  # type: ignore[assignment]

    def draw(self) -> Any:
        # Only a field whose default is None can be emptied, so every run sends the value as well.
        st.session_state[self.key] = self.chosen
        kind = type(self.step)
        numbers = kind(self.low), kind(self.high), None, self.step
        form = "%d" if kind is int else "%.10g"
        return self._draw(st.number_input, *numbers, format=form, placeholder="none")

    @property
    def initial(self) -> Any:
        return None

    def _take(self, shown: Any) -> None:
        if shown is None:
            set_controls({self.key: None})
        else:
            super()._take(shown)


@dataclass
class Choice(Control, Generic[Value]):
    """One of `options`, which maps labels to values.

    `look` is "menu", "buttons", "slider", "list", "inline" for a menu in a row of tools, or "tabs"
    for the views of a page.
    """

    options: Mapping[str, Value]
    default: str
    look: str = "menu"

    def draw(self, shown_as: Callable[[str], str] = str) -> Value:
        """Draw the widget with each label `shown_as`. A link holds the label itself."""
        labels, chosen = list(self.options), self.chosen
        place, button = labels.index(chosen), {"default": chosen, "required": True}
        unlabelled = {"label_visibility": "collapsed"}
        looks: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
            "menu": (st.selectbox, {"index": place}),
            "inline": (st.selectbox, {"index": place, "width": 130, **unlabelled}),
            "list": (st.radio, {"index": place}),
            "slider": (st.select_slider, {"value": chosen}),
            "buttons": (st.segmented_control, {**button, "width": "stretch"}),
            "tabs": (st.segmented_control, {**button, "wrap": True, **unlabelled}),
        }
        widget, arguments = looks[self.look]
        return self._draw(widget, labels, format_func=shown_as, **arguments)

    def _parsed(self, texts: Sequence[str]) -> str | None:
        return texts[-1] if texts[-1] in self.options else None

    def _meaning(self, shown: str) -> Value:
        return self.options[shown]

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
        return self._draw(
            st.pills, list(self.options), selection_mode="multi", default=self.chosen, **look
        )

    def accepts(self, texts: Sequence[str]) -> bool:
        return list(texts) == [""] or all(text in self.options for text in texts)

    def _parsed(self, texts: Sequence[str]) -> list[str] | None:
        labels = [label for label in self.options if label in texts]
        return labels if labels or list(texts) == [""] else None

    def _meaning(self, shown: Sequence[str]) -> tuple[Value, ...]:
        return tuple(value for label, value in self.options.items() if label in shown)

    @property
    def allowed(self) -> str:
        return "any of " + ", ".join(self.options)


@dataclass
class Switch(Control):
    """On or off, which a link writes as `true` or `false`."""

    default: bool = False

    def draw(self) -> bool:
        return self._draw(st.toggle, self.chosen)

    def _parsed(self, texts: Sequence[str]) -> bool | None:
        return {"true": True, "false": False}.get(texts[-1].lower())

    @property
    def allowed(self) -> str:
        return "true or false"
