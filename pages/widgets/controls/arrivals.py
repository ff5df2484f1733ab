"""The Arrivals menu of a view that can replay a visitor's jobs at their own times."""

import streamlit as st

import queuetails as qt
from pages.widgets.controls.linked import Control, set_controls
from pages.widgets.controls.model import ARRIVALS
from pages.widgets.controls.sizes import NoSizes
from pages.widgets.uploads import holding
from pages.widgets.uploads.own_jobs import Sizes, TimedJobs

AS_RECORDED = "As recorded"
_NAME = "arrivals"


def draw(chosen: Sizes | NoSizes) -> qt.Law | TimedJobs:
    """Draw the menu, and return the law of the gaps or else the recorded jobs.

    Jobs with times add As recorded, and start with it. That choice belongs to the file, and stays
    out of the link. Any other is passed on to the usual menu, and follows that from then on.
    """
    if not (isinstance(chosen, Sizes) and chosen.record):
        return ARRIVALS.draw()
    menu, private = ARRIVALS.menu, holding.private_control(_NAME)
    key = private["key"]

    def pass_on() -> None:
        if st.session_state[key] != AS_RECORDED:
            set_controls({menu.key: st.session_state[key]})

    def value_of(control: Control) -> object:
        return control.value if control is menu else control.draw()

    if st.session_state.get(key, AS_RECORDED) not in (AS_RECORDED, menu.chosen):
        st.session_state[key] = menu.chosen
    tip = "The times in your file, bursts and all. Or else a law of independent gaps."
    labels = [AS_RECORDED, *menu.options]
    label = st.selectbox(menu.label, labels, help=tip, on_change=pass_on, **private)
    menu.keep_in_the_link()
    return chosen.record if label == AS_RECORDED else ARRIVALS.read(value_of)
