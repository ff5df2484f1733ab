"""Inflated draws: a size from a law that favours the giants, and the ratio that undoes that.

Sizes, in units of the mean, fall into strata: below 1, then four to an octave, then all the rest.
An inflated draw picks a stratum with a probability of our choosing, and then follows the true law
within it. A stratum whose samples cost c jobs each gets samples in proportion to c^(-thrift), so
that short delays are measured well while most of the budget goes to the long ones.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.laws import Law
from queuetails.simulation.tables import View, inverse_table, log_tail, size_at

_SHIFT = 50
_ONE = int(np.float64(1).view(np.int64)) >> _SHIFT
_RAREST = 1e-100
_NUDGE = 1e-9
"""Keeps an atom on the edge of two strata in the upper one, whatever rounding does to it."""


class Proposal(NamedTuple):
    """A mixture of laws, one row each. `classes` and `choices` are cumulative probabilities."""

    classes: Floats
    inverse: Floats
    tails: Floats
    choices: Floats
    ratios: Floats


def proposal(
    mixture: Sequence[tuple[float, Law]],
    view: View,
    pivot: float,
    cost_rate: float,
    cost: float,
    thrift: float = 0.45,
    giants_only: bool = False,
) -> Proposal:
    """For delays up to those that a job of size `pivot` causes.

    A sample costs about `cost` jobs, and `cost_rate` more for each unit of its inflated size.
    `giants_only` leaves out the sizes of which ordinary draws bring enough.
    """
    top = max(4 * math.ceil(math.log2(pivot)), 0) + 32
    edges = np.append(0, ((_ONE + np.arange(top)) << _SHIFT).view(np.float64))
    shares = np.array([share for share, _ in mixture]) / sum(share for share, _ in mixture)
    tails = np.array(
        [np.append(np.exp(log_tail(law, view, edges * (1 - 2 * _NUDGE))), 0) for _, law in mixture]
    )
    tails = np.minimum.accumulate(tails, axis=1)
    masses = -np.diff(tails) * shares[:, None]
    mass = np.maximum(masses.sum(axis=0), _RAREST)
    wanted = (1 + cost_rate * np.minimum(edges, pivot) / cost) ** -thrift
    # Beyond the pivot a stratum matters only by its mass.
    at_pivot = mass[max(np.searchsorted(edges, pivot) - 1, 0)]
    wanted *= np.where(edges < pivot, 1, np.minimum((mass / at_pivot) ** 0.75, 8))
    wanted = np.where(mass > _RAREST, wanted / wanted[mass > _RAREST].sum(), 0)
    ratios = 0.25 + 0.75 * wanted / mass
    if giants_only:
        ratios = np.maximum(wanted / mass - 20, 1e-3)
    choices = np.cumsum(masses * ratios)
    inverse = np.array([inverse_table(law, view) for _, law in mixture])
    return Proposal(np.cumsum(shares), inverse, tails, choices / choices[-1], ratios / choices[-1])


@inline
def ordinary(rng: np.random.Generator, classes: Floats, inverse: Floats) -> tuple[float, int]:
    """A size from the true law, and its class."""
    kind = 0
    if classes.size > 1:
        u = rng.random()
        while kind < classes.size - 1 and u >= classes[kind]:
            kind += 1
    return size_at(inverse[kind], rng.standard_exponential()), kind


@fused
def inflated_at(law: Proposal, choice: float, within: float) -> tuple[float, int]:
    """An inflated size and its class, from two uniform numbers in (0, 1]."""
    kind, stratum = divmod(int(np.searchsorted(law.choices, choice)), law.ratios.size)
    above, beyond = law.tails[kind, stratum], law.tails[kind, stratum + 1]
    return size_at(law.inverse[kind], -math.log(beyond + within * (above - beyond))), kind


@inline
def ratio_at(ratios: Floats, size: float) -> float:
    """How many times likelier this size is as an inflated draw than as an ordinary one."""
    stratum = int(np.float64(size * (1 + _NUDGE)).view(np.int64) >> _SHIFT) - _ONE + 1
    return ratios[np.uint64(min(max(stratum, 0), ratios.size - 1))]
