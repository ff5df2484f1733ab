"""What a record's own arrivals give, beside an answer that assumes independent gaps.

Real traffic comes in bursts, which can lengthen delays many times over. So an answer for the sizes
of a file with times says what it assumes, and what a replay of that file gives. The replay's clock
is stretched to the arrival rate of the answer, so that only the pattern of the arrivals differs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuetails.data.jobs import Jobs
from queuetails.data.replaying import FEW, Trace, percentile
from queuetails.laws import Law
from queuetails.model import Queue
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.measures import Measure
from queuetails.model.pools import Pool
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.studies.recorded.traces import recorded_trace
from queuetails.words import amount, listing


class Setting(NamedTuple):
    """One of the models that an answer is about. `words` name it, such as "under FCFS"."""

    words: str
    model: Queue | Pool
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
    delay.
    """
    trace, by_delay = recorded_trace(jobs, mean, 1.0), dict[str, list[str]]()
    for (words, model, discipline), step in STUDY.each(settings):
        delay = amount(_delay(trace, model, discipline, measure, q), unit)
        by_delay.setdefault(delay, []).append(words)
        yield ReplayNote(progress=step.end)
    parts = [f"{delay} {' or '.join(words)}" for delay, words in by_delay.items()]
    what = f"{percentile_name(q)} of the" if q < 1 else "longest"
    text = (
        f"In a replay of the {jobs.sizes.size:,} recorded jobs, scaled to the same arrival rate, "
        f"the {what} {Measure(measure).noun} is {listing(parts)}."
    )
    if 0 < (1 - q) * jobs.sizes.size < FEW:
        text += f" That is uncertain, since fewer than {FEW} jobs lie beyond this percentile."
    yield ReplayNote(text, DONE)


def _delay(
    trace: Trace, model: Queue | Pool, discipline: AnyDiscipline, measure: str, q: float
) -> float:
    """The `q` quantile of the delays, with the trace stretched to the model's arrival rate."""
    trace = trace.at_the_rate(model.arrival_rate)
    if isinstance(model, Pool):
        trace = replace(trace, servers=model.servers, dispatch=model.dispatch)
    delays = trace.delays(discipline)
    return percentile(np.sort(delays.sojourn if measure == Measure.SOJOURN else delays.waiting), q)
