"""A study's result where that is a few curves on one pair of axes, and what to say about them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import Floats
from queuetails.model import NoResult, Tail
from queuetails.studies.spans import DEPTH

if TYPE_CHECKING:
    from queuetails.simulation.summaries import Estimate

EXACT, ASYMPTOTE, SIMULATION, REFERENCE = "exact", "asymptote", "simulation", "reference"
PLAIN = "plain run"
"""A plain simulation, where it is shown beside a rare-event one."""
OBSERVED, FITTED = "observed", "fitted"
RECORDED, SHUFFLED = "recorded arrivals", "one shuffled record"
POISSON = "Poisson arrivals"
"""A long run with a record's sizes."""
IF_IT_GOES_ON, IF_IT_ENDS = "if the tail goes on", "if the tail ends"
"""An exact curve for the other answer to what lies beyond the largest job seen."""
PINNED = "pinned"
"""A curve of an earlier model, kept to compare with."""
PATH = "path"
"""What happened in one run."""
SLOPE = "slope only"
"""A line whose slope is known, and whose height means nothing."""


@dataclass(frozen=True, eq=False)
class Layer:
    series: str
    method: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None


@dataclass(eq=False)
class Sheet:
    """`reasons` maps each reason why a curve is missing to the curves that it explains."""

    layers: dict[tuple[str, str], Layer] = field(default_factory=dict)
    reasons: dict[str, list[str]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    finding: str = ""
    progress: float = 0.0

    @property
    def is_blank(self) -> bool:
        """Whether no layer has a single value."""
        return not any(np.isfinite(layer.y).any() for layer in self.layers.values())

    @property
    def has_gaps(self) -> bool:
        """Whether an exact curve breaks off and then goes on, at a depth that a figure shows."""
        exact = (layer for layer in self.layers.values() if layer.method == EXACT)
        return any((np.diff(np.flatnonzero(layer.y >= DEPTH)) > 1).any() for layer in exact)

    def line(self, series: str, method: str, x: ArrayLike, y: ArrayLike) -> None:
        y = np.asarray(y, float)
        y = np.where(np.isfinite(y), y, np.nan)
        self.layers[series, method] = Layer(series, method, np.asarray(x, float), y)

    def tail(self, series: str, method: str, tail: Tail, scale: float = 1.0) -> None:
        band = None if method == ASYMPTOTE else (tail.lower, tail.upper)
        self.layers[series, method] = Layer(series, method, tail.x * scale, tail.p, band)

    def estimate(self, series: str, estimate: "Estimate", method: str = SIMULATION) -> None:
        band = estimate.lower, estimate.upper
        self.layers[series, method] = Layer(series, method, estimate.x, estimate.value, band)

    def missing(self, curve: str, reason: str) -> None:
        self.reasons.setdefault(reason, []).append(curve)

    @contextmanager
    def trying(self, curve: str) -> Iterator[None]:
        """If the block has no result, keep the reason why this curve is missing."""
        try:
            yield
        except NoResult as reason:
            self.missing(curve, str(reason))

    def so_far(self, progress: float) -> "Sheet":
        """A copy to yield, which later steps leave alone."""
        reasons = {reason: list(curves) for reason, curves in self.reasons.items()}
        return replace(self, layers=dict(self.layers), reasons=reasons, progress=progress)
