"""Small tables with one row for each discipline, or for each dispatch rule."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import pyarrow as pa
import streamlit as st

from pages.widgets.controls.model import swatch
from queuetails.model.disciplines import HasTraits
from queuetails.model.pools import Dispatch

Row = TypeVar("Row", bound=HasTraits | Dispatch)


def marked(text: str, is_best: bool) -> str:
    """Return a cell's text, in bold and with a star if it is the best."""
    return f"**{text}**&nbsp;★" if is_best else text


def by_discipline(
    shown: Sequence[Row],
    columns: Mapping[str, Mapping[Row, str]],
    done: bool = True,
    *,
    spelled_out: bool = False,
    title: str = "Order of service",
) -> None:
    """Draw a table from its columns. A missing cell shows dots until `done`, and then a dash."""
    rows = [f"{swatch(d)}  \n:small[{d.full_name}]" if spelled_out else swatch(d) for d in shown]
    cells = {
        name: [column.get(d, "–" if done else "…") for d in shown]
        for name, column in columns.items()
    }
    # Anything but an Arrow table goes through pandas, which takes a tenth of a page's time.
    st.table(pa.table({title: rows} | cells), border="horizontal", hide_index=True)
