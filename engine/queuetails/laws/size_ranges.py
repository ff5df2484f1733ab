"""A law cut into ranges of sizes that each bring the same load.

This serves dispatch by size, which the literature calls SITA-E: size-interval task assignment with
equal loads (Harchol-Balter, Crovella and Murta 1999). The conditional law of one range is a
*slice*. A cut that falls on an atom sends some jobs of that size to either side, so the loads are
equal for any law. Everything here is for a law with mean 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetails._caching import OwnCaches, law_cache
from queuetails._checks import Floats
from queuetails.laws.base import ON_A_TIE, Law, TailClass, Ties
from queuetails.laws.light import Deterministic
from queuetails.laws.piecewise import Pieces, PiecewiseLaw
from queuetails.laws.quadrature import nodes_between, panel_edges

_LOG_RANGE = 400.0
"""Cuts are sought between e^-400 and e^400. Larger jobs are rarer than any reported tail."""
_HALVINGS = 62
"""So many steps of bisection narrow that range down to rounding error."""
_LOG_HAZARDS = np.linspace(-25.0, 4.0, 4097)
"""The values of log(-log P(B > y)) at which a slice tabulates its sizes. Interpolating the draws
between them changes a tail by about 10⁻⁵ of itself."""
_PIECES_PER_E_FOLD = 24
"""Linear pieces for each factor e in size. So many follow a power law's density to about 10⁻³."""
_NEGLIGIBLE_WORK = 1e-9
"""An end of a slice with less than this share of its work is left by rounding, and is dropped."""


class Cuts(NamedTuple):
    """The borders between the ranges, as increasing `sizes`.

    Of the jobs whose size is exactly that of a cut, the share `stay` belongs to the range below it.
    """

    sizes: Floats
    stay: Floats


@law_cache(maxsize=32)
def equal_work_cuts(law: Law, slices: int) -> Cuts:
    """Find by bisection the cuts that part the law into so many ranges of equal load."""
    wanted = 1 - np.arange(1, slices) / slices
    low, high = np.full(wanted.size, -_LOG_RANGE), np.full(wanted.size, _LOG_RANGE)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_further = law._work_shares_above(np.exp(middle)) > wanted
        low, high = np.where(is_further, middle, low), np.where(is_further, high, middle)
    sizes, stay = np.exp(high), np.ones(wanted.size)
    ties = Ties(np.ones(1), np.ones(1)) if law.var() == 0 else law.ties()
    for size, share in zip(*ties, strict=True):
        on_it = np.abs(sizes / size - 1) < 10 * ON_A_TIE
        sizes[on_it] = size
        stay[on_it] = 1 - (wanted[on_it] - law._work_share_above(size)) / (size * share)
    return Cuts(sizes, np.clip(stay, 0, 1))


@law_cache(maxsize=8)
def equal_work_slices(law: Law, slices: int) -> list[tuple[float, Law]]:
    """Return each range's share of the jobs and its conditional law, from the smallest sizes up.

    Ranges with the same law are merged, and those beyond `_LOG_RANGE` are left out.
    """
    if law.var() == 0:
        return [(1.0, law)]
    cuts = equal_work_cuts(law, slices)
    sizes = np.concatenate([[0.0], cuts.sizes, [math.inf]])
    stay = np.concatenate([[1.0], cuts.stay, [1.0]])
    shares: dict[Law, float] = {}
    for place in range(slices):
        ends = slice(place, place + 2)
        if sizes[place] > math.exp(_LOG_RANGE - 1):
            break
        if isinstance(law, PiecewiseLaw):
            share, part = _slice_of_table(law.pieces, Cuts(sizes[ends], stay[ends]))
        else:
            share, part = _slice_of_density(law, *sizes[ends].tolist())
        shares[part] = shares.get(part, 0.0) + share
    return [(share, part) for part, share in shares.items()]


def _slice_of_density(law: Law, low: float, high: float) -> tuple[float, Law]:
    """Return the probability and the conditional law of a range of sizes that holds no atom."""
    share = float(law.sf(low) * -np.expm1(law.logsf(high) - law.logsf(low)))
    work = law._work_share_above(low) - (law._work_share_above(high) if high < math.inf else 0.0)
    least, most = law.support()
    mean = work / share
    return share, Slice(whole=law, low=max(low, least), high=min(high, most), unit=mean, mean=mean)


def _slice_of_table(table: Pieces, ends: Cuts) -> tuple[float, Law]:
    """Return the probability and the conditional law of a table's sizes between two cuts."""
    (low, high), (stay_below, stay_within) = ends
    end = table.end if high == math.inf else None
    if low == high:
        tie = float(table.ties[table.edges == low].sum())
        return tie * (stay_within - stay_below), Deterministic(float(low))
    whole = PiecewiseLaw(pieces=table)
    if table.end and low >= table.edges[-1] and not table.ties[table.edges == low].any():
        return _slice_of_density(whole, low, high)
    edges = _edges_between(table, low, high)
    ties = whole.ties().share_at(edges)
    ties[edges == low] *= 1 - stay_below
    ties[edges == high] *= stay_within
    inset = np.diff(edges) * _NEGLIGIBLE_WORK  # The density may jump on an edge.
    left, right = whole.pdf(edges[:-1] + inset), whole.pdf(edges[1:] - inset)
    return _normalised(Pieces(edges, ties, left, right, end, table.caches))


def _edges_between(table: Pieces, low: float, high: float) -> Floats:
    """Return the edges of a slice of the table.

    If the slice stops within the power tail, short linear pieces approximate that part.
    """
    edges, last = table.edges, table.edges[-1]
    if high == math.inf:
        high = last
    elif high > last:
        steps = math.ceil(_PIECES_PER_E_FOLD * math.log(high / last))
        edges = np.append(edges, np.geomspace(last, high, steps + 1)[1:-1])
    return np.union1d(edges[(edges > low) & (edges < high)], [max(low, edges[0]), high])


def _normalised(part: Pieces) -> tuple[float, Law]:
    """Trim the negligible ends off a part of a table, and return its probability and its law."""
    mass = np.append(part.masses, part.end.share if part.end else 0.0)
    work = (part.ties + mass) * part.edges
    has_jobs = work > _NEGLIGIBLE_WORK * work.sum()
    if part.edges[0] == 0:
        has_jobs[0] = True
    first, last = np.flatnonzero(has_jobs)[[0, -1]]
    if last < part.widths.size and part.masses[last] > 0:
        last += 1
    edges, ties = part.edges[first : last + 1], part.ties[first : last + 1]
    left, right = part.at_left[first:last], part.at_right[first:last]
    if edges.size == 1 and not part.end:
        return float(ties[0]), Deterministic(float(edges[0]))
    return Pieces(edges, ties, left, right, part.end, part.caches).as_a_law()


@dataclass(frozen=True, kw_only=True)
class Slice(Law):
    """The law `whole`, conditioned on a range from `low` to `high` that holds no atom.

    `unit` is the conditional mean in the units of `whole`. It stays fixed when `mean` is replaced.
    """

    whole: Law
    low: float
    high: float
    unit: float
    mean: float = 1.0

    @property
    def _is_unbounded(self) -> bool:
        return self.high == math.inf

    @property
    def tail_class(self) -> TailClass:
        return self.whole.tail_class if self._is_unbounded else TailClass.LIGHT

    @property
    def tail_index(self) -> float:
        return self.whole.tail_index if self._is_unbounded else math.inf

    @property
    def heaviness(self) -> tuple[float, ...]:
        return self.whole.heaviness if self._is_unbounded else super().heaviness

    @property
    def _own_caches(self) -> OwnCaches | None:
        return self.whole._own_caches

    def kinks(self) -> tuple[float, ...]:
        inner = (kink for kink in self.whole.kinks() if self.low < kink < self.high)
        return tuple(sorted({*super().kinks(), *(kink * self.mean / self.unit for kink in inner)}))

    @cached_property
    def _log_ends(self) -> tuple[float, float]:
        """log P(B > y) of the whole law, at `low` and at `high`."""
        at_low, at_high = self.whole.logsf([self.low, self.high]).tolist()
        return at_low, at_high

    @cached_property
    def _log_share(self) -> float:
        at_low, at_high = self._log_ends
        return at_low + math.log(-math.expm1(at_high - at_low))

    def _support(self) -> tuple[float, float]:
        return self.low / self.unit, self.high / self.unit

    def _logsf(self, y: Floats) -> Floats:
        log_tail, at_high = self.whole.logsf(y * self.unit), self._log_ends[1]
        if at_high > -math.inf:
            log_tail = log_tail + np.log(-np.expm1(np.minimum(at_high - log_tail, 0)))
        return np.minimum(log_tail - self._log_share, 0)

    def _pdf(self, y: Floats) -> Floats:
        return self.whole.pdf(y * self.unit) * self.unit / math.exp(self._log_share)

    def _isf(self, q: Floats) -> Floats:
        tail = np.minimum(math.exp(self._log_ends[1]) + q * math.exp(self._log_share), 1)
        return np.clip(self.whole.isf(tail), self.low, self.high) / self.unit

    def _residual_sf(self, y: Floats) -> Floats:
        size = y * self.unit
        beyond = self.whole.residual_sf(size)
        if not self._is_unbounded:
            beyond -= self.whole.residual_sf(self.high)
            beyond -= (self.high - size) * math.exp(self._log_ends[1])
        return np.maximum(beyond, 0) / (self.unit * math.exp(self._log_share))

    def _log_moment(self, order: float) -> float:
        if order > 1 and self.tail_index < math.inf:
            # The panels stop too soon for such a moment. So take the whole law's, and subtract
            # the part that lies below the slice.
            below = Slice(whole=self.whole, low=self.whole.support()[0], high=self.low, unit=1.0)
            lost = below._log_share + below._log_moment(order) - self.whole._log_moment(order)
            within = self.whole._log_moment(order) + math.log(-math.expm1(lost))
            return within - self._log_share - order * math.log(self.unit)
        edges = panel_edges(self.whole)
        high = min(self.high, edges[-1])
        edges = np.union1d(edges[(edges > self.low) & (edges < high)], [self.low, high])
        y, weights = nodes_between(edges[:-1] / high, edges[1:] / high)
        tail = np.exp(self._logsf(y * high / self.unit))
        moment = (self.low / high) ** order + np.sum(weights * order * y ** (order - 1) * tail)
        return math.log(moment) + order * math.log(high / self.unit)

    def _mgf_limit(self) -> float:
        return self.whole._mgf_limit() * self.unit if self._is_unbounded else math.inf

    @cached_property
    def _log_sizes(self) -> Floats:
        return np.log(np.maximum(self._isf(np.exp(-np.exp(_LOG_HAZARDS))), 1e-300))

    def _draw(self, rng: np.random.Generator, out: Floats) -> None:
        """Draw by interpolating in a table of quantiles, since some laws have no fast inverse."""
        np.log(rng.standard_exponential(out=out), out=out)
        np.exp(np.interp(out, _LOG_HAZARDS, self._log_sizes), out=out)
        out *= self.mean
