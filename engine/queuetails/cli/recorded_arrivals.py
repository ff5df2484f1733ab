"""The warning beside an answer that takes a law from a file, but not its recorded arrivals.

Such an answer assumes independent gaps, and real arrivals are often burstier. So the warning also
says what a replay of the recorded arrivals gives.
"""

import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import queuetails as qt
from queuetails.cli.laws import GivenLaw
from queuetails.model.disciplines import DisciplineLike, as_discipline
from queuetails.model.measures import Measure
from queuetails.simulation.batches import Stream, generator
from queuetails.studies import finish
from queuetails.studies.servers.goal import Goal
from queuetails.words import servers_in_words

if TYPE_CHECKING:
    from queuetails.data.jobs import Jobs


@dataclass(frozen=True, eq=False)
class RecordedJobs:
    """Jobs with arrival times, and their `mean` size in the unit of the law."""

    jobs: "Jobs"
    mean: float

    @classmethod
    def of(cls, sizes: GivenLaw, gaps: GivenLaw) -> "RecordedJobs | None":
        """Return the jobs of the file behind the sizes, or else behind the gaps, if it has times.

        A file that gives only the gaps is replayed with sizes that are drawn from their law.
        """
        if sizes.record:
            return cls(sizes.record, sizes.record_mean)
        if not gaps.record:
            return None
        drawn = sizes.law.rvs(gaps.record.sizes.size, generator(0, 0, Stream.JOBS))
        return cls(replace(gaps.record, sizes=drawn), float(drawn.mean()))

    def warn(
        self,
        model: object,
        discipline: DisciplineLike,
        measure: str,
        q: float,
        goal: Goal | None = None,
    ) -> None:
        """Print the warning, with the replay's quantile `q` and the servers that a `goal` takes."""
        from queuetails.studies.common import recorded_arrivals as study

        assert isinstance(model, qt.Queue | qt.Pool | qt.Shedding)  # Classes have no record.
        arrivals = (model.queue if isinstance(model, qt.Shedding) else model).arrivals
        if not Measure(measure).is_delay or getattr(model, "vacations", None):
            warn_without_a_replay(arrivals)
            return
        order = as_discipline(discipline)
        words = f"under {order.label}" + (" with that many servers" if goal else "")
        setting = study.Setting(words, model, order)
        replay = finish(study.what_the_replay_gives(self.jobs, self.mean, [setting], measure, q))
        sentences = [study.assumption(arrivals), replay.text]
        if goal:
            sentences.append(self._servers_for(goal))
        print(f"{discipline}: Warning:", *sentences, file=sys.stderr)

    def _servers_for(self, goal: Goal) -> str:
        from queuetails.studies.recorded.search import ReplayGoal, ReplaySearch, result_of
        from queuetails.studies.recorded.traces import recorded_trace

        asked = goal.discipline, goal.target, goal.q, goal.measure, goal.dispatch
        search = ReplaySearch(
            recorded_trace(self.jobs, self.mean, goal.arrival_rate),
            ReplayGoal(*asked, timeout=goal.timeout, room=goal.room, may_shed=goal.may_shed),
        )
        try:
            needed = servers_in_words(result_of(search.least(search.rough_guess)))
        except qt.NoResult as reason:
            return f"The replay cannot meet the target. {reason}"
        return f"The replay needs {needed}. `queuetails plan FILE` plans on the recorded arrivals."


def warn_without_a_replay(arrivals: qt.Law) -> None:
    from queuetails.studies.common.recorded_arrivals import assumption

    print(f"Warning: {assumption(arrivals)} `queuetails replay` runs those.", file=sys.stderr)
