"""A visitor without a browser, who speaks Streamlit's protocol and asks for news like page.js."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from pages.widgets.runtime.components import data_of
from tests.browser.driver import PATIENCE


def run(coroutine):
    """Like `asyncio.run`, but in a thread of its own, since Playwright has a loop in this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Tab:
    """`redrawn_at` and `exact_at` are when the last move's first figure and exact curves came."""

    def __init__(self, socket, url, errors, asks_for_news):
        self.socket, self.errors = socket, errors
        self.query, self.page_name = urlsplit(url).query, urlsplit(url).path.strip("/")
        self.page, self.ids, self.values = "", {}, {}
        self.whole_runs, self.texts, self.figures = 0, [], {}
        self.script = self.round = self.redrawn_at = self.exact_at = None
        self.asks_for_news = asks_for_news
        self._is_awaited, self._is_waiting, self._changed = True, True, asyncio.Event()

    @classmethod
    @asynccontextmanager
    async def open(cls, url, errors, asks_for_news=True):
        address = f"ws://{urlsplit(url).netloc}/_stcore/stream"
        patient = {"open_timeout": PATIENCE, "ping_interval": None, "compression": None}
        async with connect(address, max_size=None, proxy=None, **patient) as socket:
            tab = cls(socket, url, errors, asks_for_news)
            listening = asyncio.create_task(tab._listen())
            await tab._send(tab._request())
            try:
                yield tab
            finally:
                listening.cancel()

    async def until(self, condition):
        async with asyncio.timeout(2 * PATIENCE):
            while not condition():
                self._changed.clear()
                await self._changed.wait()

    async def settled(self):
        await self.until(lambda: not (self._is_awaited or self._is_waiting))

    async def move(self, **values):
        """Set sliders and switches, by their keys."""
        self.values |= values
        self._is_awaited, self.redrawn_at, self.exact_at = True, None, None
        await self._send(self._request())

    async def ask(self, pressed=None):
        """Ask for news. Streamlit may merge the press of a button into this request."""
        message, (script_id, fragment_id) = self._request(), self.script
        message.rerun_script.fragment_id = fragment_id
        events = [{"event": "narrow", "value": False}, {"event": "round", "value": self.round}]
        add = message.rerun_script.widget_states.widgets.add
        add(
            id=f"$$STREAMLIT_INTERNAL_KEY_{script_id}__events",
            json_trigger_value=json.dumps(events),
        )
        if pressed:
            add(id=self.ids[pressed], trigger_value=True)
        await self._send(message)

    def _request(self):
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.page_script_hash = self.query, self.page
        state.page_name = self.page_name
        for key, value in self.values.items():
            widget = state.widget_states.widgets.add(id=self.ids[key])
            if isinstance(value, bool):
                widget.bool_value = value
            else:
                widget.double_array_value.data.append(value)
        return message

    async def _send(self, message):
        await self.socket.send(message.SerializeToString())

    async def _listen(self):
        async for frame in self.socket:
            message = ForwardMsg.FromString(frame)
            if message.HasField("navigation"):  # Each run of the whole page starts with it.
                self.page, self.texts = message.navigation.page_script_hash, []
                self._is_awaited, self._is_waiting = False, True
                self.whole_runs += 1
            elif kind := message.delta.new_element.WhichOneof("type"):
                element = getattr(message.delta.new_element, kind)
                await self._take(kind, element, message.delta.fragment_id)
            self._changed.set()

    async def _take(self, kind, element, fragment_id):
        if kind in ("slider", "checkbox", "button"):
            self.ids[element.id.rpartition("-")[2]] = element.id
        elif kind == "markdown":
            self.texts.append(element.body)
        elif kind == "exception" or (kind == "alert" and " failed" in element.body):
            self.errors.append(str(element))
        elif kind == "bidi_component" and not self._is_awaited:
            data = data_of(element)
            if element.component_name == "figure":
                self.figures[data["name"]] = data["figure"]
                self.redrawn_at = self.redrawn_at or time.monotonic()
                if data["name"] == "tails" and data["figure"].count('"method":"exact"') == 7:
                    self.exact_at = self.exact_at or time.monotonic()
            elif element.component_name == "page":
                is_new, self._is_waiting = data["round"] != self.round, data["isWaiting"]
                self.script, self.round = (element.id, fragment_id), data["round"]
                if is_new and self._is_waiting and self.asks_for_news:
                    await self.ask()
