"""A dashboard server on loopback, and a visitor in Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from pages.widgets.runtime.components import data_of

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90
"""Seconds. Every wait ends with a condition, so this only bounds the time that a failure takes."""
FLAGS = [
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card.
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
STREAMLIT = (sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"))
"""As a host starts the dashboard that knows nothing of it, such as Community Cloud."""
QUEUETAILS_APP = (*STREAMLIT[:-1], str(ROOT / "server.py"))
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


def wait_until(condition, pause=time.sleep):
    """Returns the first true value of `condition()`."""
    end = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < end, f"waited in vain for {condition}"
        pause(0.02)
    return value


def wait_until_up(process, url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def answers():
        assert process.poll() is None, "the server did not start"
        try:
            direct.open(url + "/_stcore/health", timeout=PATIENCE).close()
        except OSError:
            return False
        return True

    wait_until(answers)


_TRACES = """index => document.querySelectorAll('.js-plotly-plot')[index]._fullData
    .filter(trace => trace.meta && trace.y)
    .map(trace => [trace.meta.series + ', ' + trace.meta.method, Array.from(trace.y)])"""
# Calm is counted in frames, not in time: a browser that is starved of the processor draws none.
# React and plotly pass work on to the next frame or task, a few times in a row at most.
_SETTLED = """([round, charts]) => {
    const isBehind = block => {
        const key = block.className.match(/st-key-(chart_\\S+)/)[1];
        return !(Number(block.querySelector('.chart')?.dataset.sentAt) >= charts[key]);
    };
    const busy = document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton]')
        || !document.querySelector('[data-test-script-state=notRunning] h1')
        || round && !(Number(document.body.dataset.round) >= round)
        || document.querySelector('[data-testid=stSidebar]')?.getAnimations().length
        || document.querySelector('.chart[aria-busy=true]')
        || [...document.querySelectorAll('[class*=st-key-chart_]')].some(isBehind);
    window.calmFrames = busy ? 0 : window.calmFrames + 1;
    return window.calmFrames > 10;
}"""


class Runs:
    """Follows the WebSocket. The page itself shows nothing between asking for a run and its start,
    which on a busy machine can be long."""

    def __init__(self):
        self.asked = 0
        self.is_awaited = self.is_under_way = self.is_asking_for_news = False
        self.round = None  # Of the last run or redraw that reached the end of the page.
        self._values = {}
        self.charts = {}  # When each chart was last sent a figure, by its key.

    def follow(self, socket):
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, frame):
        message = BackMsg.FromString(frame)
        if not message.HasField("rerun_script"):
            return
        widgets = message.rerun_script.widget_states.widgets
        values = {widget.id: widget for widget in widgets if not widget.json_trigger_value}
        if any('"round"' in widget.json_trigger_value for widget in widgets):
            self.is_asking_for_news = True
            self.asked += any(  # Streamlit may have merged the visitor's action into it.
                widget.trigger_value or widget != self._values.get(key, widget)
                for key, widget in values.items()
            )
        else:
            self.asked += 1
            self.is_awaited = True
        self._values = values

    def _received(self, frame):
        message = ForwardMsg.FromString(frame)
        if message.HasField("navigation"):  # Each run of the whole page starts with it.
            self.is_awaited, self.is_under_way = False, True
        elif message.HasField("script_finished"):
            self.is_under_way = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
        elif (script := message.delta.new_element.bidi_component).component_name == "page":
            data = data_of(script)
            self.round, self.is_asking_for_news = data["round"], data["isWaiting"]
        elif script.component_name == "figure":
            data = data_of(script)
            self.charts["chart_" + re.sub(r"[^\w-]", "-", data["name"])] = data["sentAt"]

    def are_over(self):
        return self.asked > 0 and not (
            self.is_awaited or self.is_under_way or self.is_asking_for_news
        )


class Visitor:
    """One tab in a browser profile of its own."""

    def __init__(self, browser, url, width=1366, height=768, **options):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context.set_default_timeout(1000 * PATIENCE)
        self.page = self.context.new_page()
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("websocket", lambda socket: self.runs.follow(socket))
        self._size = self.page.viewport_size
        self.open(url)

    def open(self, url):
        self.requests, self.errors, self.runs = [], [], Runs()
        self.page.goto(url)
        return self

    def forget(self, server):
        """End the session, and put the tab and what the site has stored back as they were."""
        self.open(f"{server}/_stcore/health")
        self.page.evaluate("() => { localStorage.clear(); sessionStorage.clear(); }")
        self.context.clear_cookies()
        self.page.set_viewport_size(self._size)
        self.page.emulate_media(color_scheme="light")
        self.page.mouse.move(0, 0)

    def wait_until(self, condition):
        """The browser's events are handled meanwhile, which they are not during `time.sleep`."""
        return wait_until(condition, lambda seconds: self.page.wait_for_timeout(1000 * seconds))

    @contextmanager
    def asking_for_a_run(self):
        """Around an action. A control may let some time pass before it tells the server."""
        asked = self.runs.asked
        yield
        self.wait_until(lambda: self.runs.asked > asked)

    def _is_settled(self):
        self.wait_until(self.runs.are_over)
        asked, last = self.runs.asked, self.runs.round
        self.page.evaluate("window.calmFrames = 0")
        self.page.wait_for_function(_SETTLED, arg=[last, self.runs.charts])
        return self.runs.are_over() and (self.runs.asked, self.runs.round) == (asked, last)

    def settle(self):
        """Wait until each run is over and each chart shows its figure; check that none failed."""
        self.wait_until(self._is_settled)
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

    def press(self, key, button):
        """Press a button of the keyboard on a slider, which has to move."""
        with self.asking_for_a_run():
            self.slider(key).press(button)
        return self

    def grab(self, key):
        """Put the mouse down on a slider's thumb, and return where that is."""
        box = self.slider(key).locator("xpath=../..").bounding_box()
        place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*place)
        self.page.mouse.down()
        return place

    def copied_link(self):
        self.page.get_by_role("button", name="Link").first.click()
        return self.page.get_by_test_id("stCode").inner_text().strip()

    def go_to(self, title, section=None):
        if section:
            self.page.get_by_text(section, exact=True).locator("visible=true").last.click()
        with self.asking_for_a_run():
            self.page.get_by_text(title, exact=True).locator("visible=true").last.click()
        return self.settle()
