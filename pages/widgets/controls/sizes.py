"""The size law and its unit: from the menu, from two percentiles, or from a visitor's file."""

from dataclasses import dataclass, fields, replace

import streamlit as st

import queuetails as qt
from pages.widgets.controls import model, remedies, units
from pages.widgets.controls.laws import FAMILIES
from pages.widgets.controls.linked import Choice, Reader, Settings, draw_the_rest
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.units import MEAN, MEDIAN, P99
from pages.widgets.runtime.address import asked_for
from pages.widgets.runtime.visit import this_run
from pages.widgets.uploads import holding, own_jobs
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.fitting.from_percentiles import SHAPES, matching, settled_fields
from queuetails.words import TimeUnit, listing, number, rounded


def with_the_unit(label: str) -> Settings:
    """Return the settings that change the unit, and keep every time and rate what it is."""
    try:
        mean = _with_a_unit(lambda control: control.value).mean
    except ValueError:
        mean = MEDIAN.value
    if (fields := units.converted(UNIT.value, UNIT.options[label], mean)) is None:
        st.toast(f"The unit stays {UNIT.chosen}: in {label}, a time would be too large or small.")
        return {UNIT.key: UNIT.chosen}
    return {UNIT.key: label, **fields}


UNIT = Choice(
    "unit",
    "Unit of time",
    units.UNITS,
    "Mean job sizes",
    help="Choose one to give the sizes a mean, or the median and the p99 that you measure.",
    on_change=with_the_unit,
)
KNOWN = Choice("known", "I know the", {"Mean": False, "Median and p99": True}, "Mean", "buttons")
CONTROLS = (*model.SIZES.controls, UNIT, KNOWN, MEAN, MEDIAN, P99)
"""All the controls that describe textbook sizes."""

_SETTLED_SLIDERS = ("nu", "sigma", "shape", "slope", "k", "scv")
"""The sliders that are hidden when a median and a p99 determine their values."""


@dataclass(frozen=True)
class NoSizes:
    """The reason why the controls give no law. It is empty while a law is being computed.

    A reason that may quote the visitor's file `is_plain_text`, and is never read as Markdown.
    """

    reason: str = ""
    is_plain_text: bool = False
    remedy: Remedy | None = None

    def show(self) -> None:
        if self.is_plain_text:
            st.text(f"⚠ {self.reason}")
        elif self.reason:
            st.warning(self.reason)
        if self.reason:
            remedies.offer(self.remedy, "sizes", "primary")


def draw() -> Sizes | NoSizes:
    """Draw the controls for the job sizes, on a page that can take a visitor's jobs."""
    if not (jobs := own_jobs.draw_switch()):
        return _draw_textbook()
    try:
        chosen = own_jobs.draw(jobs)
    except ValueError as problem:
        remedy = Remedy("Use a textbook law", {own_jobs.switch_key(): False})
        return NoSizes(str(problem), is_plain_text=True, remedy=remedy)
    if chosen:
        this_run().to_the_textbook = {own_jobs.switch_key(): False, **_by_the_mean(chosen)}
    return chosen or NoSizes()


def textbook(scale_matters: bool = True) -> Sizes | None:
    """Draw the controls for the job sizes on a page that cannot take a visitor's jobs.

    If they give no law, say why and return None. Unless the `scale_matters`, the controls for the
    unit appear only if one has been chosen already.
    """
    say_if_unused("the textbook sizes in the sidebar", takes_percentiles=True)
    with st.sidebar:
        if not scale_matters and not _has_a_unit():
            return Sizes(model.SIZES.draw(), has_sliders=True)
        chosen = _draw_textbook()
    if isinstance(chosen, Sizes):
        return chosen
    chosen.show()
    draw_the_rest(asked_for())
    return None


def say_if_unused(shown_instead: str, takes_percentiles: bool = False) -> None:
    """Say above the title that this view ignores the visitor's own sizes, if any are chosen."""
    if own_jobs.are_chosen():
        unused = "your jobs" if holding.held() else "the example's jobs"
    elif not takes_percentiles and _has_a_unit() and KNOWN.value:
        unused = "your median and p99"
    else:
        return
    this_run().notice.info(f"This view cannot use {unused}. It shows {shown_instead}.")


def read(value_of: Reader) -> qt.Law:
    """Return the textbook law for these values, or raise a ValueError with the reason."""
    return _with_a_unit(value_of) if value_of(UNIT).seconds else model.SIZES.read(value_of)


def _with_a_unit(value_of: Reader) -> qt.Law:
    if value_of(KNOWN):
        family = model.SIZES.read(value_of, hidden=_SETTLED_SLIDERS)
        return _matching_like(family, value_of(MEDIAN), value_of(P99))
    return replace(model.SIZES.read(value_of), mean=value_of(MEAN))


def _draw_textbook() -> Sizes | NoSizes:
    has_percentiles = _has_a_unit() and KNOWN.value
    law = model.SIZES.draw(hidden=_SETTLED_SLIDERS if has_percentiles else ())
    if not (unit := UNIT.draw()).seconds:
        return Sizes(law, has_sliders=True)
    if KNOWN.draw():
        return _matched(law, MEDIAN.draw_in(unit.name), P99.draw_in(unit.name), unit)
    return Sizes(replace(law, mean=MEAN.draw_in(unit.name)), unit, has_sliders=True)


def _by_the_mean(chosen: Sizes) -> Settings:
    """Return the settings under which the menu's law has the mean and the unit of these sizes."""
    if chosen.unit.name not in UNIT.options:
        return {UNIT.key: UNIT.default}
    return {UNIT.key: chosen.unit.name, KNOWN.key: "Mean", MEAN.key: rounded(chosen.law.mean, 4)}


def _has_a_unit() -> bool:
    return bool(UNIT.value.seconds)


def _matched(family: qt.Law, median: float, p99: float, unit: TimeUnit) -> Sizes | NoSizes:
    """Return the member of this family with the median and the p99, or suggest another."""
    try:
        law = _matching_like(family, median, p99)
    except ValueError as problem:
        advice, remedy = "", Remedy("Give the mean instead", {KNOWN.key: KNOWN.default})
        if others := [label for label in FAMILIES if _can_match(label, median, p99)]:
            advice = f" Under **Job sizes**, these can have them: {listing(others)}."
            remedy = Remedy(f"Try {others[0]} sizes", {model.SIZES.menu.key: others[0]})
        label = model.SIZES.menu.chosen
        return NoSizes(
            f"No {label} law was found with these values. {problem}{advice}", remedy=remedy
        )
    found = f"a mean of {number(law.mean)} {unit.name}"
    if shape := SHAPES.get(type(law)):
        found = f"{shape.symbol} = {number(getattr(law, shape.field))} and {found}"
    st.caption(
        f"Your median and p99 give {found}. Beyond the p99, sizes are assumed to follow this law."
    )
    this_run().to_the_textbook = _by_the_mean(chosen := Sizes(law, unit))
    return chosen


def _matching_like(law: qt.Law, median: float, p99: float) -> qt.Law:
    """Fit this law's family to the median and the p99, and keep its other parameters."""
    settled = settled_fields(type(law))
    fixed = {item.name: getattr(law, item.name) for item in fields(law) if item.name not in settled}
    return matching(type(law), median, p99, **fixed)


def _can_match(label: str, median: float, p99: float) -> bool:
    make, shapes = FAMILIES[label]
    try:
        _matching_like(make(*(model.SIZES.sliders[name].default for name in shapes)), median, p99)
    except ValueError:
        return False
    return True
