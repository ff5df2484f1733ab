"""The Pin button of Compare, which keeps one model's curves on the figure beside the next.

A textbook model is pinned by copying its settings to keys that start with `pin_`, so that a link
carries it. One from a visitor's jobs stays in their tab.
"""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets.controls import model, remedies, sizes
from pages.widgets.controls.linked import Control, Switch, set_controls
from pages.widgets.display import model_line
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.visit import this_run, this_visit
from pages.widgets.views.compare_question import Question
from queuetails.words import TimeUnit, rounded

PINNED = Switch("pinned", "Pinned curves")
_ORIGINALS = (
    *sizes.CONTROLS,
    *model.ARRIVALS.controls,
    *(model.LOAD, model.DISCIPLINES, model.MEASURE, model.JOBS, model.SEED),
)
_COPIES = {each.key: replace(each, key=f"pin_{each.key}") for each in _ORIGINALS}


@dataclass(frozen=True)
class Pin:
    """A pinned question. If its law comes from data, `origin` is the call that made the law."""

    asked: Question
    origin: Call | None = None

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
        parts = [model_line.of_sizes(queue.sizes, self.asked.unit), f"load {queue.load:g}"]
        if not queue.is_poisson:
            parts.append(model_line.of_arrivals(queue.arrivals))
        if self.curves == self.asked.simulation:
            parts.append("simulated")
        return ", ".join(parts)


def draw(asked: Question, unit: TimeUnit) -> dict[str, Any]:
    """Draw the Pin or Unpin button, and return the pinned curves as arguments of `tail_figure`."""
    private, run = this_visit().private, this_run()
    # Not in a callback: Streamlit keeps its arguments, and with them an upload, after the visit.
    if st.session_state.get("pin"):
        if origin := run.origins.get(asked.queue.sizes):
            private.pin = Pin(asked, origin)
        else:
            copied = {_COPIES[each.key].key: each.chosen for each in _ORIGINALS}
            set_controls(copied | {PINNED.key: True})
    pin: Pin | None = private.pin or (_from_the_link(asked, unit) if PINNED.value else None)
    # The pinned curves would be wrong for another measure or unit.
    if not pin or st.session_state.get("unpin") or _axis_of(pin.asked) != _axis_of(asked):
        _unpin()
        tip = "Keep these curves, faded. Then move a slider to compare."
        st.button("Pin", "pin", tip, icon=":material/keep:")
        return {}
    st.button("Unpin", "unpin", icon=":material/keep_off:")
    if pin.origin:
        run.origins[pin.asked.queue.sizes] = pin.origin
        run.left_out_of_the_link = run.left_out_of_the_link or "It leaves out the pinned curves."
    return {"pinned": pin.curves, "pinned_name": pin.name}


def _from_the_link(present: Question, unit: TimeUnit) -> Pin | None:
    """Return the pinned textbook model in this unit, or None if it cannot be put into that."""

    def pinned(control: Control) -> Any:
        return _COPIES[control.key].keep_in_the_link()

    PINNED.keep_in_the_link()
    try:
        law, own_unit = sizes.read(pinned), pinned(sizes.UNIT)
    except ValueError:
        return None
    if bool(own_unit.seconds) != bool(unit.seconds):
        return None
    if own_unit != unit:
        law = replace(law, mean=rounded(law.mean * own_unit.seconds / unit.seconds, 12))
    queue = qt.Queue(law, pinned(model.LOAD), model.ARRIVALS.read(pinned))
    shown, measure = pinned(model.DISCIPLINES), pinned(model.MEASURE)
    effort = pinned(model.JOBS), pinned(model.SEED)
    asked = Question(queue, shown, measure, present.log_axis, *effort, unit.name)
    return Pin(asked) if shown else None


def _unpin() -> None:
    this_visit().private.pin = None
    if PINNED.value:
        set_controls({PINNED.key: False})
        for control in (PINNED, *_COPIES.values()):
            this_run().linked.pop(control.key, None)


def _axis_of(asked: Question) -> tuple[str, str]:
    return asked.measure, asked.unit
