"""The server that `queuetails app` starts: `app.py`, with compression and early compiling."""

import asyncio
import gzip
import importlib
import re
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pages.widgets.runtime import garbage
from queuetails.warming import warm_until_a_visitor_comes

_LASTING_FILE = re.compile(r"/(static/(js|css)|component/[\w.+-]+)/[\w.-]+\.(js|css|bin)$")
"""Streamlit's scripts and styles, and the dashboard's. Their addresses change whenever they do."""


class CompressedOnce:
    """Middleware that compresses each lasting file once, and then serves it from memory.

    Streamlit sends its own files as they are, and compresses a component's anew for each visitor.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._files: dict[str, asyncio.Task[Response | None]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        response = None
        if (
            scope.get("method") == "GET"
            and "gzip" in Headers(scope=scope).get("accept-encoding", "")
            and (file := _LASTING_FILE.search(scope["path"]))
        ):
            if file[0] not in self._files:
                self._files[file[0]] = asyncio.create_task(self._compressed(scope, file[0]))
            response = await asyncio.shield(self._files[file[0]])
        await (response or self._app)(scope, receive, send)

    async def _compressed(self, scope: Scope, file: str) -> Response | None:
        """Fetch the file from Streamlit. If it has none, forget the request and return None."""
        messages: list[Message] = []

        async def collect(message: Message) -> None:
            messages.append(message)

        await self._app({**scope, "headers": []}, asyncio.Queue[Message]().get, collect)
        start, *parts = messages
        kind = Headers(raw=start["headers"]).get("content-type", "")
        if start["status"] != 200 or kind.startswith("text/html"):  # The app, for any other path.
            del self._files[file]
            return None
        body = await asyncio.to_thread(gzip.compress, b"".join(part["body"] for part in parts), 6)
        headers = {
            "Content-Type": kind,
            "Content-Encoding": "gzip",
            "Vary": "Accept-Encoding",
            "Cache-Control": "public, immutable, max-age=31536000",
        }
        return Response(body, headers=headers)


def _warm() -> None:
    """Import the home page before compiling, since an import would crawl beside the compiler."""
    importlib.import_module("pages.compare")
    warm_until_a_visitor_comes()


@asynccontextmanager
async def _compiling(_: st.App) -> AsyncIterator[None]:
    threading.Thread(target=_warm, daemon=True).start()
    yield


garbage.open_no_more_heaps()  # The pages do so too, but by then there are half a dozen.
app = st.App(
    Path(__file__).with_name("app.py"), lifespan=_compiling, middleware=[Middleware(CompressedOnce)]
)
