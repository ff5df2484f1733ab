"""How a study works out its `progress`, so that none has to write fractions of its own.

A study names its stages and says which are `SHORT` and which `LONG`. A stage can be shared out
among the items of a loop, and a simulation's own progress is placed within it:

>>> theory, simulation = STUDY.split(SHORT, LONG)
>>> [round(step.at(0.5), 2) for discipline, step in simulation.each(["fcfs", "ps"])]
[0.32, 0.77]

The progress then never falls. It must be `DONE` on the last result only, because the dashboard's
scheduler stops a study there. The command line reports progress in words, by `queuetails.progress`.
"""

from collections.abc import Callable, Collection, Generator, Iterator
from dataclasses import dataclass
from itertools import accumulate, count, pairwise
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
SoFar = TypeVar("SoFar")

DONE = 1.0
SHORT, LONG = 1, 10
"""The weights of stages. They only have to keep a progress bar moving."""


@dataclass(frozen=True)
class Stage:
    """A part of a study's work, during which the progress goes from `start` to `end`."""

    start: float
    end: float

    def at(self, share: float) -> float:
        """The progress when this share of the stage is done."""
        return (1 - share) * self.start + share * self.end

    def split(self, *weights: int) -> list["Stage"]:
        """Consecutive stages that fill this one, with lengths in proportion to the weights."""
        total = sum(weights) or 1
        ends = [self.at(done / total) for done in accumulate(weights)]
        return [Stage(start, end) for start, end in pairwise([self.start, *ends])]

    def each(self, items: Collection[Item]) -> Iterator[tuple[Item, "Stage"]]:
        """Each item, with an equal part of this stage."""
        return zip(items, self.split(*[1] * len(items)), strict=True)


STUDY = Stage(0.0, 0.99)
"""All the work of a study that ends with a separate, final result."""
WHOLE = Stage(0.0, DONE)
"""All the work of a study whose last step gives its final result, or of a helper that yields the
share of its own work that is done."""


def reporting(
    steps: Generator[None, None, Result], so_far: Callable[[int], SoFar]
) -> Generator[SoFar, None, Result]:
    """Carry out the `steps` and return their result. After the n-th pause, yield `so_far(n)`."""
    pauses = count(1)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
        yield so_far(next(pauses))
