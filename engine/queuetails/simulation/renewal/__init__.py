"""Rare events for arrivals that are not Poisson. Importing this file does not import numba."""

from typing import TYPE_CHECKING

from queuetails._checks import Floats
from queuetails.disciplines import AnyDiscipline
from queuetails.model import Measure, Queue

if TYPE_CHECKING:
    from queuetails.simulation.samplers import Sampler


def why_not(queue: Queue, measure: Measure) -> str:
    """The reason in a sentence, or nothing if `sampler` serves this queue with heavy sizes."""
    return (
        "Rare-event simulation needs Poisson arrivals: it starts each job from the stationary "
        "state, which is not known for other arrivals."
    )


def sampler(
    queue: Queue, discipline: AnyDiscipline, measure: Measure, x: Floats, jobs: int
) -> "Sampler":
    """`x` ascends, and is in mean sizes."""
    raise NotImplementedError


def warm() -> None:
    """The smallest runs that compile this package's kernels."""
