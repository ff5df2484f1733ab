"""The one way in which this package compiles a function with numba.

Kernels are serial and release the GIL. Every dashboard visitor is a thread, and two threads
inside a `parallel=True` kernel abort the process under numba's workqueue layer.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, and keep the machine code on disk where that is possible."""
    return _compile(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small kernel that is pasted into its callers, which spares array reference counting."""
    return _compile(function, inline="always")


def fused(function: Callable[..., Any]) -> Any:
    """A kernel for inner loops, which allocates nothing and so needs no reference counts.

    It may fuse multiplications with additions, which is faster and no less accurate.
    """
    return _compile(function, fastmath={"contract"}, _nrt=False)


def _compile(function: Callable[..., Any], **options: object) -> Any:
    # numba's cache notices edits to the kernel's own file only. The cache file is named after
    # the function, so a digest of the callees' files in that name makes it notice those too.
    function.__qualname__ += _digest_of_callees(function)
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True, **options)(function)
    except RuntimeError:  # No directory is writable.
        return numba.njit(nogil=True, error_model="numpy", **options)(function)


def _digest_of_callees(function: Callable[..., Any]) -> str:
    digest = hashlib.sha256()
    for name in function.__code__.co_names:
        callee = getattr(function.__globals__.get(name), "py_func", None)
        if callee is not None:
            digest.update(callee.__qualname__.encode())
            digest.update(Path(inspect.getfile(callee)).read_bytes())
    return "_" + digest.hexdigest()[:8]
