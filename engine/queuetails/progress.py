"""A progress line for long runs, on a terminal or in a notebook.

The engine passes its long loops through `steps`. That shows nothing unless a `progress_line` is
open in the same thread. A command opens one, and so does a public function that `shows_progress`.
Outside a notebook, nothing is written if standard error goes to a file or a pipe.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar, copy_context
from functools import wraps
from typing import Any, ParamSpec, TextIO, TypeVar

Item = TypeVar("Item")
Arguments = ParamSpec("Arguments")
Show = Callable[[str], None]
"""Draws the line with this text. The empty text erases it."""

_QUIET_SECONDS = 2.0
"""A run that ends sooner shows no line."""
_REDRAW_SECONDS = 0.2

_DOING: ContextVar[dict[object, str]] = ContextVar("doing")
"""The description of each step that is under way, the outermost first."""


@contextmanager
def doing(what: str) -> Iterator[None]:
    """Show `what` on the progress line while the block runs."""
    under_way, key = _DOING.get({}), object()
    under_way[key] = what
    try:
        yield
    finally:
        del under_way[key]


def steps(items: Collection[Item], name: str | Callable[[Item], str]) -> Iterator[Item]:
    """Yield the items, and show on the progress line which one is being worked on.

    The name "server" gives "server 3 of 8". A function that names each item gives "fcfs (1 of 7)".
    """
    for number, item in enumerate(items, 1):
        place = f"{number:,} of {len(items):,}"
        with doing(f"{name} {place}" if isinstance(name, str) else f"{name(item)} ({place})"):
            yield item


class _StatusLine:
    """A line of the terminal that is redrawn in place, except while other output is in mid-line."""

    def __init__(self, terminal: TextIO) -> None:
        self.lock, self.is_mid_line = threading.RLock(), False
        self._terminal, self._width = terminal, 0

    def show(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        with self.lock:
            if (text or self._width) and not self.is_mid_line:
                self._terminal.write(f"\r{text:<{self._width}}\r")
                self._terminal.flush()
                self._width = len(text)


class _SharedStream:
    """Wraps a stream on the same terminal, and erases the status line before each write."""

    def __init__(self, stream: TextIO, line: _StatusLine) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.show("")
            self._line.is_mid_line = not text.endswith("\n")
            return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _on_the_terminal() -> Iterator[Show]:
    line = _StatusLine(sys.stderr)
    output: Any = _SharedStream(sys.stdout, line) if _is_a_terminal(sys.stdout) else sys.stdout
    notes: Any = _SharedStream(sys.stderr, line)
    with redirect_stdout(output), redirect_stderr(notes):
        yield line.show


@contextmanager
def _in_the_notebook() -> Iterator[Show]:
    """Draw into an output of the cell, which is made on first use and then updated in place."""
    from IPython.display import DisplayHandle

    output, is_shown = DisplayHandle(), False

    def show(text: str) -> None:
        nonlocal is_shown
        if text or is_shown:
            (output.update if is_shown else output.display)({"text/plain": text}, raw=True)
            is_shown = True

    yield show


def _is_a_terminal(stream: TextIO | None) -> bool:
    """A program without a console has no streams, and a stand-in for one may lack `isatty`."""
    return bool(getattr(stream, "isatty", bool)())


def _place_for_a_line() -> AbstractContextManager[Show] | None:
    """Return where a new line can be drawn, or None if there is to be none.

    Only the main thread draws one, so the dashboard's visitors leave its server's terminal alone.
    """
    if _DOING.get(None) is not None or threading.current_thread() is not threading.main_thread():
        return None
    if os.environ.get("QUEUETAILS_PROGRESS") == "off":
        return None
    # A notebook has imported IPython already, and its shell has a kernel.
    if hasattr(getattr(sys.modules.get("IPython"), "get_ipython", bool)(), "kernel"):
        return _in_the_notebook()
    return _on_the_terminal() if _is_a_terminal(sys.stderr) else None


@contextmanager
def no_progress_line() -> Iterator[None]:
    """Keep the functions in the block from opening a line, for a caller that reports by itself."""
    token = _DOING.set({})
    try:
        yield
    finally:
        _DOING.reset(token)


@contextmanager
def progress_line(title: str) -> Iterator[None]:
    """Show a progress line while the block runs, unless one is open or nobody would see it.

    A thread draws the line, so its seconds keep counting during one long step.
    """
    if (place := _place_for_a_line()) is None:
        yield
        return
    start, is_over = time.monotonic(), threading.Event()
    under_way: dict[object, str] = {}

    def draw() -> None:
        while not is_over.wait(_REDRAW_SECONDS):
            if (seconds := time.monotonic() - start) >= _QUIET_SECONDS:
                what = ", ".join(under_way.copy().values()) or "working"
                show(f"{title}, {seconds:.0f} s: {what}")

    with place as show:
        # A notebook tells from the context which cell an output belongs to.
        thread = threading.Thread(target=copy_context().run, args=[draw], daemon=True)
        thread.start()
        token = _DOING.set(under_way)
        try:
            yield
        finally:
            _DOING.reset(token)
            is_over.set()
            thread.join()
            show("")


def shows_progress(function: Callable[Arguments, Item]) -> Callable[Arguments, Item]:
    """Decorate a public function that can take long, so that it runs under a `progress_line`."""

    @wraps(function)
    def with_a_line(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Item:
        with progress_line(function.__name__):
            return function(*args, **kwargs)

    return with_a_line
