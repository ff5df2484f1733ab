"""A call that has not been made yet: something to run in the background, or to print as code.

A page describes a figure as a `Call` whose arguments may be further calls. The figure on screen
and the Python that a visitor downloads both come from that one description.
"""

import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cached_property
from typing import Any

import queuetails as qt
from queuetails._caching import own_caches
from queuetails.studies import finish

_LONGEST_INLINE = 30
"""Characters. In a script, a longer tuple gets a line of its own."""


class Call:
    """Calls are equal if their functions and arguments are, so arguments must be hashable."""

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
        """Whether it holds a law from a visitor's data, and so must stay in that session."""
        return own_caches((*self.args, *self.kwargs.values())) is not None

    def make(self, resolve: Callable[["Call"], Any]) -> Any:
        """Call the function, with `resolve(call)` in place of each argument that is a call."""

        def value(argument: Any) -> Any:
            return resolve(argument) if isinstance(argument, Call) else argument

        named = {name: value(argument) for name, argument in self.kwargs.items()}
        return self.function(*map(value, self.args), **named)


@dataclasses.dataclass(frozen=True)
class Upload:
    """A visitor's file. In code it appears as its name."""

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


def script(figure: Call, origins: Mapping[qt.Law, Call] | None = None) -> str:
    """Python that computes this figure from scratch and shows it.

    A law from data is written as its call in `origins`, so that the code holds none of the data.
    """
    writer = _Writer(origins or {})
    last = writer.expression(figure)
    imports = [
        f"from {module} import {', '.join(sorted(names))}"
        for module, names in sorted(writer.imports.items())
    ]
    lines = ["import queuetails as qt", *imports, "", *writer.lines]
    return "\n".join([*lines, f"figure = {last}", "figure.show()", ""])


class _Writer:
    """Writes values as source. Models and inner calls get a line and a name of their own."""

    def __init__(self, origins: Mapping[qt.Law, Call]) -> None:
        self.origins = origins
        self.imports: dict[str, set[str]] = {}
        self.lines: list[str] = []
        self.variables: dict[str, str] = {}

    def name(self, thing: Any) -> str:
        if any(thing is public for public in vars(qt).values()):
            return f"qt.{thing.__name__}"
        self.imports.setdefault(thing.__module__, set()).add(thing.__name__)
        return str(thing.__name__)

    def expression(self, call: Call) -> str:
        arguments = [self.value(argument) for argument in call.args]
        arguments += [f"{name}={self.value(argument)}" for name, argument in call.kwargs.items()]
        text = f"{self.name(call.function)}({', '.join(arguments)})"
        is_study = inspect.isgeneratorfunction(call.function)
        return f"{self.name(finish)}({text})" if is_study else text

    def variable(self, stem: str, text: str) -> str:
        if text not in self.variables:
            taken = sum(name.rstrip("0123456789") == stem for name in self.variables.values())
            self.variables[text] = f"{stem}{taken + 1 if taken else ''}"
            self.lines.append(f"{self.variables[text]} = {text}")
        return self.variables[text]

    def value(self, value: Any) -> str:
        if isinstance(value, Call):
            return self.variable("result", self.expression(value))
        if isinstance(value, qt.Empirical):
            return self.variable("law", self.expression(self.origins[value]))
        if isinstance(value, Upload):
            return repr(value.name)
        if isinstance(value, Enum):
            return repr(value.value)
        if isinstance(value, tuple):
            items = ", ".join(map(self.value, value))
            text = f"({items},)" if len(value) == 1 else f"({items})"
            return self.variable("chosen", text) if len(text) > _LONGEST_INLINE else text
        if dataclasses.is_dataclass(value):
            given = {
                item.name: getattr(value, item.name)
                for item in dataclasses.fields(value)
                if getattr(value, item.name) != _default(item)
            }
            text = self.expression(Call(type(value), **given))
            inline = isinstance(value, qt.Law)
            return text if inline else self.variable(type(value).__name__.lower(), text)
        if isinstance(value, float):
            return repr(float(value)) if math.isfinite(value) else f"float('{value}')"
        return repr(value)


def _default(item: dataclasses.Field) -> Any:
    return item.default if item.default_factory is dataclasses.MISSING else item.default_factory()
