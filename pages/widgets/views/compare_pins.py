"""The Pin button of Compare, which keeps one model's curves on the figure beside the next."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.widgets.controls import remedies
from pages.widgets.controls.laws import law_in_words
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.visit import this_run, this_visit
from pages.widgets.views.compare_question import Question


@dataclass(frozen=True)
class Pin:
    """A pinned question. If its law comes from data, `origin` is the call that made the law."""

    asked: Question
    origin: Call | None

    @property
    def curves(self) -> Call:
        """The call for the exact tails, or for the simulation if any of them is missing."""
        asked = self.asked
        if remedies.refusals(remedies.exact_tails(asked.shown), asked.queue, asked.measure):
            return asked.simulation
        return asked.inversion

    @property
    def name(self) -> str:
        queue = self.asked.queue
        parts = [
            "my jobs" if self.origin else law_in_words(queue.sizes, "sizes"),
            f"load {queue.load:g}",
        ]
        if not queue.is_poisson:
            parts.append(law_in_words(queue.arrivals, "gaps"))
        if self.curves == self.asked.simulation:
            parts.append("simulated")
        return ", ".join(parts)


def draw(asked: Question) -> dict[str, Any]:
    """Draw the Pin or Unpin button, and return the pinned curves as arguments of `tail_figure`."""
    private, run = this_visit().private, this_run()
    # Not in a callback: Streamlit keeps its arguments, and with them an upload, after the visit.
    if st.session_state.get("pin"):
        private.pin = Pin(asked, run.origins.get(asked.queue.sizes))
    pin: Pin | None = private.pin
    # The pinned curves would be wrong for another measure or unit.
    if pin and (st.session_state.get("unpin") or _axis_of(pin.asked) != _axis_of(asked)):
        pin = private.pin = None
    if pin is None:
        tip = "Keep these curves, faded. Then move a slider to compare."
        st.button("Pin", "pin", tip, icon=":material/keep:")
        return {}
    st.button("Unpin", "unpin", icon=":material/keep_off:")
    if not run.left_out_of_the_link:
        run.left_out_of_the_link = "It leaves out the pinned curves."
    if pin.origin:
        run.origins[pin.asked.queue.sizes] = pin.origin
    return {"pinned": pin.curves, "pinned_name": pin.name}


def _axis_of(asked: Question) -> tuple[str, str]:
    return asked.measure, asked.unit
