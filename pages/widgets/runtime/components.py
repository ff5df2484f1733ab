"""How a page starts the scripts in `../browser/`, and how files reach the browser.

A component is a script with a default export, and perhaps HTML and CSS under the same name.
Streamlit is given only a loader. The scripts are fetched from the server as modules, so that they
can import each other, and do not travel again with each run of a page.
"""

import hashlib
import json
import time
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component
from streamlit.proto.BidiComponent_pb2 import BidiComponent

from pages.widgets.runtime.visit import this_visit

FOLDER = Path(__file__).parents[1] / "browser"


def mount(name: str, key: str, data: Mapping[str, object], **options: Any) -> None:
    """Draw the component `name`, and call its script with `data`.

    `options` go to Streamlit: a `height`, or a callback such as `on_drop_change`.
    """
    component = st.components.v2.component(
        name,
        js=_source("loader.js"),
        html=_source(f"{name}.html"),
        css=_source(f"{name}.css"),
        isolate_styles=name != "figure",  # plotly.js puts its own styles into the document.
    )
    script = address_of(FOLDER / f"{name}.js", f"scripts-{_digest_of_the_scripts()}")
    # A tab that reconnects starts a new visit, perhaps with another machine's clock.
    order = {"visit": str(this_visit().visitor), "sentAt": time.monotonic()}
    component(key=key, data={**data, **order, "script": script}, **options)


def data_of(component: BidiComponent) -> dict[str, Any]:
    """Return what `mount` has handed to a script, from Streamlit's message to the browser."""
    return json.loads(component.json or component.mixed.json)


def address_of(file: Path, folder_name: str) -> str:
    """Serve this file's folder to everybody, and return the file's address relative to a page.

    Browsers may keep the file for good, so its name or `folder_name` must change whenever it does.
    """
    return f"component/{_served(file.parent, folder_name)}/{file.name}"


@cache
def _served(folder: Path, name: str) -> str:
    """Declaring a component is the one way to serve a folder that works on every host."""
    return declare_component(name, folder).name


@cache
def _source(file: str) -> str | None:
    path = FOLDER / file
    return path.read_text(encoding="utf-8") if path.exists() else None


@cache
def _digest_of_the_scripts() -> str:
    scripts = b"".join(path.read_bytes() for path in sorted(FOLDER.glob("*.js")))
    return hashlib.sha256(scripts).hexdigest()[:12]
