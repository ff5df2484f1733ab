"""A law that is known through a table of its density, as a scipy law or a user's own is."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.laws.base import Law, TailClass
from queuetails.laws.density_table import DensityTable, Function
from queuetails.laws.quadrature import nodes_between

_TAIL_RTOL = 1e-4
"""A law's own `sf` and its integrated density must agree to this, the accuracy of an exact tail."""
_INDEX_RTOL = 0.1
"""A given tail index may differ by this share from the slope at the end of the table. A slowly
varying factor, such as a logarithm, bends the slope even there."""
_NEGLIGIBLE_TAIL = 1e-40
"""The two tails are not compared below this probability, since no result depends on such sizes."""
_STEPS_A_PANEL = 128
"""Draws are interpolated between so many points of each panel, which spans half an octave at most.
That changes a tail by about 10⁻⁶ of itself."""
_HAZARDS = 1e-12, 50.0
"""The range of -log P(B > y) over which draws are interpolated. No run meets a size outside it."""


@dataclass(frozen=True, kw_only=True)
class TabulatedLaw(Law):
    """The law of a density `table` with mean 1, scaled to `mean`.

    `reach` is `known_up_to` in means, and `index` is the tail index that the caller gave. `source`
    names the law that the table was made from.
    """

    source: str
    table: DensityTable = field(repr=False)
    reach: float = field(repr=False)
    index: float | None = None
    mean: float = 1.0

    def __post_init__(self) -> None:
        slope = self.table.slope
        if self.index is not None and not math.isclose(self.index, slope, rel_tol=_INDEX_RTOL):
            found = f"falls like x to the power −{slope:.3g}"
            raise ValueError(
                f"tail_index is {self.index:g}, but the law's survival function "
                f"{found if slope < 100 else 'falls faster than any power'}"
            )

    @property
    def tail_class(self) -> TailClass:
        return TailClass.UNKNOWN if self.index is None else TailClass.REGULARLY_VARYING

    @property
    def tail_index(self) -> float:
        return math.inf if self.index is None else self.index

    @property
    def heaviness(self) -> tuple[float, ...]:
        """A sort key by heaviness. An unknown tail sorts last, since it may be the heaviest."""
        return (4.0,) if self.index is None else super().heaviness

    @property
    def known_up_to(self) -> float:
        return self.reach * self.mean

    def _support(self) -> tuple[float, float]:
        edges = self.table.edges
        return float(edges[0]), math.inf if self.table.beyond else float(edges[-1])

    def _logsf(self, y: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.minimum(self.table.sf(y), 1))

    def _pdf(self, y: Floats) -> Floats:
        return self.table.pdf(y)

    def _residual_sf(self, y: Floats) -> Floats:
        return np.minimum(self.table.work(y), 1)

    def _log_moment(self, order: float) -> float:
        table, edges = self.table, self.table.edges
        if order >= table.slope * (1 - 1e-9):
            return math.inf
        y, weights = (part.ravel() for part in nodes_between(edges[:-1], edges[1:]))
        past_the_end = table.beyond / (1 - order / table.slope)
        shares = np.append(weights * table.pdf(y), past_the_end)
        logs = order * np.log(np.append(y, edges[-1]))
        return float(special.logsumexp(logs[shares > 0] + np.log(shares[shares > 0])))

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        """The logarithms of rising hazards -log P(B > y), and those of their sizes y."""
        edges = self.table.edges
        y = np.linspace(edges[:-1], edges[1:], _STEPS_A_PANEL + 1, axis=1).ravel()
        hazards = np.maximum.accumulate(-self._logsf(y))
        first, last = np.searchsorted(hazards, _HAZARDS)
        kept = slice(max(first - 1, 0), last + 1)
        hazards = np.clip(hazards[kept], *_HAZARDS)
        return np.log(hazards), np.log(np.maximum(y[kept], 1e-300))

    def _draw(self, rng: np.random.Generator, out: Floats) -> None:
        np.log(rng.standard_exponential(out=out), out=out)
        np.exp(np.interp(out, *self._quantiles), out=out)
        out *= self.mean


def reliable_range(sf: Function, table: DensityTable, mean: float) -> float:
    """Return the size, in means, up to which the law's own `sf` agrees with the table's."""
    y = table.edges[:-1] + np.diff(table.edges) / 3
    ours = table.sf(y)
    y, ours = y[ours > _NEGLIGIBLE_TAIL], ours[ours > _NEGLIGIBLE_TAIL]
    y, ours = (each[y < table.edges[-1] * (1 - 1e-6)] for each in (y, ours))
    parted = np.flatnonzero(~(np.abs(sf(mean * y) / ours - 1) < _TAIL_RTOL))
    if parted.size and ours[parted[0]] > 0.01:
        raise ValueError("The law's density and its survival function do not agree.")
    if table.beyond == 0:  # A bounded law has nothing far out that could be wrong.
        return math.inf
    if parted.size:
        return float(y[parted[0] - 1])
    return math.inf if table.beyond < _NEGLIGIBLE_TAIL else float(table.edges[-1])
