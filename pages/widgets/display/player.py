"""An animation of jobs as blocks that queue and shrink. `../browser/player.js` plays it."""

import math
from collections.abc import Callable

import streamlit as st

from pages.widgets import embedding
from pages.widgets.runtime import components, parts
from pages.widgets.runtime.background import is_done, latest, report
from pages.widgets.runtime.calls import Call

_HEIGHT = 450
"""The room in pixels that is kept for the player until its first scene is ready."""


def show(
    scene: Call, name: str, on_drop: Callable[[float], None] | None = None, *, model: str
) -> None:
    """Draw the player for `scene`, a call of a function in `queuetails.figures.blocks`.

    `model` is the line above it, from `model_line.py`.
    `on_drop` is called with the arrival time that the visitor chooses for the giant job.
    """
    key = f"player_{name}"

    def dropped() -> None:
        time = st.session_state[key].get("drop")
        if on_drop and isinstance(time, int | float) and math.isfinite(time):
            on_drop(time)
            st.rerun()

    def draw() -> None:
        st.caption(f"{model}.")
        if text := parts.fresh_or_faded(key, latest(scene), is_done(scene)):
            data = {"scene": text, "mayDrop": on_drop is not None}
            components.mount("player", key, data, on_drop_change=dropped)
        else:
            st.space(_HEIGHT)
        report(scene, "Simulating")

    with embedding.on_stage(name):
        parts.draw(key, draw)
