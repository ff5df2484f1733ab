"""Finite mixtures of laws, such as the size of a job that may be of any of several classes."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import NON_NEGATIVE, POSITIVE, Floats
from queuetails.laws.base import ON_A_TIE, Law, SmoothingBounds, TailClass, Ties
from queuetails.laws.own_laws import checked_law
from queuetails.laws.quadrature import residual_mgf


def in_units(law: Law, unit: float) -> Law:
    """Return the law of B / `unit`, which is the same law measured in that unit of time."""
    return replace(law, mean=law.mean / unit)


@dataclass(frozen=True, init=False)
class Mixture(Law):
    """The law of a job that is of one of several kinds, each with a law of its own.

    Its tail is as heavy as the heaviest among them, however rare that kind is.

    Parameters
    ----------
    laws : sequence of Law
        At least one law. Their means are all in one unit of time. With a `Deterministic` or an
        `Empirical` law among them the tails have jumps, and are exact to about three digits.
    weights : array_like, optional
        How common each kind is among the jobs, at least 0. Only their ratios matter. By default
        they are equal.
    mean : float, optional
        Rescales the whole mixture to this mean. By default each law keeps its own.

    Examples
    --------
    One job in a hundred is a long one with a power-law tail:

    >>> import queuetails as qt
    >>> law = qt.Mixture([qt.Exponential(1.0), qt.Lomax(1.5, mean=101.0)], [0.99, 0.01])
    >>> round(law.mean, 9), law.tail_index
    (2.0, 1.5)
    """

    laws: tuple[Law, ...] = ()
    weights: tuple[float, ...] = ()
    mean: float = 1.0

    _has_constants_as_ties: ClassVar[bool] = True
    """Whether a constant size is an atom in `ties`, where the methods look for a job's own."""

    def __init__(
        self, laws: Sequence[Law], weights: ArrayLike | None = None, mean: float | None = None
    ) -> None:
        # A dict would lose its weights here, and a set has no order to match them by.
        is_a_list = isinstance(laws, Iterable) and not isinstance(laws, str | Mapping | Set)
        if not is_a_list or not (given := list(laws)):
            raise ValueError(f"laws must be a list of at least one law; got {laws!r}")
        checked = tuple(checked_law(f"laws[{place}]", law) for place, law in enumerate(given))
        counts = NON_NEGATIVE.array("weights", [1] * len(given) if weights is None else weights)
        if counts.shape != (len(given),):
            raise ValueError(
                f"weights must be one number for each of the {len(given)} laws; got {weights!r}"
            )
        POSITIVE.number("the sum of the weights", sum(counts.tolist()))
        object.__setattr__(self, "laws", checked)
        object.__setattr__(self, "weights", tuple(counts.tolist()))
        mean = self._own_mean if mean is None else mean
        object.__setattr__(self, "mean", POSITIVE.number("mean", mean))

    @property
    def _shares(self) -> dict[Law, float]:
        """The probability of each of the different laws that can occur."""
        shares: dict[Law, float] = {}
        for law, weight in zip(self.laws, self.weights, strict=True):
            if share := weight / sum(self.weights):
                shares[law] = shares.get(law, 0.0) + share
        return shares if len(shares) > 1 else dict.fromkeys(shares, 1.0)

    @property
    def _own_mean(self) -> float:
        return sum(share * law.mean for law, share in self._shares.items())

    @cached_property
    def _parts(self) -> list[tuple[float, Law]]:
        """Each law with its probability, scaled so that their mixture has mean 1."""
        mean = self._own_mean
        return [(share, in_units(law, mean)) for law, share in self._shares.items()]

    @cached_property
    def _scaled(self) -> list[Law]:
        return [law for _, law in self._parts]

    @cached_property
    def _tied(self) -> list[Law]:
        """The constant sizes that count as atoms. A lone one is a case of its own."""
        counts = self._has_constants_as_ties and len(self._parts) > 1
        return [law for law in self._scaled if counts and law.var() == 0]

    @property
    def _heaviest(self) -> Law:
        return max(self._scaled, key=lambda law: law.heaviness)

    @property
    def tail_class(self) -> TailClass:
        return self._heaviest.tail_class

    @property
    def tail_index(self) -> float:
        return min(law.tail_index for law in self._scaled)

    @property
    def is_exponential(self) -> bool:
        return all(law.is_exponential and law.mean == 1 for law in self._scaled)

    @property
    def is_jagged(self) -> bool:
        return bool(self._tied) or any(law.is_jagged for law in self._scaled)

    @property
    def known_up_to(self) -> float:
        return self.mean * min(law.known_up_to for law in self._scaled)

    @property
    def _has_gaps(self) -> bool:
        """Whether some sizes between the least and the greatest belong to none of the laws."""
        lows, highs = zip(*sorted(law.support() for law in self._scaled), strict=True)
        inner = any(law._has_gaps for law in self._scaled if isinstance(law, Mixture))
        reached = accumulate(highs, max)
        return inner or any(low > high for low, high in zip(lows[1:], reached, strict=False))

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches(self.laws)

    @property
    def heaviness(self) -> tuple[float, ...]:
        return in_units(self._heaviest, 1 / self.mean).heaviness

    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted({self.mean * kink for law in self._scaled for kink in law.kinks()}))

    def ties(self) -> Ties:
        of_each = [
            Ties(np.array([law.mean]), np.ones(1)) if law in self._tied else law.ties()
            for law in self._scaled
        ]
        sizes = np.concatenate([each.sizes for each in of_each])
        sizes, place = np.unique(sizes, return_inverse=True)
        shares = [
            share * each.shares for (share, _), each in zip(self._parts, of_each, strict=True)
        ]
        return Ties(self.mean * sizes, np.bincount(place, np.concatenate(shares)).astype(float))

    def _smoothing_error(self) -> SmoothingBounds | None:
        """Each law's absolute error counts by its share, and the worst relative one in full."""
        errors = [(share, error) for share, law in self._parts if (error := law._smoothing_error())]
        if not errors:
            return None
        edges = np.unique(np.concatenate([error.edges for _, error in errors]))
        absolute, relative = np.zeros((2, edges.size - 1))
        for share, error in errors:
            place = error.edges.searchsorted(edges[:-1], side="right")
            absolute += share * np.pad(error.absolute, 1)[place]
            relative = np.maximum(relative, np.pad(error.relative, 1)[place])
        return SmoothingBounds(self.mean * edges, absolute, relative)

    def _support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support() for law in self._scaled), strict=True)
        return min(lows), max(highs)

    def _logsf(self, y: Floats) -> Floats:
        logs = [
            math.log(share) + law.logsf(y * (1 + ON_A_TIE) if law in self._tied else y)
            for share, law in self._parts
        ]
        return np.minimum(np.logaddexp.reduce(logs), 0)

    def _pdf(self, y: Floats) -> Floats:
        return np.sum([share * law.pdf(y) for share, law in self._parts], axis=0)

    def _residual_sf(self, y: Floats) -> Floats:
        return np.sum([share * law.mean * law.residual_sf(y) for share, law in self._parts], axis=0)

    def _log_moment(self, order: float) -> float:
        logs = [law._log_moment(order) + order * math.log(law.mean) for law in self._scaled]
        return float(special.logsumexp(logs, b=[share for share, _ in self._parts]))

    def _mgf_limit(self) -> float:
        return min(law._mgf_limit() / law.mean for law in self._scaled)

    def _residual_mgf(self, t: float) -> tuple[float, float]:
        terms = [
            share * law.mean * np.multiply(residual_mgf(law, t * law.mean), [1, law.mean])
            for share, law in self._parts
        ]
        value, slope = np.sum(terms, axis=0)
        return float(value), float(slope)

    def _draw(self, rng: np.random.Generator, out: Floats) -> None:
        draw_labelled(
            [share for share, _ in self._parts], self._scaled, rng, out, np.empty(out.size)
        )
        out *= self.mean


class PooledSizes(Mixture):
    """The size of an arrival from any of several classes.

    It is never that of the job in question, so a class of constant sizes needs no `ties`. The exact
    method treats such a class by itself, which keeps four digits.
    """

    _has_constants_as_ties = False


def draw_labelled(
    shares: Iterable[float],
    laws: Iterable[Law],
    rng: np.random.Generator,
    out: Floats,
    labels: Floats,
) -> None:
    """Fill `out` with draws from a mixture, and `labels` with the index of the law of each."""
    u = rng.random(out.size)
    labels[:] = 0
    for edge in np.cumsum(list(shares))[:-1]:  # A label counts the cumulative shares up to u.
        labels += u >= edge
    for label, law in enumerate(laws):
        places = np.flatnonzero(labels == label)
        law._draw(rng, drawn := np.empty(places.size))
        out[places] = drawn
