"""The warning under an answer that uses a visitor's job sizes but not their arrival times.

Such an answer assumes the arrivals of the model, and real ones are often burstier. So the warning
also says what a replay of the recorded arrivals gives.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import streamlit as st

import queuetails as qt
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest, report
from pages.widgets.runtime.calls import PrivateCall
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.model.disciplines import AnyDiscipline

if TYPE_CHECKING:  # It brings in the reader, which the home page does without.
    from queuetails.studies.servers.goal import Goal

Settings = Sequence[tuple[str, qt.Queue | qt.Pool, AnyDiscipline]]
"""The models and disciplines to replay, each after the words that name it, such as "under PS"."""


def under_each(queue: qt.Queue, disciplines: Sequence[AnyDiscipline]) -> Settings:
    return [(f"under {each.label}", queue, each) for each in disciplines]


def show(chosen: Sizes, settings: Settings, measure: str, q: float = 0.99) -> None:
    """Warn with the replay's quantile `q` in each setting, if the sizes come with arrival times."""
    if chosen.record and settings:
        from queuetails.studies.common import recorded_arrivals as study

        asked = tuple(map(study.Setting._make, settings)), measure, q, chosen.unit.name
        replay = PrivateCall(study.what_the_replay_gives, *chosen.record, *asked)
        _warn(settings[0][1].arrivals, replay)


def show_servers(chosen: Sizes, goal: "Goal") -> None:
    """Warn with the number of servers that the recorded arrivals need, if there are any."""
    if chosen.record:
        from queuetails.studies.common.recorded_arrivals import servers_for_the_replay

        _warn(goal.arrivals, PrivateCall(servers_for_the_replay, *chosen.record, goal))


def _warn(arrivals: qt.Law, replay: PrivateCall) -> None:
    from queuetails.studies.common.recorded_arrivals import ReplayNote, assumption

    def draw() -> None:
        st.warning(f"{assumption(arrivals)} {(latest(replay) or ReplayNote()).text}")
        report(replay, "Replaying")

    parts.draw("recorded_arrivals", draw)
