"""Which curve answers which question. Curves are kept, so asking again costs next to nothing."""

import math

from queuetails._caching import law_cache
from queuetails.exact import occupancy
from queuetails.exact.averaging import averaged
from queuetails.exact.constant import constant_sizes
from queuetails.exact.coverage import is_gi_m_1, require_a_curve, require_poisson
from queuetails.exact.curves import Curve
from queuetails.exact.gi_m_1 import gi_m_1
from queuetails.exact.given_size import (
    ForegroundBackground,
    GivenSize,
    LastInFirst,
    ProcessorSharing,
    ShortestRemaining,
)
from queuetails.exact.one_size import given_size, shifted
from queuetails.exact.summing import summed
from queuetails.exact.unsized import busy_period_curve, non_preemptive
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.panels import unit
from queuetails.model import Discipline, Measure, NoResult, Queue

SIZE_BASED: dict[Discipline, type[GivenSize]] = {
    Discipline.PS: ProcessorSharing,
    Discipline.FB: ForegroundBackground,
    Discipline.SRPT: ShortestRemaining,
}
INVERSION = "Numerical inversion of the exact Laplace transform"
_GI_M_1 = "The closed form for GI/M/1"


def curve_for(
    queue: Queue, discipline: Discipline, measure: Measure, size: float | None = None
) -> tuple[Curve, str]:
    """The curve, with times and `size` in units of the mean job size, and what it rests on."""
    if size is not None:
        return _of_one_size(queue, discipline, measure is Measure.SOJOURN, size)
    require_a_curve(queue, discipline, measure)
    if measure.is_length:
        return _length(queue, discipline, measure)
    sojourn, law, rho = measure is Measure.SOJOURN, unit(queue.sizes), queue.load
    if away := _vacations(queue):
        return _behind_vacations(law, rho, away, sojourn), INVERSION
    if is_gi_m_1(queue, discipline, measure):
        return gi_m_1(queue.arrivals, rho, sojourn), _GI_M_1
    if not measure.is_delay:
        return _of_the_busy_period(law, rho, measure)
    return _poisson(law, rho, discipline, sojourn), INVERSION


def _vacations(queue: Queue) -> Law | None:
    away = queue.vacations
    return away and in_units(away, queue.sizes.mean)


_behind_vacations = law_cache(maxsize=32)(occupancy.behind_vacations)
_queue_length = law_cache(maxsize=32)(occupancy.queue_length)
_given_size = law_cache(maxsize=32)(given_size)


@law_cache(maxsize=256)
def _poisson(law: Law, rho: float, discipline: Discipline, sojourn: bool) -> Curve:
    if law.var() == 0:
        return constant_sizes(rho, discipline, sojourn)
    if discipline in SIZE_BASED:
        over_sizes = summed if law.is_jagged else averaged
        return over_sizes(SIZE_BASED[discipline], law, rho)
    if discipline is Discipline.LCFS_PR:
        return busy_period_curve(law, rho)
    return non_preemptive(law, rho, discipline, sojourn)


def _of_one_size(
    queue: Queue, discipline: Discipline, sojourn: bool, size: float
) -> tuple[Curve, str]:
    if not discipline.preemptive:
        wait, basis = curve_for(queue, discipline, Measure.WAITING)
        return shifted(wait, size * sojourn), basis
    require_poisson(queue)
    law = unit(queue.sizes)
    if law.var() > 0:
        curve = _given_size(SIZE_BASED.get(discipline, LastInFirst), law, queue.load, size)
    elif math.isclose(size, 1):
        curve = _poisson(law, queue.load, discipline, True)
    else:
        raise NoResult("Every job has the mean size here, so there is no tail for another size.")
    return curve if sojourn else shifted(curve, -size), INVERSION


def _length(queue: Queue, discipline: Discipline, measure: Measure) -> tuple[Curve, str]:
    law, rho = unit(queue.sizes), queue.load
    if is_gi_m_1(queue, discipline, measure):
        at_arrivals = measure is Measure.QUEUE_LENGTH_AT_ARRIVALS
        return occupancy.gi_m_1_length(queue.arrivals, rho, at_arrivals), _GI_M_1
    if discipline in (Discipline.PS, Discipline.LCFS_PR):
        return occupancy.geometric(rho, math.log(rho)), "The geometric law, whatever the sizes"
    basis = "Numerical inversion of the distributional form of Little's law"
    return _queue_length(law, rho, _vacations(queue)), basis


@law_cache(maxsize=32)
def _of_the_busy_period(law: Law, rho: float, measure: Measure) -> tuple[Curve, str]:
    if measure is Measure.BUSY_PERIOD:
        return _poisson(law, rho, Discipline.LCFS_PR, True), INVERSION
    if measure is Measure.BUSY_PERIOD_JOBS:
        return occupancy.busy_period_jobs(law, rho), INVERSION
    if measure is Measure.RESIDUAL_BUSY_PERIOD:
        return occupancy.residual_busy(law, rho), INVERSION
    assert measure is Measure.RESIDUAL_SERVICE
    return occupancy.closed_form(lambda x: rho * law.residual_sf(x)), "A closed form"
