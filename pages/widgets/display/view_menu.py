"""The tabs of a page that asks several questions, one at a time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import streamlit as st

from pages.widgets import embedding
from pages.widgets.controls.linked import Choice
from pages.widgets.display.theorems import result_list
from queuetails.asymptotics.records import Result, Theorem


class View(NamedTuple):
    """One tab: its question, and the function that draws the answer."""

    question: str
    show: Callable[[], None]


def show_chosen(tabs: Choice[View]) -> None:
    """Draw the tabs and the chosen view, whose question becomes the page's title."""
    title = st.empty()
    view = tabs.draw()
    title.title(view.question)
    view.show()


def show_sources(method: str, records: Sequence[Theorem | Result]) -> None:
    """Draw the expander with the method and the theorems behind all of a page's views."""
    if not embedding.is_on():
        with st.expander("Formulas, conditions and sources"):
            st.markdown(method)
            if records:
                result_list(records)
