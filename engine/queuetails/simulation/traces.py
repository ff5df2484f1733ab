"""Run given jobs through a discipline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import FINITE, NON_NEGATIVE, Floats, whole_number
from queuetails.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.policies import SIGMA, Boost, Estimated, takes_estimates
from queuetails.pools import Dispatch, check_servers, require_one_server


@dataclass(frozen=True, eq=False)
class Delays:
    """Each job's time in the system, and that time less its own size, in input order."""

    sojourn: Floats
    waiting: Floats


def replay(
    arrival_times: ArrayLike,
    sizes: ArrayLike,
    discipline: DisciplineLike,
    seed: int = 0,
    *,
    servers: int = 1,
    dispatch: str = "central",
    estimates: ArrayLike | None = None,
) -> Delays:
    """Serve these jobs, from an empty system, at speed 1.

    The times need not be sorted. At one instant, jobs that finish leave and the server picks its
    next job; then arrivals enter one at a time, in input order. A job of size 0 leaves at once
    under a preemptive discipline, and waits for its turn under the others and under round robin.

    `Estimated`, `Aging` and `Boost` go by the `estimates`, if those are given: one for each job, in
    the unit of the sizes. No errors are then drawn. The other disciplines take no notice of them.

    With several `servers` a job uses one of them, and `dispatch` is as for a `Pool`. By size, the
    ranges are those that share out the work of these very jobs. `seed` matters to random order, to
    drawn estimates, to the rules that draw servers, and to ties in the shortest queue or at the
    end of a range.

    >>> replay([0, 1, 2], [4, 2, 1], "srpt").sojourn.tolist()
    [7.0, 2.0, 2.0]
    >>> replay([0, 1, 2], [4, 2, 1], "fcfs", servers=2, dispatch="round-robin").waiting.tolist()
    [0.0, 0.0, 2.0]
    """
    served_by, rule = as_discipline(discipline), Dispatch(dispatch)
    servers = check_servers(servers)
    times = FINITE.array("arrival_times", arrival_times)
    work = NON_NEGATIVE.array("sizes", sizes)
    if times.ndim != 1 or work.shape != times.shape:
        raise ValueError(
            "arrival_times and sizes must be one-dimensional and equally long; "
            f"got shapes {times.shape} and {work.shape}"
        )
    told = None if estimates is None else NON_NEGATIVE.array("estimates", estimates)
    if told is not None and told.shape != work.shape:
        raise ValueError(
            f"estimates must be as many as the sizes; got shapes {told.shape} and {work.shape}"
        )
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    order = np.argsort(times, kind="stable")
    waiting = np.empty(times.size)
    if servers == 1:
        told = None if told is None else told[order]
        waiting[order] = _waits(served_by, times[order], work[order], told, rng)
    else:
        from queuetails.simulation.pools.replaying import waits_in_a_pool
        from queuetails.simulation.pools.stations import Setup

        require_one_server(served_by)
        setup = Setup(servers, rule, served_by, rng)
        waiting[order] = waits_in_a_pool(setup, times[order], work[order])
    return Delays(sojourn=waiting + work, waiting=waiting)


def _waits(
    discipline: AnyDiscipline,
    times: Floats,
    sizes: Floats,
    estimates: Floats | None,
    rng: np.random.Generator,
) -> Floats:
    """On one server. The times ascend."""
    from queuetails.simulation.policy_keys import best_boost_for_a_record
    from queuetails.simulation.recipes import RECIPES

    if not takes_estimates(discipline):
        estimates = None
    if isinstance(discipline, Estimated):
        if estimates is not None:
            discipline = Estimated(discipline.order, sigma=0)
        elif discipline.sigma is None:
            raise ValueError(f"sigma must be given, {SIGMA}, unless the jobs have estimates")
    if discipline == Boost():
        discipline = best_boost_for_a_record(times, sizes)
    return RECIPES[discipline].waits(np.diff(times, append=np.inf), sizes, rng, estimates)
