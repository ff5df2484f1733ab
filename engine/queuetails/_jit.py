"""The ways in which this package compiles a function with numba.

Kernels are serial and release the GIL. Every dashboard visitor is a thread, and two threads
inside a `parallel=True` kernel abort the process under numba's workqueue layer.

Compiling is what a new server waits for. So only a function that Python calls is a `kernel`, with
a wrapper and a file in the cache. The rest are compiled as parts of the kernels that call them,
and stay ordinary Python functions for anybody else.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_FUSED = {"fastmath": {"contract"}, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, and keep the machine code on disk where that is possible."""
    return _compile(function)


def fused(function: Callable[..., Any]) -> Any:
    """A kernel for inner loops, which allocates nothing and so needs no reference counts.

    It may fuse multiplications with additions, which is faster and no less accurate.
    """
    return _compile(function, **_FUSED)


def part(function: Function) -> Function:
    """A part of kernels. It allocates nothing, and counts no references to its arrays."""
    return _register(function, _nrt=False)


def inline(function: Function) -> Function:
    """A small `part` that is pasted into its callers."""
    return _register(function, _nrt=False, forceinline=True)


def _compile(function: Callable[..., Any], **options: object) -> Any:
    _name_after_callees(function)
    try:
        return numba.njit(nogil=True, cache=True, **_ALWAYS, **options)(function)
    except RuntimeError:  # No directory is writable.
        return numba.njit(nogil=True, **_ALWAYS, **options)(function)


def _register(function: Function, **options: object) -> Function:
    _name_after_callees(function)
    function.py_func = function  # type: ignore[attr-defined]
    return register_jitable(**_ALWAYS, **options)(function)


def _name_after_callees(function: Callable[..., Any]) -> None:
    """numba's cache notices edits to a kernel's own file only. The cache file is named after the
    function, so a digest of this file and the callees' files in that name makes it notice those."""
    digest = hashlib.sha256(_source(__file__))
    for name in function.__code__.co_names:
        callee = getattr(function.__globals__.get(name), "py_func", None)
        if callee is not None:
            digest.update(callee.__qualname__.encode())
            digest.update(_source(inspect.getfile(callee)))
    function.__qualname__ += "_" + digest.hexdigest()[:8]


@cache
def _source(path: str) -> bytes:
    return Path(path).read_bytes()
