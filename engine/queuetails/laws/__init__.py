"""Probability laws of job sizes and of the gaps between arrivals.

Start with `base.py`, which defines the interface `Law` and says what a new law has to provide.

- The families with a formula are in `power.py`, `lognormal_weibull.py` and `light.py`.
- A law from data is a table of atoms and linear densities. `piecewise.py` is that table, and
  `smoothing.py` builds it from a sample.
- `scipy_laws.py` wraps a scipy.stats distribution, and `own_laws.py` a user's subclass. Both give a
  law of `tabulated.py`, whose tail `density_table.py` integrates.
- `mixture.py` mixes laws. `size_ranges.py` cuts a law into ranges of sizes, for dispatch by size.
- `quadrature.py` integrates over any law, and `transform.py` computes its Laplace transform.
"""

from queuetails.laws.base import Law, TailClass
from queuetails.laws.light import Deterministic, Exponential, Gamma, Hyperexponential
from queuetails.laws.lognormal_weibull import Lognormal, Weibull
from queuetails.laws.power import BoundedPareto, Burr, Lomax, Pareto, ParetoMixture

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
