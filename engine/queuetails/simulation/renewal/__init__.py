"""Rare events for arrivals that are not Poisson. Importing this file does not import numba.

The state that such an arrival finds is not known, but every busy period starts afresh. So a tail is
the ratio of two means over busy periods: of the jobs that are delayed beyond x, and of all jobs.

`drawing.py` draws weighted periods with the causes of long delays in them, from `giants.py` and
`crowds.py`. `periods.py` serves them by a discipline's own kernel, and `counting.py` takes the
ratio. Sizes are capped to bound the cost, and `closures.py` puts back what that takes away.
"""

from typing import TYPE_CHECKING

from queuetails._checks import Floats
from queuetails.disciplines import AnyDiscipline, Discipline
from queuetails.laws import Gamma, Lomax
from queuetails.laws.mixture import in_units
from queuetails.laws.panels import unit
from queuetails.model import Measure, Queue

if TYPE_CHECKING:
    from queuetails.simulation.samplers import Sampler

_DEPARTURES_FIRST = 1 + 1e-12
"""Gaps are stretched by this factor. Where gaps and sizes are whole numbers, a job that ends as
another arrives then leaves first, as in a plain run, whatever a change of unit does to them."""


def why_not(queue: Queue, measure: Measure) -> str:
    """The reason in a sentence, or nothing if `sampler` serves this queue with heavy sizes."""
    if measure.is_delay or measure in (Measure.BUSY_PERIOD, Measure.WORKLOAD):
        return ""
    return f"Rare-event simulation of the {measure.noun} needs Poisson arrivals."


def sampler(
    queue: Queue, discipline: AnyDiscipline, measure: Measure, x: Floats, jobs: int
) -> "Sampler":
    """For a delay or the workload. `x` ascends, and is in mean sizes."""
    from queuetails.simulation.renewal.periods import BusyPeriodSampler

    if measure is Measure.WORKLOAD:
        discipline = Discipline.FCFS
    gaps = in_units(queue.gaps, queue.sizes.mean / _DEPARTURES_FIRST)
    return BusyPeriodSampler(unit(queue.sizes), queue.load, x, jobs, gaps, discipline, measure)


def warm() -> None:
    """The smallest run that compiles this package's kernels."""
    from queuetails.simulation import simulated_tail

    queue = Queue(Lomax(2.5), 0.5, arrivals=Gamma(2))
    simulated_tail(queue, Discipline.FCFS, 1.0, jobs=10_000, method="rare")
