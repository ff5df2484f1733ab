"""The mean delay of any model: `mean_delay` chooses the formula.

With Poisson arrivals each discipline has one, in `mean_waits.py`. With exponential sizes and any
arrivals, every discipline that is blind to the sizes has the same number of jobs in the system, and
so by Little's law the mean of FCFS. The means for general sizes and gaps are in `gg1/`.
"""

import math

from queuetails.exact.coverage import formulas_for
from queuetails.exact.erlang import wait_in_line
from queuetails.exact.gg1.gi_m_1 import rate_and_delay_chance
from queuetails.exact.pools import require_known_gaps
from queuetails.laws.quadrature import unit
from queuetails.model import Measure, NoResult
from queuetails.model.classes import ClassRequest, load_of
from queuetails.model.disciplines import DisciplineLike, Serves
from queuetails.model.lookup import ByModel
from queuetails.model.policies import Estimated, Policy
from queuetails.model.pools import Dispatch, Pool, PoolRequest
from queuetails.model.queue import QueueRequest, require_a_delay
from queuetails.model.requests import Model, resolve
from queuetails.model.splitting import parts_of, require_largest_sizes

_WORST_ERROR = 1e-4
"""A G/G/1 mean with a larger relative error is refused. It is an integral over frequencies, in
which a tiny wait can be lost."""


def mean_delay(
    queue: Model,
    discipline: DisciplineLike,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> float:
    """Return the exact mean of the stationary sojourn or waiting time.

    Parameters
    ----------
    queue : Queue, MultiClassQueue or Pool
        The model.
    discipline : str, Discipline or policy
        The order of service: one of those that `exact_tail` lists, an `Estimated` order, or for
        exponential sizes `LimitedPS` or `RoundRobin`.
    measure : {"sojourn", "waiting"}, default "sojourn"
        The time from arrival to departure, or that less the job's own size.
    job_class : int, optional
        Which class of a `MultiClassQueue` is meant, counted from 0.

    Returns
    -------
    float
        The mean, in the unit of the job sizes. It may be `math.inf`. For an `Estimated` order it
        has about four digits.

    Raises
    ------
    NoResult
        If no formula covers the model. FCFS, ROS, LCFS-NP and LCFS-PR have one for any arrivals.
        PS and FB need Poisson arrivals or exponential sizes, and a finite mean under an order by
        size needs Poisson arrivals. A `Pool` that splits into single servers has a mean where they
        do. Its central line has one for exponential sizes if the order does not use sizes, and
        under PS for Poisson arrivals.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003, §4) for M/G/1, and Cobham (1954) for classes.

    Examples
    --------
    Sizes of infinite variance make the mean infinite under FCFS, but not under PS.

    >>> from queuetails import Lomax, Queue
    >>> queue = Queue(Lomax(1.5), load=0.75)
    >>> mean_delay(queue, "fcfs"), mean_delay(queue, "ps")
    (inf, 4.0)
    """
    request = resolve(queue, discipline, measure, job_class)
    require_a_delay(request.measure)
    return _MEANS(request)


def _of_a_queue(request: QueueRequest) -> float:
    queue, law, order = request.queue, request.queue.sizes, request.discipline
    if not order.preemptive and law.tail_index <= 2:
        return math.inf  # The residual service that an arrival finds has an infinite mean.
    is_a_blind_policy = isinstance(order, Policy) and not order.uses_sizes
    if not queue.is_poisson or (is_a_blind_policy and law.is_exponential):
        return _with_other_arrivals(request)
    if isinstance(order, Estimated):
        from queuetails.exact.moments.estimates import mean_wait

        assert order.sigma  # With σ = 0, the request would name the true order instead.
        in_mean_sizes = mean_wait(unit(law), queue.load, order.with_true_sizes, order.sigma)
    else:
        in_mean_sizes = formulas_for(order).mean_wait(unit(law), queue.load)
    if request.measure is Measure.SOJOURN:
        in_mean_sizes += 1
    if away := queue.vacations:
        return law.mean * in_mean_sizes + away.moment(2) / (2 * away.mean)
    return law.mean * in_mean_sizes


def _with_other_arrivals(request: QueueRequest) -> float:
    queue, is_sojourn = request.queue, request.measure is Measure.SOJOURN
    if queue.sizes.is_exponential and not request.discipline.uses_sizes:
        rate, chance_of_waiting = rate_and_delay_chance(queue.arrivals, queue.load)
        sojourn = queue.sizes.mean / rate
        return sojourn if is_sojourn else sojourn * chance_of_waiting
    mean_wait = None
    if not isinstance(request.discipline, Estimated):
        mean_wait = formulas_for(request.discipline).any_gaps.mean_wait
    if mean_wait is None:
        raise NoResult(
            f"The mean delay under {request.discipline.label} needs Poisson arrivals"
            + ("." if request.discipline.uses_sizes else ", or exponential sizes.")
        )
    from queuetails.exact.gg1.walk import Walk

    wait, error = mean_wait(Walk.of(queue))
    mean = wait + 1 if is_sojourn else wait
    if error > _WORST_ERROR * mean:
        raise NoResult("With these arrivals the mean delay cannot be computed to four digits.")
    return queue.sizes.mean * mean


def _of_a_class(request: ClassRequest) -> float:
    """Return the mean by the formula of Cobham (1954), or under PS from size/(1-ρ)."""
    tagged = request.tagged
    order, size = tagged.discipline, tagged.own.sizes.mean
    if not order.has_formulas:
        raise NoResult(f"There is no formula for the mean under {order.label}.")
    if order.shares_among_jobs:
        sojourn = size / (1 - tagged.queue.load)
    else:
        free_above = 1 - load_of(tagged.above)
        residual = sum(each.arrival_rate * each.sizes.moment(2) / 2 for each in tagged.felt)
        until_service = residual / (free_above * (1 - load_of(tagged.through)))
        in_service = size / free_above if order.preemptive else size
        sojourn = until_service + in_service
    return sojourn if request.measure is Measure.SOJOURN else sojourn - size


def _of_a_pool(request: PoolRequest) -> float:
    pool, order, law = request.pool, request.discipline, request.pool.sizes
    if pool.rule.splits:
        parts = parts_of(pool)
        if not order.preemptive and law.tail_index <= 2:
            return math.inf
        require_known_gaps(pool, parts)
        require_largest_sizes(pool, parts)
        asked = ((share, QueueRequest(request.measure, queue, order)) for share, queue, _ in parts)
        return sum(share * _of_a_queue(each) for share, each in asked)
    if request.is_one_fcfs_line and _waits_for_ever_on_average(pool):
        return math.inf
    # Orders that are blind to exponential sizes hold as many jobs as FCFS does. With Poisson
    # arrivals, what PS holds does not depend on the law of the sizes either.
    is_one_line = request.is_one_fcfs_line or pool.rule is Dispatch.CENTRAL
    is_shared = order.traits.serves is Serves.EVERY_JOB and pool.is_poisson
    if not (is_one_line and (is_shared or (law.is_exponential and not order.uses_sizes))):
        raise NoResult(f"With these laws there is no formula for the mean of {request.in_words}.")
    chance, rate = wait_in_line(pool.arrivals, pool.load, pool.servers)
    return law.mean * (chance / rate + (1.0 if request.measure is Measure.SOJOURN else 0.0))


def _waits_for_ever_on_average(pool: Pool) -> bool:
    """Whether the wait in one FCFS line has a tail index below 1, and so an infinite mean.

    A whole offered load is given the best index that it allows. At an index of exactly 1, the mean
    depends on more than the index.
    """
    return pool.giants_to_overload * (pool.sizes.tail_index - 1) < 1


_MEANS = ByModel[float](
    "formula for the mean",
    {QueueRequest: _of_a_queue, ClassRequest: _of_a_class, PoolRequest: _of_a_pool},
)
