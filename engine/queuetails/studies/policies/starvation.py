"""Does a policy starve large jobs? It compares a typical job's sojourn with that of the largest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import NamedTuple

from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.policies import Policy
from queuetails.studies.common.percentiles import Value, percentile_of
from queuetails.studies.common.ranking import is_below
from queuetails.studies.common.stages import DONE
from queuetails.studies.policies.tails import LANDMARKS
from queuetails.words import amount, names

LARGEST = 0.01
"""The share of the jobs that count as the largest."""


class Medians(NamedTuple):
    """The median sojourn of all jobs, and of the largest. A median is finite under any tail."""

    typical: Value
    largest: Value

    @property
    def can_be_drawn(self) -> bool:
        return all(each.value > 0 and each.lower > 0 and each.upper < math.inf for each in self)


@dataclass(frozen=True, eq=False)
class TradeOff:
    """Each discipline's medians. If there can be none, `reason` says why."""

    medians: Mapping[AnyDiscipline, Medians] = field(default_factory=dict)
    progress: float = DONE
    reason: str = ""

    @property
    def is_blank(self) -> bool:
        return not any(each.can_be_drawn for each in self.medians.values())


def trade_off(
    queue: Queue, policies: Sequence[Policy], jobs: int, seed: int, workers: int | Executor = 1
) -> Iterator[TradeOff]:
    """Simulate the median sojourn of a typical job and of the largest 1%, under each policy.

    FCFS, PS and SRPT are simulated too, and all serve the same jobs.

    Parameters
    ----------
    queue : Queue
        The queue.
    policies : sequence of Policy
        The policies, such as `LimitedPS(4)`.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.

    Yields
    ------
    TradeOff
        The `medians` so far, after each batch, or else the `reason` why there are none.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> result = finish(trade_off(qt.Queue(qt.Exponential(), 0.5), [qt.LimitedPS(4)], 10**4, 0))
    >>> typical, largest = result.medians["ps"]
    >>> typical.upper < largest.lower
    True
    """
    from queuetails.simulation.rare.regenerative.by_size import tails_by_class

    least, most = queue.sizes.support()
    try:
        if least == most:
            raise NoResult("Every job has the same size here, so none is larger than the rest.")
        for run in tails_by_class(queue, [*LANDMARKS, *policies], LARGEST, jobs, seed, workers):
            medians = {
                each: Medians(*(percentile_of(tail, 0.5) for tail in tails))
                for each, tails in run.tails.items()
            }
            yield TradeOff(medians, run.progress)
    except NoResult as reason:
        yield TradeOff(reason=str(reason))


def who_gains(result: TradeOff, policies: Sequence[Policy], unit: str = "") -> str:
    """Say who surely gains or loses under each policy that is drawn.

    The comparison is with FCFS, or if that is not drawn, with the first landmark that is.
    """
    drawn = {each: medians for each, medians in result.medians.items() if medians.can_be_drawn}
    baseline = next((each for each in LANDMARKS if each in drawn), None)
    if baseline is None:
        return ""
    typical, largest = (amount(each.value, unit, 2) for each in drawn[baseline])
    opening = (
        f"Under {baseline.label} the median sojourn time is about {typical}, and among the largest "
        f"{LARGEST:.0%} of the jobs about {largest}."
    )
    groups: dict[str, list[Policy]] = {}
    for policy in filter(drawn.__contains__, policies):
        for_all, for_the_largest = map(_change, drawn[policy], drawn[baseline])
        groups.setdefault(_EFFECTS[for_all, for_the_largest], []).append(policy)
    clauses = "; ".join(f"under {names(group)} {effect}" for effect, group in groups.items())
    return f"{opening} Compared with that, {clauses}." if groups else opening


_GAINS, _UNSURE, _LOSES = "gains", "unsure", "loses"
_EFFECTS = {
    (_GAINS, _GAINS): "**both typical and large jobs leave sooner**",
    (_GAINS, _UNSURE): "**typical jobs leave sooner**, with no clear change for large ones",
    (_GAINS, _LOSES): "**typical jobs leave sooner, but large ones later**",
    (_UNSURE, _GAINS): "large jobs leave sooner, with no clear change for typical ones",
    (_UNSURE, _UNSURE): "there is no clear change",
    (_UNSURE, _LOSES): "large jobs leave later, with no clear change for typical ones",
    (_LOSES, _GAINS): "large jobs leave sooner, but typical ones later",
    (_LOSES, _UNSURE): "typical jobs leave later, with no clear change for large ones",
    (_LOSES, _LOSES): "both typical and large jobs leave later",
}


def _change(new: Value, old: Value) -> str:
    if is_below(new, old):
        return _GAINS
    return _LOSES if is_below(old, new) else _UNSURE
