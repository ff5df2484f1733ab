"""Delay tails of queues with heavy-tailed jobs, on one server or several, in many orders."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.random_order import ros_factor
from queuetails.classes import JobClass, MultiClassQueue
from queuetails.data.empirical import Empirical
from queuetails.exact import exact_tail, quantile
from queuetails.exact.means import mean_delay
from queuetails.exact.moments import sojourn_moment
from queuetails.exact.planning import max_load
from queuetails.laws import (
    BoundedPareto,
    Burr,
    Deterministic,
    Exponential,
    Gamma,
    Hyperexponential,
    Law,
    Lognormal,
    Lomax,
    Pareto,
    ParetoMixture,
    TailClass,
    Weibull,
)
from queuetails.laws.foreign import from_scipy
from queuetails.model import Discipline, NoResult, Queue, Tail
from queuetails.policies import Aging, Boost, Estimated, LimitedPS, RoundRobin
from queuetails.pools import Pool
from queuetails.simulation import simulated_tail
from queuetails.simulation.traces import replay

if TYPE_CHECKING:
    from queuetails.data.fitting import fit_sizes
    from queuetails.data.reading import read_jobs
    from queuetails.studies.pools.staffing import servers_needed

_ON_FIRST_USE = {
    "fit_sizes": "queuetails.data.fitting",
    "read_jobs": "queuetails.data.reading",
    "servers_needed": "queuetails.studies.pools.staffing",
}
"""The first two bring pyarrow and scipy's optimisers, which take longer than all the rest."""

__all__ = [
    "Aging",
    "Boost",
    "BoundedPareto",
    "Burr",
    "Deterministic",
    "Discipline",
    "Empirical",
    "Estimated",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "JobClass",
    "Law",
    "LimitedPS",
    "Lognormal",
    "Lomax",
    "MultiClassQueue",
    "NoResult",
    "Pareto",
    "ParetoMixture",
    "Pool",
    "Queue",
    "RoundRobin",
    "Tail",
    "TailClass",
    "Weibull",
    "asymptotic_tail",
    "exact_tail",
    "fit_sizes",
    "from_scipy",
    "max_load",
    "mean_delay",
    "quantile",
    "read_jobs",
    "replay",
    "ros_factor",
    "servers_needed",
    "simulated_tail",
    "sojourn_moment",
]


def __getattr__(name: str) -> Any:
    if name in _ON_FIRST_USE:
        return getattr(import_module(_ON_FIRST_USE[name]), name)
    raise AttributeError(f"module 'queuetails' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_ON_FIRST_USE})
