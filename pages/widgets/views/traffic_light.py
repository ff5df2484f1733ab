"""The lower sections of Traffic's light-traffic view."""

from dataclasses import replace
from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets.controls import model, remedies
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import model_line, studies
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.asymptotics.limits.light_traffic import THINNING
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import probability_axis
from queuetails.studies.traffic import light

_LOAD = Axis("Load ρ", "load", (0.001, 1.0), log=True)
_HEIGHT = 380
POISSON = Remedy("Try Poisson arrivals", {model.ARRIVALS.menu.key: "Poisson"})


def for_more_waits(queue: qt.Queue) -> Remedy | None:
    """Offer Poisson arrivals, with which some jobs wait at any load and whatever the sizes."""
    return None if queue.is_poisson else POISSON


def at_a_random_moment(queue: qt.Queue, chosen: Sizes) -> None:
    st.header("What is in the system while the server is busy?")
    left, right = st.columns(2, gap="large")
    with left:
        low, high = (end * chosen.law.mean for end in light.WORK)
        x = Axis(f"Work y, {chosen.in_unit}", "y", (low, high), log=True, fit=True)
        y = probability_axis("the work exceeds y", 1e-4)
        studies.show(
            Call(light.work_if_busy, queue),
            "work_if_busy",
            x,
            y,
            _HEIGHT,
            model=model_line.of(queue, chosen.unit.name),
        )
    with right:
        y = probability_axis("a second job is there", 1e-6)
        studies.show(
            Call(light.second_job, queue),
            "second_job",
            _LOAD,
            y,
            _HEIGHT,
            model=model_line.of(queue, chosen.unit.name, model_line.EVERY_LOAD),
            remedy=partial(for_more_waits, queue),
        )


def thinning(queue: qt.Queue, chosen: Sizes, jobs: int, seed: int) -> None:
    st.header("Fewer arrivals, or longer gaps?")
    st.caption(
        f"There are two ways to lower the load from {light.FULL_LOAD}. The arrivals can be "
        "*thinned*, by keeping only a random share of them, or every gap can be *stretched*."
    )
    if queue.is_poisson:
        st.markdown("Poisson arrivals stay Poisson either way, so for them the two do not differ.")
        remedies.offer(_with_regular_arrivals(queue), "thinning", "tertiary")
        return
    full = replace(queue, load=light.FULL_LOAD)
    studies.show(
        Call(light.thinned_and_stretched, full, jobs, seed),
        "thinning",
        _LOAD,
        Axis("Share of the jobs that wait ÷ load", "ratio", log=True),
        _HEIGHT,
        model=model_line.of(queue, chosen.unit.name, f"load lowered from {light.FULL_LOAD}"),
        remedy=partial(remedies.nearest, queue, [remedies.conditions_of(THINNING)]),
        series=(light.THINNED, light.STRETCHED),
    )


def _with_regular_arrivals(queue: qt.Queue) -> Remedy:
    """Offer gamma gaps of shape 2, and with them sizes that the limit under thinning covers."""
    gaps = {model.ARRIVALS.menu.key: "Gamma", model.ARRIVALS.sliders["k"].key: 2.0}
    if sizes := remedies.nearest(queue, [remedies.conditions_of(THINNING)]):
        return Remedy(f"{sizes.label} and more regular arrivals", {**sizes.settings, **gaps})
    return Remedy("Try more regular arrivals", gaps)
