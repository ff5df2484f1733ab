"""The dashboard on loopback: a cold start and a slider against a one-chart app, and a crowd.

Run with `python -m benchmarks.hosting`. It needs Chromium on PATH, and takes about five minutes.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.crowd import crowd
from benchmarks.timing import report
from tests.browser.driver import FLAGS, STREAMLIT, Visitor, find_chromium, serve

_ONE_CHART = """
import numpy as np, plotly.graph_objects as go, streamlit as st
nu = st.slider("ν", 1.05, 5.0, 1.5, 0.05, key="nu")
x = np.geomspace(0.1, 1e6, 241)
figure = go.Figure(go.Scatter(x=x, y=(1 + x) ** -nu, name="PS, asymptote"))
st.plotly_chart(figure.update_xaxes(type="log").update_yaxes(type="log"), key="chart")
"""
_CURVE = """document.querySelector('.js-plotly-plot')?._fullData
    ?.find(trace => trace.name === 'PS, asymptote')?.y[100]"""


def _first_figure(browser: Browser, command: tuple[str, ...], **options: object) -> float:
    """From starting the server to a curve on the screen."""
    start = time.perf_counter()
    with serve(command, **options) as server:
        visitor = Visitor(browser, server.url)
        visitor.page.wait_for_function(_CURVE)
        seconds = time.perf_counter() - start
        visitor.context.close()
    return seconds


def _slider_move(browser: Browser, url: str) -> float:
    """The median, with each move coming while the last one's simulation still runs."""
    visitor = Visitor(browser, url)
    times: list[float] = []
    visitor.page.wait_for_function(_CURVE)
    for _ in range(21):
        visitor.page.wait_for_timeout(1500 + 97 * len(times) % 500)
        before, start = visitor.page.evaluate(_CURVE), time.perf_counter()
        visitor.slider("nu").press("ArrowRight")
        visitor.page.wait_for_function(f"![undefined, {before!r}].includes({_CURVE})")
        times.append(time.perf_counter() - start)
    visitor.context.close()
    return statistics.median(times)


def _peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def in_a_browser() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        Path(folder, "one_chart.py").write_text(_ONE_CHART)
        simple = (*STREAMLIT[:-1], "one_chart.py")
        base = min(_first_figure(browser, simple, cwd=folder) for _ in range(3))
        cold = min(
            _first_figure(browser, STREAMLIT, env={"NUMBA_CACHE_DIR": f"{folder}/{n}"})
            for n in range(3)
        )
        report(
            "cold start: seconds", cold, f"one chart: {base:.2f}", at_most=round(1.5 * base + 2, 2)
        )
        with serve(simple, cwd=folder) as server:
            base = _slider_move(browser, server.url)
        with serve() as server:
            Visitor(browser, f"{server.url}/?jobs=100k").settle().context.close()
            ours = _slider_move(browser, server.url)
        report(
            "slider move ÷ one chart's",
            ours / base,
            f"{ours:.2f} s against {base:.2f} s",
            at_most=2,
        )


def under_a_crowd() -> None:
    with serve() as server:
        record = crowd(server.url, visitors=30, seconds=120)
        peak = _peak_megabytes(server.pid)
    detail = f"{len(record.waits)} moves, median {np.median(record.waits):.2f} s"
    report(
        "30 visitors: p95 of the first redraw", np.quantile(record.waits, 0.95), detail, at_most=3
    )
    report("30 visitors: errors", len(record.errors), "; ".join(set(record.errors)), at_most=0)
    report("30 visitors: peak MB", peak, at_most=1000)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("browser", "crowd"):
        {"browser": in_a_browser, "crowd": under_a_crowd}[name]()
