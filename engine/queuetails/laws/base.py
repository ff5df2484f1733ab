"""The interface of a law of job sizes, or of gaps between arrivals.

A law of this package is a frozen dataclass whose fields are its shape parameters and then its mean.
It describes only the member of its family with mean 1, through the underscored methods, whose
argument is y = x / mean. `Law` does the scaling and handles values outside the support. Tails are
computed directly and never as 1 - cdf, so they keep their relative accuracy.

A user's subclass gives a public method instead, such as `sf`, and `own_laws.py` does the rest.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from queuetails._caching import OwnCaches
from queuetails._checks import NON_NEGATIVE, Domain, Floats, check_parameters, whole_number

ON_A_TIE = 1e-13
"""A size within this relative distance of an atom counts as that atom. It absorbs the rounding that
a change of units leaves."""


class TailClass(StrEnum):
    """How heavy the tail of a law is, which decides the theorems that apply to it.

    The first three are subexponential: a sum of such sizes is large because one of them is.

    Attributes
    ----------
    REGULARLY_VARYING
        A power law: P(B > x) falls like x^(-ν), as for `Lomax`, `Pareto` and `Burr`.
    SQUARE_ROOT_INSENSITIVE
        Lighter than any power, yet P(B > x - √x) ~ P(B > x): `Lognormal`, and `Weibull` with a
        shape below ½.
    MODERATELY_HEAVY
        Subexponential, but not square-root insensitive: `Weibull` with a shape from ½ to below 1.
    LIGHT
        E[e^(tB)] is finite for some t > 0. Every bounded law is light.
    UNKNOWN
        A law from `from_scipy`, or of your own, without a tail index. It has no asymptote.

    References
    ----------
    Asmussen, Klüppelberg and Sigman (1999); Borst, Boxma, Núñez-Queija and Zwart (2003), §6.1.

    Examples
    --------
    >>> import queuetails as qt
    >>> [qt.Weibull(shape).tail_class.value for shape in (0.3, 0.7, 1.0)]
    ['square-root insensitive', 'moderately heavy', 'light']
    """

    REGULARLY_VARYING = "regularly varying"
    SQUARE_ROOT_INSENSITIVE = "square-root insensitive"
    MODERATELY_HEAVY = "moderately heavy"
    LIGHT = "light"
    UNKNOWN = "unknown"


class Ties(NamedTuple):
    """The atoms of a law: `sizes` in increasing order, and the probability of each in `shares`."""

    sizes: Floats
    shares: Floats

    def share_at(self, sizes: Floats) -> Floats:
        """Return P(B = size) for each of these sizes."""
        if not self.sizes.size:
            return np.zeros(np.shape(sizes))
        place = self.sizes.searchsorted(sizes * (1 - ON_A_TIE))
        is_tie = np.append(self.sizes, np.inf)[place] <= sizes * (1 + ON_A_TIE)
        return np.where(is_tie, np.append(self.shares, 0.0)[place], 0.0)


class SmoothingBounds(NamedTuple):
    """Bounds on how far a smoothed law's survival function is from that of its data.

    Between `edges[i]` and `edges[i + 1]` the error is at most `absolute[i]`, and also at most
    `relative[i]` times the survival function.
    """

    edges: Floats
    absolute: Floats
    relative: Floats

    def on_tail(self, least: Floats, most: Floats, p: Floats) -> Floats:
        """Return the error in the probabilities `p`, each of which is that of one size exceeding a
        threshold somewhere between `least` and `most`."""
        matters = (self.edges[1:] > least[..., None]) & (self.edges[:-1] <= most[..., None])
        effects = np.minimum(self.absolute, self.relative * p[..., None])
        return effects.max(axis=-1, initial=0.0, where=matters)


if TYPE_CHECKING:

    @dataclass(frozen=True)
    class _Base(ABC):  # noqa: B024 (`Law` has the abstract methods)
        """To the type checker every law is a dataclass. At run time a user's need not be one."""

        mean: float = field(init=False)

else:
    _Base = ABC


class Law(_Base):
    """A probability distribution on [0, ∞) with a finite mean: the base class of every law.

    A law describes the size B of a job, which is the time that it needs at a server of speed 1. It
    can also describe the gaps between arrivals, vacations or switch-over times. Use a family such
    as `Lomax`, or `Empirical` for data, or `Mixture` or `from_scipy`. Those are immutable and
    hashable.

    For a law of your own, write any kind of subclass with the method `sf(x)`, `logsf(x)` or
    `pdf(x)` of a continuous distribution. The other methods and the mean then follow. Give a power
    law a `tail_index`, or it has no asymptote. A model keeps the law as it is when the model is
    made.

    The methods are named as in scipy.stats. Those that take x or q accept a number or an array and
    return the same shape. Tails keep their relative accuracy however small they are.

    Attributes
    ----------
    mean : float
        E[B]. It sets the unit of time: delays come out in the unit in which it is given.

    Examples
    --------
    >>> import queuetails as qt
    >>> law = qt.Lomax(nu=2.0, mean=1.0)
    >>> isinstance(law, qt.Law), law.tail_index, law.var()
    (True, 2.0, inf)
    >>> law.sf([9, 99]).round(6).tolist(), float(law.isf(0.01).round(6))
    ([0.01, 0.0001], 9.0)

    >>> class LogLogistic(qt.Law):
    ...     tail_index = 2
    ...     def sf(self, x):
    ...         return 1 / (1 + x**2)
    >>> round(LogLogistic().mean, 6)  # π/2
    1.570796
    """

    _complete: ClassVar[Callable[[type["Law"]], None] | None] = None
    """Fills in a user's subclass. `own_laws.py` sets it once the families are defined."""

    def __init_subclass__(cls, **settings: Any) -> None:
        super().__init_subclass__(**settings)
        if Law._complete:
            Law._complete(cls)

    def __post_init__(self) -> None:
        if is_dataclass(self):
            check_parameters(self)

    @property
    @abstractmethod
    def tail_class(self) -> TailClass:
        """The `TailClass`, which decides which theorems apply."""

    @property
    def tail_index(self) -> float:
        """The ν for which P(B > x) falls like x^(-ν), or `math.inf` if no such power is known."""
        return math.inf

    @property
    def is_exponential(self) -> bool:
        """Whether this is the exponential law under any name, as `Gamma(1)` is."""
        return False

    @property
    def heaviness(self) -> tuple[float, ...]:
        """A sort key that is greater for a heavier tail.

        The ratio of two heavy tails tends to 0 if the first has the lesser key, and to a positive
        constant if their keys are equal. All light tails share the least key.
        """
        return (3.0, -self.tail_index) if self.tail_index < math.inf else (0.0,)

    @property
    def is_jagged(self) -> bool:
        """Whether the law has atoms and kinks throughout, as a law from data does.

        The exact tails of such a law are computed to about three digits.
        """
        return False

    @property
    def known_up_to(self) -> float:
        """The size beyond which the tail is unreliable, as that of a scipy law can be."""
        return math.inf

    @property
    def _own_caches(self) -> OwnCaches | None:
        """The caches of a law from data, or None. See `_caching.py`."""
        return None

    def support(self) -> tuple[float, float]:
        """Return the least and the greatest possible value. The second may be `math.inf`."""
        low, high = self._support()
        return low * self.mean, high * self.mean

    def kinks(self) -> tuple[float, ...]:
        """Return the positive values at which the density is not smooth or the law has an atom."""
        return tuple(sorted({end for end in self.support() if 0 < end < math.inf}))

    def ties(self) -> Ties:
        """Return the atoms of a law from data, as the arrays `sizes` and `shares`.

        They are empty for the families with a formula, even for `Deterministic`, which the methods
        treat as a case of its own.
        """
        return Ties(np.empty(0), np.empty(0))

    def _smoothing_error(self) -> SmoothingBounds | None:
        """Return the error against the data if this law smooths a sample, or else None."""
        return None

    def logsf(self, x: ArrayLike) -> Floats:
        """Return log P(B > x), which stays finite long after P(B > x) has underflowed."""
        return self._on_support(self._logsf, x, before=0.0, after=-np.inf)

    def sf(self, x: ArrayLike) -> Floats:
        """Return the survival function P(B > x)."""
        return np.exp(self.logsf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the distribution function P(B ≤ x)."""
        return 0.0 - np.expm1(self.logsf(x))

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density at x. Atoms do not show in it."""
        return self._on_support(self._pdf, x, before=0.0, after=0.0) / self.mean

    def isf(self, q: ArrayLike) -> Floats:
        """Return the inverse survival function: the least x with P(B > x) ≤ q, for 0 ≤ q ≤ 1.

        `isf(0.01)` is the 99th percentile, and `isf(1)` is the least possible value.
        """
        q = Domain(at_least=0, at_most=1).array("q", q)
        low, high = self._support()
        y = np.where(q == 0, high, low)
        inside = (q > 0) & (q < 1)
        with np.errstate(over="ignore"):
            y[inside] = self._isf(q[inside])
        return self.mean * y[()]

    def residual_sf(self, x: ArrayLike) -> Floats:
        """Return the tail of the residual size: P(Bʳ > x) = ∫ₓ^∞ P(B > u) du / E[B].

        Bʳ is what is left of the job in progress at a random moment. Its law is also called the
        equilibrium or integrated-tail distribution.
        """
        x = np.asarray(x, dtype=np.float64)
        linear = 1 - np.maximum(x, 0) / self.mean
        return self._on_support(self._residual_sf, x, before=linear, after=0.0)

    def _work_shares_above(self, sizes: ArrayLike) -> Floats:
        """Return E[B; B > size] / E[B], the share of the work in larger jobs, for each size."""
        return self.residual_sf(sizes) + np.multiply(sizes, self.sf(sizes)) / self.mean

    def _work_share_above(self, size: float) -> float:
        return float(self._work_shares_above(size))

    def moment(self, order: float) -> float:
        """Return E[B^order] for any real order ≥ 0, or `math.inf` if it diverges."""
        order = NON_NEGATIVE.number("order", order)
        if order >= self.tail_index:
            return math.inf
        with np.errstate(over="ignore"):
            return float(np.exp(self._log_moment(order) + order * math.log(self.mean)))

    def var(self) -> float:
        """Return the variance, or `math.inf` if it diverges."""
        if self.tail_index <= 2:
            return math.inf
        return self.mean**2 * math.expm1(self._log_moment(2.0))

    def rvs(self, size: int, random_state: int | np.random.Generator | None = None) -> Floats:
        """Return an array of `size` independent draws.

        `random_state` is a seed or a numpy `Generator`. With None the draws differ at each call.
        """
        out = np.empty(whole_number("size", size, 0))
        self._draw(np.random.default_rng(random_state), out)
        return out

    def _on_support(
        self, function: Callable[[Floats], Floats], x: ArrayLike, before: ArrayLike, after: float
    ) -> Floats:
        """Evaluate `function` at x / mean for x in the support [low, high).

        The result is `before` below the support, `after` from its end on, and NaN for NaN.
        """
        x = np.asarray(x, dtype=np.float64)
        low, high = self.support()
        if self.is_jagged:
            low *= 1 - ON_A_TIE
        inside = (x[()] >= low) & (x[()] < high)  # One number is compared faster as a scalar.
        with np.errstate(divide="ignore", over="ignore"):
            if x.size and np.count_nonzero(inside) == x.size:
                return function(self._in_means(x.ravel())).reshape(x.shape)[()]
            out = np.where(x < low, before, np.where(x >= high, after, np.nan))
            out[inside] = function(self._in_means(x[inside]))
        return out[()]

    def _in_means(self, x: Floats) -> Floats:
        """Return x / mean, clipped so that rounding cannot take it out of the support."""
        return x if self.mean == 1 else np.clip(x / self.mean, *self._support())

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _isf(self, q: Floats) -> Floats:
        """Invert the tail by bisection on log y. A law with a closed form overrides this."""
        low, high = np.full(q.shape, -700.0), np.full(q.shape, 700.0)
        for _ in range(64):
            middle = (low + high) / 2
            further = self._logsf(np.exp(middle)) > np.log(q)
            low, high = np.where(further, middle, low), np.where(further, high, middle)
        return np.exp(high)

    def _mgf_limit(self) -> float:
        """Return the supremum of the t at which E[e^(tB)] is finite, for mean 1."""
        return math.inf if self.tail_class is TailClass.LIGHT else 0.0

    def _residual_mgf(self, t: float) -> tuple[float, float] | None:
        """Return `quadrature.residual_mgf` in closed form, or None to have it integrated."""
        return None

    @abstractmethod
    def _logsf(self, y: Floats) -> Floats: ...

    @abstractmethod
    def _pdf(self, y: Floats) -> Floats: ...

    @abstractmethod
    def _residual_sf(self, y: Floats) -> Floats: ...

    @abstractmethod
    def _log_moment(self, order: float) -> float:
        """Return log E[B^order] for mean 1. The order is below the tail index."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator, out: Floats) -> None:
        """Fill `out` with draws at the law's own mean, not at 1. Simulations spend time here."""
