"""A law cut into strata, so that a kernel can favour some values and know the likelihood ratio.

A true draw takes a standard exponential number as the cumulative hazard -log P(Y > y), and the
law's table turns that into y. Strata are equal steps of the cumulative hazard. A biased draw picks
a stratum with a chance of our choosing, and follows the true law within it. So the likelihood ratio
is constant in each stratum.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails._jit import inline
from queuetails.laws import Law
from queuetails.simulation.law_tables import (
    SizeView,
    inverse_table,
    parts_of,
    pick,
    size_at,
    sizes_at,
)

_STEP, _STRATA = 1 / 8, 512
"""The width and the number of the strata. Together they reach a tail of e^-64."""
_GUIDES_A_STRATUM = 2
"""A guide table has at least this many cells for each stratum, so that a search which starts there
takes at most half a step on average."""


class Strata(NamedTuple):
    """A law in strata, each with its probability in `masses` and its typical value in `middles`.

    Each part of a mixture has a row of `inverses`, and strata of its own. `parts` are the
    cumulative chances of the parts.
    """

    parts: Floats
    inverses: Floats
    masses: Floats
    middles: Floats

    def mean(self, values: Floats) -> float:
        """Return the mean of a quantity that has one of these `values` in each stratum."""
        return float(self.means(values))

    def means(self, rows: Floats) -> Floats:
        return (self.masses * rows).sum(axis=-1)

    def variance(self, values: Floats) -> float:
        return self.mean((values - self.mean(values)) ** 2)

    def at_least(self, sizes: Floats) -> Floats:
        """Return, for each size, the total mass of the strata whose middle is at least as large."""
        order = np.argsort(self.middles)
        beyond = np.append(np.cumsum(self.masses[order][::-1])[::-1], 0.0)
        return beyond[np.searchsorted(self.middles[order], sizes)]


@law_cache(maxsize=16)
def strata(law: Law) -> Strata:
    shares, laws = zip(*parts_of(law, SizeView.SIZE), strict=True)
    hazards = np.arange(_STRATA) * _STEP
    inverses = np.array([inverse_table(part, SizeView.SIZE) for part in laws])
    return Strata(
        parts=np.cumsum(shares),
        inverses=inverses,
        masses=np.outer(shares, np.exp(-hazards) * -math.expm1(-_STEP)).ravel(),
        middles=np.concatenate([sizes_at(row, hazards + _STEP / 2) for row in inverses]),
    )


def capped_middles(law: Law, cap: float) -> Floats:
    """Return the strata's typical values under this cap, scaled so that their mean is exact.

    At a high load the drift of the queue is a small difference of two such means.
    """
    middles = np.minimum(strata(law).middles, cap)
    mean = law.mean * (1 - float(law.residual_sf(cap)))
    return middles * (mean / strata(law).mean(middles))


class StrataProposal(NamedTuple):
    """Proposal distributions, one in each row. `choices` are the strata's cumulative chances, and
    `ratios` are their chances over the true ones.

    `guides` are the guide tables of Chen and Asau (1974): for equal steps of a uniform number, the
    first stratum that it can choose.
    """

    choices: Floats
    ratios: Floats
    guides: np.ndarray


def strata_proposal(law: Strata, favours: Floats) -> StrataProposal:
    """Return, for each row of `favours`, the law whose strata are likelier in those proportions."""
    sums = np.cumsum(law.masses * favours, axis=1)
    choices = sums / sums[:, -1:]
    cells = 2 ** math.ceil(math.log2(_GUIDES_A_STRATUM * law.masses.size))  # No step is rounded.
    guides = [np.searchsorted(row, np.arange(cells + 1) / cells) for row in choices]
    return StrataProposal(choices, favours / sums[:, -1:], np.array(guides, np.uint32))


class Draw(NamedTuple):
    value: float
    stratum: int


@inline
def true_draw(rng: np.random.Generator, law: Strata) -> Draw:
    part, hazard = pick(rng, law.parts), rng.standard_exponential()
    stratum = part * _STRATA + min(int(hazard / _STEP), _STRATA - 1)
    return Draw(size_at(law.inverses[part], hazard), stratum)


@inline
def biased_draw(rng: np.random.Generator, law: Strata, proposal: StrataProposal, row: int) -> Draw:
    choice, guides = 1 - rng.random(), proposal.guides[row]
    stratum = int(guides[int(choice * (guides.size - 1))])
    while proposal.choices[row, stratum] < choice:
        stratum += 1
    part, steps = divmod(stratum, _STRATA)
    hazard = rng.standard_exponential()  # It has no memory, so any one step of it is like another.
    hazard += _STEP * (steps - int(hazard / _STEP))
    return Draw(size_at(law.inverses[part], hazard), stratum)
