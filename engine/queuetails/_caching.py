"""Caches for what is computed from a law.

A process-wide cache would keep a law that was made from somebody's data, and every curve of it,
long after its owner has gone. So such a law brings caches of its own, which go when it does.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_FEW = 32
"""An own cache serves one law and one visitor, so it is an eighth as large, down to this size."""


class OwnCaches(dict[Callable[..., Any], Callable[..., Any]]):
    """The cached form of each function. A copy for another process starts empty."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return OwnCaches, ()


def own_caches(values: Iterable[object]) -> OwnCaches | None:
    """Those of the first value that is a law from data, or a model that holds one."""
    for value in values:
        if (caches := getattr(value, "_own_caches", None)) is not None:
            return caches
    return None


def law_cache(maxsize: int) -> Callable[[Function], Function]:
    """`lru_cache`, for a function that takes laws or models."""

    def decorate(function: Function) -> Function:
        shared = lru_cache(maxsize)(function)

        def cached(*args: Any, **kwargs: Any) -> Any:
            if (caches := own_caches((*args, *kwargs.values()))) is None:
                return shared(*args, **kwargs)
            if function not in caches:
                caches[function] = lru_cache(min(maxsize, max(maxsize // 8, _FEW)))(function)
            return caches[function](*args, **kwargs)

        for name in ("cache_clear", "cache_info", "cache_parameters"):
            setattr(cached, name, getattr(shared, name))
        return cast(Function, update_wrapper(cached, function))

    return decorate
