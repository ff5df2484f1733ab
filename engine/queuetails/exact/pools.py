"""Exact tails for several servers.

There are two cases. One FCFS line with exponential sizes has a closed form, in `erlang.py`. A
dispatch rule that ignores the servers' states splits the pool into single servers, and the tail is
the mixture of theirs.
"""

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.coverage import require_a_curve
from queuetails.exact.erlang import wait_in_line
from queuetails.exact.inversion.curves import DEEPEST, Curve
from queuetails.laws.quadrature import unit
from queuetails.model import NoResult
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.measures import Measure
from queuetails.model.pools import Dispatch, Pool, PoolRequest
from queuetails.model.splitting import Part, parts_of, tail_bound
from queuetails.progress import steps

_NO_JOBS = 1e-6 * DEEPEST
"""A server with a smaller share of the jobs shows in no tail that is given."""
_NEGLIGIBLE = 1e-9
"""A server is left out where it cannot add more than this share of the tail."""


def require_a_pool_curve(request: PoolRequest) -> None:
    """Raise `NoResult`, with the reason, unless the pool has an exact tail."""
    pool = request.pool
    if pool.rule.splits:
        _require_single_servers(request)
    elif not request.is_one_fcfs_line:
        raise NoResult(f"There is no exact tail for {request.in_words}.")
    elif not pool.sizes.is_exponential:
        raise NoResult("An exact tail for one shared FCFS line needs exponential sizes.")


def _require_single_servers(request: PoolRequest) -> None:
    parts = parts_of(request.pool)
    if not parts[-1].has_a_law and _has_a_thinned_walk(request):
        return
    require_known_gaps(request.pool, parts)
    try:
        require_a_curve(parts[-1].queue, request.discipline, request.measure)
    except NoResult:
        if request.pool.rule is not Dispatch.ROUND_ROBIN:
            raise
        raise NoResult(
            "Round robin evens out a server's arrivals, so they are not Poisson. Then only FCFS "
            "and the sojourn time under LCFS-PR have an exact tail."
        ) from None


def _has_a_thinned_walk(request: PoolRequest) -> bool:
    """Whether a `ThinnedWalk` can serve a server whose gaps have no `Law` of their own.

    It cannot if both sizes and gaps have ties. A job could then arrive just as the server empties,
    and the transforms would count half of those jobs as waiting.
    """
    pool = request.pool
    has_ties = (law.var() == 0 or law.is_jagged for law in pool.laws)
    is_thinned = pool.rule is not Dispatch.ROUND_ROBIN
    return is_thinned and request.discipline is Discipline.FCFS and not all(has_ties)


def require_known_gaps(pool: Pool, parts: list[Part]) -> None:
    """Raise `NoResult` unless the gaps between one server's arrivals have a known law."""
    if not parts[-1].has_a_law:
        raise NoResult(
            f"With the dispatch rule '{pool.rule}', this exact result needs Poisson arrivals to "
            "the pool."
        )


def pool_curve(request: PoolRequest) -> tuple[Curve, str]:
    """Return the curve, in the pool's mean job sizes, and the words for its method."""
    require_a_pool_curve(request)
    pool = request.pool
    if pool.rule.splits:
        return _of_single_servers(pool, request.discipline, request.measure)
    wait = wait_in_line(pool.arrivals, pool.load, pool.servers)
    basis = "Erlang's C formula" if pool.is_poisson else "Takács's formula for GI/M/k"
    return wait.curve(request.measure is Measure.SOJOURN), basis


def _of_a_server(
    pool: Pool, part: Part, order: AnyDiscipline, measure: Measure
) -> tuple[Curve, str]:
    from queuetails.exact.gg1 import waits
    from queuetails.exact.gg1.walk import ThinnedWalk
    from queuetails.exact.selection import WIENER_HOPF, curve_for

    if part.has_a_law:
        return curve_for(part.queue, order, measure)
    kept = min(part.queue.arrival_rate / pool.arrival_rate, 1.0)
    walk = ThinnedWalk(unit(part.queue.sizes), unit(pool.arrivals), pool.load, kept)
    return (waits.sojourn if measure is Measure.SOJOURN else waits.waiting)(walk), WIENER_HOPF


@law_cache(maxsize=4)
def _of_single_servers(pool: Pool, order: AnyDiscipline, measure: Measure) -> tuple[Curve, str]:
    parts = [part for part in parts_of(pool) if part.share > _NO_JOBS]
    of_the_last, basis = _of_a_server(pool, parts[-1], order, measure)
    curves = {parts[-1]: of_the_last}

    def weighted(part: Part, x: Floats) -> tuple[Floats, Floats]:
        if part not in curves:
            curves[part] = _of_a_server(pool, part, order, measure)[0]
        with np.errstate(over="ignore", invalid="ignore"):  # Its sizes may dwarf x.
            p, error = curves[part](x * (pool.sizes.mean / part.queue.sizes.mean))
        return part.share * p, part.share * error

    def curve(x: Floats) -> tuple[Floats, Floats]:
        """Add up the servers. One without a usable value adds its upper bound to the error."""
        p, error = np.zeros((2, *x.shape))
        for part in steps(parts[::-1], "server"):
            most = part.share * tail_bound(part, x * pool.sizes.mean)
            more, its_error = np.zeros(x.shape), most.copy()
            if (matters := most > _NEGLIGIBLE * p).any():
                more[matters], its_error[matters] = weighted(part, x[matters])
            is_known = (its_error <= most) & np.isfinite(more)
            p += np.where(is_known, np.maximum(more, 0), 0.0)
            error += np.where(is_known, its_error, most)
        return p, error

    return curve, f"{basis}, for each server"
