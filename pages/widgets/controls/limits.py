"""The controls for a time-out and a room, and for the share of the jobs that a plan may shed."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.widgets.controls import remedies
from pages.widgets.controls.linked import Entry, OptionalEntry
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.units import TIMEOUT, scaled
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.shedding import Limits

ROOM = OptionalEntry(
    "room",
    "Room, in jobs",
    1,
    10**9,
    1,
    help="An arrival is turned away if it finds so many jobs, those in service included: in the "
    "whole pool for a central line, and otherwise at the server to which it is sent.",
    embeds=False,
)
MAY_SHED = Entry(
    "may_shed",
    "May be shed, in %",
    0.0,
    99.0,
    1.0,
    0.0,
    help="With 0, a shed job counts as one that missed the target. Otherwise at most this share "
    "may be shed, and the percentile is that of the jobs that are served.",
    embeds=False,
)
LIFT = Remedy("Try it without a limit", {TIMEOUT.key: None, ROOM.key: None})


def are_set() -> bool:
    return TIMEOUT.value is not None or ROOM.value is not None


def draw(unit: str, seconds: float = 0.0, for_a_plan: bool = False) -> tuple[Limits, float]:
    """Draw the controls, folded away until one is set. Return the limits and the share to allow.

    The time-out is in `unit`. A page gives the `seconds` in that unit if it comes from a visitor's
    file. The setting is then kept in seconds, so that it means the same on every such page.
    """
    with st.expander("Time-out and room", expanded=are_set()):
        fields: dict[str, Any] = vars(TIMEOUT) | {"label": f"{TIMEOUT.label}, in {unit}"}
        timeout = _TimeoutInAUnit(**fields, seconds=seconds or 1.0).draw()
        limits = Limits(timeout, ROOM.draw())
        may_shed = MAY_SHED.draw_if(for_a_plan and bool(limits))
    return limits, scaled(may_shed, 0.01) if may_shed else 0.0


def as_arguments(limits: Limits) -> dict[str, Any]:
    """Return the limits that are set, by name. The others are left out, to keep scripts short."""
    return {name: value for name, value in vars(limits).items() if value is not None}


def is_refused(limits: Limits, order: AnyDiscipline) -> bool:
    """Whether the limits do not go with this order of service. If so, the page says that."""
    if reason := limits.why_not(order):
        remedies.refuse(reason, Remedy("Try it without a time-out", {TIMEOUT.key: None}))
    return bool(reason)


@dataclass(kw_only=True)
class _TimeoutInAUnit(OptionalEntry):
    """The field of `TIMEOUT`, which shows that setting divided by `seconds`."""

    seconds: float

    def __post_init__(self) -> None:
        self.high /= self.seconds

    @property
    def chosen(self) -> float | None:
        return TIMEOUT.chosen and min(scaled(TIMEOUT.chosen, 1 / self.seconds), self.high)

    def keep_in_the_link(self) -> float | None:
        TIMEOUT.keep_in_the_link()
        return self.chosen

    def _take(self, shown: float | None) -> None:
        TIMEOUT._take(shown and scaled(shown, self.seconds))
