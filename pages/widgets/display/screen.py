"""Whether the page is narrow, as on a phone. Figures then get smaller type and margins."""

import streamlit as st

from pages.widgets.runtime import components

_KEY = "script_screen"
_NARROW = 600
"""The width in pixels, without the sidebar, below which a page counts as narrow."""


def watch() -> None:
    """Have the browser report when the page becomes narrow or wide, which runs the page again."""

    def note() -> None:
        st.session_state["_is_narrow"] = st.session_state[_KEY].get("is_narrow") is True

    data = {"isNarrow": is_narrow(), "narrow": _NARROW}
    components.mount("screen", _KEY, data, on_is_narrow_change=note)


def is_narrow() -> bool:
    return st.session_state.get("_is_narrow", False)
