"""Chooses the curve that answers a question about one server.

Curves are cached, and each keeps the windows that it has computed, so asking again costs next to
nothing.
"""

import math

from queuetails._caching import law_cache
from queuetails.exact.coverage import is_gi_m_1, require_a_curve
from queuetails.exact.gg1 import waits
from queuetails.exact.gg1.gi_m_1 import gi_m_1_length, gi_m_1_workload
from queuetails.exact.gg1.walk import Walk
from queuetails.exact.inversion.curves import Curve, closed_form, shifted
from queuetails.exact.mg1 import deterministic
from queuetails.exact.mg1.busy_period import busy_period_jobs, residual_busy
from queuetails.exact.mg1.fcfs_lcfs import behind_vacations
from queuetails.exact.registry import FORMULAS
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.quadrature import unit
from queuetails.model import Measure, NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline, Discipline

INVERSION = "Numerical inversion of the exact Laplace transform"
WIENER_HOPF = "Numerical inversion of a Wiener–Hopf factor"
_GI_M_1 = "The closed form for GI/M/1"


def curve_for(
    queue: Queue, discipline: AnyDiscipline, measure: Measure, size: float | None = None
) -> tuple[Curve, str]:
    """Return the curve and the words for its method. Times and `size` are in mean job sizes."""
    sojourn = measure is Measure.SOJOURN
    if size is not None:
        return _of_one_size(queue, discipline, sojourn, size)
    require_a_curve(queue, discipline, measure)
    if measure.is_length:
        return _length(queue, discipline, measure)
    law, rho = unit(queue.sizes), queue.load
    if away := _vacations(queue):
        return _behind_vacations(law, rho, away, sojourn), INVERSION
    if measure is Measure.WORKLOAD:
        return _workload(queue)
    if measure is Measure.BUSY_PERIOD:  # Under any discipline, that is a sojourn under LCFS-PR.
        return curve_for(queue, Discipline.LCFS_PR, Measure.SOJOURN)
    if not measure.is_delay:
        return _of_the_busy_period(law, rho, measure)
    if law.is_exponential and (closed_form := FORMULAS[discipline].exponential_sizes):
        return closed_form(queue.arrivals, rho, sojourn), _GI_M_1
    if not queue.is_poisson:
        for_any_gaps = FORMULAS[discipline].any_gaps.delay(measure)
        assert for_any_gaps is not None  # `require_a_curve` has checked it.
        return for_any_gaps(Walk.of(queue)), WIENER_HOPF
    return _poisson(law, rho, discipline, sojourn), INVERSION


def _vacations(queue: Queue) -> Law | None:
    """Return the law of the vacations in mean job sizes, or None if there are none."""
    away = queue.vacations
    return away and in_units(away, queue.sizes.mean)


_behind_vacations = law_cache(maxsize=32)(behind_vacations)


@law_cache(maxsize=256)
def _poisson(law: Law, rho: float, discipline: AnyDiscipline, sojourn: bool) -> Curve:
    formulas = FORMULAS[discipline]
    if law.var() == 0:
        wait = formulas.constant_wait(rho)
        return shifted(wait, 1.0) if sojourn else wait
    if sojourn:
        return formulas.sojourn(law, rho)
    assert formulas.waiting is not None  # `require_a_curve` has checked it.
    return formulas.waiting(law, rho)


def _of_one_size(
    queue: Queue, discipline: AnyDiscipline, sojourn: bool, size: float
) -> tuple[Curve, str]:
    if discipline.is_blind_and_in_turn:
        wait, basis = curve_for(queue, discipline, Measure.WAITING)
        return (shifted(wait, size) if sojourn else wait), basis
    given_size = FORMULAS[discipline].given_size
    if given_size is None:
        raise NoResult(f"There is no exact tail for a job of one size under {discipline.label}.")
    if not queue.is_poisson:
        raise NoResult("An exact tail for one size needs Poisson arrivals, except under FCFS.")
    law = unit(queue.sizes)
    if law.var() > 0:
        return given_size(law, queue.load, size, sojourn), INVERSION
    if not math.isclose(size, 1):
        raise NoResult("Every job has the mean size here, so there is no tail for another size.")
    stay = _poisson(law, queue.load, discipline, True)
    return (stay if sojourn else shifted(stay, -size)), INVERSION


def _workload(queue: Queue) -> tuple[Curve, str]:
    if queue.is_poisson:  # Poisson arrivals see time averages (PASTA).
        return curve_for(queue, Discipline.FCFS, Measure.WAITING)
    if queue.sizes.is_exponential:
        return gi_m_1_workload(queue.arrivals, queue.load), _GI_M_1
    return waits.workload(Walk.of(queue)), WIENER_HOPF


def _length(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> tuple[Curve, str]:
    if is_gi_m_1(queue, discipline, measure):
        at_arrivals = measure is Measure.QUEUE_LENGTH_AT_ARRIVALS
        return gi_m_1_length(queue.arrivals, queue.load, at_arrivals), _GI_M_1
    length = FORMULAS[discipline].queue_length
    assert length is not None  # `require_a_curve` has checked it.
    return length.curve(unit(queue.sizes), queue.load, _vacations(queue)), length.basis


@law_cache(maxsize=32)
def _of_the_busy_period(law: Law, rho: float, measure: Measure) -> tuple[Curve, str]:
    """Return the curve of a busy period's jobs, of its rest, or of the residual service."""
    if measure is Measure.BUSY_PERIOD_JOBS:
        return busy_period_jobs(law, rho), INVERSION
    if measure is Measure.RESIDUAL_BUSY_PERIOD:
        if law.var() == 0:
            return deterministic.residual_busy_period(rho), INVERSION
        return residual_busy(law, rho), INVERSION
    assert measure is Measure.RESIDUAL_SERVICE
    return closed_form(lambda x: rho * law.residual_sf(x)), "A closed form"
