"""The frame around every page: navigation, the sidebar's first row, and the handling of failures.

While a `pages/` folder exists, a link to a server that has just started makes Streamlit run the
page's own file without `app.py`. So both call `run`, and a page's address is the stem of its file.
"""

import importlib
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from itertools import pairwise
from pathlib import Path

# plotly uses pandas if it finds it imported, and fails if another thread is only half-way there.
import pandas  # noqa: F401
import streamlit as st
from starlette.formparsers import MultiPartParser

from pages.widgets import embedding
from pages.widgets.controls.linked import Switch, draw_the_rest
from pages.widgets.display.charts import PROJECTOR
from pages.widgets.links import report_ignored, share_control
from pages.widgets.runtime import address, garbage
from pages.widgets.runtime.background import page_run
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.visit import this_run
from pages.widgets.uploads.holding import no_stray_files
from queuetails import warming

STUDENTS, ENGINEERS = "For students", "For engineers"
SECTIONS = {
    "": {"compare": ("Compare", "stacked_line_chart")},
    STUDENTS: {
        "big_jump": ("See why", "play_circle"),
        "lessons": ("Lessons", "school"),
        "theory": ("Theory", "menu_book"),
    },
    ENGINEERS: {
        "your_data": ("Your data", "upload_file"),
        "planning": ("Planning", "speed"),
        "policies": ("Policies", "tune"),
        "servers": ("Servers", "dns"),
    },
    "Go deeper": {
        "job_size": ("Job size", "straighten"),
        "random_order": ("Random order", "shuffle"),
        "traffic": ("Traffic", "traffic"),
        "queue_length": ("Queue length", "groups"),
        "classes": ("Classes", "category"),
        "onset": ("Onset", "grid_on"),
    },
}
"""The navigation: for each section its pages, by address, with their titles and icons."""
_INVITATIONS = {
    "big_jump": "New to queues? Watch what one giant job does",
    "lessons": "Next: test your intuition in the lessons",
    "theory": "After the lessons: the theorems behind them",
    "your_data": "Running a system? See whether your jobs are heavy-tailed",
    "policies": "Next: which policy can you deploy?",
    "servers": "Next: how many servers does it take?",
}
"""The text of the link to each page, which stands at the foot of the page before it. Planning has
none, because Your data leads there with a button that takes the visitor's jobs along.
"""
PAGES = {name: title for pages in SECTIONS.values() for name, (title, _) in pages.items()}
HOME = "compare"
FIGURE_ONLY = Switch(embedding.KEY, "Only the figure and its sliders")
FAILED = "This page failed at these settings; try others, or send its link to whoever runs it."

_LOG = logging.getLogger("queuetails")

# The web server releases the interpreter lock for each of a page's hundred messages, and each time
# may wait this long to get it back. Python's default is 0.005. With much less than this, the
# threads of a crowd spend their time on waking each other.
sys.setswitchinterval(0.0005)
garbage.open_no_more_heaps()
# Otherwise the web server passes any upload above 1 MB through a temporary file.
MultiPartParser.spool_max_size = 2**40


def import_pages() -> None:
    """Import every page, which enters all their controls in `CONTROLS`."""
    for name in PAGES:
        importlib.import_module(f"pages.{name}")


def _renderer(name: str) -> Callable[[], None]:
    """Return the function that draws this page.

    The page is imported only when it is first shown, so that no page waits for another's libraries.
    """

    def render() -> None:
        with guarded(name):
            page = importlib.import_module(f"pages.{name}")
            report_ignored(name, import_pages)
            page.render()
        if not embedding.is_on():
            _link_to_the_next_pages(name)

    return render


def _link_to_the_next_pages(name: str) -> None:
    """Link to the next page for students and for engineers. Both paths start at the home page."""
    paths = ([HOME, *SECTIONS[section]] for section in (STUDENTS, ENGINEERS))
    following = [after for path in paths for before, after in pairwise(path) if before == name]
    if following := [each for each in following if each in _INVITATIONS]:
        with st.container(horizontal=True, key="ways_on"):
            for each in following:
                st.page_link(_page(each), label=_INVITATIONS[each])


def go_to(name: str) -> None:
    """Show another page in this same session. A link would start a new one, without the upload."""
    st.switch_page(_page(name))


def _page(name: str) -> st.Page:
    title, icon = next(pages[name] for pages in SECTIONS.values() if name in pages)
    return st.Page(
        _renderer(name),
        title=title,
        icon=f":material/{icon}:",
        url_path="home" if name == HOME else name,
        default=name == HOME,
    )


@cache
def asset(name: str) -> str:
    return (Path(__file__).with_name("assets") / name).read_text(encoding="utf-8")


def run() -> None:
    """Draw the page that the address names, inside the frame."""
    st.set_page_config(page_title="queuetails", page_icon=asset("mark.svg"), layout="wide")
    is_embedded = embedding.is_asked_for()
    sections = {section: [_page(name) for name in pages] for section, pages in SECTIONS.items()}
    # Streamlit serves the default page only at "/", so a hidden copy serves it under its name.
    sections[""].append(
        st.Page(_renderer(HOME), title=PAGES[HOME], url_path=HOME, visibility="hidden")
    )
    page = st.navigation(sections, position="hidden" if is_embedded else "top")
    st.logo(asset("logo.svg"), size="large")
    st.html(f"<style>{asset('page.css')}</style>")
    if not warming.HAS_VISITORS.is_set():
        warming.HAS_VISITORS.set()
        SCHEDULER.set_chore(Call(warming.warm))
        garbage.keep_collections_short()
    with page_run(), no_stray_files():
        row = st.sidebar.container(horizontal=True, vertical_alignment="center")
        sharing = row.popover("Link", icon=":material/link:", type="tertiary")
        with row:
            if PROJECTOR.draw():
                st.html("<style>html { font-size: 19px; }</style>")
            FIGURE_ONLY.keep_in_the_link()
        with embedding.figure_only() if is_embedded else nullcontext():
            page.run()
        with sharing:
            share_control(page.url_path or HOME)


@contextmanager
def guarded(page: str) -> Iterator[None]:
    """Turn an exception in a page into one sentence for the visitor and a traceback in the log.

    The controls that the page did not reach are still drawn, so the visitor can try other settings.
    """
    drawn_before = st.session_state.setdefault("_controls_by_page", {})
    in_the_link, notice = list(address.asked_for()), st.empty()
    try:
        yield
    except Exception:
        _LOG.exception("The page %s failed with %s", page, this_run().linked)
        notice.error(FAILED)
        for key in (*drawn_before.get(page, ()), *in_the_link):
            with suppress(Exception):  # It may be the very control that has failed.
                draw_the_rest([key])
    drawn_before[page] = list(this_run().controls)
