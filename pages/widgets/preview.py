"""What was read from an upload, shown so that a wrong reading is seen at once.

All of it quotes the visitor's file, so it is plain text or escaped HTML, and never Markdown.
"""

from collections.abc import Iterable
from html import escape

import streamlit as st

from queuetails.data.jobs import Jobs
from queuetails.data.preview import Preview

# Translucent, so that they suit the light and the dark theme.
_CHOSEN, _RULE = "background:#0072b22e", "1px solid #8885"
_CELL = f"padding:0 .6em;white-space:pre;text-align:left;border-bottom:{_RULE}"


def show_reading(jobs: Jobs, expanded: bool = True) -> None:
    with st.expander("What was read", expanded=expanded):
        left, right = st.columns([1, 4])
        left.text("\n".join(f"{name}: {value}" for name, value in jobs.facts().items()))
        if jobs.preview:
            with right:
                show_rows(jobs.preview)
        st.text(" ".join([*jobs.account(), *jobs.remarks()]))
    for warning in jobs.warnings:
        st.text(f"⚠ {warning}")


def show_rows(preview: Preview) -> None:
    """What was understood comes first, since a wide file scrolls."""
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
