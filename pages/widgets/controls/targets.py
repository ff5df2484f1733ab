"""A percentile of the delay, the target that it is to meet, and the traffic to meet it for."""

import streamlit as st

from pages.widgets.controls import sizes
from pages.widgets.controls.linked import Entry, Settings, set_controls
from pages.widgets.controls.units import DEADLINE, OFFERED, PER_SECOND, TARGET
from pages.widgets.runtime.visit import StandIn, this_run
from pages.widgets.uploads import holding
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.words import TimeUnit, number, rounded

PERCENTILE = Entry(
    "percentile", "Percentile", 1.0, 99.999999, 0.1, 99.0, help="99 stands for the p99."
)
OWN_RATE_DIGITS = 4
"""The digits to which a file's own arrival rate is shown."""
_SHORTCUT = "_jobs_a_second"


def draw_target(chosen: Sizes | sizes.NoSizes) -> float:
    """Draw the control for the target delay, and return its value in the page's unit."""
    unit = unit_of(chosen)
    if unit.seconds and isinstance(chosen, Sizes) and chosen.is_own:
        usual = rounded(TARGET.default * chosen.law.mean, 1)
        return _draw_for_own_jobs("target", DEADLINE, f"Target delay, in {unit.name}", usual, unit)
    control = DEADLINE if unit.seconds else TARGET
    this_run().stand_ins["target"] = StandIn(control.key)
    return control.draw_in(unit.name or "mean job sizes")


def draw_rate(chosen: Sizes | sizes.NoSizes) -> float:
    """Draw the arrival rate, in jobs per second if there is a unit, and otherwise per mean size."""
    unit = unit_of(chosen)
    if isinstance(chosen, Sizes) and chosen.record and chosen.record.rate:
        like = PER_SECOND if unit.seconds else OFFERED
        own = rounded(chosen.record.rate / (unit.seconds or 1.0), OWN_RATE_DIGITS)
        tip = f"The file itself has {number(own)}. Enter more to plan for growth."
        return _draw_for_own_jobs("rate", like, like.label, own, unit, tip)
    if unit.seconds and isinstance(chosen, Sizes) and chosen.is_own:
        usual = rounded(OFFERED.default / (chosen.law.mean * unit.seconds), 1)
        return _draw_for_own_jobs("rate", PER_SECOND, PER_SECOND.label, usual, unit)
    if unit.seconds:
        this_run().stand_ins["rate"] = StandIn(PER_SECOND.key, 1 / unit.seconds)
        return PER_SECOND.draw_in("")
    this_run().stand_ins["rate"] = StandIn(OFFERED.key)
    rate = OFFERED.draw()
    if sizes.UNIT.key in this_run().controls:
        _draw_the_way_to_real_units()
    return rate


def for_the_target(delay: float) -> Settings:
    """Return the settings that give this target, in the page's unit, to the control on the page."""
    return {this_run().stand_ins["target"].key: delay}


def for_the_rate(rate: float, digits: int = 10) -> Settings:
    """Return the settings for so many jobs in the page's unit of time."""
    key, factor = this_run().stand_ins["rate"]
    return {key: rounded(rate * factor, digits)}


def unit_of(chosen: Sizes | sizes.NoSizes) -> TimeUnit:
    if isinstance(chosen, Sizes):
        return chosen.unit
    return sizes.UNIT.value if sizes.UNIT.key in this_run().controls else sizes.UNIT.standard


def _draw_the_way_to_real_units() -> None:
    """Draw an empty field for jobs a second. A number in it switches the page to milliseconds."""

    def switch() -> None:
        if rate := st.session_state[_SHORTCUT]:
            set_controls({**sizes.with_the_unit("ms"), PER_SECOND.key: rate, _SHORTCUT: None})

    st.number_input(
        "Or jobs a second",
        PER_SECOND.low,
        PER_SECOND.high,
        None,
        PER_SECOND.step,
        "%.10g",
        _SHORTCUT,
        "Times are then in ms, and you can give the mean size.",
        switch,
        placeholder="such as 1000",
    )


def _draw_for_own_jobs(
    role: str, like: Entry, label: str, usual: float, unit: TimeUnit, tip: str | None = None
) -> float:
    """Draw a field for the "target" or the "rate" that starts at `usual`, to suit a visitor's jobs.

    Its value depends on their file, so it stays out of the link. A remedy that leads to textbook
    sizes hands it on to the control that it is `like`. A field with a `tip` that quotes `usual`
    starts afresh when that changes.
    """
    name = f"{role}_{unit.name}" + (f"_from_{usual}" if tip else "")
    run, private = this_run(), holding.private_control(name)
    low, high = min(like.low, usual), max(like.high, usual)
    value = st.number_input(
        label, low, high, usual, usual / 10, format="%.10g", help=tip, **private
    )
    run.stand_ins[role] = StandIn(
        private["key"], 1 / (unit.seconds or 1) if role == "rate" else 1.0
    )
    run.to_the_textbook = {**run.to_the_textbook, like.key: value}
    return value
