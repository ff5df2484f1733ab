"""The speed of exact tails, against mpmath's Talbot inversion of the FCFS curve alone.

Run with `python -m benchmarks.exact`. The caches of models are cleared before every timed call.
"""

import sys
import time
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

import mpmath
import numpy as np

import queuetails as qt
from benchmarks.timing import best_times, paired_ratio, report
from queuetails.exact.registry import FORMULAS
from queuetails.studies import exact_curves, finish
from queuetails.studies.common.spans import span_for
from queuetails.studies.compare.percentile_table import percentiles

LOAD, X = 0.8, np.geomspace(1, 1e6, 40)
LOMAX = qt.Lomax(1.5)
HOME_INDICES = (1.05, 1.5, 2.5, 5)
OTHERS = (
    qt.Lomax(5),
    qt.Pareto(1.1),
    qt.Pareto(1.5),
    qt.Pareto(2.5),
    qt.Pareto(5),
    qt.Burr(1.5),
    qt.ParetoMixture(1.5),
    qt.Lognormal(0.25),
    qt.Lognormal(2.5),
    qt.Weibull(0.2),
    qt.Weibull(3),
    qt.BoundedPareto(1.5),
    qt.Exponential(),
    qt.Gamma(10),
    qt.Hyperexponential(10),
    qt.Deterministic(),
)
GAPS = (
    qt.Gamma(2),
    qt.Hyperexponential(10),
    qt.Lognormal(1.5),
    qt.Lomax(1.5),
    qt.Pareto(2.5),
    qt.Deterministic(),
)


def talbot() -> list[float]:
    """Return the FCFS sojourn tail, from the closed form of the Lomax transform."""
    nu, scale = LOMAX.nu, LOMAX.nu - 1

    def transform(s: complex) -> complex:
        z = s * scale
        residual = scale * z ** (nu - 1) * mpmath.exp(z) * mpmath.gammainc(1 - nu, z)
        return (1 - (1 - LOAD) / (1 - LOAD * residual) * (1 - s * residual)) / s

    return [float(mpmath.invertlaplace(transform, x, method="talbot")) for x in X]


@cache
def _model_caches() -> list[Any]:
    """Find each cache that depends on a model. Quadrature rules, filters and machine code do
    not."""
    import_module("queuetails.exact.selection")
    modules = [module for name, module in sys.modules.items() if name.startswith("queuetails")]
    return [
        item
        for module in modules
        for item in vars(module).values()
        if hasattr(item, "cache_clear") and item.cache_parameters()["maxsize"]
        if item.__module__ != "queuetails.exact.inversion.laplace"
    ]


def forget() -> None:
    for cached in _model_caches():
        cached.cache_clear()


def curves(law: qt.Law, *disciplines: str) -> list[qt.Tail]:
    """Compute the tails afresh, for these disciplines or else for the seven defaults."""
    forget()
    return [qt.exact_tail(qt.Queue(law, LOAD), name, X) for name in disciplines or qt.Discipline]


def with_gaps(gaps: qt.Law, discipline: str = "fcfs") -> qt.Tail:
    forget()
    return qt.exact_tail(qt.Queue(LOMAX, LOAD, gaps), discipline, X)


def home_page(nu: float, workers: int = 1, with_table: bool = False) -> None:
    """Compute afresh what a move of a slider on the home page asks of the exact method."""
    forget()
    queue, shown = qt.Queue(qt.Lomax(nu), LOAD), list(qt.Discipline)
    finish(exact_curves(queue, shown, "sojourn", span_for(queue).in_round_numbers(), workers))
    if with_table:
        finish(percentiles(queue, shown, "sojourn"))


def _other_threads() -> float:
    """Return other threads' processor time over this one's. Any such time is BLAS spinning."""
    time.sleep(0.5)
    everybody, own = time.process_time(), time.thread_time()
    for law in (LOMAX, qt.Pareto(2.5)):
        curves(law)
    own = time.thread_time() - own
    return max(time.process_time() - everybody - own, 0) / own


def _label(law: qt.Law) -> str:
    return repr(law).replace("mean=1.0", "").replace(", )", ")")


def main() -> None:
    np.testing.assert_allclose(curves(LOMAX, "fcfs")[0].p, talbot(), rtol=2e-6)
    tasks: dict[object, Callable[[], object]] = {"talbot": talbot}
    times = best_times(tasks | {name: partial(curves, LOMAX, name) for name in FORMULAS.named})
    print(f"mpmath takes {times['talbot']:.2f} s for the FCFS curve of {LOMAX}.")
    for name in FORMULAS.named:
        target = 100 if name == "fcfs" else None
        detail = f"{1000 * times[name]:.0f} ms"
        report(f"{name}: speed ÷ mpmath's", times["talbot"] / times[name], detail, at_least=target)
    print("All seven curves, time ÷ mpmath's:")
    for law in (LOMAX, *OTHERS):
        ratio = paired_ratio(partial(curves, law), talbot)
        report(_label(law), ratio, at_most=0.3 if law == LOMAX else 0.8)
    print("The home page, time ÷ mpmath's:")
    for nu in HOME_INDICES:
        ratio = paired_ratio(partial(home_page, nu), talbot)
        report(f"seven curves, ν = {nu}", ratio, at_most=0.25)
    ratio = paired_ratio(partial(home_page, LOMAX.nu, with_table=True), talbot)
    report("seven curves and their percentiles", ratio, at_most=0.4)
    ratio = paired_ratio(partial(home_page, LOMAX.nu, 2), partial(home_page, LOMAX.nu))
    report("time on two threads ÷ on one", ratio, "needs two idle cores", at_most=0.75)
    print("One curve with other gaps, time ÷ mpmath's:")
    for gaps in GAPS:
        report(f"fcfs, {_label(gaps)}", paired_ratio(partial(with_gaps, gaps), talbot), at_most=0.5)
        report(
            f"lcfs-pr, {_label(gaps)}", paired_ratio(partial(with_gaps, gaps, "lcfs-pr"), talbot)
        )
    report("processor time of other threads ÷ own", _other_threads(), "BLAS", at_most=0.02)


if __name__ == "__main__":
    main()
