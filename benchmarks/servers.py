"""The two servers that the dashboard's benchmarks compare: ours, and an app with one chart."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import queuetails as qt
from pages.widgets.display.previews import table_for
from queuetails.model import Measure
from queuetails.studies import finish
from queuetails.studies.compare import preview
from queuetails.warming import warm
from tests.browser.driver import QUEUETAILS_APP, STREAMLIT, serve
from tests.browser.protocol import Tab, run

_ONE_CHART = """
import numpy as np, plotly.graph_objects as go, streamlit as st
nu = st.slider("ν", 1.05, 5.0, 1.5, 0.05, key="nu")
x = np.geomspace(0.1, 1e6, 241)
figure = go.Figure(go.Scatter(x=x, y=(1 + x) ** -nu, name="PS, asymptote"))
st.plotly_chart(figure.update_xaxes(type="log").update_yaxes(type="log"), key="chart")
"""
_LOADING_SECONDS = 5
"""The time that an idle server needs to load all its kernels from the disk."""


@contextmanager
def one_chart() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "one_chart.py").write_text(_ONE_CHART, encoding="utf-8")
        with serve((*STREAMLIT[:-1], "one_chart.py"), cwd=folder) as server:
            yield server


@contextmanager
def warm_server(has_a_table: bool = True) -> Iterator[Any]:
    """Start the dashboard with its kernels and the home page's table. It has had one visitor."""

    async def visit(url: str) -> None:
        async with Tab.open(url, []) as tab:
            await tab.settled()

    finish(warm())
    finish(preview.compute(table_for(qt.Lomax(1.5), Measure.SOJOURN)))
    with tempfile.TemporaryDirectory() as empty:
        without = {"QUEUETAILS_CACHE_DIR": empty, "QUEUETAILS_IDLE_WORK": "off"}
        with serve(QUEUETAILS_APP, env={} if has_a_table else without) as server:
            run(visit(server.url))
            time.sleep(_LOADING_SECONDS)
            yield server
