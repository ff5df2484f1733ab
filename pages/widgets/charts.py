"""A figure on the page, with its downloads."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from pages.widgets.background import latest
from pages.widgets.calls import Call, script
from queuetails.figures.export import figure_csv


@contextmanager
def charted(figure: Call, name: str, alt: str) -> Iterator[None]:
    """Draw `figure` from what its inner calls have produced so far.

    What the block draws goes under the figure, beside the downloads.
    """
    drawn = figure.make(latest)
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}
    st.plotly_chart(drawn, key=f"chart_{name}", alt=alt, config=config)
    row = st.container(horizontal=True, vertical_alignment="top")
    with row.container():
        yield
    with row.popover("Download", icon=":material/download:", type="tertiary"):
        for label, ending, data, mime in (
            ("Numbers (CSV)", "csv", lambda: figure_csv(drawn), "text/csv"),
            ("Code (Python)", "py", lambda: script(figure), "text/x-python"),
        ):
            st.download_button(
                label,
                data,
                f"{name}.{ending}",
                mime,
                key=f"{ending}_{name}",
                on_click="ignore",
                width="stretch",
            )


def chart(figure: Call, name: str, alt: str, finding: str = "") -> None:
    with charted(figure, name, alt):
        st.markdown(finding)
