"""Freeing memory, without long pauses.

A full garbage collection stops every thread while it visits every object. With numba, pandas and
Streamlit loaded that takes a quarter of a second, and a crowd causes one every few seconds. Nearly
all of those objects stay for good, so the survivors of a slow collection are *frozen*, which makes
later collections skip them. Some do die, so they are thawed again from time to time.

glibc gives threads up to eight heaps a core, and what one heap has freed is of no use to another.
Each run of a page is a new thread, so in time every heap would grow to the size of the largest run.
"""

import ctypes
import gc
import sys
import time
from dataclasses import dataclass

import pyarrow as pa

_SLOW = 0.05
"""The seconds of processor time from which a collection is slow. Drawing a page takes as long."""
_FROZEN_FOR = 60.0
"""The seconds after which the next full collection visits everything again. On a busy server the
frozen garbage grows by about 20 MB a minute.
"""
_OLDEST_GENERATION = 2
_M_ARENA_MAX = -8
"""glibc's code for the number of heaps."""


@dataclass
class _Freezer:
    """A callback for the collector."""

    began: float = 0.0
    thawed: float = 0.0

    def __call__(self, phase: str, collection: dict[str, int]) -> None:
        if collection["generation"] < _OLDEST_GENERATION:
            return
        if phase == "start":
            if time.monotonic() > self.thawed + _FROZEN_FOR:
                gc.unfreeze()
                self.thawed = time.monotonic()
            self.began = time.thread_time()
        elif time.thread_time() - self.began > _SLOW:
            gc.freeze()
            release_freed_memory()


def keep_collections_short() -> None:
    """Start freezing the survivors of slow collections. Call it once."""
    gc.callbacks.append(_Freezer())


def open_no_more_heaps() -> None:
    """Have new threads share the heaps that there are. It works only while those are few."""
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def collect_everything() -> None:
    """Free all garbage now, also what was frozen while it was in use."""
    gc.unfreeze()
    gc.collect()


def release_freed_memory() -> None:
    """Return freed memory to the system. Arrow and glibc would keep it for later use."""
    pa.default_memory_pool().release_unused()
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
