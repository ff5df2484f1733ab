"""From a key or the mouse to pixels, in Chromium, against an app with one slider and one chart.

Run with `python -m benchmarks.dashboard [start|slider|download|views]`. All four take about a
quarter of an hour. Each server is new, and each move lands where no cache has a result.
"""

import itertools
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from playwright.sync_api import Browser, Locator, sync_playwright

from benchmarks.servers import one_chart, warm_server
from benchmarks.timing import report
from tests.browser.driver import FLAGS, QUEUETAILS_APP, Visitor, find_chromium, serve
from tests.views import VIEWS

Marks = dict[str, float]
"""The time of each thing that the stopwatch has seen, in seconds."""

# Notes, by the browser's own clock, the last `event` and the frame that first shows each thing.
_STOPWATCH = """event => {
    const traces = () => document.querySelector('.js-plotly-plot')?._fullData ?? [];
    const followed = () => traces().find(trace => trace.name === 'PS, asymptote');
    const sketched = () => document.querySelector('.sketch path[data-name="PS, asymptote"]');
    const curve = () => String(sketched()?.getAttribute('d') ?? followed()?.y[100]);
    const exact = () => traces().filter(trace => trace.meta?.method === 'exact');
    const marks = window.marks = {}, before = curve(), exactBefore = exact()[0]?.y[100];
    addEventListener(event, () => { marks.action = Date.now(); }, {capture: true, once: true});
    const asked = new Set();
    function note(name) {
        if (!asked.has(name)) requestAnimationFrame(() => marks[name] = Date.now());
        asked.add(name);
    }
    clearInterval(window.looking);
    let looks = 0;
    window.looking = setInterval(() => {
        if (!['undefined', before].includes(curve())) note('redraw');
        if (exact().length === 7 && exact()[0].y[100] !== exactBefore) note('exact');
        if (looks++ % 4) return;
        if (document.querySelector('h1')) marks.title ??= Date.now();
        const busy = document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton]')
            || document.querySelector('.chart[aria-busy=true]')
            || !document.querySelector('[data-test-script-state=notRunning]');
        marks.settled = busy ? undefined : marks.settled ?? Date.now();
    }, 10);
}"""
_FAR_KEYS = ["PageUp"] * 7 + ["End"] + ["PageDown"] * 7
"""Each goes several steps, and the way down passes between the values of the way up."""
_DRAGS = [("nu", 30), ("load", -30), ("nu", 30), ("load", -30), ("nu", -42), ("load", 48)] * 2
"""Each slider, and the pixels by which its thumb is dragged."""
_PIXELS_A_STEP = 6
_THINKING_MS = 2000
_CUT_DOWN = re.compile(r"(show|sharing|discipline)=[^&]*&?")
_OTHER_VIEWS = [_CUT_DOWN.sub("", view) for view in VIEWS if not view.startswith("compare")]
"""The tests' views, with all the disciplines that a visitor gets."""


def _marks(visitor: Visitor, settle: bool) -> Marks:
    """Return the marks in seconds since 1970."""
    if settle:
        visitor.settle()
    else:
        visitor.page.wait_for_function("marks.redraw", polling=200)
    marks = visitor.page.evaluate("marks")
    return {name: moment / 1000 for name, moment in marks.items() if moment}


def _timed(
    visitor: Visitor, event: str, act: Callable[[], object], settle: bool, quiet_ms: int = 700
) -> Marks:
    """Return the marks from the `event` of an action. Asking the browser early would slow it."""
    visitor.page.evaluate(_STOPWATCH, event)
    act()
    visitor.page.wait_for_timeout(quiet_ms)
    marks = _marks(visitor, settle)
    return {name: moment - marks["action"] for name, moment in marks.items()}


def _press(visitor: Visitor, slider: Locator, key: str, settle: bool = True) -> Marks:
    slider.focus()
    visitor.page.wait_for_timeout(_THINKING_MS)
    return _timed(visitor, "keydown", partial(visitor.page.keyboard.press, key), settle)


def _drag(visitor: Visitor, key: str, pixels: int, is_ours: bool) -> tuple[list[float], Marks]:
    """Return the time of each redraw while the thumb is down, and the marks from its release."""
    visitor.page.wait_for_timeout(_THINKING_MS)
    (x, y), redraws, asked = visitor.grab(key), [], visitor.runs.asked
    step = _PIXELS_A_STEP if pixels > 0 else -_PIXELS_A_STEP
    for offset in range(step, pixels + step, step):
        move = partial(visitor.page.mouse.move, x + offset, y)
        if is_ours:
            redraws.append(_timed(visitor, "pointermove", move, False, 150)["redraw"])
        else:
            move()
    assert visitor.runs.asked == asked, "the server was asked while the thumb was down"
    return redraws, _timed(visitor, "pointerup", visitor.page.mouse.up, is_ours)


def _simple_presses(visitor: Visitor) -> Iterator[float]:
    """Each is taken right beside one of ours, since the speed of a shared machine drifts."""
    for key in itertools.cycle(["PageUp", "PageDown"]):
        yield _press(visitor, visitor.slider("nu"), key, settle=False)["redraw"]


def simple_drags(visitor: Visitor) -> Iterator[float]:
    """The same for the mouse, from its release."""
    for pixels in itertools.cycle([60, -60]):
        yield _drag(visitor, "nu", pixels, is_ours=False)[1]["redraw"]


def base_of(times: list[float], how: str) -> float:
    print(f"A move {how} takes {statistics.median(times):.3f} s in the app with one chart.")
    return statistics.median(times)


def compare(name: str, times: list[float], base: float, at_most: float | None) -> None:
    middle = statistics.median(times)
    report(name, middle / base, f"{middle:.3f} s; at most {max(times):.2f} s", at_most=at_most)


def _start(browser: Browser, serving: Any, settle: bool) -> Marks:
    start = time.time()
    with serving as server:
        visitor = Visitor(browser, server.url)
        visitor.page.evaluate(_STOPWATCH, "keydown")
        marks = _marks(visitor, settle)
        visitor.context.close()
    return {name: moment - start for name, moment in marks.items()}


def start(browser: Browser) -> None:
    """From starting a server that has no compiled kernels and no table."""
    bases, runs = [], []
    for _ in range(3):
        bases.append(_start(browser, one_chart(), settle=False)["redraw"])
        with tempfile.TemporaryDirectory() as empty:
            caches = {"NUMBA_CACHE_DIR": empty, "QUEUETAILS_CACHE_DIR": empty}
            runs.append(_start(browser, serve(QUEUETAILS_APP, env=caches), settle=True))
    base = statistics.median(bases)
    print(f"The app with one chart starts in {base:.2f} s.")
    for mark, target in (("redraw", round(1.5 + 2 / base, 2)), ("exact", 3), ("settled", 5)):
        compare(f"cold start: {mark}", [run[mark] for run in runs], base, target)


def slider(browser: Browser) -> None:
    with warm_server() as server, one_chart() as simple:
        ours, theirs = Visitor(browser, server.url).settle(), Visitor(browser, simple.url)
        simple_presses, bases, moves = _simple_presses(theirs), [], []
        for key in _FAR_KEYS:
            bases.append(next(simple_presses))
            moves.append(_press(ours, ours.slider("nu"), key))
        base = base_of(bases, "by a key")
        for mark, target in (("redraw", 2), ("exact", 3), ("settled", 15)):
            compare(f"a key: {mark}", [move[mark] for move in moves], base, target)

        ours.open(f"{server.url}/?load=0.79").settle()
        bases, moves, redraws = [], [], {"nu": list[float](), "load": list[float]()}
        for (key, pixels), beside in zip(_DRAGS, simple_drags(theirs), strict=False):
            bases.append(beside)
            while_down, released = _drag(ours, key, pixels, is_ours=True)
            redraws[key] += while_down
            moves.append(released)
        base = base_of(bases, "by the mouse")
        for key, times in redraws.items():
            compare(f"dragging {key}: each redraw", times, base, 0.5)
        for mark, target in (("exact", 3), ("settled", 15)):
            compare(f"the mouse's release: {mark}", [move[mark] for move in moves], base, target)


def download(browser: Browser) -> None:
    """All that a first visit to the home page receives, until it has settled and has its table."""
    with warm_server() as server:
        visitor, sizes = Visitor(browser, "about:blank"), []
        network = visitor.context.new_cdp_session(visitor.page)
        network.on("Network.loadingFinished", lambda file: sizes.append(file["encodedDataLength"]))
        network.send("Network.enable")
        visitor.page.on(
            "websocket", lambda socket: socket.on("framereceived", lambda f: sizes.append(len(f)))
        )
        visitor.open(f"{server.url}/?nu=1.7").settle()
        assert any(url.endswith(".bin") for url in visitor.requests)
    report("MB of a first visit", sum(sizes) / 1e6, at_most=4)


def _settling(browser: Browser, url: str) -> Marks:
    """From the view's title on arrival, and from a move of its first slider.

    On Policies also from a new load and a new law, which rerun every policy.
    """
    visitor = Visitor(browser, url)
    visitor.page.evaluate(_STOPWATCH, "keydown")
    marks = _marks(visitor, settle=True)
    times = {"arrival": marks["settled"] - marks["title"]}
    if (sliders := visitor.page.get_by_role("slider").locator("visible=true")).count():
        times["move"] = _press(visitor, sliders.first, "PageUp")["settled"]
    if "/policies" in url:
        times["load"] = _press(visitor, visitor.slider("load"), "ArrowLeft")["settled"]
        visitor.page.locator(".st-key-law input").click()
        pareto = visitor.page.get_by_role("option", name="Pareto", exact=True)
        times["law"] = _timed(visitor, "pointerup", pareto.click, settle=True)["settled"]
    visitor.context.close()
    return times


def views(browser: Browser) -> None:
    """A view without a slider is judged by its arrival, which includes loading plotly's script."""
    results, bases = {}, []
    with warm_server() as server, one_chart() as simple:
        simple_presses = _simple_presses(Visitor(browser, simple.url))
        for link in _OTHER_VIEWS:
            bases.append(next(simple_presses))
            results[link] = _settling(browser, f"{server.url}/{link}")
    base = base_of(bases, "by a key")
    for link, times in results.items():
        detail = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in times.items())
        arrival = times.pop("arrival")
        report(link[:43], max(times.values(), default=arrival) / base, detail, at_most=30)


def main() -> None:
    parts = {"start": start, "slider": slider, "download": download, "views": views}
    with sync_playwright() as playwright:
        for name in sys.argv[1:] or parts:
            with playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS) as browser:
                parts[name](browser)


if __name__ == "__main__":
    main()
