"""A percentile of the delay, the target that it is to meet, and the traffic to meet it for."""

import streamlit as st

from pages.widgets.controls import sizes
from pages.widgets.controls.linked import Entry, Settings
from pages.widgets.runtime.visit import StandIn, this_run
from pages.widgets.uploads import holding
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.words import rounded

PERCENTILE = Entry(
    "percentile", "Percentile", 1.0, 99.999999, 0.1, 99.0, help="99 stands for the p99."
)
TARGET = Entry("target", "Target delay", 0.01, 1e12, 10.0, 50.0, help="In mean job sizes.")
DEADLINE = Entry("deadline", "Target delay", 1e-6, 1e12, 100.0, 1000.0, help="In the unit of time.")
OFFERED = Entry(
    "offered", "Arrival rate", 0.01, 999.0, 1.0, 20.0, help="Jobs in the time of a mean job size."
)
PER_SECOND = Entry("per_second", "Jobs a second", 1e-9, 1e12, 100.0, 1000.0)


def has_a_unit(chosen: Sizes | sizes.NoSizes) -> bool:
    if isinstance(chosen, sizes.NoSizes):
        return sizes.UNIT.key in this_run().controls
    return bool(chosen.unit.seconds)


def draw_target(chosen: Sizes | sizes.NoSizes) -> float:
    """Draw the control for the target delay, and return its value.

    There is one control for mean sizes and another for real units, since 50 mean sizes and 50 ms
    have nothing to do with each other.
    """
    if isinstance(chosen, sizes.NoSizes) or not (chosen.is_own and has_a_unit(chosen)):
        control = DEADLINE if has_a_unit(chosen) else TARGET
        this_run().stand_ins["target"] = StandIn(control.key)
        return control.draw()
    usual = rounded(TARGET.default * chosen.law.mean, 1)
    name = chosen.unit.name
    this_run().stand_ins["target"] = StandIn(holding.setting_key(f"target_{name}"))
    return draw_for_own_jobs(DEADLINE, f"Target delay, in {name}", usual, f"target_{name}")


def draw_rate(chosen: Sizes | sizes.NoSizes) -> float:
    """Draw the arrival rate, in jobs per second if there is a unit, and otherwise per mean size."""
    if not has_a_unit(chosen):
        this_run().stand_ins["rate"] = StandIn(OFFERED.key)
        return OFFERED.draw()
    if isinstance(chosen, sizes.NoSizes) or not chosen.is_own:
        this_run().stand_ins["rate"] = StandIn(PER_SECOND.key, 1 / sizes.UNIT.value.seconds)
        return PER_SECOND.draw()
    key = holding.setting_key(f"rate_{chosen.unit.name}")
    this_run().stand_ins["rate"] = StandIn(key, 1 / chosen.unit.seconds)
    usual = rounded(OFFERED.default / (chosen.law.mean * chosen.unit.seconds), 1)
    return draw_for_own_jobs(PER_SECOND, PER_SECOND.label, usual, f"rate_{chosen.unit.name}")


def for_the_target(delay: float) -> Settings:
    """Return the settings that give this target, in the page's unit, to the control on the page."""
    return {this_run().stand_ins["target"].key: delay}


def for_the_rate(rate: float) -> Settings:
    """Return the settings for so many jobs in the page's unit of time."""
    key, factor = this_run().stand_ins["rate"]
    return {key: rounded(rate * factor, 10)}


def draw_for_own_jobs(control: Entry, label: str, usual: float, key: str) -> float:
    """Draw a stand-in for this control that starts at `usual`, to suit a visitor's own jobs.

    Its value depends on their file, so it stays out of the link.
    """
    return st.number_input(
        label,
        min(control.low, usual),
        max(control.high, usual),
        usual,
        usual / 10,
        format="%.10g",
        **holding.private_control(key),
    )
