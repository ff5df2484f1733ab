"""Requests: a caller's question about a model, after its arguments have been checked.

Each kind of model has its own subclass of `Request`. A method looks that class up in a `ByModel`
table, so a result for one kind can never be given for another.

A request also makes the two corrections that depend on the laws and not on the method. It widens a
tail's band where a law has smoothed some data, and it blanks the values that rest on the unreliable
far tail of a law from scipy.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.model.disciplines import Discipline, HasTraits, NamedDiscipline, as_discipline
from queuetails.model.measures import Measure, Tail

_UNRELIABLE_MARGIN = 1000.0
"""Beyond a law's `known_up_to`, a tail is kept only if it is this many times the share of time that
is due to larger sizes. Those may then be ten times as common and move it by only 1%."""
_SMOOTHING_ERROR_IN_A_SUM = 0.05
"""The share of a law's smoothing error that is assumed to remain in a sum of sizes, such as a wait.
Bins keep their means, so most of it cancels. In runs on the unsmoothed data, under 0.01
remained."""


class Model(ABC):
    """Anything that the tail functions take as their first argument."""

    @abstractmethod
    def request(
        self, discipline: object, measure: str, job_class: object = None, size: object = None
    ) -> "Request":
        """Check a question about this model and return it as a request, for the methods' own use.

        A bad argument raises `ValueError`, and a question that has no meaning here `NoResult`.
        """

    @property
    def usual_disciplines(self) -> Sequence[NamedDiscipline]:
        """The disciplines that `compare` and `percentiles` take if none are named."""
        return list(Discipline)

    def _discipline_named(self, given: object) -> HasTraits:
        """Check a `discipline` argument, and return it as this kind of model knows it."""
        return as_discipline(given)

    def _sizes_of(self, job_class: object = None) -> Law:
        """The law of the sizes of the jobs in question."""
        return self.sizes  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Request(ABC):
    """A checked question about one kind of model."""

    measure: Measure

    model_in_words: ClassVar[str]
    """The kind of model, as it completes the refusal "There is no exact tail for …"."""

    @property
    @abstractmethod
    def laws(self) -> list[Law]:
        """Every law that the model holds."""

    @property
    @abstractmethod
    def load(self) -> float:
        """The share of the server's time that goes to jobs which can delay the one in question."""

    @property
    def x_per_time(self) -> float:
        """The factor from a time to the measure's unit: the arrival rate for a count, or 1."""
        return 1.0

    @property
    def own_sizes(self) -> Law | None:
        """The law of the size of the job in question, or None if that size is given."""
        return None

    @property
    def is_interrupted(self) -> bool:
        """Whether other jobs can interrupt or slow down the service of the job in question."""
        return False

    @property
    def longest_delay(self) -> float:
        """A value that the measure is known never to exceed, or infinity."""
        return math.inf

    def up_to_the_longest(self, x: Floats) -> Floats:
        """End a grid at the `longest_delay`, so that no percentile read off it lies beyond."""
        return np.unique(np.minimum(x, self.longest_delay))

    def allowing_for_smoothing(self, tail: Tail) -> Tail:
        """Widen the tail's band by the error that smoothing a law from data can have caused.

        A small share of each law's error counts everywhere. The error of the job's own law counts
        in full where one size can decide whether the measure exceeds x.
        """
        bounds = [bound for law in self.laws if (bound := law._smoothing_error())]
        if not bounds:
            return tail
        anywhere = np.zeros(tail.x.shape), np.full(tail.x.shape, np.inf)
        error = _SMOOTHING_ERROR_IN_A_SUM * sum(
            bound.on_tail(*anywhere, tail.p) for bound in bounds
        )
        own = self.own_sizes and self.own_sizes._smoothing_error()
        if own and (sizes := self._deciding_sizes(tail.x)):
            error = error + own.on_tail(*sizes, tail.p)
        lower, upper = np.maximum(tail.lower - error, 0), np.minimum(tail.upper + error, 1)
        note = f"{tail.note} The band also allows for the smoothing of the data."
        return replace(tail, lower=lower, upper=upper, note=note)

    def _deciding_sizes(self, x: Floats) -> tuple[Floats, Floats] | None:
        """Return, for each x, the range of the threshold above which one size makes the measure
        exceed x. Return None if no single size decides that."""
        stretched = (1 - self.load) * x  # Others slow a job down by about 1/(1-ρ) at most.
        if self.measure is Measure.BUSY_PERIOD:
            return stretched, x
        if self.measure is Measure.SOJOURN:
            return stretched if self.is_interrupted else x, x
        # A wait can be another job's whole size, or that less a gap which many arrivals share.
        has_even_gaps = any(
            law is not self.own_sizes and (law.is_jagged or law.var() == 0) for law in self.laws
        )
        if self.measure is Measure.WAITING and (self.is_interrupted or has_even_gaps):
            return stretched, np.full(x.shape, np.inf)
        return None

    def is_unknown(self, x: Floats, p: Floats) -> np.ndarray:
        """Mark the points at which the tail `p` may rest on sizes beyond a law's `known_up_to`.

        That is where x is beyond that size, and `p` is not far above the share of the time that the
        busy periods of such jobs take up.
        """
        law = min(self.laws, key=lambda law: law.known_up_to)
        if law.known_up_to == math.inf:
            return np.zeros(np.shape(x), bool)
        unreliable_work = law._work_share_above(law.known_up_to)
        is_beyond = x > law.known_up_to * self.x_per_time
        return is_beyond & (p * (1 - self.load) < _UNRELIABLE_MARGIN * unreliable_work)

    def as_far_as_known(self, tail: Tail) -> Tail:
        """Return the tail with NaN wherever `is_unknown`, and with a note that says so."""
        unknown = self.is_unknown(tail.x, tail.p)
        if not unknown.any():
            return tail
        p, lower, upper = (np.where(unknown, np.nan, v) for v in (tail.p, tail.lower, tail.upper))
        note = f"{tail.note} It stops where the law's own tail loses its digits."
        return replace(tail, p=p, lower=lower, upper=upper, note=note)


def resolve(
    queue: object, discipline: object, measure: str, job_class: object, size: object = None
) -> Request:
    """Check the arguments that every method shares, and return the model's request."""
    if not isinstance(queue, Model):
        raise not_a_model(queue)
    return queue.request(discipline, measure, job_class, size)


def not_a_model(queue: object) -> ValueError:
    return ValueError(f"queue must be a Queue, such as Queue(Lomax(1.5), 0.8); got {queue!r}")
