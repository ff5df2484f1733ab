"""The Python that a visitor downloads: the `Call` of a figure, written out as a script."""

import dataclasses
import inspect
import math
from collections.abc import Mapping
from enum import Enum
from types import ModuleType
from typing import Any

import queuetails as qt
from pages.widgets.runtime.calls import Call, CallWithAShortForm, Upload
from queuetails import figures, studies
from queuetails.notebook.comparison import Comparison

_LONGEST_INLINE = 30
"""A tuple with more characters than this gets a line of its own in the script."""


def script(figure: Call, origins: Mapping[qt.Law, Call] | None = None) -> str:
    """Return Python that computes this figure from scratch and shows it.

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
        """Return the script's name for a function or class, and note the import that it needs.

        A downloaded script has to work for good, so a name that is not public raises LookupError.
        """
        name = str(thing.__name__)
        if _offers(qt, name, thing):
            return f"qt.{name}"
        for package in (studies, figures):
            if _offers(package, name, thing):
                self.imports.setdefault(package.__name__, set()).add(name)
                return name
        raise LookupError(
            f"A figure uses {thing.__module__}.{name}, which is private. List it in "
            "queuetails.studies or queuetails.figures, and it is public from then on."
        )

    def expression(self, call: Call) -> str:
        if isinstance(call, CallWithAShortForm):
            return self.expression(call.short)
        arguments = [self.value(argument) for argument in call.args]
        arguments += [f"{name}={self.value(argument)}" for name, argument in call.kwargs.items()]
        if call.function is Comparison.plot:
            return f"{arguments[0]}.plot({', '.join(arguments[1:])})"
        text = f"{self.name(call.function)}({', '.join(arguments)})"
        is_study = inspect.isgeneratorfunction(call.function)
        return f"{self.name(studies.finish)}({text})" if is_study else text

    def variable(self, stem: str, text: str) -> str:
        """Return the variable that holds this expression, and assign it the first time."""
        if text not in self.variables:
            taken = sum(name.rstrip("0123456789") == stem for name in self.variables.values())
            self.variables[text] = f"{stem}{taken + 1 if taken else ''}"
            self.lines.append(f"{self.variables[text]} = {text}")
        return self.variables[text]

    def value(self, value: Any) -> str:
        if isinstance(value, Call):
            stem = "comparison" if value.function is qt.compare else "result"
            return self.variable(stem, self.expression(value))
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


def _offers(package: ModuleType, name: str, thing: object) -> bool:
    return name in package.__all__ and getattr(package, name) is thing


def _default(item: dataclasses.Field) -> Any:
    return item.default if item.default_factory is dataclasses.MISSING else item.default_factory()
