"""Laws of job sizes and of the gaps between arrivals, each set by its shape and its mean."""

from queuetails.laws.base import Law, TailClass
from queuetails.laws.light import Deterministic, Exponential, Gamma, Hyperexponential
from queuetails.laws.power import BoundedPareto, Burr, Lomax, Pareto, ParetoMixture
from queuetails.laws.stretched import Lognormal, Weibull

LAWS: dict[str, type[Law]] = {
    "lomax": Lomax,
    "pareto": Pareto,
    "burr": Burr,
    "pareto-mixture": ParetoMixture,
    "lognormal": Lognormal,
    "weibull": Weibull,
    "bounded-pareto": BoundedPareto,
    "exponential": Exponential,
    "gamma": Gamma,
    "hyperexponential": Hyperexponential,
    "deterministic": Deterministic,
}
"""Every law, under the name that the command line uses."""

__all__ = [
    "LAWS",
    "BoundedPareto",
    "Burr",
    "Deterministic",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Law",
    "Lognormal",
    "Lomax",
    "Pareto",
    "ParetoMixture",
    "TailClass",
    "Weibull",
]
