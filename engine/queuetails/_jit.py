"""The ways in which this package compiles a function with numba.

Kernels are serial and release the GIL. Every dashboard visitor is a thread, and two threads
inside a `parallel=True` kernel abort the process under numba's workqueue layer.

Compiling is what a new server waits for. So only a function that Python calls is a `kernel`, with
a wrapper and a file in the cache. The rest are compiled as parts of the kernels that call them,
and stay ordinary Python functions for anybody else. A part may hold no closure, comprehension,
`with` or array expression.
"""

import gc
import hashlib
import inspect
from collections.abc import Callable
from enum import EnumType
from functools import cache
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import lower_builtin, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_NEEDLESS_PASSES = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function"),
    *("inline_inlinables", "find_literally", "literal_unroll", "LiteralPropagation"),
    *("nopython_rewrites", "dump_parfor_diagnostics"),
}
"""numba's passes for what no part has: `with`, closures, comprehensions, array expressions
and code that needs a literal. They would take a tenth of a part's compiling."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, and keep the machine code on disk where that is possible."""
    return _compile(function)


def fused(function: Callable[..., Any]) -> Any:
    """A kernel for inner loops, which allocates nothing and so needs no reference counts.

    It may fuse multiplications with additions, which is faster and no less accurate. One that takes
    a `Generator` counts references after all, or numba would never let go of any that it is given.
    """
    takes_a_generator = np.random.Generator in function.__annotations__.values()
    return _compile(function, fastmath={"contract"}, _nrt=takes_a_generator)


def part(function: Function) -> Function:
    """A part of kernels. It allocates nothing, and counts no references to its arrays."""
    return _register(function, _nrt=False, forceinline=False)


def inline(function: Function) -> Function:
    """A small `part` that is pasted into its callers."""
    return _register(function, _nrt=False, forceinline=True)


def either(condition: bool, if_true: Any, if_false: Any) -> Any:
    """Choose between two numbers without a branch, where the condition is a toss-up.

    LLVM turns a conditional expression in a loop into a branch, unless it is marked unpredictable.
    """
    return if_true if condition else if_false


@type_callable(either)
def _type_of_either(context: Any) -> Callable[..., Any]:
    return lambda condition, if_true, if_false: context.unify_types(if_true, if_false)


@lower_builtin(either, numba.types.boolean, numba.types.Number, numba.types.Number)
def _code_of_either(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    choices = zip(args[1:], signature.args[1:], strict=True)
    chosen = builder.select(
        args[0], *(context.cast(builder, *each, signature.return_type) for each in choices)
    )
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def counts_as_callee(thing: Any, *definitions: Any) -> Any:
    """Kernels that name `thing` are compiled anew when the file of any definition changes."""
    files = b"".join(_source(inspect.getfile(definition)) for definition in definitions)
    thing.digest = hashlib.sha256(files + definitions[0].__qualname__.encode()).digest()
    return thing


class _KernelCompiler(Compiler):
    """It pauses the garbage collector, whose sweeps would take 8% of the compiler's time."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_enabled:
                gc.enable()


def _compile(function: Callable[..., Any], **options: object) -> Any:
    _name_after_what_it_uses(function)
    options |= {"pipeline_class": _KernelCompiler}
    try:
        compiled = numba.njit(nogil=True, cache=True, **_ALWAYS, **options)(function)
    except RuntimeError:  # No directory is writable.
        compiled = numba.njit(nogil=True, **_ALWAYS, **options)(function)
    return counts_as_callee(compiled, function)


class _Part(CPUDispatcher):
    """It has no wrapper for Python, and is compiled once for all callers and all constants."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.py_func(*args, **kwargs)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _PartLibrary(JITCodeLibrary):
    """The LLVM code of a part, which is only there to be linked into kernels.

    numba would optimise it and make machine code of it, and do both again in each of its callers.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):
    """It compiles into a `_PartLibrary`, without the `_NEEDLESS_PASSES`."""

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        # There is nothing to execute, and callers use the result only as a key to the library.
        state.targetctx = state.targetctx.subtarget(get_executable=lambda library, *_: library)
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            each for each in pipeline.passes if each[0].name() not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]


def _register(function: Function, **options: object) -> Function:
    _name_after_what_it_uses(function)
    options |= _ALWAYS | {"nopython": True, "no_cpython_wrapper": True, "fastmath": False}
    return counts_as_callee(_Part(function, {}, options, _PartCompiler), function)


def _name_after_what_it_uses(function: Callable[..., Any]) -> None:
    """numba's cache notices edits to a kernel's own file only, though it builds in the callees and
    the constants from other files. The cache file is named after the function, so a digest of
    those and of this file in that name makes it notice them.

    All of the module's globals count, since a callee further down may use any of them.
    """
    digest, names = hashlib.sha256(_source(__file__)), function.__code__.co_names
    used = [thing for name, thing in function.__globals__.items() if not name.startswith("__")]
    modules = [each for each in used if isinstance(each, ModuleType)]
    used += [vars(module).get(name) for module in modules for name in names]
    for thing in used:
        digest.update(_fingerprint(thing))
    function.__qualname__ += "_" + digest.hexdigest()[:8]


def _fingerprint(thing: object) -> bytes:
    """What numba builds in of a global. It is the same in every process."""
    if isinstance(thing, np.ndarray):
        return repr((thing.dtype, thing.shape)).encode() + thing.tobytes()
    if isinstance(thing, EnumType):
        return repr(dict(thing.__members__)).encode()
    if isinstance(thing, tuple):
        return b",".join(map(_fingerprint, thing))
    if isinstance(thing, Number | str | np.dtype | np.bool_):
        return repr(thing).encode()
    if isinstance(thing, type) and issubclass(thing, tuple):
        return _fingerprint(getattr(thing, "_fields", ()))
    return getattr(thing, "digest", b"")


@cache
def _source(path: str) -> bytes:
    return Path(path).read_bytes()
