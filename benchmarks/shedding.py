"""What a time-out or a room adds to the time of a simulation, and of a replay.

Each ratio is against the same model without a limit. The bands are judged in `held_out.py`.
Run with `python -m benchmarks.shedding`.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import queuetails as qt
from benchmarks.peers import LOAD, NU
from benchmarks.simulation import X
from benchmarks.timing import paired_ratio, report
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import NO_LIMITS, Limits

SERVERS, SIMULATED, REPLAYED = 16, 4 * 10**6, 10**6
ORDERS: list[AnyDiscipline] = [
    *qt.Discipline.every(),
    qt.Aging(0.1),
    qt.LimitedPS(4),
    qt.RoundRobin(0.1),
]
_RNG = np.random.default_rng(0)
_TIMES, _SIZES = np.cumsum(_RNG.exponential(1 / LOAD, REPLAYED)), qt.Pareto(NU).rvs(REPLAYED, _RNG)

Run = Callable[[qt.Pool, AnyDiscipline, Limits], object]


def simulate(pool: qt.Pool, order: AnyDiscipline, limits: Limits) -> None:
    qt.simulated_tail(qt.Shedding(pool, limits.timeout, limits.room), order, X, jobs=SIMULATED)


def replay(pool: qt.Pool, order: AnyDiscipline, limits: Limits) -> None:
    qt.replay(
        *(_TIMES / pool.servers, _SIZES, order),
        servers=pool.servers,
        dispatch=pool.dispatch,
        timeout=limits.timeout,
        room=limits.room,
    )


def limits_for(pool: qt.Pool) -> dict[str, Limits]:
    """Limits that shed up to a few jobs in a hundred."""
    is_shared = pool.servers > 1 and pool.rule is Dispatch.CENTRAL
    timeout, room = (1.0, 2 * pool.servers) if is_shared else (5.0, 8)
    return {
        "time-out": Limits(timeout),
        "room": Limits(room=room),
        "both": Limits(timeout, room),
        "patience": Limits(qt.Exponential(4 * timeout)),
    }


def every_order(name: str, run: Run, pool: qt.Pool) -> None:
    ratios = {
        f"{order.label}, {kind}": paired_ratio(
            partial(run, pool, order, limits),
            partial(run, pool, order, NO_LIMITS),
            3,
            time.process_time,
        )
        for order in ORDERS
        for kind, limits in limits_for(pool).items()
        if (pool.servers == 1 or pool.rule.offers(order)) and limits.offers(order)
    }
    worst = sorted(ratios, key=ratios.__getitem__, reverse=True)
    over = "; ".join(f"{each} {ratios[each]:.2f}" for each in worst if ratios[each] > 1.5)
    detail = f"median {np.median(list(ratios.values())):.2f} of {len(ratios)}; {over or worst[0]}"
    report(f"{name}: worst time ÷ no limit", ratios[worst[0]], detail, at_most=1.5)


def main() -> None:
    pools = {"one server": qt.Pool(qt.Pareto(NU), LOAD, 1)}
    pools |= {rule: qt.Pool(qt.Pareto(NU), LOAD, SERVERS, rule) for rule in Dispatch}
    for run in (simulate, replay):
        for name, pool in pools.items():
            every_order(f"{run.__name__}, {name}", run, pool)


if __name__ == "__main__":
    main()
