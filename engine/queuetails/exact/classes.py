"""Exact tails and means for one class among several.

With Dⱼ the complement of class j's residual size, and σ(s) the root δ for the classes above k,
the wait until service starts has the complement

    Σ ρⱼDⱼ(σ) over the classes felt  /  (1 - σₖ + Σ ρⱼDⱼ(σ) over the classes down to k).

FCFS is the case with no class above and none below. Under PS the traffic is the pooled law, and
only the average over the job's own size knows its class.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from queuetails._caching import law_cache
from queuetails.classes import ClassDiscipline, JobClass, Viewpoint, load_of, pooled
from queuetails.exact.averaging import averaged
from queuetails.exact.breaks import Side, with_breaks
from queuetails.exact.curves import Curve, Windows, least_sojourn, resolved, ripple
from queuetails.exact.given_size import ProcessorSharing
from queuetails.exact.inversion import TERMS, Complexes, Series, Window
from queuetails.exact.occupancy import of_residual, of_size, plus
from queuetails.exact.one_size import given_size, shifted
from queuetails.exact.roots import busy_root
from queuetails.exact.summing import summed
from queuetails.exact.unsized import MOST_TERMS
from queuetails.laws.mixture import in_units
from queuetails.laws.panels import unit
from queuetails.model import NoResult


@law_cache(maxsize=64)
def class_curve(view: Viewpoint, sojourn: bool) -> tuple[Curve, float]:
    """The curve, and its unit of time."""
    order, traffic = view.discipline, pooled(view.felt)
    if order is ClassDiscipline.GPS or order.is_polling:
        raise NoResult(f"There is no exact tail for {order.full_name.partition(',')[0]}.")
    if order is not ClassDiscipline.PS:
        return _Priority(view, traffic.mean).curve(sojourn), traffic.mean
    if not sojourn:
        raise NoResult("The exact tail for PS covers the sojourn time, not the waiting time.")
    own, rho = in_units(view.own.sizes, traffic.mean), view.queue.load
    if own.var() == 0:
        return given_size(ProcessorSharing, unit(traffic), rho, own.mean), traffic.mean
    over_sizes = summed if traffic.is_jagged else averaged
    return over_sizes(ProcessorSharing, unit(traffic), rho, own), traffic.mean


class _Priority:
    def __init__(self, view: Viewpoint, mean: float) -> None:
        def scaled(each: JobClass) -> JobClass:
            return replace(each, sizes=in_units(each.sizes, mean))

        self.above, self.through, self.felt = (
            [scaled(each) for each in group] for group in (view.above, view.through, view.felt)
        )
        self.own = scaled(view.own).sizes
        self.interrupted = view.discipline is ClassDiscipline.PRIORITY_PR and bool(view.above)

    def root(self, s: Complexes) -> Complexes:
        if not self.above:
            return s
        law = pooled(self.above)
        return busy_root(unit(law), load_of(self.above), s * law.mean) / law.mean

    def until_service(self, sigma: Complexes) -> Complexes:
        parts = np.array([each.load * of_residual(each.sizes, sigma) for each in self.felt])
        return parts.sum(0) / (1 - load_of(self.through) + parts[: len(self.through)].sum(0))

    def interruptions(self, sigma: Complexes) -> Complexes:
        """Their complement. σ - s is summed from its parts, so that it does not cancel."""
        excess = sum(each.arrival_rate * of_size(each.sizes, sigma) for each in self.above)
        return of_size(self.own, np.asarray(excess))

    def curve(self, sojourn: bool) -> Curve:
        busy, own = min(load_of(self.felt), 1.0), self.own
        if sojourn and own.var() == 0:
            return shifted(self.curve(False), own.mean)

        def build(window: Window) -> Series:
            sigma = self.root(window.s)
            wait = self.until_service(sigma)
            if self.interrupted:
                rest = of_size(own, sigma) if sojourn else self.interruptions(sigma)
                return Series(window, plus(wait, rest))
            if not sojourn:
                return Series(window, wait)
            size = of_size(own, window.s)
            return Series(window, busy * size + wait * (1 - size), lambda x: (1 - busy) * own.sf(x))

        if sojourn:
            return self._windows(build, 1.0, least_sojourn(own))
        rate = np.array([sum(each.arrival_rate for each in self.above) + 0j])
        stopped = float(of_size(own, rate)[0].real) if self.interrupted else 0.0
        return self._windows(build, busy + (1 - busy) * stopped, 0.0)

    def _windows(self, build: Callable[[Window], Series], at_first: float, first: float) -> Curve:
        """A class of constant sizes puts a kink at each multiple, which takes terms to be seen."""
        laws = [each.sizes for each in self.felt]
        constants = [law.mean for law in laws if law.var() == 0]
        step = min(constants, default=math.inf)
        narrowest = max(laws, key=lambda law: (law.is_jagged, ripple(law)[1] * (law.var() > 0)))

        def solve(start: float) -> Curve:
            needed = math.ceil(4 * Window(start).period / step)
            terms = max(needed, TERMS) if needed <= MOST_TERMS // 4 else TERMS
            return resolved(narrowest, build, Window(start, terms), MOST_TERMS, self.interrupted)

        return with_breaks(Windows(solve, at_first, first), constants, Side.RIGHT)
