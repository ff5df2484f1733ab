"""A replay of a user's jobs under each discipline, which is a trace-driven simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from queuetails.data.jobs import Jobs
from queuetails.data.replaying import Outcome, outcome, schedule, shaky_percentiles
from queuetails.laws import Law
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.shedding import Limits
from queuetails.studies.common.stages import WHOLE


@dataclass(frozen=True, eq=False)
class Replay:
    """The outcomes so far. `shaky` names the percentiles with too few jobs beyond them in any."""

    speed: float
    unit: str
    shaky: list[str]
    outcomes: dict[AnyDiscipline, Outcome] = field(default_factory=dict)
    progress: float = 0.0
    load: float = 0.8


def replayed(
    jobs: Jobs,
    disciplines: Sequence[DisciplineLike],
    load: float,
    seed: int,
    speed: float | None = None,
    servers: int = 1,
    dispatch: str = "central",
    *,
    timeout: float | Law | None = None,
    room: int | None = None,
) -> Iterator[Replay]:
    """Yield the replay after each discipline. The other arguments are those of `schedule`."""
    trace = schedule(jobs, load, seed, speed, servers, dispatch, Limits(timeout, room))
    result = Replay(trace.speed, trace.unit, shaky_percentiles(trace.work.size), load=trace.load)
    for discipline, step in WHOLE.each(list(map(as_discipline, disciplines))):
        outcomes = result.outcomes | {discipline: outcome(trace, discipline)}
        shaky = shaky_percentiles(min(each.served for each in outcomes.values()))
        yield (result := replace(result, outcomes=outcomes, shaky=shaky, progress=step.end))
