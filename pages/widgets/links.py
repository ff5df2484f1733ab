"""Writing the link that shares a view, and checking the link that opened a visit.

A link is a page's address with `key=value` for each control that is off its default. Each key is
declared with its control (`controls/linked.py`).
`docs/links.md` lists all keys, and where they are declared.
"""

import html
from collections.abc import Callable, Mapping, Sequence
from urllib.parse import urlencode, urljoin

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.widgets import embedding
from pages.widgets.controls.linked import CONTROLS
from pages.widgets.runtime.address import asked_for
from pages.widgets.runtime.visit import this_run

_MOST_LINES, _LONGEST = 8, 60
"""A notice lists at most this many ignored keys, and quotes this many characters of each."""
_FRAME_HEIGHT = 660
"""The iframe's height in pixels. It holds the tallest figure, its caveat and one row of sliders."""


def complaints(values: Mapping[str, Sequence[str]]) -> list[str]:
    """Return a line for each key of a link that is unknown, or whose value is not allowed."""
    lines = []
    for key, texts in values.items():
        part = "&".join(f"{key}={text}" for text in texts)
        part = part if len(part) <= _LONGEST else part[:_LONGEST] + "…"
        if key not in CONTROLS:
            lines.append(f"{part}: there is no such setting.")
        elif not CONTROLS[key].accepts(texts):
            lines.append(f"{part}: {key} must be {CONTROLS[key].allowed}.")
    return lines


def report_ignored(page: str, import_pages: Callable[[], None]) -> None:
    """Say what was ignored in the link that opened this visit, for as long as its page is shown."""
    if "_ignored" not in st.session_state:
        query = asked_for()
        if query.keys() - CONTROLS.keys():
            import_pages()
        st.session_state["_ignored"] = page, complaints(query)
    opened, lines = st.session_state["_ignored"]
    if lines and opened == page:
        with st.container(border=True):
            st.warning("Part of this link was ignored. Everything else is as the link says.")
            shown = [*lines[:_MOST_LINES], "…"] if len(lines) > _MOST_LINES else lines
            # The link is somebody else's text, so it is never read as Markdown.
            st.text("\n".join(shown))
            st.button("Dismiss", "_dismiss", on_click=lines.clear)


def _page_address() -> str:
    """Return the address of this page as the visitor's browser knows it, without a query."""
    url, context = st.context.url or "", get_script_run_ctx()
    sub_path = st.get_option("server.baseUrlPath").strip("/")
    if not (url and context and sub_path):
        return url
    # Streamlit cuts a page's name off the end of the sub-path too: /queueing-theory is /queueing-.
    pages = context.pages_manager
    page = pages.get_pages()[pages.current_page_script_hash]
    return urljoin(url, f"/{sub_path}/{page.get('url_pathname', '')}")


def share_control(page: str) -> None:
    """Draw the link that restores this run's controls, and offer it as an iframe or an export."""
    values = this_run().linked
    st.code(_address(values), None, wrap_lines=True)
    whole = "It restores every control of this page."
    left_out = this_run().left_out_of_the_link or whole
    st.caption(f"{left_out} It never holds a file that you uploaded.")
    st.caption(f"For a copy that needs no server, run `{_export_command(page, values)}`")
    if st.toggle("Embed in a course page or a slide", key="_embed"):
        theme = st.context.theme.type or "light"
        embedded = {embedding.KEY: ["true"], "embed": ["true"], "embed_options": [f"{theme}_theme"]}
        address = _address(values | embedded)
        st.caption(f"This link shows only the figure and its sliders, in the {theme} theme.")
        st.code(address, None, wrap_lines=True)
        st.caption("As HTML:")
        size = f'width="100%" height="{_FRAME_HEIGHT}" style="border: 0"'
        frame = f'<iframe src="{html.escape(address)}" title="queuetails" {size}></iframe>'
        st.code(frame, "html", wrap_lines=True)


def _export_command(page: str, values: Mapping[str, Sequence[str]]) -> str:
    """Every shell takes double quotes, and the encoding leaves no character that they expand."""
    return f'queuetails export site "{with_a_query(page, values)}"'


def with_a_query(address: str, values: Mapping[str, Sequence[str]]) -> str:
    query = urlencode(values, doseq=True)
    return f"{address}?{query}" if query else address


def _address(values: Mapping[str, Sequence[str]]) -> str:
    return with_a_query(_page_address(), values)
