"""A call that has not been made yet: something to run in the background, or to print as code.

A page describes a figure as a `Call` whose arguments may be further calls. The figure on screen
and the Python that a visitor downloads both come from that one description.
"""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import Any

from queuetails._caching import own_caches


class Call:
    """A function with its arguments. These must be hashable, since equal calls share one result."""

    def __init__(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        self.function, self.args, self.kwargs = function, args, kwargs
        self._key = (function, args, tuple(kwargs.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Call) and self._key == other._key

    def __repr__(self) -> str:
        return f"Call{self._key!r}"

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    @cached_property
    def is_private(self) -> bool:
        """Whether an argument holds a law from a visitor's data, which must not be shared."""
        return own_caches((*self.args, *self.kwargs.values())) is not None

    def make(self, resolve: Callable[["Call"], Any]) -> Any:
        """Call the function, with `resolve(call)` in place of each argument that is a call."""

        def value(argument: Any) -> Any:
            return resolve(argument) if isinstance(argument, Call) else argument

        named = {name: value(argument) for name, argument in self.kwargs.items()}
        return self.function(*map(value, self.args), **named)


class CallWithAShortForm(Call):
    """A call whose downloaded script is written from `short`, which gives the same result.

    A page needs each inner call apart, to draw its result as it comes. A script need not.
    """

    def __init__(
        self, short: Call, function: Callable[..., Any], *args: Any, **kwargs: Any
    ) -> None:
        super().__init__(function, *args, **kwargs)
        self.short = short


@dataclasses.dataclass(frozen=True)
class Upload:
    """A visitor's file. Two uploads are compared by name and `identity`, not by their bytes.

    A downloaded script holds only the name.
    """

    name: str
    identity: str
    data: bytes = dataclasses.field(compare=False, repr=False)

    def read(self, size: int) -> bytes:
        return self.data[:size]


class PrivateCall(Call):
    """A call on a visitor's own data. Its result stays in that visitor's session.

    It may have other calls among its arguments, which have to be done before it starts.
    """

    is_private = True
