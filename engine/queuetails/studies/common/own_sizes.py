"""A user's own sizes as the law of a queue, and what larger sizes, not yet seen, could change."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from queuetails.exact import quantile
from queuetails.fitting.empirical import Empirical
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, in_standard_order
from queuetails.model.pools import Pool
from queuetails.studies.common.curves import quickest_first
from queuetails.studies.common.stages import WHOLE
from queuetails.words import amount, names, number

if TYPE_CHECKING:
    from queuetails.data.jobs import Jobs

_UNMOVED = 0.02
"""A p99 that moves by less than this share counts as unchanged, since the smoothing of the sizes
could explain that."""


def size_law(jobs: "Jobs", tail: str = "end", speed: float = 1.0) -> Law:
    """Return the empirical law of the jobs' service times on a server of the given speed.

    Parameters
    ----------
    jobs : Jobs
        The jobs, as `read_jobs` returns them.
    tail : str
        "end" if there is no size beyond the largest seen, or "power" to go on with a fitted power
        law.
    speed : float
        The work that the server does in a unit of time, above 0.

    Returns
    -------
    Law
        An `Empirical` law, whose unit is that of the sizes divided by the speed.

    Examples
    --------
    >>> from queuetails.studies import example_jobs
    >>> jobs = example_jobs()
    >>> round(size_law(jobs).mean / size_law(jobs, speed=4.0).mean, 9)
    4.0
    """
    return in_units(Empirical(*jobs.weighted_sizes, tail=tail), speed)


def require_no_end(sizes: Law) -> None:
    """Refuse sizes from data that end with the data. A theorem would call them light-tailed."""
    if sizes.is_jagged and math.isinf(sizes.tail_index):
        raise NoResult(
            "It needs a heavy tail that goes on for ever, but here the sizes end with the largest "
            "recorded job."
        )


@dataclass(frozen=True, eq=False)
class P99s:
    values: dict[AnyDiscipline, float] = field(default_factory=dict)
    progress: float = 0.0


def p99s(
    queue: Queue | Pool, disciplines: Sequence[DisciplineLike], measure: str = "sojourn"
) -> Iterator[P99s]:
    """Yield the exact p99s so far. A discipline without an exact tail is left out."""
    values, order = {}, quickest_first(disciplines)
    for d, step in WHOLE.each(order):
        with suppress(NoResult):
            values[d] = float(quantile(queue, d, 0.99, measure))
        yield P99s(dict(values), step.end)


def what_lies_beyond(
    ending: Mapping[AnyDiscipline, float],
    going_on: Mapping[AnyDiscipline, float],
    nu: float,
    unit: str,
    shown: Collection[AnyDiscipline] = (),
) -> str:
    """Say how far the p99s move if the sizes go on as a power law of index `nu`.

    `ending` holds each discipline's p99 if the sizes end with the data, and `going_on` if they go
    on.
    """
    shifts = {
        d: abs(math.log(going_on[d] / ending[d]))
        for d in in_standard_order(ending)
        if ending[d] > 0 and going_on.get(d, 0) > 0
    }
    if not shifts:
        return ""
    opening = (
        f"If larger jobs than those recorded occur, following a power law with ν = {number(nu)}, "
        "then at the same load"
    )
    if not shifts.keys() >= set(shown):
        opening += f", and looking only at {names(shifts)},"
    most, least = (pick(shifts, key=shifts.__getitem__) for pick in (max, min))
    if shifts[most] < math.log1p(_UNMOVED):
        return f"{opening} no p99 here moves by more than {_UNMOVED:.0%}."

    def move(d: AnyDiscipline) -> str:
        return f"from {number(ending[d])} to {amount(going_on[d], unit)}"

    if most is least:
        return f"{opening} the p99 under {most.label} goes **{move(most)}**."
    rest = f"least under {least.label}, {move(least)}"
    if shifts[least] < math.log1p(_UNMOVED):
        rest = f"by less than {_UNMOVED:.0%} under {least.label}"
    return f"{opening} the p99 moves most under {most.label}, **{move(most)}**, and {rest}."
