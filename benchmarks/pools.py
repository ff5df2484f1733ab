"""Plain simulation of several servers: its speed against NumPy's drawing time, and its memory.

Run with `python -m benchmarks.pools`.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import queuetails as qt
from benchmarks.peers import LOAD, NU, cimba_line
from benchmarks.simulation import JOBS, X, draw
from benchmarks.timing import best_times, report
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.pools import MOST_SERVERS, Dispatch

SERVERS = 16
POLICIES = (
    *(qt.Estimated(order, 0.5) for order in ("sjf", "psjf", "srpt")),
    qt.Aging(0.1),
    qt.Boost(0.2),
    qt.LimitedPS(8),
    qt.RoundRobin(0.1),
)
_JOBS_FOR_CIMBA = 5 * 10**6


def run(servers: int, rule: Dispatch, discipline: DisciplineLike, jobs: int = JOBS) -> None:
    qt.simulated_tail(qt.Pool(qt.Pareto(NU), LOAD, servers, rule), discipline, X, jobs=jobs)


def peak_memory(rule: Dispatch, jobs: int) -> int:
    """The peak bytes of a run. The kernels allocate nothing, so `tracemalloc` sees it all."""
    tracemalloc.start()
    run(SERVERS, rule, "ps", jobs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def central_fcfs() -> None:
    tasks: dict[object, Callable[[], object]] = {"numpy": draw}
    tasks |= {k: partial(run, k, Dispatch.CENTRAL, "fcfs") for k in (SERVERS, MOST_SERVERS)}
    if find_spec("cimba"):
        tasks["cimba"] = partial(cimba_line, _JOBS_FOR_CIMBA, SERVERS)
    times = best_times(tasks)
    speed = f"{JOBS / times[SERVERS] / 1e6:.1f} million jobs a second"
    report("central FCFS: time ÷ NumPy's", times[SERVERS] / times["numpy"], speed, at_most=2)
    report("central FCFS: 1,000 servers ÷ 16", times[MOST_SERVERS] / times[SERVERS], at_most=3)
    if "cimba" in times:
        ratio = JOBS / times[SERVERS] / (_JOBS_FOR_CIMBA / times["cimba"])
        mean = f"its mean sojourn is {cimba_line(_JOBS_FOR_CIMBA, SERVERS):.3f}"
        report("central FCFS: speed ÷ cimba's", ratio, mean, at_least=8)


def every_order(rule: Dispatch) -> None:
    """Report a rule's slowest discipline, and how its time and memory grow."""
    orders = [each for each in qt.Discipline.every() if rule.offers(each)]
    tasks: dict[object, Callable[[], object]] = {"numpy": draw}
    tasks |= {(d, k): partial(run, k, rule, d) for d in orders for k in (SERVERS, MOST_SERVERS)}
    times = best_times(tasks, rounds=1)
    slow = {d.label: times[d, SERVERS] / times["numpy"] for d in orders}
    growth = {d.label: times[d, MOST_SERVERS] / times[d, SERVERS] for d in orders}
    for what, ratios, target in (("time ÷ NumPy's", slow, 8), ("1,000 servers ÷ 16", growth, 3)):
        worst = max(ratios, key=ratios.__getitem__)
        detail = f"under {worst}; FCFS {ratios['FCFS']:.2f}"
        report(f"{rule}: worst {what}", ratios[worst], detail, at_most=target)
    short, long = peak_memory(rule, JOBS // 10), peak_memory(rule, JOBS)
    report(f"{rule}: memory, ten times the jobs", long / short, f"{long / 1e6:.1f} MB", at_most=1.1)


def every_policy(rule: Dispatch) -> None:
    """Report the slowest policy that the rule offers."""
    policies = [each for each in POLICIES if rule.offers(each)]
    tasks: dict[object, Callable[[], object]] = {"numpy": draw}
    tasks |= {each: partial(run, SERVERS, rule, each) for each in policies}
    times = best_times(tasks, rounds=1, clock=time.process_time)
    worst = max(policies, key=times.__getitem__)
    ratio, detail = times[worst] / times["numpy"], f"under {worst.label}"
    report(f"{rule}: worst policy, time ÷ NumPy's", ratio, detail, at_most=10)


def main() -> None:
    central_fcfs()
    for rule in Dispatch:
        every_order(rule)
        every_policy(rule)


if __name__ == "__main__":
    main()
