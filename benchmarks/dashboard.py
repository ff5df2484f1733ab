"""From a key press to pixels, in Chromium, against an app with one slider and one chart.

Run with `python -m benchmarks.dashboard [start|slider|views]`. All three take about ten minutes.
Each server is new, and each move lands where no cache and no guess has a result.
"""

import itertools
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Locator, sync_playwright

from benchmarks.timing import report
from queuetails.studies import finish
from queuetails.warming import warm
from tests.browser.driver import FLAGS, STREAMLIT, Visitor, find_chromium, serve
from tests.views import VIEWS

_ONE_CHART = """
import numpy as np, plotly.graph_objects as go, streamlit as st
nu = st.slider("ν", 1.05, 5.0, 1.5, 0.05, key="nu")
x = np.geomspace(0.1, 1e6, 241)
figure = go.Figure(go.Scatter(x=x, y=(1 + x) ** -nu, name="PS, asymptote"))
st.plotly_chart(figure.update_xaxes(type="log").update_yaxes(type="log"), key="chart")
"""
# Notes, by the browser's own clock, the frame that first shows each thing.
_STOPWATCH = """() => {
    const traces = () => document.querySelector('.js-plotly-plot')?._fullData ?? [];
    const curve = () => traces().find(trace => trace.name === 'PS, asymptote')?.y[100];
    const marks = window.marks = {}, before = curve();
    addEventListener('keydown', () => { marks.key ??= Date.now(); }, {capture: true, once: true});
    const asked = new Set();
    function note(name) {
        if (!asked.has(name)) requestAnimationFrame(() => marks[name] = Date.now());
        asked.add(name);
    }
    clearInterval(window.looking);
    let looks = 0;
    window.looking = setInterval(() => {
        if (![undefined, before].includes(curve())) note('asymptotes');
        const exact = traces().filter(trace => trace.meta?.method === 'exact');
        if (asked.has('asymptotes') && exact.length === 7) note('exact');
        if (looks++ % 4) return;
        if (document.querySelector('h1')) marks.title ??= Date.now();
        const busy = document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton]')
            || !document.querySelector('[data-test-script-state=notRunning]');
        marks.settled = busy ? undefined : marks.settled ?? Date.now();
    }, 10);
}"""
_FAR_MOVES = ["PageUp"] * 7 + ["End"] + ["PageDown"] * 7
"""Each goes several steps, and the way down passes between the values of the way up."""
_THINKING_MS = 2000
_CUT_DOWN = re.compile(r"(show|sharing|discipline)=[^&]*&?")
_OTHER_VIEWS = [_CUT_DOWN.sub("", view) for view in VIEWS if not view.startswith("compare")]
"""The tests' views, with all the disciplines that a visitor gets."""


@contextmanager
def _one_chart() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "one_chart.py").write_text(_ONE_CHART, encoding="utf-8")
        with serve((*STREAMLIT[:-1], "one_chart.py"), cwd=folder) as server:
            yield server


@contextmanager
def _warm_server(browser: Browser) -> Iterator[Any]:
    """It has had a visitor, and time to load its kernels."""
    finish(warm())
    with serve() as server:
        visitor = Visitor(browser, f"{server.url}/?jobs=100k&load=0.33").settle()
        visitor.page.wait_for_timeout(5000)
        visitor.context.close()
        yield server


def _marks(visitor: Visitor, settle: bool) -> dict[str, float]:
    """In seconds since 1970."""
    if settle:
        visitor.settle()
    else:
        visitor.page.wait_for_function("marks.asymptotes", polling=200)
    marks = visitor.page.evaluate("marks")
    return {name: moment / 1000 for name, moment in marks.items() if moment}


def _start(browser: Browser, serving: Any, settle: bool) -> dict[str, float]:
    start = time.time()
    with serving as server:
        visitor = Visitor(browser, server.url)
        visitor.page.evaluate(_STOPWATCH)
        marks = _marks(visitor, settle)
        visitor.context.close()
    return {name: moment - start for name, moment in marks.items()}


def _move(visitor: Visitor, slider: Locator, key: str, settle: bool = True) -> dict[str, float]:
    slider.focus()
    visitor.page.wait_for_timeout(_THINKING_MS)
    visitor.page.evaluate(_STOPWATCH)
    visitor.page.keyboard.press(key)
    visitor.page.wait_for_timeout(700)  # Asking the browser sooner would slow it.
    marks = _marks(visitor, settle)
    return {name: moment - marks["key"] for name, moment in marks.items()}


def _simple_moves(browser: Browser, server: Any) -> Iterator[float]:
    """Each is taken right beside one of ours, since the speed of a shared machine drifts."""
    visitor = Visitor(browser, server.url)
    for key in itertools.cycle(["PageUp", "PageDown"]):
        yield _move(visitor, visitor.slider("nu"), key, settle=False)["asymptotes"]


def _base(times: list[float]) -> float:
    print(f"A move takes {statistics.median(times):.3f} s in the app with one chart.")
    return statistics.median(times)


def _compare(name: str, times: list[float], base: float, at_most: float | None) -> None:
    middle = statistics.median(times)
    report(name, middle / base, f"{middle:.2f} s; at most {max(times):.2f} s", at_most=at_most)


def start(browser: Browser) -> None:
    """From starting a server that has no compiled kernels."""
    bases, runs = [], []
    for _ in range(3):
        bases.append(_start(browser, _one_chart(), settle=False)["asymptotes"])
        with tempfile.TemporaryDirectory() as empty:
            runs.append(_start(browser, serve(env={"NUMBA_CACHE_DIR": empty}), settle=True))
    base = statistics.median(bases)
    print(f"The app with one chart starts in {base:.2f} s.")
    for mark, target in (("asymptotes", round(1.5 + 2 / base, 2)), ("exact", 3), ("settled", 5)):
        _compare(f"cold start: {mark}", [run[mark] for run in runs], base, target)


def slider(browser: Browser) -> None:
    with _warm_server(browser) as server, _one_chart() as simple:
        visitor, simple_moves = (
            Visitor(browser, server.url).settle(),
            _simple_moves(browser, simple),
        )
        moves, bases = [], []
        for key in _FAR_MOVES:
            bases.append(next(simple_moves))
            moves.append(_move(visitor, visitor.slider("nu"), key))
        steps = [_move(visitor, visitor.slider("load"), "ArrowLeft") for _ in range(5)]
    base = _base(bases)
    for mark, target in (("asymptotes", 2), ("exact", 10), ("settled", 40)):
        _compare(f"move ν: {mark}", [move[mark] for move in moves], base, target)
    _compare("one step, guessed: exact", [step["exact"] for step in steps], base, None)


def _settling(browser: Browser, url: str) -> dict[str, float]:
    """From the view's title on arrival, and from a move of its first slider."""
    visitor = Visitor(browser, url)
    visitor.page.evaluate(_STOPWATCH)
    marks = _marks(visitor, settle=True)
    times = {"arrival": marks["settled"] - marks["title"]}
    if (sliders := visitor.page.get_by_role("slider").locator("visible=true")).count():
        times["move"] = _move(visitor, sliders.first, "PageUp")["settled"]
    visitor.context.close()
    return times


def views(browser: Browser) -> None:
    """A view without a slider is judged by its arrival, which includes loading plotly's script."""
    results, bases = {}, []
    with _warm_server(browser) as server, _one_chart() as simple:
        simple_moves = _simple_moves(browser, simple)
        for link in _OTHER_VIEWS:
            bases.append(next(simple_moves))
            results[link] = _settling(browser, f"{server.url}/{link}")
    base = _base(bases)
    for link, times in results.items():
        detail = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in times.items())
        report(link[:43], times.get("move", times["arrival"]) / base, detail, at_most=40)


def main() -> None:
    parts = {"start": start, "slider": slider, "views": views}
    with sync_playwright() as playwright:
        for name in sys.argv[1:] or parts:
            with playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS) as browser:
                parts[name](browser)


if __name__ == "__main__":
    main()
