"""The FCFS tail at any depth, by Asmussen and Kroese's conditional estimator.

With Poisson arrivals the wait is a sum of a geometric number of residual sizes. One term of a sum
is the largest. Given the others, the chance that it is the largest and takes the sum beyond x is
one value of its tail, and by symmetry each of n like terms contributes the same. So no sample has
to wait for a rare draw. Further terms, such as the job's own size, are treated likewise.

That finds the waits that one giant causes. At high load, or with a tail that is only moderately
heavy, a *crowd* of middling terms is likelier down to a great depth, and the estimator alone then
reads low with a narrow band. So some sums are drawn with many terms, tilted towards the larger, and
the estimator counts only the sums whose largest term is a *giant*, beyond the reach of that tilt.
For the other sums, a sample is the chance that one last term, no giant either, takes it beyond x.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.laws import Law
from queuetails.simulation.tables import (
    View,
    count_below,
    inverse_table,
    parts_of,
    pick,
    size_at,
    sizes_at,
    tail_at,
)
from queuetails.simulation.weights import Weighted, add_sample

SURE_DEPTH = 1e-30
"""Crowds that are rarer than this may be longer than any that is drawn."""

_ON_CROWDS = 0.15
_LONGEST = 40
_STEP, _STRATA = 1 / 8, 1024


class Crowd(NamedTuple):
    """The terms' law tilted by e^(`rate`·size), in strata of equal steps of the hazard.

    Each part of a pooled law has strata of its own. `parts` are their cumulative chances.
    The tilt stops growing at the size `giant`.
    """

    rate: float
    choices: Floats
    log_ratios: Floats
    parts: Floats
    giant: float


class Terms(NamedTuple):
    """Tables with a row for each part of the residual size, whose tail includes its chance, and
    then one for each further term.

    Kind 0 is the residual size, and kind k the k-th further term. The last kind is never drawn for
    a crowd, so it should be the heaviest further term.
    """

    inverses: Floats
    tails: Floats


@law_cache(maxsize=16)
def crowd(law: Law, rho: float) -> Crowd:
    """The tilt that makes a sum go on for ever, or the one that comes nearest to that.

    A heavy tail admits no tilt, so it stops growing at the size where it would outweigh the tail.
    """
    hazard, parts = np.arange(_STRATA) * _STEP, parts_of(law, View.RESIDUAL)

    def middles(each: Law) -> Floats:
        return sizes_at(inverse_table(each, View.RESIDUAL), hazard + _STEP / 2)

    rates, pooled = np.geomspace(1e-9, 50, 1500)[:, None], middles(law)
    cap = pooled[np.argmin(rates * pooled - hazard, axis=1), None]
    shares = np.array([share for share, _ in parts])
    mass = np.outer(shares, np.exp(-hazard) * -math.expm1(-_STEP)).ravel()
    sizes = np.concatenate([middles(part) for _, part in parts])
    tilts = np.minimum(rates * np.minimum(sizes, cap), 600)
    growth = np.einsum("rs,s->r", np.exp(tilts), mass)  # Not `@`, whose BLAS threads spin.
    best = np.argmax(np.minimum(rho * growth, 1))
    choices = np.cumsum(mass * np.exp(tilts[best]))
    log_ratios = tilts[best] - math.log(choices[-1])
    return Crowd(
        rate=float(rates[best, 0]),
        choices=choices / choices[-1],
        log_ratios=log_ratios,
        parts=np.cumsum(shares),
        giant=float(cap[best, 0]),
    )


@inline
def _others(
    rng: np.random.Generator, rho: float, inverses: Floats, tilt: Crowd
) -> tuple[int, float, float, float]:
    """All terms but one: how many, their sum, their largest, and the weight of this draw."""
    scale, tilted = 2 + 2 / (1 - rho), rng.random() < _ON_CROWDS
    longest = math.ceil(_LONGEST * scale)
    kept = longest / (scale + longest)
    if tilted:
        count = min(int(scale / (1 - kept * rng.random()) - scale), longest - 1)
    else:
        count = int(rng.standard_exponential() / -math.log(rho))
    total = largest = log_ratio = 0.0
    for _ in range(count):
        hazard = rng.standard_exponential()
        if tilted:
            part, stratum = divmod(count_below(tilt.choices, rng.random()), _STRATA)
            hazard = hazard + _STEP * (stratum - int(hazard / _STEP))
        else:
            part, stratum = pick(rng, tilt.parts), min(int(hazard / _STEP), _STRATA - 1)
        term = size_at(inverses[part], hazard)
        total, largest = total + term, max(largest, term)
        log_ratio += tilt.log_ratios[part * _STRATA + stratum]
    ratio = 0.0
    if count < longest:
        chance = scale / ((scale + count) * (scale + count + 1) * kept)
        ratio = chance * math.exp(min(log_ratio - count * math.log(rho), 600)) / (1 - rho)
    return count, total, largest, 1 / (1 - _ON_CROWDS + _ON_CROWDS * ratio)


@inline
def _one_of_each(rng: np.random.Generator, inverses: Floats, parts: Floats, draws: Floats) -> None:
    for kind in range(draws.size):
        row = parts.size - 1 + kind if kind else pick(rng, parts)
        draws[kind] = size_at(inverses[row], rng.standard_exponential())


@inline
def _add_tails(
    values: Floats, times: float, tail: Floats, x: Floats, rest: float, rival: float
) -> None:
    """Add `times` the chance that a term exceeds its `rival` and takes the `rest` beyond each x."""
    exceeds_rival = tail_at(tail, rival)
    for j in range(x.size):
        short = x[j] - rest
        values[j] += times * (tail_at(tail, short) if short > rival else exceeds_rival)


def geometric_sums(
    rng: np.random.Generator, rho: float, tilt: Crowd, terms: Terms, x: Floats, quota: int
) -> Weighted:
    """Samples of P(sum > x), until their cost reaches `quota`."""
    kinds = len(terms.inverses) - tilt.parts.size + 1
    scratch, sums = (np.empty(kinds), np.zeros(x.size), np.zeros(x.size)), np.zeros((3, x.size))
    return Weighted(sums, *_geometric_sums(rng, rho, tilt, terms, x, quota, *scratch, sums))


@fused
def _geometric_sums(
    rng: np.random.Generator,
    rho: float,
    tilt: Crowd,
    terms: Terms,
    x: Floats,
    quota: int,
    draws: Floats,
    values: Floats,
    fixed: Floats,
    sums: Floats,
) -> tuple[int, int]:
    """Returns the samples and their cost. `draws` has room for a term of each kind, `values` for
    one sample, and `fixed` for the part that is the same in every sample."""
    last_part, kinds = tilt.parts.size - 1, draws.size
    idle_is_fixed = kinds == 2  # A single further term has no other to depend on.
    if idle_is_fixed:
        _add_tails(fixed, 1 - rho, terms.tails[last_part + 1], x, 0.0, tilt.giant)
    samples = cost = 0
    while cost < quota:
        count, total, largest, weight = _others(rng, rho, terms.inverses, tilt)
        _one_of_each(rng, terms.inverses, tilt.parts, draws)
        for row in range(last_part + kinds):
            kind = max(row - last_part, 0)
            rest, rival, tail = 0.0, tilt.giant, terms.tails[row]
            for other in range(1, kinds):
                if other != kind:
                    rest, rival = rest + draws[other], max(rival, draws[other])
            if kind == kinds - 1 and max(rival, largest) <= tilt.giant:
                # A last residual size needs a busy server. A further term is always there.
                times, giants = weight if kind else rho * weight, tail_at(tail, tilt.giant)
                for j in range(x.size):
                    if x[j] - rest - total < tilt.giant:
                        values[j] += times * max(tail_at(tail, x[j] - rest - total) - giants, 0.0)
            times = rho * weight * (count + 1)
            if kind:  # First the case of an idle server, which leaves only the further terms.
                if not idle_is_fixed:
                    _add_tails(values, 1 - rho, tail, x, rest, rival)
                times, rest, rival = rho * weight, rest + draws[0], max(rival, draws[0])
            _add_tails(values, times, tail, x, rest + total, max(rival, largest))
        for j in range(x.size):
            add_sample(sums, j, fixed[j] + values[j])
            values[j] = 0.0
        samples += 1
        cost += count + kinds + min(x.size, 64) // 2
    return samples, cost
