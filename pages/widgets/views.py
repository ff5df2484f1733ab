"""A page that asks several questions, one at a time."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from pages.widgets.controls import Choice


class View(NamedTuple):
    question: str
    show: Callable[[], None]


def show_chosen(tabs: Choice[View]) -> None:
    """Its question is the page's title, above the tabs."""
    title = st.empty()
    view = tabs.draw()
    title.title(view.question)
    view.show()
