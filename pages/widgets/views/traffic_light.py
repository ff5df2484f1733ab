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


def at_a_random_moment(queue: qt.Queue, chosen: Sizes) -> None:
    st.header("What does a random moment find, if the server is busy?")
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
        )


def thinning(queue: qt.Queue, jobs: int, seed: int) -> None:
    st.header("Fewer arrivals, or longer gaps?")
    st.caption(
        f"Two ways down from load {light.FULL_LOAD}: keep only a random share of the "
        "arrivals, or stretch every gap."
    )
    if queue.is_poisson:
        st.markdown("Poisson arrivals stay Poisson either way, so the share that wait is the load.")
        remedies.offer(_with_erlang_arrivals(queue), "thinning", "tertiary")
        return
    full = replace(queue, load=light.FULL_LOAD)
    studies.show(
        Call(light.thinned_and_stretched, full, jobs, seed),
        "thinning",
        _LOAD,
        Axis("Share of the jobs that wait ÷ load", "ratio", log=True),
        _HEIGHT,
        model=model_line.of(queue, load=model_line.EVERY_LOAD),
        remedy=partial(remedies.nearest, queue, [remedies.conditions_of(THINNING)]),
        series=(light.THINNED, light.STRETCHED),
    )


def _with_erlang_arrivals(queue: qt.Queue) -> Remedy:
    erlang = {model.ARRIVALS.menu.key: "Gamma", model.ARRIVALS.sliders["k"].key: 2.0}
    if remedies.refusals([remedies.conditions_of(THINNING)], queue, None):
        sizes = {model.SIZES.menu.key: "Exponential"}
        return Remedy("Try Erlang arrivals and exponential sizes", erlang | sizes)
    return Remedy("Try Erlang arrivals", erlang)
