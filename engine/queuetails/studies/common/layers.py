"""One curve of a study, and the names of the methods that a curve can come from."""

from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.model import Tail
from queuetails.model.measures import Share

EXACT, ASYMPTOTE, SIMULATION, REFERENCE = "exact", "asymptote", "simulation", "reference"
METHODS = ASYMPTOTE, EXACT, SIMULATION
"""The three independent answers to a question."""
ARGUED = "heuristic asymptote"
"""The mark of an asymptote that has no cited proof. Its method is still `ASYMPTOTE`."""
PLAIN = "plain run"
"""A plain simulation, where it is shown beside a rare-event one."""
OBSERVED, FITTED = "observed", "fitted"
"""A user's own data, and a law fitted to them."""
RECORDED, SHUFFLED = "recorded arrivals", "one shuffled record"
"""A replay of a user's jobs at their own times, or in random order if they have no times."""
POISSON = "Poisson arrivals"
"""A long run with a record's sizes and Poisson arrivals."""
IF_IT_GOES_ON, IF_IT_ENDS = "if the tail goes on", "if the tail ends"
"""An exact curve under the other assumption about the sizes beyond the largest one seen."""
PINNED = "pinned"
"""A curve of an earlier model, which the user has kept for comparison."""
PATH = "path"
"""The sample path of one run."""
SLOPE = "slope only"
"""A line whose slope is known, and whose height means nothing."""
UPPER_BOUND = "upper bound"
"""A bound on a probability that is too small to be estimated, or to be shown on the axis."""
UNNAMED = "unnamed method"
"""The method of tails that were passed to `Curves` without one."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One curve.

    `series` says what the curve is of, such as a discipline's label, and decides its colour.
    `method` decides its mark. `band` holds the lower and upper bounds, if there are any. `note`,
    `is_argued` and `shed` are as in `Tail`.
    """

    series: str
    method: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None
    note: str = ""
    is_argued: bool = False
    shed: Share | None = None

    @property
    def has_a_value(self) -> bool:
        return bool(np.isfinite(self.y).any())

    def as_tail(self) -> Tail:
        lower, upper = self.band or (self.y, self.y)
        return Tail(self.x, self.y, lower, upper, self.note, self.is_argued, self.shed)
