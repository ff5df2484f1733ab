"""The settings at which each curve of a table is computed."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.selection import theorem_for
from queuetails.exact import exact_tail
from queuetails.laws import Law
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.studies.common.layers import ASYMPTOTE, EXACT

LOADS = np.arange(5, 100) / 100


@dataclass(frozen=True)
class Patch:
    name: str
    tail: Callable[[Queue, Floats], Floats]
    shapes: list[float]
    loads: list[float]


def patches(laws: dict[float, Law], origin: float, measure: Measure) -> list[Patch]:
    shapes = np.array(list(laws))
    loads = _nodes(LOADS, np.log(LOADS / (1 - LOADS)), 0.75)
    found = [Patch("job size", lambda queue, x: queue.sizes.sf(x), list(laws), [0.5])]

    def add(d: Discipline) -> None:
        def theorem(shape: float) -> object:
            try:
                return theorem_for(Queue(laws[shape], 0.5), d, measure)
            except NoResult:
                return None

        nodes = _nodes(shapes, np.log(shapes - origin), 0.35)
        name = f"{d.label}, {EXACT}"
        found.append(Patch(name, lambda q, x: exact_tail(q, d, x, measure).p, nodes, loads))
        for holds, group in groupby(laws, theorem):
            if holds:
                run = np.array(list(group))
                nodes, name = _nodes(run, np.log(run - origin), 0.35), f"{d.label}, {ASYMPTOTE}"
                found.append(
                    Patch(name, lambda q, x: asymptotic_tail(q, d, x, measure).p, nodes, loads)
                )

    for discipline in Discipline.every():
        add(discipline)
    return found


def _nodes(positions: Floats, scale: Floats, spacing: float) -> list[float]:
    even = np.linspace(scale[0], scale[-1], int(np.ceil((scale[-1] - scale[0]) / spacing)) + 1)
    return positions[np.unique(np.abs(scale - even[:, None]).argmin(axis=1))].tolist()
