"""The frame around every page.

While a `pages/` folder exists, a link to a server that has just started runs `pages/x.py` without
`app.py`. So both call `run`, and each page's URL is the stem of its file.
"""

import importlib

import streamlit as st
from starlette.formparsers import MultiPartParser

from pages.widgets.background import page_run
from pages.widgets.links import report_ignored

PAGES = {
    "compare": ("Compare", ":material/stacked_line_chart:"),
    "onset": ("Onset", ":material/grid_on:"),
    "planning": ("Planning", ":material/speed:"),
    "job_size": ("Job size", ":material/straighten:"),
    "traffic": ("Traffic", ":material/traffic:"),
    "queue_length": ("Queue length", ":material/groups:"),
    "classes": ("Classes", ":material/category:"),
    "your_data": ("Your data", ":material/upload_file:"),
    "random_order": ("Random order", ":material/shuffle:"),
}
HOME = "compare"

# Otherwise the web server passes any upload above 1 MB through a temporary file.
MultiPartParser.spool_max_size = 2**40


def run() -> None:
    st.set_page_config(page_title="queuetails", page_icon="📉", layout="wide")
    renders = {name: importlib.import_module(f"pages.{name}").render for name in PAGES}
    pages = [
        st.Page(renders[name], title=title, icon=icon, url_path=name)
        if name != HOME
        else st.Page(renders[name], title=title, icon=icon, url_path="home", default=True)
        for name, (title, icon) in PAGES.items()
    ]
    # The default page answers only to "/". This twin answers to its name.
    title = PAGES[HOME][0]
    twin = st.Page(renders[HOME], title=title, url_path=HOME, visibility="hidden")
    page = st.navigation([*pages, twin], position="top")
    report_ignored(page.url_path)
    with page_run():
        page.run()
