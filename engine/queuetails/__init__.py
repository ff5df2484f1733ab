"""Delay tails of queues with heavy-tailed jobs, on one server or several, in many orders.

How likely is a long delay, and how much does the order of service change that? Describe a queue by
the law of its job sizes and its load, and ask for P(delay > x) under a discipline:

>>> import queuetails as qt
>>> queue = qt.Queue(qt.Lomax(nu=1.5, mean=1.0), load=0.8)
>>> for discipline in ("fcfs", "ps"):
...     print(discipline, qt.exact_tail(queue, discipline, x=[100]).p.round(3))
fcfs [0.25]
ps [0.005]

So 1 job in 4 stays longer than 100 mean job sizes if they are served in order of arrival, but only
1 in 200 under processor sharing. All times are in the unit in which the law's mean is given.

Three independent methods answer this question, and each returns a `Tail`:

- `exact_tail` inverts a Laplace transform numerically.
- `asymptotic_tail` evaluates the theorem for x → ∞.
- `simulated_tail` simulates, plainly or with rare-event methods.

`compare` puts all three on one plot for several disciplines, and `percentiles` makes a table.

A method that does not cover a model raises `NoResult`, which says why. A bad argument raises
`ValueError`. `help()` on any of these names gives its details:

- Models: `Queue`, `Pool` for several servers, and `MultiClassQueue` with `JobClass`. `Shedding`
  gives a queue or a pool a time-out or a room, and `shed_share` says how many jobs that loses.
- Heavy-tailed laws: `Lomax`, `Pareto`, `Burr`, `ParetoMixture`, `Lognormal` and `Weibull`.
- Light-tailed laws: `Exponential`, `Gamma`, `Hyperexponential`, `Deterministic` and
  `BoundedPareto`.
- Other laws: `Empirical`, `Mixture` and `from_scipy`. `Law` lists the methods that all laws have,
  and says how to write your own.
- Orders of service: `Discipline`, and the policies `Estimated`, `Aging`, `Boost`, `LimitedPS` and
  `RoundRobin`.
- Single numbers: `quantile`, `mean_delay`, `sojourn_moment`, `max_load`, `servers_needed` and
  `ros_factor`.
- Your own jobs: `read_jobs`, `fit_sizes`, `replay` and `servers_for_replay`.

`queuetails.studies` and `queuetails.figures` compute and draw what the dashboard shows. The command
`queuetails app` starts that dashboard.
"""

from typing import TYPE_CHECKING

from queuetails._lazy import LazyNames
from queuetails._released import install_former_modules
from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.constants.random_order import ros_factor
from queuetails.exact import exact_tail, quantile
from queuetails.exact.moments.means import mean_delay
from queuetails.exact.moments.sojourn import sojourn_moment
from queuetails.exact.planning import max_load
from queuetails.fitting.empirical import Empirical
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
from queuetails.laws.mixture import Mixture
from queuetails.laws.scipy_laws import from_scipy
from queuetails.model import Discipline, NoResult, Queue, Tail
from queuetails.model.classes import JobClass, MultiClassQueue
from queuetails.model.policies import Aging, Boost, Estimated, LimitedPS, RoundRobin
from queuetails.model.pools import Pool
from queuetails.model.shedding import Shedding
from queuetails.simulation import simulated_tail
from queuetails.simulation.replaying.records import replay

if TYPE_CHECKING:
    from queuetails.data.reading import read_jobs
    from queuetails.fitting.fit_sizes import fit_sizes
    from queuetails.notebook.comparison import compare
    from queuetails.notebook.percentile_frame import percentiles
    from queuetails.studies.common.shed_share import shed_share
    from queuetails.studies.recorded.staffing import servers_for_replay
    from queuetails.studies.servers.staffing import servers_needed

_ON_FIRST_USE = LazyNames(
    __name__,
    {
        ".data.reading": ["read_jobs"],
        ".fitting.fit_sizes": ["fit_sizes"],
        ".studies.common.shed_share": ["shed_share"],
        ".notebook.comparison": ["compare"],
        ".notebook.percentile_frame": ["percentiles"],
        ".studies.recorded.staffing": ["servers_for_replay"],
        ".studies.servers.staffing": ["servers_needed"],
    },
)
"""These need pyarrow, scipy's optimisers, pandas or plotly, which are slow to import."""
__getattr__, __dir__ = _ON_FIRST_USE.get, _ON_FIRST_USE.listing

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
    "Mixture",
    "MultiClassQueue",
    "NoResult",
    "Pareto",
    "ParetoMixture",
    "Pool",
    "Queue",
    "RoundRobin",
    "Shedding",
    "Tail",
    "TailClass",
    "Weibull",
    "asymptotic_tail",
    "compare",
    "exact_tail",
    "fit_sizes",
    "from_scipy",
    "max_load",
    "mean_delay",
    "percentiles",
    "quantile",
    "read_jobs",
    "replay",
    "ros_factor",
    "servers_for_replay",
    "servers_needed",
    "shed_share",
    "simulated_tail",
    "sojourn_moment",
]

install_former_modules()
