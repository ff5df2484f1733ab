"""The embedded view, which shows only a page's figure and its sliders in a course page or slide.

The page runs as it always does, but inside a hidden container, so that every control still follows
the link. Figures and sliders leave that container through `on_stage` and `among_the_sliders`.

A page that is recorded for an export also ends after its figure, but is not rearranged.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

KEY = "figure_only"
"""The link's key that asks for this view."""
_PLACES, _EXPORTED = "_embedded", "_exported"
_STYLE = """<style>
[data-testid="stSidebar"], [data-testid="stHeader"],
:has(> .st-key-embedded_backstage) { display: none; }
[data-testid="stMainBlockContainer"] { padding: 0.5rem 1rem !important; }
.st-key-embedded_stage > * { flex: 1 1 24rem !important; }
.st-key-embedded_sliders > * { flex: 1 1 9rem !important; }
</style>"""
_SHOW_THE_PAGE = "<style>:has(> .st-key-embedded_backstage) { display: flex !important; }</style>"


@dataclass
class _Places:
    """The visible containers: `stage` holds one of `figures` for each name, above the `sliders`."""

    stage: DeltaGenerator
    sliders: DeltaGenerator
    figures: dict[str, DeltaGenerator] = field(default_factory=dict)


def is_asked_for() -> bool:
    return st.query_params.get(KEY, "").lower() == "true"


def is_on() -> bool:
    """Whether the page is embedded or exported. If so, it can return after its main figure."""
    return is_embedded() or is_exported()


def is_embedded() -> bool:
    return _PLACES in st.session_state


def is_exported() -> bool:
    return _EXPORTED in st.session_state


def start_an_export() -> None:
    st.session_state[_EXPORTED] = True


@contextmanager
def figure_only() -> Iterator[None]:
    """Run a page embedded. One that draws no figure, perhaps because it failed, is shown whole."""
    st.html(_STYLE)
    stage = st.container(key="embedded_stage", horizontal=True)
    backstage = st.container(key="embedded_backstage")
    places = _Places(stage, st.container(key="embedded_sliders", horizontal=True, gap="medium"))
    st.session_state[_PLACES] = places
    try:
        with backstage:
            yield
    finally:
        del st.session_state[_PLACES]
    if not places.figures:
        st.html(_SHOW_THE_PAGE)


def on_stage(figure: str) -> AbstractContextManager[object]:
    """Return the container for this figure and its caveats. It has no effect unless embedded."""
    if not is_embedded():
        return nullcontext()
    places = st.session_state[_PLACES]
    if figure not in places.figures:
        places.figures[figure] = places.stage.container(gap="xsmall")
    return places.figures[figure]


def among_the_sliders() -> AbstractContextManager[object]:
    """Return the container for the visible sliders. It has no effect unless embedded."""
    return st.session_state[_PLACES].sliders if is_embedded() else nullcontext()
