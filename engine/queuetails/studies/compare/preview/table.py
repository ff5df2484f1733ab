"""A table's settings, its computation and its file."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from queuetails.laws import Law
from queuetails.model import Measure, Queue
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.studies.compare.preview import folder
from queuetails.studies.compare.preview.outlines import POINTS, outline, sample
from queuetails.studies.compare.preview.patches import patches

_UNIT = 2**-11
_MISSING = -(2**15)


@dataclass(frozen=True)
class Table:
    family: type[Law]
    measure: Measure
    shapes: tuple[float, float, float] | None
    fixed: tuple[float, ...] = ()

    @property
    def path(self) -> Path:
        numbers = [[float(each) for each in part] for part in (self.shapes or (), self.fixed)]
        return folder.path_for(f"{self.family.__name__} {Measure(self.measure).value} {numbers}")

    def laws(self) -> dict[float, Law]:
        if self.shapes is None:
            return {1.0: self.family(*self.fixed)}
        low, high, step = self.shapes
        positions = np.linspace(low, high, round((high - low) / step) + 1).round(9).tolist()
        return {shape: self.family(shape, *self.fixed) for shape in positions}  # type: ignore[call-arg]


class Step(NamedTuple):
    progress: float


def compute(table: Table) -> Iterator[Step]:
    if not table.path.exists():
        laws, origin = table.laws(), table.shapes[0] - table.shapes[2] if table.shapes else 0.0
        parts = patches(laws, origin, Measure(table.measure))
        nodes = [(p, s, load) for p in parts for s in p.shapes for load in p.loads]
        outlines = np.empty((len(nodes), 2, POINTS))
        for index, step in STUDY.each(sorted(range(len(nodes)), key=lambda i: nodes[i][1:])):
            patch, shape, load = nodes[index]
            steps = sample(partial(patch.tail, Queue(laws[shape], load)))
            try:
                while True:
                    next(steps)
                    yield Step(step.start)
            except StopIteration as end:
                outlines[index] = outline(*end.value)
        listed = [{"name": p.name, "shapes": p.shapes, "loads": p.loads} for p in parts]
        header = {"points": POINTS, "unit": _UNIT, "origin": origin, "patches": listed}
        whole = np.nan_to_num(np.round(outlines / _UNIT), nan=_MISSING).astype(int).ravel()
        body = np.diff(whole, 2, prepend=[0, 0]).astype("<i2").tobytes()
        folder.store(table.path, json.dumps(header).encode() + b"\n" + body)
    yield Step(DONE)
