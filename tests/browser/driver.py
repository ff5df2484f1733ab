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
# On macOS and Windows a browser is not on PATH. Edge is Chromium too, and comes with Windows.
_CHROMIUMS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"%LOCALAPPDATA%\Chromium\Application\chrome.exe",
    r"%LOCALAPPDATA%\Google\Chrome\Application\chrome.exe",
    r"%PROGRAMFILES%\Google\Chrome\Application\chrome.exe",
    r"%PROGRAMFILES(X86)%\Microsoft\Edge\Application\msedge.exe",
)


def find_chromium():
    found = (shutil.which(os.path.expandvars(name)) for name in _CHROMIUMS)
    return next(filter(None, found), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(command=STREAMLIT, cwd=ROOT, env=None, path=""):
    """Yields the server's process, with its address as `.url`. A `path` starts with a slash."""
    port = free_port()
    flags = [
        "--server.address=127.0.0.1",
        f"--server.port={port}",
        f"--server.baseUrlPath={path}",
        "--server.headless=true",
        "--server.fileWatcherType=none",
        "--browser.gatherUsageStats=false",
    ]
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log:
        process = subprocess.Popen(
            [*command, *flags], cwd=cwd, env=os.environ | (env or {}), stdout=log, stderr=log
        )
        process.url = f"http://127.0.0.1:{port}{path}"
        try:
            wait_until_up(process, process.url)
            yield process
        finally:
            process.kill()
            process.wait()
            log.seek(0)
            output = log.read()
            print(output, end="", file=sys.stderr)
        assert "Traceback" not in output


def wait_until_up(process, url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(1200):
        assert process.poll() is None, "the server did not start"
        try:
            direct.open(url + "/_stcore/health", timeout=1).close()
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
            .some(chart => !chart.querySelector('.main-svg'))
        || [...document.querySelectorAll('.js-plotly-plot')].some(plot => plot.style.opacity);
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

    def copied_link(self):
        self.page.get_by_role("button", name="Link").first.click()
        return self.page.get_by_test_id("stCode").inner_text().strip()

    def go_to(self, title, section=None):
        if section:
            self.page.get_by_text(section, exact=True).locator("visible=true").last.click()
        self.page.get_by_text(title, exact=True).locator("visible=true").last.click()
        return self.settle()
