"""Delay tails of the single-server queue with heavy-tailed jobs, under seven orders of service."""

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
from queuetails.model import Discipline, NoResult, Queue, Tail
from queuetails.simulation import simulated_tail
from queuetails.simulation.traces import replay

__all__ = [
    "BoundedPareto",
    "Burr",
    "Deterministic",
    "Discipline",
    "Empirical",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "JobClass",
    "Law",
    "Lognormal",
    "Lomax",
    "MultiClassQueue",
    "NoResult",
    "Pareto",
    "ParetoMixture",
    "Queue",
    "Tail",
    "TailClass",
    "Weibull",
    "asymptotic_tail",
    "exact_tail",
    "max_load",
    "mean_delay",
    "quantile",
    "replay",
    "ros_factor",
    "simulated_tail",
    "sojourn_moment",
]
