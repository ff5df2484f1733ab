"""`Curves`, the result of most studies, and two helpers that fill it one discipline at a time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from queuetails.exact.coverage import is_quick
from queuetails.model import NoResult, Tail
from queuetails.model.disciplines import (
    AnyDiscipline,
    DisciplineLike,
    HasTraits,
    as_discipline,
    in_standard_order,
)
from queuetails.simulation.batches import in_order
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION, UNNAMED, Layer
from queuetails.studies.common.percentiles import Value
from queuetails.studies.common.spans import DEPTH
from queuetails.studies.common.stages import WHOLE

if TYPE_CHECKING:
    from queuetails.simulation.experiments.intervals import BandedEstimate

LINE_POINTS = 241
"""The number of points on an exact or asymptotic curve."""


@dataclass(init=False, eq=False)
class Curves:
    """A few curves on one pair of axes, and what to say about them.

    A study adds to one of these with `line`, `tail` and `estimate`, and yields `so_far`.
    """

    layers: dict[tuple[str, str], Layer]
    """Each curve, by its series and its method, in the order of drawing."""
    missing: dict[str, str]
    """Why a curve is not there, by the curve's name. A discipline's only curve has its label as
    name."""
    method: str
    """The method of all the curves, if they are one tail for each discipline. Otherwise it is
    empty."""
    disciplines: dict[str, AnyDiscipline]
    """Those disciplines, by their labels."""
    finding: str
    """What the curves show, in a few sentences of Markdown."""
    cautions: list[str]
    """Why the curves may be off."""
    basis: str
    """How a simulation was run."""
    means: dict[AnyDiscipline, float]
    """The mean delays in a plain run."""
    percentiles: dict[AnyDiscipline, Value]
    """Each discipline's percentile, in a study that compares them."""
    progress: float

    def __init__(
        self,
        tails: Mapping[AnyDiscipline, Tail] | None = None,
        reasons: Mapping[AnyDiscipline, str] | None = None,
        progress: float = 0.0,
        basis: str = "",
        cautions: Sequence[str] = (),
        means: Mapping[AnyDiscipline, float] | None = None,
        *,
        layers: Mapping[tuple[str, str], Layer] | None = None,
        missing: Mapping[str, str] | None = None,
        method: str = "",
        disciplines: Mapping[str, AnyDiscipline] | None = None,
        finding: str = "",
        percentiles: Mapping[AnyDiscipline, Value] | None = None,
    ) -> None:
        """`tails` and `reasons` are a short way to give `layers` and `missing` by discipline."""
        self.layers, self.missing = dict(layers or {}), dict(missing or {})
        self.finding, self.cautions, self.basis = finding, list(cautions), basis
        self.means, self.progress, self.method = dict(means or {}), progress, method
        self.disciplines, self.percentiles = dict(disciplines or {}), dict(percentiles or {})
        if (tails or reasons) and not method:
            self.method = UNNAMED
        for discipline, tail in (tails or {}).items():
            self.tail(self.series_for(discipline), self.method, tail)
        for discipline, reason in (reasons or {}).items():
            self.missing[self.series_for(discipline)] = reason

    def series_for(self, discipline: DisciplineLike) -> str:
        """Register the discipline for `tails` and `left_out`, and return its label."""
        checked: Any = (
            discipline if isinstance(discipline, HasTraits) else as_discipline(discipline)
        )
        self.disciplines[checked.label] = checked
        return checked.label

    def line(self, series: str, method: str, x: ArrayLike, y: ArrayLike) -> None:
        """Add a curve without a band. Infinite values become gaps."""
        y = np.asarray(y, float)
        y = np.where(np.isfinite(y), y, np.nan)
        self.layers[series, method] = Layer(series, method, np.asarray(x, float), y)

    def tail(self, series: str, method: str, tail: Tail, scale: float = 1.0) -> None:
        """Add a tail, with its x multiplied by `scale`. An asymptote gets no band."""
        x = tail.x if scale == 1 else tail.x * scale
        band = None if method == ASYMPTOTE else (tail.lower, tail.upper)
        self.layers[series, method] = Layer(
            series, method, x, tail.p, band, tail.note, tail.is_argued, tail.shed
        )

    def estimate(self, series: str, estimate: "BandedEstimate", method: str = SIMULATION) -> None:
        """Add simulated values with their band."""
        band = estimate.lower, estimate.upper
        self.layers[series, method] = Layer(series, method, estimate.x, estimate.value, band)

    def add_cautions(self, cautions: Sequence[str]) -> None:
        """Add those cautions that are not there yet."""
        self.cautions = list(dict.fromkeys([*self.cautions, *cautions]))

    @contextmanager
    def trying(self, curve: str) -> Iterator[None]:
        """Catch a `NoResult` in the block, and keep it as the reason why `curve` is missing."""
        try:
            yield
        except NoResult as reason:
            self.missing[curve] = str(reason)

    def so_far(self, progress: float) -> "Curves":
        """Return a copy to yield, which later steps do not change."""
        return replace(self, progress=progress)

    @property
    def tails(self) -> dict[AnyDiscipline, Tail]:
        """Each discipline's tail. It is empty unless all the curves have one `method`."""
        layers = (layer for layer in self.layers.values() if layer.method == self.method)
        return {self.disciplines[layer.series]: layer.as_tail() for layer in layers}

    @property
    def left_out(self) -> list[AnyDiscipline]:
        """The disciplines that are `missing`, in their usual order."""
        return in_standard_order(
            d for label, d in self.disciplines.items() if label in self.missing
        )

    def missing_by_reason(self) -> dict[str, list[str]]:
        """Each reason, with the names of the curves that it explains."""
        explained: dict[str, list[str]] = {}
        for curve, reason in self.missing.items():
            explained.setdefault(reason, []).append(curve)
        return explained

    def without_dots(self, least: float = DEPTH, longest: float = math.inf) -> list[str]:
        """The simulated series that have no dot at or above `least`, at an x up to `longest`."""
        return [
            layer.series
            for layer in self.layers.values()
            if layer.method == SIMULATION and not ((layer.y >= least) & (layer.x <= longest)).any()
        ]

    @property
    def reasons(self) -> dict[AnyDiscipline, str] | dict[str, list[str]]:
        """`missing`, in the two forms that programs written for the first release expect."""
        if self.method:
            return {self.disciplines[label]: reason for label, reason in self.missing.items()}
        return self.missing_by_reason()

    @property
    def is_blank(self) -> bool:
        """Whether no layer has a single value."""
        return not any(layer.has_a_value for layer in self.layers.values())

    @property
    def has_gaps(self) -> bool:
        """Whether an exact curve breaks off and then goes on, at a depth that a figure shows."""
        exact = (layer for layer in self.layers.values() if layer.method == EXACT)
        return any((np.diff(np.flatnonzero(layer.y >= DEPTH)) > 1).any() for layer in exact)


def one_by_one(
    method: Callable[[AnyDiscipline], Tail],
    disciplines: Sequence[AnyDiscipline],
    name: str = UNNAMED,
    workers: int | Executor = 1,
) -> Iterator[Curves]:
    """Yield the curves after `method` has given each discipline's tail. `name` names the method.

    `workers` compute several tails at once, which still come in the order of `disciplines`.
    """
    curves = Curves(method=name)
    with closing(in_order(partial(_tail_or_reason, method), disciplines, workers)) as results:
        for (discipline, step), found in zip(WHOLE.each(disciplines), results, strict=True):
            label = curves.series_for(discipline)
            if isinstance(found, str):
                curves.missing[label] = found
            else:
                curves.tail(label, name, found)
            yield curves.so_far(step.end)


def _tail_or_reason(
    method: Callable[[AnyDiscipline], Tail], discipline: AnyDiscipline
) -> Tail | str:
    try:
        return method(discipline)
    except NoResult as reason:
        return str(reason)


def quickest_first(disciplines: Sequence[DisciplineLike]) -> list[AnyDiscipline]:
    """Put the disciplines with quick exact results first, so that a page shows those at once."""
    return sorted(map(as_discipline, disciplines), key=lambda discipline: not is_quick(discipline))
