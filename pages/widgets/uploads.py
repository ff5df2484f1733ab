"""From a visitor's upload to its jobs: the choices on how to read it, and what was read.

None of this is in the URL. `holding.py` has the upload itself.
"""

from functools import partial

import streamlit as st

from pages.widgets import holding
from pages.widgets.background import error_of, keep_on_other_pages, latest, report
from pages.widgets.calls import PrivateCall
from pages.widgets.preview import show_reading, show_rows
from queuetails.data.columns import NO_COLUMN
from queuetails.data.reading import DATES, DECIMALS, Jobs, example_jobs, read_jobs
from queuetails.data.table import Ambiguous

_OPTIONS = {
    "size": "Job sizes",
    "time": "Arrival times",
    "decimal": "Decimal sign",
    "dates": "Dates",
    "weights": "Jobs of each size",
    "estimates": "Estimated sizes",
}
"""The arguments of `read_jobs` that a visitor can choose, in their order there, with labels."""
_UNCHOSEN = ""
_WITHOUT_A_COLUMN = {"time": "None: Poisson arrivals", "weights": "None: one job a row"}


def held_jobs_call() -> PrivateCall | None:
    """For any page: the call that reads the upload as the visitor chose, or None if there is no
    upload. It draws nothing. The call gives `Jobs`, unless the file cannot be read that way."""
    if (upload := holding.held()) is None:
        return None
    chosen = [st.session_state.get(holding.setting_key(option)) for option in _OPTIONS]
    call = PrivateCall(read_jobs, upload, *(None if each == _UNCHOSEN else each for each in chosen))
    keep_on_other_pages(call)
    if jobs := latest(call):
        holding.make_room_for(jobs.sizes.size)
    return call


def jobs_call(with_rows: bool = True) -> PrivateCall | None:
    """Draw the controls and what was read, which is folded away unless `with_rows`.

    The call gives `Jobs`; None until there are any.
    """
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
                named = partial(_named, option)
                st.selectbox(label, choices, format_func=named, **holding.private_control(option))
    if error:
        _show_problem(error)
    elif jobs:
        show_reading(jobs, with_rows)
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

    def offer(option: str, *choices: str | None) -> None:
        known = [*offered.get(option, ()), *filter(None, choices)]
        offered[option] = list(dict.fromkeys(known))

    if jobs or error:
        offer("time", NO_COLUMN)
        offer("weights", NO_COLUMN)
        offer("decimal", *DECIMALS)
        offer("dates", *DATES)
    if jobs:
        offer("size", *jobs.numeric, jobs.size_column)
        offer("time", *jobs.temporal)
        if jobs.distribution is None and len(jobs.numeric) > 1:
            offer("estimates", *jobs.numeric)
        offer("weights", jobs.weight_column, *jobs.possible_weights)
    elif isinstance(error, Ambiguous):
        offer(error.option, *error.choices)
    return offered


def _named(option: str, choice: str) -> str:
    if choice == _UNCHOSEN:
        return "None" if option == "estimates" else "Work it out"
    return _WITHOUT_A_COLUMN.get(option, choice) if choice == NO_COLUMN else choice


def _show_problem(error: Exception) -> None:
    if isinstance(error, Ambiguous):
        st.warning(f"Choose under **{_OPTIONS[error.option]}** in the sidebar.")
    else:
        st.warning("This file cannot be used.")
    st.text(str(error))  # It quotes the file, so it is never read as Markdown.
    if isinstance(error, Ambiguous) and error.preview:
        show_rows(error.preview)
