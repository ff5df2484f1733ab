"""Pages take turns at being drawn, and the top of a page goes before the rest of any other.

Threads that compete for Python's interpreter lock all finish later than if they queued for it. A
visitor who has moved a control waits for the first figure, which is less than half of a page's
work. So in a crowd a page gives way once it has drawn that, and so do redraws for new results.
"""

import heapq
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_LONGEST_TURN = 0.5
"""The seconds after which the next page goes ahead anyway, since a page may hang. Most take a tenth
of that.
"""


class _Place(NamedTuple):
    """A place in the line, which is ordered by its first two fields."""

    can_wait: bool
    since: float
    thread: int
    is_called: threading.Event


class Turns:
    """A lock that serves two classes of threads by priority, and that nobody can hold for long."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._line: list[_Place] = []
        self._holder: int | None = None
        self._held_since = 0.0

    @contextmanager
    def turn(self, can_wait: bool) -> Iterator[None]:
        self._take(can_wait)
        try:
            yield
        finally:
            self._pass_on()

    @contextmanager
    def given_up(self) -> Iterator[None]:
        """Let others have their turns during the block, which lies within a `turn`."""
        self._pass_on()
        try:
            yield
        finally:
            self._take(can_wait=False)

    def give_way(self) -> None:
        """Go to the back of the line, if anybody who cannot wait is in it."""
        with self._lock:
            is_needed = bool(self._line) and not self._line[0].can_wait
        if is_needed:
            self._pass_on()
            self._take(can_wait=True)

    def _take(self, can_wait: bool) -> None:
        place = _Place(can_wait, time.monotonic(), threading.get_ident(), threading.Event())
        with self._lock:
            heapq.heappush(self._line, place)
        while not place.is_called.is_set():
            with self._lock:
                if self._holder is None or time.monotonic() > self._held_since + _LONGEST_TURN:
                    self._call_the_next()
            place.is_called.wait(_LONGEST_TURN)

    def _pass_on(self) -> None:
        with self._lock:
            if self._holder == threading.get_ident():
                self._call_the_next()

    def _call_the_next(self) -> None:
        self._holder, self._held_since = None, time.monotonic()
        if self._line:
            place = heapq.heappop(self._line)
            self._holder = place.thread
            place.is_called.set()
