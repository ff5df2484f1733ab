"""What a record's own arrivals give, beside an answer that assumes independent gaps.

Real traffic comes in bursts, which can lengthen delays many times over. So an answer for the sizes
of a file with times says what it assumes, and what a replay of that file gives. The replay's clock
is stretched to the arrival rate of the answer, so that only the pattern of the arrivals differs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from queuetails._checks import Floats
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import FEW, Trace, percentile, served_and_shed
from queuetails.laws import Law
from queuetails.model import Queue
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.measures import Measure
from queuetails.model.pools import Pool
from queuetails.model.shedding import Shedding
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.studies.recorded.traces import recorded_trace
from queuetails.words import amount, listing, percent


class Setting(NamedTuple):
    """One of the models that an answer is about. `words` name it, such as "under FCFS"."""

    words: str
    model: Queue | Pool | Shedding
    discipline: AnyDiscipline


class ReplayNote(NamedTuple):
    """What a replay has shown. `text` is empty until the replay has finished."""

    text: str = ""
    progress: float = 0.0


def assumption(arrivals: Law) -> str:
    kind = "Poisson arrivals" if arrivals.is_exponential else "independent gaps between arrivals"
    return f"This answer assumes {kind}, so it ignores any bursts in the recorded arrival times."


def what_the_replay_gives(
    jobs: Jobs, mean: float, settings: Sequence[Setting], measure: str, q: float, unit: str = ""
) -> Iterator[ReplayNote]:
    """Replay the jobs in each setting, and put the `q` quantile of their delays into words.

    `mean` is the mean size of the jobs in the models' unit. With `q` = 1 it gives the longest
    delay. For a `Shedding` it is that of the served jobs, and comes with the share that is shed.
    """
    trace, by_delay = recorded_trace(jobs, mean, 1.0), dict[str, list[str]]()
    fewest = jobs.sizes.size
    for (words, model, discipline), step in STUDY.each(settings):
        served, shed = served_and_shed(_delays(trace, model, discipline, measure))
        delay, fewest = amount(percentile(served, q), unit), min(fewest, served.size)
        if isinstance(model, Shedding):
            delay += f" (for the served jobs, with {percent(shed)} shed)"
        by_delay.setdefault(delay, []).append(words)
        yield ReplayNote(progress=step.end)
    parts = [f"{delay} {' or '.join(words)}" for delay, words in by_delay.items()]
    what = f"{percentile_name(q)} of the" if q < 1 else "longest"
    text = (
        f"In a replay of the {jobs.sizes.size:,} recorded jobs, scaled to the same arrival rate, "
        f"the {what} {Measure(measure).noun} is {listing(parts)}."
    )
    if 0 < (1 - q) * fewest < FEW:
        text += f" That is uncertain, since fewer than {FEW} jobs lie beyond this percentile."
    yield ReplayNote(text, DONE)


def _delays(
    trace: Trace, model: Queue | Pool | Shedding, discipline: AnyDiscipline, measure: str
) -> Floats:
    """Each job's delay, with the trace stretched to the model's arrival rate."""
    busier = 1.0
    if isinstance(model, Shedding):
        trace = replace(trace, limits=model.limits)
        busier, model = model.load_offered / model.queue.load, model.queue
    trace = trace.at_the_rate(busier * model.arrival_rate)
    if isinstance(model, Pool):
        trace = replace(trace, servers=model.servers, dispatch=model.dispatch)
    delays = trace.delays(discipline)
    return delays.sojourn if measure == Measure.SOJOURN else delays.waiting
