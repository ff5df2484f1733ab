"""A visitor's file, and the choices on how to read it. None of this is in the URL."""

import hashlib

import streamlit as st

from pages.widgets.background import error_of, latest, report
from pages.widgets.calls import PrivateCall, Upload
from queuetails.data.columns import NO_COLUMN
from queuetails.data.reading import DATES, DECIMALS, example_jobs, read_jobs
from queuetails.data.table import MOST_BYTES, Ambiguous

_LABELS = {
    "size": "Job sizes",
    "time": "Arrival times",
    "decimal": "Decimal sign",
    "dates": "Dates",
}
_FORMATS = (
    "One number a line, CSV, TSV, JSON Lines, xlsx, Parquet, gzip, the Standard Workload Format, "
    "JMeter or k6 results, or an access log. It stays in the server's memory, for this visit only."
)


def _upload() -> Upload | None:
    limit = min(MOST_BYTES // 10**6, st.get_option("server.maxUploadSize"))
    file = st.file_uploader("A file of jobs", key="_file", help=_FORMATS, max_upload_size=limit)
    pasted = st.text_area(
        "Or paste them", key="_pasted", height=80, max_chars=10**7, disabled=bool(file)
    )
    if file:
        return Upload(file.name, file.file_id, file.getvalue())
    data = (pasted or "").encode("utf-8", "replace")
    return Upload("pasted.txt", hashlib.sha256(data).hexdigest(), data) if data.strip() else None


def _pick(option: str, key: str, choices: list[str]) -> None:
    def label(choice: str | None) -> str:
        return {None: "Work it out", NO_COLUMN: "None: Poisson arrivals"}.get(choice, choice or "")

    st.selectbox(_LABELS[option], [None, *choices], format_func=label, key=key)


def jobs_call() -> PrivateCall | None:
    """Draw the controls and what was read. The call gives `Jobs`; None until there are any."""
    with st.sidebar:
        upload = _upload()
    if upload is None:
        st.caption(
            "**A generated example**: 50,000 Lomax sizes with ν = 1.7, arriving in bursts. "
            "Upload or "
            "paste your own in the sidebar."
        )
        call = PrivateCall(example_jobs)
        report(call, "Generating")
        return call if latest(call) else None

    keys = {option: f"_{option}_{upload.identity}" for option in _LABELS}
    call = PrivateCall(read_jobs, upload, *(st.session_state.get(key) for key in keys.values()))
    jobs, error = latest(call), error_of(call)
    known = st.session_state.get("_choices", {}).get(upload.identity, {})
    if jobs:
        known |= {"size": jobs.numeric, "time": [NO_COLUMN, *jobs.temporal]}
    elif isinstance(error, Ambiguous):
        known.setdefault(error.option, [NO_COLUMN] * (error.option == "time") + list(error.choices))
    elif error:
        known.setdefault("time", [NO_COLUMN])
    if jobs or error:
        known |= {"decimal": list(DECIMALS), "dates": list(DATES)}
    st.session_state["_choices"] = {upload.identity: known}
    asked = error.option if isinstance(error, Ambiguous) else None
    with st.sidebar:
        more = st.expander("How to read it", expanded=bool(error or jobs))
        for option in filter(known.__contains__, _LABELS):
            with more:
                _pick(option, keys[option], known[option])

    # What follows quotes the file, so it is never read as Markdown.
    if error:
        st.warning(
            f"Choose under **{_LABELS[asked]}** in the sidebar."
            if asked
            else "This file cannot be used."
        )
        st.text(str(error))
    elif jobs:
        st.text(" ".join(jobs.describe()))
        for warning in jobs.warnings:
            st.text(f"⚠ {warning}")
    else:
        report(call, "Reading")
    return call if jobs else None
