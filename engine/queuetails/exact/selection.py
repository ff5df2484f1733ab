"""Which curve answers which question. Curves are kept, so asking again costs next to nothing."""

from functools import lru_cache

from queuetails.exact.averaging import averaged
from queuetails.exact.constant import constant_sizes
from queuetails.exact.curves import Curve
from queuetails.exact.gi_m_1 import gi_m_1
from queuetails.exact.given_size import (
    ForegroundBackground,
    GivenSize,
    ProcessorSharing,
    ShortestRemaining,
)
from queuetails.exact.unsized import busy_period_curve, non_preemptive
from queuetails.laws import Law
from queuetails.laws.panels import unit
from queuetails.model import Discipline, Measure, NoResult, Queue

SIZE_BASED: dict[Discipline, type[GivenSize]] = {
    Discipline.PS: ProcessorSharing,
    Discipline.FB: ForegroundBackground,
    Discipline.SRPT: ShortestRemaining,
}
INVERSION = "Numerical inversion of the exact Laplace transform"


def curve_for(queue: Queue, discipline: Discipline, measure: Measure) -> tuple[Curve, str]:
    """The curve, in units of the mean job size, and what it rests on."""
    sojourn = measure is Measure.SOJOURN
    if discipline is Discipline.FCFS and queue.sizes.is_exponential:
        return gi_m_1(queue.arrivals, queue.load, sojourn), "The closed form for GI/M/1"
    if not queue.is_poisson:
        raise NoResult("An exact tail needs Poisson arrivals, or FCFS with exponential sizes.")
    if discipline.preemptive and not sojourn:
        raise NoResult(
            f"The exact tail for {discipline.label} covers the sojourn time, not the waiting time."
        )
    return _poisson(unit(queue.sizes), queue.load, discipline, sojourn), INVERSION


@lru_cache(maxsize=256)
def _poisson(law: Law, rho: float, discipline: Discipline, sojourn: bool) -> Curve:
    if law.var() == 0:
        return constant_sizes(rho, discipline, sojourn)
    if discipline in SIZE_BASED:
        return averaged(SIZE_BASED[discipline], law, rho)
    if discipline is Discipline.LCFS_PR:
        return busy_period_curve(law, rho)
    return non_preemptive(law, rho, discipline, sojourn)
