"""A dashboard server on loopback, and a visitor in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FLAGS = [
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card.
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
STREAMLIT = (sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"))


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serve(command=STREAMLIT, cwd=ROOT, env=None):
    """Yields the server's process, with its address as `.url`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = [
        "--server.address=127.0.0.1",
        f"--server.port={port}",
        "--server.headless=true",
        "--server.fileWatcherType=none",
        "--browser.gatherUsageStats=false",
    ]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [*command, *flags], cwd=cwd, env=os.environ | (env or {}), stdout=log, stderr=log
        )
        process.url = f"http://127.0.0.1:{port}"
        try:
            _wait_until_up(process)
            yield process
        finally:
            process.kill()
            process.wait()
            log.seek(0)
            output = log.read()
            print(output, end="", file=sys.stderr)
        assert "Traceback" not in output


def _wait_until_up(process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(1200):
        assert process.poll() is None, "the server did not start"
        try:
            direct.open(process.url + "/_stcore/health", timeout=1).close()
            return
        except OSError:
            time.sleep(0.05)
    raise TimeoutError("the server does not answer")


_TRACES = """index => document.querySelectorAll('.js-plotly-plot')[index]._fullData
    .filter(trace => trace.meta && trace.y)
    .map(trace => [trace.meta.series + ', ' + trace.meta.method, Array.from(trace.y)])"""
_SETTLED = """() => {
    const busy = document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton]')
        || !document.querySelector('[data-test-script-state=notRunning] h1')
        || [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
            .some(chart => !chart.querySelector('.main-svg'));
    window.calmSince = busy ? undefined : window.calmSince ?? performance.now();
    return performance.now() - window.calmSince > 350;
}"""


class Visitor:
    """One tab in a browser profile of its own."""

    def __init__(self, browser, url, width=1366, height=768, **options):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.page = self.context.new_page()
        self.page.set_default_timeout(90_000)
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)

    def settle(self):
        """Wait until nothing runs, and check that nothing went wrong."""
        self.page.evaluate("window.calmSince = undefined")
        self.page.wait_for_function(_SETTLED, polling=50)
        assert self.page.get_by_test_id("stException").count() == 0, self.text
        assert "Page not found" not in self.text
        assert "computation failed" not in self.text and "page failed" not in self.text
        assert self.errors == []
        return self

    @property
    def text(self):
        return self.page.inner_text("body")

    def traces(self, index=0):
        """The y values of a figure, by "series, method"."""
        return dict(self.page.evaluate(_TRACES, index))

    def slider(self, key):
        return self.page.locator(f".st-key-{key}").get_by_role("slider")

    def go_to(self, title, section=None):
        if section:
            self.page.get_by_text(section, exact=True).locator("visible=true").last.click()
        self.page.get_by_text(title, exact=True).locator("visible=true").last.click()
        return self.settle()
