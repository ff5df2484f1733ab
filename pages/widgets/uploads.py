"""From a visitor's upload to its jobs: the choices on how to read it, and what was read.

None of this is in the URL. `holding.py` has the upload itself.
"""

import streamlit as st

from pages.widgets import holding
from pages.widgets.background import error_of, keep_on_other_pages, latest, report
from pages.widgets.calls import PrivateCall
from queuetails.data.columns import NO_COLUMN
from queuetails.data.reading import DATES, DECIMALS, Jobs, example_jobs, read_jobs
from queuetails.data.table import Ambiguous

_OPTIONS = {
    "size": "Job sizes",
    "time": "Arrival times",
    "decimal": "Decimal sign",
    "dates": "Dates",
}
"""The arguments of `read_jobs` that a visitor can choose, in their order there, with labels."""
_UNCHOSEN = ""


def held_jobs_call() -> PrivateCall | None:
    """For any page: the call that reads the upload as the visitor chose, or None if there is no
    upload. It draws nothing. The call gives `Jobs`, unless the file cannot be read that way."""
    if (upload := holding.held()) is None:
        return None
    chosen = [st.session_state.get(holding.setting_key(option)) for option in _OPTIONS]
    call = PrivateCall(read_jobs, upload, *(None if each == _UNCHOSEN else each for each in chosen))
    keep_on_other_pages(call)
    return call


def jobs_call() -> PrivateCall | None:
    """Draw the controls and what was read. The call gives `Jobs`; None until there are any."""
    with st.sidebar:
        holding.uploader()
    if (call := held_jobs_call()) is None:
        return _example_call()

    jobs, error = latest(call), error_of(call)
    offered = _choices_to_offer(jobs, error)
    with st.sidebar.expander("How to read it", expanded=bool(error or jobs)):
        for option, label in _OPTIONS.items():
            if option in offered:
                choices = [_UNCHOSEN, *offered[option]]
                st.selectbox(label, choices, format_func=_named, **holding.private_control(option))
    if error:
        _show_problem(error)
    elif jobs:
        _show_what_was_read(jobs)
    else:
        report(call, "Reading")
    return call if jobs else None


def _example_call() -> PrivateCall | None:
    st.caption(
        "**A generated example**: 50,000 Lomax sizes with ν = 1.7, arriving in bursts. "
        "Upload or paste your own in the sidebar."
    )
    call = PrivateCall(example_jobs)
    report(call, "Generating")
    return call if latest(call) else None


def _choices_to_offer(jobs: Jobs | None, error: Exception | None) -> dict[str, list[str]]:
    """By option. They add up over the readings of one upload, so a bad choice can be undone."""
    offered = st.session_state.setdefault(holding.setting_key("choices"), {})
    if jobs:
        offered |= {"size": jobs.numeric, "time": [NO_COLUMN, *jobs.temporal]}
    elif isinstance(error, Ambiguous):
        choices = [NO_COLUMN, *error.choices] if error.option == "time" else list(error.choices)
        offered.setdefault(error.option, choices)
    elif error:
        offered.setdefault("time", [NO_COLUMN])
    if jobs or error:
        offered |= {"decimal": list(DECIMALS), "dates": list(DATES)}
    return offered


def _named(choice: str) -> str:
    if choice == _UNCHOSEN:
        return "Work it out"
    return "None: Poisson arrivals" if choice == NO_COLUMN else choice


def _show_problem(error: Exception) -> None:
    if isinstance(error, Ambiguous):
        st.warning(f"Choose under **{_OPTIONS[error.option]}** in the sidebar.")
    else:
        st.warning("This file cannot be used.")
    st.text(str(error))  # It quotes the file, so it is never read as Markdown.


def _show_what_was_read(jobs: Jobs) -> None:
    """This quotes the file, so it is never read as Markdown."""
    st.text(" ".join(jobs.describe()))
    for warning in jobs.warnings:
        st.text(f"⚠ {warning}")
