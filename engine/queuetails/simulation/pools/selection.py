"""The choice between simulating a whole pool and simulating its servers one by one."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

from queuetails._checks import Floats
from queuetails.model.pools import PoolRequest
from queuetails.simulation.policy_keys import for_queue
from queuetails.simulation.pools.plain import PoolRun, plain_pool_run
from queuetails.simulation.pools.replications import Replications
from queuetails.simulation.pools.single_servers import (
    SplitSettings,
    has_plain_runs,
    has_rare_runs,
    split_run,
)


def pool_run(
    request: PoolRequest,
    x: Floats,
    method: str,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[PoolRun]:
    """Yield a pool's run so far, by the method that suits the request.

    Single servers get rare-event simulation if that is asked for and applies. Otherwise the whole
    pool gets a plain run. If that would not settle within the budget, single servers stand in where
    they can, with rare-event simulation if possible.
    """
    # Boost's default γ is settled here, so that all servers and all methods have the same.
    request = replace(request, discipline=for_queue(request.discipline, request.pool.alone))
    whole = Replications(request, x, jobs, seed)
    is_rare = (method == "rare" or not whole.settles) and has_rare_runs(request)
    if is_rare or (not whole.settles and has_plain_runs(request)):
        runs = split_run(SplitSettings(request, x, jobs, seed, is_rare, unit), workers)
    else:
        runs = plain_pool_run(whole, workers)
    for run in runs:
        if method == "rare" and not is_rare:
            note = f"No rare-event method covers this pool, so the run is plain. {run.tail.note}"
            run = replace(run, tail=replace(run.tail, note=note))
        yield run
