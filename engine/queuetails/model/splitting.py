"""The single-server queues into which a pool splits if its dispatcher ignores the servers' state.

Random dispatch and dispatch by size thin the stream of arrivals, so a Poisson stream stays Poisson.
Round robin gives each of k servers every k-th job, so its gaps are sums of k gaps. A job's tail is
the mean of the servers' tails, each weighted by its share of the jobs.
"""

import math
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Deterministic, Gamma, Law
from queuetails.laws.mixture import Mixture, in_units
from queuetails.laws.quadrature import unit
from queuetails.laws.size_ranges import equal_work_slices
from queuetails.model.pools import Dispatch, Pool
from queuetails.model.queue import NoResult, Queue


class Part(NamedTuple):
    """The single-server `queue` that a `share` of a pool's jobs meet. Equal servers make one part.

    A server's gap is a sum of the pool's gaps. `has_a_law` says whether the law of that sum is
    available. If it is not, `queue` holds the pool's own gaps, which have the same tail index.
    """

    share: float
    queue: Queue
    has_a_law: bool


def parts_of(pool: Pool) -> list[Part]:
    """Split a pool whose dispatch rule `splits`. By size, the largest jobs come last."""
    gaps = _gaps_of_a_server(pool)
    slices = [(1.0, pool.sizes)]
    if pool.rule is Dispatch.BY_SIZE:
        if isinstance(pool.sizes, Mixture) and (pool.sizes.is_jagged or pool.sizes._has_gaps):
            raise NoResult(
                "Dispatch by size cannot cut a mixture whose sizes have atoms or gaps. It can cut "
                "an `Empirical` law of draws from that mixture."
            )
        in_means = equal_work_slices(unit(pool.sizes), pool.servers)
        slices = [(share, in_units(law, 1 / pool.sizes.mean)) for share, law in in_means]
    return [
        Part(share, Queue(law, pool.load, gaps or pool.arrivals), gaps is not None)
        for share, law in slices
    ]


def require_largest_sizes(pool: Pool, parts: list[Part]) -> None:
    """Raise `NoResult` if the parts lack the server of the largest jobs.

    With ν very near 1, that server's sizes are too large to compute with. No reported tail depends
    on them, but a mean and an asymptote do.
    """
    if parts[-1].queue.sizes.tail_index != pool.sizes.tail_index:
        raise NoResult("The last server's jobs are too large to compute with.")


def _gaps_of_a_server(pool: Pool) -> Law | None:
    """Return the shape of the gaps at one server, or None if no law here has that shape."""
    arrivals = pool.arrivals
    if pool.servers == 1:
        return arrivals
    if pool.rule is not Dispatch.ROUND_ROBIN:  # Any share of a Poisson stream is Poisson.
        return arrivals if pool.is_poisson else None
    if arrivals.var() == 0:
        return Deterministic()
    if pool.is_poisson:
        return Gamma(pool.servers)
    if isinstance(arrivals, Gamma):
        shape = arrivals.shape * pool.servers
        return Gamma(shape) if fields(Gamma)[0].metadata["domain"].holds(shape) else None
    return None


def tail_bound(part: Part, x: Floats) -> Floats:
    """Return an upper bound on P(delay > x) at this part's server, under any discipline.

    A job has left by the time that the server is next idle. This is Chernoff's bound on that time,
    computed as if every size were the largest. It is 1 unless the sizes are bounded and the
    arrivals Poisson.
    """
    queue = part.queue
    if not queue.is_poisson:
        return np.ones(x.shape)
    rho, tilt = queue.load, -math.log(queue.load)
    at_once = (1 - rho) / (1 - (1 - rho) / tilt) / rho
    with np.errstate(over="ignore"):
        in_sizes = x / queue.sizes.support()[1]
    return np.minimum(at_once * np.exp(-(tilt - (1 - rho)) * in_sizes), 1)
