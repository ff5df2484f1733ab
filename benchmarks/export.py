"""What `queuetails export` costs: the time to build, the size, and each redraw in Chromium.

Run with `python -m benchmarks.export`, which takes about 12 minutes. Each export starts without
tables for previews. To time only the redraws, name the folder of an export of the students' path.
"""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.dashboard import base_of, compare, simple_drags
from benchmarks.servers import one_chart
from benchmarks.timing import report
from pages.widgets.links import with_a_query
from pages.widgets.views.lessons_texts import LESSONS
from queuetails.studies import finish
from queuetails.warming import warm
from tests.browser.driver import FLAGS, Visitor, find_chromium

_COMMAND = "import sys; from queuetails.cli import main; sys.exit(main())"
_VIEWS = {
    "Compare": "index.html",
    "See why": "big_jump.html",
    "the surface of h": "random_order.html",
    **{
        f"lesson {number}": with_a_query(
            "lessons.html", {"lesson": [each.title], "stage": ["Look"]}
        )
        for number, each in enumerate(LESSONS, 1)
    },
}
_IS_DRAWN = "!document.querySelector('[aria-busy=true]')"
# Notes the time from each move of the mouse that moves a thumb to the frame that shows the result.
_STOPWATCH = f"""() => {{
    let moved, isAwaited = false;
    window.redraws = [];
    addEventListener('pointermove', () => {{ moved = performance.now(); }}, true);
    addEventListener('input', () => {{ isAwaited = true; }}, true);
    new MutationObserver(() => {{
        if (!isAwaited || !({_IS_DRAWN})) return;
        isAwaited = false;
        requestAnimationFrame(() => redraws.push((performance.now() - moved) / 1000));
    }}).observe(document.body, {{subtree: true, attributeFilter: ['aria-busy']}});
}}"""
_MOVES, _PAUSE_MS = 16, 400


def _minutes_to_build(folder: Path, *links: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        start, command = time.monotonic(), [sys.executable, "-c", _COMMAND, "export", str(folder)]
        subprocess.run(
            [*command, *links], check=True, env=os.environ | {"QUEUETAILS_CACHE_DIR": empty}
        )
    return (time.monotonic() - start) / 60


def build(folder: Path) -> None:
    finish(warm())
    for link in ("compare", "compare?law=Pareto"):  # Pareto's table is the slowest of the five.
        report(f"minutes for {link}", _minutes_to_build(folder, link), at_most=2)
    report("minutes for the students' path", _minutes_to_build(folder), at_most=10)


def sizes(browser: Browser, folder: Path) -> None:
    report("MB in all", sum(file.stat().st_size for file in folder.iterdir()) / 1e6, at_most=20)
    visitor = Visitor(browser, (folder / "index.html").as_uri())
    visitor.page.wait_for_function(_IS_DRAWN)
    files = {Path(url2pathname(urlsplit(url).path)) for url in visitor.requests}
    packed = sum(len(gzip.compress(file.read_bytes(), 6)) for file in files)
    report("MB of the first page, compressed", packed / 1e6, at_most=3)
    visitor.context.close()


def _drag_the_first_slider(page: Page) -> list[float]:
    """Drag its thumb to the right end and back, and return the time of each redraw."""
    page.wait_for_function(_IS_DRAWN)
    page.evaluate(_STOPWATCH)
    box = page.locator("#sliders input").first.bounding_box()
    assert box
    shares = [step / _MOVES for step in (*range(_MOVES), *range(_MOVES, 0, -1))]
    for share in shares:
        page.mouse.move(box["x"] + 1 + share * (box["width"] - 2), box["y"] + box["height"] / 2)
        if share == 0:
            page.mouse.down()
        page.wait_for_timeout(_PAUSE_MS)
    page.mouse.up()
    return page.evaluate("redraws")


def redraws(browser: Browser, folder: Path) -> None:
    bases, times = [], {}
    with one_chart() as simple:
        drags = simple_drags(Visitor(browser, simple.url))
        for name, address in _VIEWS.items():
            bases.append(next(drags))
            visitor = Visitor(browser, f"{folder.as_uri()}/{address}")
            times[name] = _drag_the_first_slider(visitor.page)
            visitor.context.close()
    base = base_of(bases, "by the mouse")
    for name, each in times.items():
        compare(f"{name}: each redraw", each, base, 0.5)


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary).resolve()
        if not sys.argv[1:]:
            build(folder)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
            sizes(browser, folder)
            redraws(browser, folder)


if __name__ == "__main__":
    main()
