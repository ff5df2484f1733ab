"""The uploader of Your data, the menus for how to read a file, and a preview of what was read.

The preview lets a visitor see a wrong reading at once. It quotes their file, so all of it is plain
text or escaped HTML, and never Markdown. None of these controls is in the link.
"""

from collections.abc import Iterable
from functools import partial
from html import escape

import streamlit as st

from pages.widgets import embedding
from pages.widgets.runtime.background import error_of, latest, report
from pages.widgets.runtime.calls import PrivateCall
from pages.widgets.uploads import holding
from pages.widgets.uploads.reading import OPTIONS, PATTERN, SUM, UNCHOSEN, held_jobs_call, setting
from queuetails.data.ambiguity import Ambiguous
from queuetails.data.columns.typed_table import NO_COLUMN
from queuetails.data.formats.patterns import EXAMPLE, LONGEST_PATTERN
from queuetails.data.jobs import Jobs
from queuetails.data.preview import Preview
from queuetails.data.reading import DATES, DECIMALS, example_jobs
from queuetails.data.values.text import LONGEST_CHOICE
from queuetails.data.values.units import SIZE_UNITS, TIME_UNITS

_WITHOUT_A_COLUMN = {"time": "None: Poisson arrivals", "weights": "None: one job a row"}
_PATTERN_LABEL = "A pattern for each line"


def jobs_call(with_rows: bool = True) -> PrivateCall | None:
    """Draw the uploader and the preview, and return the call that gives the jobs once it has any.

    Without an upload they are the generated example. The preview is folded away unless `with_rows`.
    """
    with st.sidebar:
        holding.uploader()
    if (call := held_jobs_call()) is None:
        return _example_call()

    jobs, error = latest(call), error_of(call)
    offered = _choices_to_offer(jobs, error)
    with st.sidebar.expander("How to read it", expanded=bool(error or jobs)):
        if offered:
            _draw_options(offered)
    if error:
        _show_problem(error)
    elif jobs:
        _show_reading(jobs, with_rows)
    else:
        report(call, "Reading")
    return call if jobs else None


def _draw_options(offered: dict[str, list[str]]) -> None:
    for option, label in OPTIONS.items():
        if option in offered:
            st.selectbox(
                label,
                [UNCHOSEN, *offered[option]],
                format_func=partial(_named, option),
                disabled=option == "size" and bool(setting(SUM).strip()),
                **holding.private_control(option),
            )
            if option == "size":
                _draw_sum()
    st.text_input(
        _PATTERN_LABEL,
        placeholder=EXAMPLE,
        max_chars=LONGEST_PATTERN,
        help="It reads any log with one job a line: a regular expression with a group named "
        "`size`, and perhaps one named `time`. It stays in this tab, and is in no link.",
        on_change=_start_afresh,
        **holding.private_control(PATTERN),
    )


def _start_afresh(pattern: str | None = None) -> None:
    """Forget the choices of columns, since another pattern gives others. Set `pattern`, if any."""
    st.session_state.pop(holding.setting_key("choices"), None)
    for option in ("size", "time", "weights", "estimates", SUM):
        st.session_state[holding.setting_key(option)] = UNCHOSEN
    if pattern is not None:
        st.session_state[holding.setting_key(PATTERN)] = pattern


def _draw_sum() -> None:
    st.text_input(
        "Or a weighted sum of columns",
        placeholder="0.1*Prompt + 25*Output",
        max_chars=LONGEST_CHOICE,
        help="Each column is multiplied by its weight, and a constant may be added. "
        "Then choose the unit of the result below.",
        **holding.private_control(SUM),
    )


def _example_call() -> PrivateCall | None:
    example = "**A generated example**: 50,000 Lomax sizes with ν = 1.7, arriving in bursts."
    invitation = "" if embedding.is_on() else " Upload or paste your own in the sidebar."
    st.caption(example + invitation)
    call = PrivateCall(example_jobs)
    report(call, "Generating")
    return call if latest(call) else None


def _choices_to_offer(jobs: Jobs | None, error: Exception | None) -> dict[str, list[str]]:
    """Return the entries of each option's menu.

    They accumulate over the readings of one upload, so that a choice which fails can be undone.
    """
    offered = st.session_state.setdefault(holding.setting_key("choices"), {})

    def offer(option: str, *choices: str | None) -> None:
        known = [*offered.get(option, ()), *filter(None, choices)]
        offered[option] = list(dict.fromkeys(known))

    if jobs or error:
        offer("size")
        offer("size_unit", *SIZE_UNITS)
        offer("time", NO_COLUMN)
        offer("weights", NO_COLUMN)
        offer("decimal", *DECIMALS)
        offer("dates", *DATES)
    if jobs:
        offer("size", *jobs.numeric, None if setting(SUM).strip() else jobs.size_column)
        if jobs.times is not None:
            offer("time_unit", *TIME_UNITS)
        offer("time", *jobs.temporal)
        if jobs.distribution is None and len(jobs.numeric) > 1:
            offer("estimates", *jobs.numeric)
        offer("weights", jobs.weight_column, *jobs.possible_weights)
    elif isinstance(error, Ambiguous) and error.option == PATTERN:
        offer("size", *(error.preview.cells if error.preview else ()))
    elif isinstance(error, Ambiguous):
        offer(error.option, *error.choices)
    return offered


def _named(option: str, choice: str) -> str:
    if choice == UNCHOSEN:
        return "None" if option == "estimates" else "Work it out"
    return _WITHOUT_A_COLUMN.get(option, choice) if choice == NO_COLUMN else choice


def _show_problem(error: Exception) -> None:
    if not isinstance(error, Ambiguous) or error.is_refusal:
        has_a_pattern = bool(setting(PATTERN))
        st.warning(f"This file cannot be {'read with this pattern' if has_a_pattern else 'used'}.")
    elif error.option == PATTERN:
        st.warning(f"This log needs **{_PATTERN_LABEL}**, under How to read it in the sidebar.")
    else:
        st.warning(f"Choose under **{OPTIONS[error.option]}** in the sidebar.")
    st.text(str(error))  # It quotes the file, so it is never read as Markdown.
    if not isinstance(error, Ambiguous):
        return
    if error.pattern not in (None, EXAMPLE):
        st.button("Use this pattern", type="primary", on_click=_start_afresh, args=[error.pattern])
    if error.preview and error.option != PATTERN:
        _show_rows(error.preview)


# Translucent, so that they suit the light and the dark theme.
_CHOSEN, _RULE = "background:#0072b22e", "1px solid #8885"
_CELL = f"padding:0 .6em;white-space:pre;text-align:left;border-bottom:{_RULE}"


def _show_reading(jobs: Jobs, expanded: bool = True) -> None:
    with st.expander("What was read", expanded=expanded):
        left, right = st.columns([1, 4])
        left.text("\n".join(f"{name}: {value}" for name, value in jobs.facts().items()))
        if jobs.preview:
            with right:
                _show_rows(jobs.preview)
        st.text(" ".join([*jobs.account(), *jobs.remarks()]))
    for warning in jobs.warnings:
        st.text(f"⚠ {warning}")


def _show_rows(preview: Preview) -> None:
    """Draw the file's first rows. Parsed values come first, since a wide table scrolls."""
    headings = [_cell("th", f"→ {role}", "font-style:italic") for role in preview.understood]
    columns = [_cells(cells, "font-style:italic") for cells in preview.understood.values()]
    for name, cells in preview.cells.items():
        role = preview.roles.get(name)
        style = _CHOSEN if role else ""
        headings.append(_cell("th", f"{name} ({role})" if role else name, style))
        columns.append(_cells(cells, style))
    if preview.hidden_columns:
        headings.append(_cell("th", f"and {preview.hidden_columns} more", "font-weight:normal"))
    rows = "".join(f"<tr>{''.join(row)}</tr>" for row in [headings, *zip(*columns, strict=True)])
    st.html(
        '<div style="overflow-x:auto"><table aria-label="The first rows of the file" '
        f'style="border-collapse:collapse;font-size:.85em">{rows}</table></div>'
    )


def _cells(texts: Iterable[str], style: str) -> list[str]:
    return [_cell("td", text, style) for text in texts]


def _cell(tag: str, text: str, style: str) -> str:
    return f'<{tag} style="{_CELL};{style}">{escape(text)}</{tag}>'
