"""A user's subclass of `Law`, which gives only its survival function or its density.

The methods need more of a law than that: its residual tail, its moments, draws, a hash, and a way
to rescale it. So a model holds a table of the user's law in its place, which has all of those. The
user's own object gets the methods that it lacks from such a table too.
"""

import dataclasses
import inspect
import math
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from queuetails._checks import POSITIVE, Domain, Floats
from queuetails.laws.base import Law
from queuetails.laws.density_table import DensityTable, Function, tabulated, tabulated_tail
from queuetails.laws.quadrature import nodes_between
from queuetails.laws.tabulated import TabulatedLaw, reliable_range

_DESCRIPTIONS = ("sf", "logsf", "pdf")
"""A subclass defines at least one of these."""
_DERIVED = [name for name in [*vars(Law), "mean"] if not name.startswith("_")]
_TABLE = "_table_of_the_law"
"""The attribute in which a user's object keeps its table, with the parameters that gave it."""

_SIZES = 2.0 ** np.arange(-80, 80, 1 / 64)
"""The sizes at which a law is first looked at, to find its median and the ends of its support."""
_NEAR_AN_END, _NOT_ROUNDING = np.array([1e-2, 1e-4]), 1e-13
"""A law's support ends where its probability does, if more than the second value lies within one
of these relative distances of that point. Otherwise its formula has only underflowed."""
_RTOL = 1e-6
"""The relative error allowed in the total probability and in the mean. A queue at load 0.99
magnifies it a hundred times, which still leaves four digits."""
_STATED_MEAN_RTOL = 1e-4
"""A stated `mean` may differ by this share from the true one, as a rounded one does."""
_NARROWEST = 1e-9
"""Probability on a panel of less than this relative width is an atom."""
_UNDERFLOW = 1e-100
"""A table that ends at a smaller tail than this has not been cut short by noise."""

_ENDS = "If the formula holds only on a range, give its ends by a method `support()`."
_ATOMS = (
    "For sizes that have a probability of their own, use a `Mixture` with `Deterministic` laws."
)

_IN_PROGRESS: ContextVar[Law | None] = ContextVar("being_tabulated", default=None)


class _Circular(Exception):
    """A law's formula has asked for the attribute of this name, which needs that formula."""


def checked_law(name: str, given: object) -> Law:
    """Check the argument called `name`, and return it as a law that every method can use."""
    if not isinstance(given, Law):
        hint = " Pass a scipy law through `from_scipy`." if hasattr(given, "rvs") else ""
        if isinstance(given, type):
            hint = f" Call it, as in {given.__name__}(…)."
        raise ValueError(
            f"{name} must be a law, such as Lomax(1.5); got {given!r}{hint and '.'}{hint}"
        )
    return given if _is_complete(given) else _tabulated(given)


def _is_complete(law: Law) -> bool:
    """Whether the law is written as this package's are: hashable, and with a field `mean`."""
    fields = getattr(law, "__dataclass_fields__", {})
    if not (_has_private_methods(type(law)) and "mean" in fields):
        return False
    try:
        hash(law)
    except TypeError:
        return False
    return law.__dataclass_params__.frozen  # type: ignore[attr-defined]


def _has_private_methods(kind: type[Law]) -> bool:
    return kind._logsf not in (Law._logsf, _unused)


def _defines(kind: type[Law], name: str) -> bool:
    """Whether the user's class, or one of its bases but `Law`, has its own such attribute."""
    found = (vars(each)[name] for each in kind.__mro__ if each is not Law and name in vars(each))
    return any(not isinstance(each, _FromTheTable) for each in found)


class _FromTheTable:
    """An attribute that a user's class leaves out. An instance may still set its own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, law: Law | None, kind: type[Law]) -> Any:
        if law is None:  # Or a dataclass would take this for the default of its field.
            raise AttributeError(self._name)
        if _IN_PROGRESS.get() is law:
            raise _Circular(self._name)
        own = {name: value for name, value in vars(law).items() if name != _TABLE}
        parameters = repr(law if dataclasses.is_dataclass(law) else own)
        if vars(law).get(_TABLE, [None])[0] != parameters:
            vars(law)[_TABLE] = parameters, _tabulated(law)
        return getattr(vars(law)[_TABLE][1], self._name)


def _unused(self: Law, *arguments: object) -> None:
    """Stands in for the private methods that a user's class has no need of."""
    raise NotImplementedError(f"{type(self).__name__} has to go through `checked_law` first")


def _complete(kind: type[Law]) -> None:
    """Give a user's new subclass the attributes that it leaves out."""
    if _has_private_methods(kind):
        changed = [name for name in (*_DESCRIPTIONS, "cdf") if name in vars(kind)]
        if changed and "_logsf" not in vars(kind):
            raise TypeError(
                f"{kind.__name__} changes `{changed[0]}` of a law whose other methods would not "
                "follow. Subclass Law itself, and define only `sf` or `pdf`."
            )
        for name in vars(Law).keys() & _DERIVED:  # Undo what was filled in for a base class.
            if isinstance(inspect.getattr_static(kind, name), _FromTheTable):
                setattr(kind, name, vars(Law)[name])
        return
    for name in _DERIVED:
        if not _defines(kind, name):
            setattr(kind, name, _FromTheTable(name))
    for name in Law.__abstractmethods__ - {*_DERIVED}:
        setattr(kind, name, _unused)


Law._complete = _complete


def _stated(law: Law, name: str) -> Any:
    """Return the attribute as the user gave it, or None."""
    is_given = name in vars(law) or _defines(type(law), name)
    return getattr(law, name) if is_given or _has_private_methods(type(law)) else None


def _stated_value(law: Law, name: str) -> Any:
    """Do as `_stated`, for a value that may also be written as a method, as scipy's `mean` is."""
    value = _stated(law, name)
    return value() if callable(value) else value


def _tabulated(law: Law) -> TabulatedLaw:
    """Return the table of a user's law as it is now. Any fault is a `ValueError` that names it."""
    token = _IN_PROGRESS.set(law)
    try:
        # Far out, formulas overflow and warn. Their values are checked instead.
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return _checked_table(law)
    except ValueError as problem:
        raise ValueError(f"{type(law).__name__}: {problem}") from problem
    except _Circular as name:
        raise ValueError(
            f"{type(law).__name__}: its formula uses `{name}`, which it does not define."
        ) from None
    finally:
        _IN_PROGRESS.reset(token)


def _checked_table(law: Law) -> TabulatedLaw:
    if _has_private_methods(type(law)) and not hasattr(law, "mean"):
        raise ValueError("a law with the private methods of `Law` needs a `mean`.")
    sf, logsf, pdf = (_for_arrays(_stated(law, name)) for name in _DESCRIPTIONS)
    if logsf and not sf:
        sf = lambda x: np.exp(logsf(x))  # noqa: E731
    if not (sf or pdf):
        raise ValueError(
            "a law of your own needs a method `sf(x)` that gives P(B > x), or a density `pdf(x)`. "
            "A `cdf` is not enough, since 1 - cdf has no digits left in the far tail."
        )
    low, high = _support(law, sf, pdf)
    median = _median(sf, pdf, low, high)
    table = _table_in_medians(sf, pdf, median, low / median, high / median)
    mean, table = table.mean * median, table.normalised()
    if (stated := _stated_value(law, "mean")) is not None and not math.isclose(
        POSITIVE.number("mean", stated), mean, rel_tol=_STATED_MEAN_RTOL
    ):
        raise ValueError(f"its `mean` is {stated:g}, but its formula has the mean {mean:g}.")
    reach = reliable_range(sf or (lambda x: table.sf(x / mean)), table, mean)
    index = _stated_value(law, "tail_index")
    index = None if index in (None, math.inf) else Domain(above=1).number("tail_index", index)
    return TabulatedLaw(source=type(law).__name__, table=table, reach=reach, index=index, mean=mean)


def _for_arrays(formula: Callable[[Any], Any] | None) -> Function | None:
    """Return the formula as a function of arrays, even if it is written for one number."""
    if formula is None:
        return None

    def of_one(x: float) -> float:
        try:
            return float(formula(x))
        except ArithmeticError:  # Python's floats raise where NumPy's overflow.
            return math.nan

    def of_many(x: Floats) -> Floats:
        try:
            values = np.array(np.broadcast_to(formula(x), x.shape), float)
        except (TypeError, ValueError):
            values = np.array([of_one(each) for each in x.tolist()], float)
        return values

    return of_many


def _support(law: Law, sf: Function | None, pdf: Function | None) -> tuple[float, float]:
    """Return the stated support, or else find where the law's probability starts and ends."""
    if (stated := _stated_value(law, "support")) is not None:
        if np.shape(stated) != (2,) or not 0 <= stated[0] < stated[1]:
            raise ValueError(f"`support` must give two rising sizes, from 0 up; got {stated!r}")
        return float(stated[0]), float(stated[1])

    def near(x: Floats, of_the_start: bool) -> Floats:
        """About the probability between x and that end of the support."""
        if sf:
            return 1 - sf(x) if of_the_start else sf(x)
        assert pdf
        return x * pdf(x)

    def end(sizes: Floats, is_start: bool) -> float | None:
        if (first := int(np.argmax(near(sizes, is_start) > 0))) == 0:
            return None
        outside, inside = sizes[first - 1 : first + 1]
        while (middle := (outside + inside) / 2) not in (outside, inside):
            is_inside = near(np.array([middle]), is_start)[0] > 0
            outside, inside = (outside, middle) if is_inside else (middle, inside)
        further = inside * (1 + _NEAR_AN_END if is_start else 1 - _NEAR_AN_END)
        return float(outside) if (near(further, is_start) > _NOT_ROUNDING).any() else None

    return end(_SIZES, True) or 0.0, end(_SIZES[::-1], False) or math.inf


def _median(sf: Function | None, pdf: Function | None, low: float, high: float) -> float:
    """Check the formulas on the support, and return a size near the median."""
    sizes = _SIZES if high == math.inf else np.union1d(_SIZES, np.linspace(low, high, 64))
    sizes = sizes[(sizes > low) & (sizes < high)]
    if pdf and (pdf(sizes) < 0).any():
        raise ValueError(f"`pdf` is negative at {sizes[np.argmax(pdf(sizes) < 0)]:.3g}. {_ENDS}")
    if sf:
        tail = sf(sizes)
        if (wrong := (tail < -_RTOL) | (tail > 1 + _RTOL)).any():
            at = np.flatnonzero(wrong)[np.argmin(np.abs(np.log(sizes[wrong])))]
            raise ValueError(f"`sf` is {tail[at]:.6g} at {sizes[at]:.3g}, not in [0, 1]. {_ENDS}")
        if (rises := np.diff(tail) > _RTOL).any():
            raise ValueError(f"`sf` must not rise, but does at {sizes[np.argmax(rises)]:.3g}.")
    else:
        assert pdf
        shares = np.nan_to_num(pdf(sizes) * np.gradient(sizes), posinf=0)
        tail = 1 - np.cumsum(shares) / shares.sum()
    if not (tail < 0.5).any():
        raise ValueError(
            f"no median was found between {_SIZES[0]:.0e} and {_SIZES[-1]:.0e}. {_ENDS}"
        )
    return float(sizes[np.argmax(tail < 0.5)])


def _table_in_medians(
    sf: Function | None, pdf: Function | None, median: float, low: float, high: float
) -> DensityTable:
    def density(y: Floats) -> Floats:
        assert pdf
        return median * pdf(median * y)

    def share_between(left: Floats, right: Floats) -> Floats:
        if sf:
            return tail(left) - tail(right)
        y, weights = nodes_between(left, right)
        return (weights * density(y.ravel()).reshape(y.shape)).sum(axis=1)

    def tail(y: Floats) -> Floats:
        """A formula need not hold at 0 itself. Where it overflows far out, the tail is gone."""
        assert sf
        values = sf(median * np.maximum(y, 1e-300))
        return np.where(np.isnan(values), y < 1, np.clip(values, 0, 1))

    table = tabulated(density, share_between, low, high) if pdf else tabulated_tail(tail, low, high)
    if sf:
        edges, tails = table.edges, tail(table.edges)
        is_atom = (np.diff(edges) < _NARROWEST * edges[1:]) & (-np.diff(tails) > _RTOL)
        if is_atom.any():
            raise ValueError(f"`sf` jumps at {median * edges[np.argmax(is_atom)]:.6g}. {_ATOMS}")
    work_left_out = float(table.work(table.edges[-1:])[0]) / table.mean
    is_cut_short = table.beyond > _UNDERFLOW and table.edges[-1] < _SIZES[-1]
    if is_cut_short and not pdf and work_left_out > _RTOL:
        raise ValueError(
            f"`sf` loses its digits beyond {median * table.edges[-1]:.3g}, as 1 - cdf does. "
            "Compute the tail directly, or define `pdf` as well."
        )
    if not math.isclose(table.total, 1, rel_tol=_RTOL):
        given = "`pdf` integrates to" if pdf else "`sf` falls continuously by"
        pole = "" if sf else " A density with a steep pole needs `sf` as well."
        raise ValueError(f"{given} {table.total:.7g}, not 1. {_ENDS} {_ATOMS}{pole}")
    return table
