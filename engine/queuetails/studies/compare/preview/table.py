"""A table's settings, its computation and its file.

The file is one line of JSON, and then 16-bit integers with the low byte first. The JSON lists the
patches. For each patch, each of its shapes and each of its loads, the integers hold an outline:
first its log₁₀ x and then its log₁₀ p, as multiples of `unit`. They are stored as second
differences modulo 2¹⁶, which are small for a smooth curve, so that gzip packs them well.
"""

import json
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.model import Measure, Queue
from queuetails.studies.common.spans import DEPTH
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.studies.compare.preview import folder
from queuetails.studies.compare.preview.nodes import Slider
from queuetails.studies.compare.preview.outlines import POINTS, Result, Work, outline
from queuetails.studies.compare.preview.patches import Patch, patches

_UNIT = 2**-11
"""The resolution in decades. Rounding to it moves a point by at most 0.4 pixels, which happens at
the right end of a linear axis. 16 bits then reach 16 decades either way."""
_MISSING = -(2**15)
"""The integer that stands for no value."""
_STEP = 0.01
"""The seconds of work after which `compute` yields at its next chance."""


@dataclass(frozen=True)
class Table:
    """The settings of a table: the curves of one measure, over a family's shape and the load.

    `shapes` is the low end, the high end and the step of the shape's slider, or None for a family
    without a shape. The law is `family(shape, *fixed)`, and the arrivals are Poisson.
    """

    family: type[Law]
    measure: Measure
    shapes: tuple[float, float, float] | None
    fixed: tuple[float, ...] = ()

    @property
    def path(self) -> Path:
        """The table's file, which exists once `compute` has finished."""
        numbers = [[float(each) for each in part] for part in (self.shapes or (), self.fixed)]
        return folder.path_for(f"{self.family.__name__} {self.measure} {numbers} {DEPTH}")

    @property
    def origin(self) -> float:
        """The shape one step below the slider's range, where most families degenerate (ν = 1)."""
        return self.shapes[0] - self.shapes[2] if self.shapes else 0.0

    @property
    def slider(self) -> Slider:
        """The shape's slider, on the scale log(shape − `origin`). No shape is one position."""
        low, high, step = self.shapes or (1.0, 1.0, 1.0)
        positions = np.linspace(low, high, round((high - low) / step) + 1).round(9)
        return Slider(positions.tolist(), lambda shape: np.log(shape - self.origin))

    def law(self, shape: float) -> Law:
        """Return the law at a position of the shape's slider."""
        make: Callable[..., Law] = self.family
        return make(shape, *self.fixed) if self.shapes else make(*self.fixed)

    def patches(self) -> Work[list[Patch]]:
        """Choose the table's nodes, and return its patches."""
        laws = {shape: self.law(shape) for shape in self.slider.positions}
        return patches(laws, self.slider, self.measure)


class Node(NamedTuple):
    """The setting and the name of one outline."""

    shape: float
    load: float
    name: str


class Step(NamedTuple):
    """What `compute` yields. The progress is 1 once the file exists."""

    progress: float


def compute(table: Table) -> Iterator[Step]:
    """Compute a table in short steps and write its file, unless that exists."""
    if not table.path.exists():
        planning, tracing = STUDY.split(SHORT, LONG)
        parts = yield from _reported(table.patches(), planning.start)
        outlines: dict[Node, Floats] = {}
        for shape, step in tracing.each(_shapes_of(parts)):
            outlines |= yield from _reported(_traced(table, parts, shape), step.start)
        folder.store(table.path, encoded(table, parts, outlines))
    yield Step(DONE)


def compute_with(table: Table, workers: Executor) -> None:
    """Like `compute`, but all at once, and with each shape as a task for the workers."""
    if not table.path.exists():
        parts = workers.submit(result_of, table.patches).result()
        tasks = [partial(_traced, table, parts, shape) for shape in _shapes_of(parts)]
        traced = workers.map(result_of, tasks)
        outlines = {node: points for each in traced for node, points in each.items()}
        folder.store(table.path, encoded(table, parts, outlines))


def _traced(table: Table, parts: Sequence[Patch], shape: float) -> Work[dict[Node, Floats]]:
    """Return all outlines of one shape. The engine caches what a law's curves have in common."""
    methods = {node: part.method for part in parts for node in _nodes_of(part)}
    outlines = {}
    for node in sorted(node for node in methods if node.shape == shape):
        outlines[node] = yield from outline(methods[node], Queue(table.law(shape), node.load))
    return outlines


def encoded(table: Table, parts: Sequence[Patch], outlines: Mapping[Node, Floats]) -> bytes:
    """Return the content of a table's file. A node that is not in `outlines` has no value."""
    listed = [{"name": part.name, "shapes": part.shapes, "loads": part.loads} for part in parts]
    header = {"points": POINTS, "unit": _UNIT, "origin": table.origin, "patches": listed}
    blank = np.full((2, POINTS), np.nan)
    values = np.ravel([outlines.get(node, blank) for part in parts for node in _nodes_of(part)])
    rounded = np.round(values / _UNIT)
    whole = np.where(np.abs(rounded) < -_MISSING, rounded, _MISSING).astype(int)
    differences = np.diff(whole, 2, prepend=[0, 0]).astype("<i2")
    return json.dumps(header).encode() + b"\n" + differences.tobytes()


def _nodes_of(patch: Patch) -> list[Node]:
    return [Node(shape, load, patch.name) for shape in patch.shapes for load in patch.loads]


def _shapes_of(parts: Sequence[Patch]) -> list[float]:
    return sorted({shape for part in parts for shape in part.shapes})


def result_of(start: Callable[[], Work[Result]]) -> Result:
    """Start some work and do all of it. A generator itself cannot be sent to another process."""
    work = start()
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def _reported(work: Work[Result], progress: float) -> Generator[Step, None, Result]:
    """Do some work and return its result. Yield `progress` before it, and after each `_STEP`."""
    try:
        while True:
            yield Step(progress)
            pause = time.perf_counter() + _STEP
            while time.perf_counter() < pause:
                next(work)
    except StopIteration as end:
        return end.value
