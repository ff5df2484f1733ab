"""The questions that the dashboard asks, answered by putting the methods side by side.

A study that takes long is a generator: it yields its result so far, with a `progress` between 0
and 1, after each short step. Whoever runs it can show that result, or stop.
"""

from collections import deque
from collections.abc import Iterable
from typing import TypeVar

Result = TypeVar("Result")


def finish(study: Iterable[Result]) -> Result:
    """Run a study to its end and return the final result."""
    return deque(study, 1)[0]
