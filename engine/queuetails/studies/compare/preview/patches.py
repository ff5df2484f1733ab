"""The curves that a table holds, and the settings at which each of them is computed."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.records import Theorem
from queuetails.asymptotics.selection import theorem_for
from queuetails.exact import exact_tail
from queuetails.laws import Law
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.studies.common.layers import ASYMPTOTE, EXACT
from queuetails.studies.compare.preview.nodes import Slider
from queuetails.studies.compare.preview.outlines import Method, Work

LOAD = Slider([percent / 100 for percent in range(5, 100)], lambda load: np.log(load / (1 - load)))
"""The load's slider. A tail moves like a power of ρ at one end, and of 1 − ρ at the other."""
_PILOTS = Discipline.FCFS, Discipline.LCFS_PR
"""The pilots: one discipline that makes everybody wait for a giant job, and one that does not."""
_PILOT_LOADS = 0.2, 0.8, 0.97
"""The loads at which the shape's nodes are tried. Those of the load are tried at three shapes."""
_FIRST = 9
"""The number of evenly spaced nodes that a slider starts from. Smooth pilots would pass with fewer,
which leaves no margin for the other curves."""
_FIRST_LOADS_IF_SMOOTH = 15
"""The same for the load, if the shape needed no further nodes. The pilots are then nearly
exponential, and miss the bend that moves with the load under shortest job first."""
_MOST_SHAPES, _MOST_SETTINGS = 30, 300
"""They bound a table's time, and keep its size under 500 kB. A setting is a shape and a load."""
_ANY_LOAD = 0.5
"""The load for what does not depend on it: the sizes, and which theorem holds."""


class Patch(NamedTuple):
    """One curve of the figure, over a range of shapes in which one formula gives it.

    The table holds its outline at each pair of `shapes` and `loads`. A preview never interpolates
    from one patch into the next, so it does not blend two theorems.
    """

    name: str
    method: Method
    shapes: list[float]
    loads: list[float]


# These are not closures, so that a patch can be sent to another process.
def _exact(measure: Measure, discipline: Discipline, queue: Queue, x: Floats) -> Floats:
    return exact_tail(queue, discipline, x, measure).p


def _asymptote(measure: Measure, discipline: Discipline, queue: Queue, x: Floats) -> Floats:
    return asymptotic_tail(queue, discipline, x, measure).p


def _job_size(queue: Queue, x: Floats) -> Floats:
    return queue.sizes.sf(x)


def patches(laws: Mapping[float, Law], shape: Slider, measure: Measure) -> Work[list[Patch]]:
    """Return the patches of a table, for the law at each position of the shape's slider."""
    exact, asymptote = partial(_exact, measure), partial(_asymptote, measure)

    def theorem(discipline: Discipline, position: float) -> Theorem | None:
        try:
            return theorem_for(Queue(laws[position], _ANY_LOAD), discipline, measure)
        except NoResult:
            return None

    def pilots(shapes: Sequence[float], loads: Sequence[float]) -> list[tuple[Method, Queue]]:
        queues = [Queue(laws[position], load) for position in shapes for load in loads]
        return [(partial(exact, discipline), queue) for queue in queues for discipline in _PILOTS]

    shapes = yield from shape.nodes(lambda at: pilots([at], _PILOT_LOADS), _FIRST, _MOST_SHAPES)
    three = sorted({shapes[0], shapes[len(shapes) // 2], shapes[-1]})
    first = _FIRST if len(shapes) > _FIRST else _FIRST_LOADS_IF_SMOOTH
    most = _MOST_SETTINGS // len(shapes)
    loads = yield from LOAD.nodes(lambda at: pilots(three, [at]), first, most)
    found = [Patch("job size", _job_size, shape.positions, [_ANY_LOAD])]
    for d in Discipline.every():
        found.append(Patch(f"{d.label}, {EXACT}", partial(exact, d), shapes, loads))
        for holds, run in groupby(shape.positions, partial(theorem, d)):
            covered = list(run)
            # The browser takes a patch with one shape to hold at all shapes.
            if holds and (len(covered) > 1 or covered == shape.positions):
                nodes = [at for at in covered if at in (covered[0], *shapes, covered[-1])]
                found.append(Patch(f"{d.label}, {ASYMPTOTE}", partial(asymptote, d), nodes, loads))
        yield
    return found
