"""Keeping the browser's address and history in step with a visitor's settings.

The visit's `settings` are the truth, and the widgets and the address only show them. They change
when a link is opened, when the visitor goes Back or Forward, and when a widget or a button is used.
An action ends in one write of the address, and so makes one entry in the history, however many keys
it changes. Streamlit's own `bind="query-params"` would make one for each key.

Streamlit adds an entry whenever it writes the address. So where there must be none, as when a page
that was opened from the menu adds its keys, `../browser/page.js` replaces the address instead.
"""

from urllib.parse import parse_qs, urlencode

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.widgets import embedding
from pages.widgets.runtime.visit import Address, Link, this_visit

STREAMLIT_KEYS = ("embed", "embed_options")
"""Keys that Streamlit reads itself."""
_REMEMBERED = 200
"""The most addresses whose settings are kept. A browser's history holds 50 or 100."""
_LONGEST = 20_000
"""The characters of a query that are read. A link with every key has a sixth of that."""


def asked_for() -> Link:
    """Return the keys and values of the address from which the browser asked for this run."""
    context = get_script_run_ctx()
    query = parse_qs(context.query_string[:_LONGEST] if context else "", keep_blank_values=True)
    return {key: texts for key, texts in query.items() if key not in STREAMLIT_KEYS}


def read() -> None:
    """Start a run: take the settings from a link or the history, or else from the widgets."""
    visit, context, link = this_visit(), get_script_run_ctx(), asked_for()
    assert context
    here = Address.of(context.page_script_hash, link)
    is_known = not link or any(each.query == here.query for each in visit.history)
    if context.is_history_navigation or not is_known or visit.address is None:
        # An address leaves out what its page does not use, but the visitor may return to that.
        visit.settings = dict(visit.history.get(here, link))
        visit.on_screen.clear()
        _remember(here)
        visit.run.follows_the_address, visit.query_to_replace = True, None
        return
    for key, widget in list(visit.on_screen.items()):
        if (value := st.session_state.get(key, widget.value)) != widget.value:
            widget.take(value)
            visit.on_screen[key] = widget._replace(value=value)


def write() -> None:
    """End a run: put its link into the address. An embedded view spares its host's history."""
    visit, context = this_visit(), get_script_run_ctx()
    assert context and visit.address
    run, here = visit.run, Address.of(context.page_script_hash, visit.run.linked)
    visit.on_screen = {key: each for key, each in visit.on_screen.items() if key in run.controls}
    if embedding.is_asked_for():
        return
    is_new_page = here.page != visit.address.page
    is_outdated = bool(here.query) if is_new_page else here != visit.address
    if is_outdated and visit.has_acted and not (is_new_page or run.follows_the_address):
        st.query_params.from_dict(run.linked)
        visit.query_to_replace = None
    elif is_outdated or visit.query_to_replace is not None:
        visit.query_to_replace = urlencode(run.linked, doseq=True)
    _remember(here)
    visit.has_acted = False


def confirm() -> None:
    """Tell Streamlit of an address that the browser has replaced, so that it informs its host."""
    visit = this_visit()
    if visit.query_to_replace is not None:
        st.query_params.from_dict(visit.run.linked)
        visit.query_to_replace = None


def _remember(address: Address) -> None:
    visit = this_visit()
    visit.history.pop(address, None)
    visit.address, visit.history[address] = address, dict(visit.settings)
    if len(visit.history) > _REMEMBERED:
        del visit.history[next(iter(visit.history))]
