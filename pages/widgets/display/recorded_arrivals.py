"""What is said under an answer for a visitor's jobs about their arrival times.

Most answers assume the arrivals of the model, and real ones are often burstier. So a warning says
what a replay of the recorded arrivals gives, or that the view itself can replay them.
"""

from collections.abc import Sequence

import streamlit as st

import queuetails as qt
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest, report
from pages.widgets.runtime.calls import PrivateCall
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.model.disciplines import AnyDiscipline

Settings = Sequence[tuple[str, qt.Queue | qt.Pool, AnyDiscipline]]
"""The models and disciplines to replay, each after the words that name it, such as "under PS"."""


def under_each(queue: qt.Queue, disciplines: Sequence[AnyDiscipline]) -> Settings:
    return [(f"under {each.label}", queue, each) for each in disciplines]


def show(chosen: Sizes, settings: Settings, measure: str, q: float = 0.99) -> None:
    """Warn with the replay's quantile `q` in each setting, if the sizes come with arrival times."""
    if not (chosen.record and settings):
        return
    from queuetails.studies.common import recorded_arrivals as study  # It brings in the reader.

    asked = tuple(map(study.Setting._make, settings)), measure, q, chosen.unit.name
    replay = PrivateCall(
        study.what_the_replay_gives, chosen.record.jobs, chosen.record.mean, *asked
    )

    def draw() -> None:
        found = latest(replay) or study.ReplayNote()
        st.warning(f"{study.assumption(settings[0][1].arrivals)} {found.text}")
        report(replay, "Replaying")

    parts.draw("recorded_arrivals", draw)


def say_if_ignored(chosen: Sizes, arrivals: qt.Law) -> None:
    """Remind a visitor who has left As recorded for a law of gaps."""
    if chosen.record:
        from queuetails.studies.common.recorded_arrivals import assumption

        st.caption(f"{assumption(arrivals)} For those, set **Arrivals** to **As recorded**.")
