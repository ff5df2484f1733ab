"""Curves pinned to the Compare figure for this visit, to hold the next model against."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.widgets import remedies
from pages.widgets.background import PINNED, latest, note_origin, origins
from pages.widgets.calls import Call
from pages.widgets.laws import law_in_words
from pages.widgets.question import Question


@dataclass(frozen=True)
class Pin:
    """`origin` is how a law from data was made."""

    asked: Question
    origin: Call | None

    @property
    def curves(self) -> Call:
        asked = self.asked
        if remedies.refusals(remedies.exact_tails(asked.shown), asked.queue, asked.measure):
            return asked.simulation
        return asked.inversion

    @property
    def name(self) -> str:
        queue = self.asked.queue
        parts = ["my jobs" if self.origin else law_in_words(queue.sizes), f"load {queue.load:g}"]
        if not queue.is_poisson:
            parts.append(f"gaps {law_in_words(queue.arrivals)}")
        if self.curves == self.asked.simulation:
            parts.append("simulated")
        return ", ".join(parts)


def draw(asked: Question) -> dict[str, Any]:
    """The button. Returns the pinned curves as arguments of `tail_figure`."""
    pin = st.session_state.get(PINNED)
    if pin and (pin.asked.measure, pin.asked.unit) != (asked.measure, asked.unit):
        pin = None  # Its curves would stand on an axis that is not theirs.
        _put(None)
    if pin is None:
        present = Pin(asked, origins().get(asked.queue.sizes))
        tip = "Keep these curves, faded. Then move a slider to compare."
        st.button("Pin", "pin", tip, _put, (present,), icon=":material/keep:")
        return {}
    st.button("Unpin", "unpin", None, _put, (None,), icon=":material/keep_off:")
    st.session_state.setdefault("_left_out_of_the_link", "It leaves out the pinned curves.")
    if pin.origin:
        note_origin(pin.asked.queue.sizes, pin.origin)
    latest(pin.curves)
    return {"pinned": pin.curves, "pinned_name": pin.name}


def _put(pin: Pin | None) -> None:
    st.session_state[PINNED] = pin
