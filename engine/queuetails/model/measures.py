"""What is measured in a queue, and the tail that a method gives for it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from queuetails import _display
from queuetails._checks import Floats, Option
from queuetails.words import percent

if TYPE_CHECKING:
    import pandas as pd

_POINTS_IN_A_REPR, _ROWS_IN_A_NOTEBOOK = 3, 12
"""A tail shows at most so many of its points, spread evenly over those that have a value."""


class Measure(Option):
    """The random quantity whose tail is asked for."""

    SOJOURN = "sojourn"
    """The time from a job's arrival to its departure, also called the response time."""
    WAITING = "waiting"
    """The sojourn time less the job's own size, so it includes interruptions."""
    QUEUE_LENGTH = "queue-length"
    """The number of jobs in the system, the one in service included, at a random time."""
    QUEUE_LENGTH_AT_ARRIVALS = "queue-length-at-arrivals"
    BUSY_PERIOD = "busy-period"
    BUSY_PERIOD_JOBS = "busy-period-jobs"
    RESIDUAL_BUSY_PERIOD = "residual-busy-period"
    """The time from an arrival until the system is empty, or 0 for a job that finds it empty."""
    LARGEST_WAIT = "largest-wait"
    """The largest waiting time among the jobs of one busy period."""
    RESIDUAL_SERVICE = "residual-service"
    """What an arrival finds left of the job in service, if any."""
    WORKLOAD = "workload"
    """The work in the system at a random time, which no order of service changes."""

    @property
    def is_delay(self) -> bool:
        return self in (Measure.SOJOURN, Measure.WAITING)

    @property
    def is_length(self) -> bool:
        return self in (Measure.QUEUE_LENGTH, Measure.QUEUE_LENGTH_AT_ARRIVALS)

    @property
    def is_count(self) -> bool:
        """Whether it is a number of jobs, and not a time."""
        return self.is_length or self is Measure.BUSY_PERIOD_JOBS

    @property
    def noun(self) -> str:
        """The measure as a sentence names it, such as "sojourn time"."""
        return _NOUNS.get(self, self.replace("-", " "))

    def exceeding(self, level: str) -> tuple[str, str]:
        """What its tail counts, and what that does, as in "1 job in 5 stays longer than 10"."""
        counted, does = _EXCEEDING[self]
        return counted, does.format(level).replace(" 1 jobs", " 1 job")


_NOUNS = {
    Measure.SOJOURN: "sojourn time",
    Measure.WAITING: "waiting time",
    Measure.BUSY_PERIOD_JOBS: "number of jobs in a busy period",
    Measure.LARGEST_WAIT: "largest wait in a busy period",
}
_EXCEEDING = {
    Measure.SOJOURN: ("job", "stays longer than {}"),
    Measure.WAITING: ("job", "waits longer than {}"),
    Measure.QUEUE_LENGTH: ("moment", "has more than {} jobs in the system"),
    Measure.QUEUE_LENGTH_AT_ARRIVALS: ("arrival", "finds more than {} jobs in the system"),
    Measure.BUSY_PERIOD: ("busy period", "lasts longer than {}"),
    Measure.BUSY_PERIOD_JOBS: ("busy period", "has more than {} jobs"),
    Measure.RESIDUAL_BUSY_PERIOD: ("arrival", "finds a busy period that goes on for more than {}"),
    Measure.LARGEST_WAIT: ("busy period", "has a wait longer than {}"),
    Measure.RESIDUAL_SERVICE: ("arrival", "finds a job in service that needs more than another {}"),
    Measure.WORKLOAD: ("moment", "has a workload above {}"),
}


class Share(float):
    """The share of the jobs that are shed: a `float` with further attributes.

    `method` is "exact", "asymptote" or "simulation". `lower` and `upper` are the ends of an exact
    value's error or of a simulation's 95% band, and `note` says how the value was found. In a
    `Tail` it is NaN if a run has only bounded it.
    """

    lower: float
    upper: float
    method: str
    note: str

    def __new__(cls, value: float, lower: float, upper: float, method: str, note: str = "") -> Self:
        share = super().__new__(cls, value)
        share.lower, share.upper, share.method, share.note = (
            float(lower),
            float(upper),
            method,
            note,
        )
        return share

    def __reduce__(self) -> tuple[Any, ...]:
        return Share, (float(self), self.lower, self.upper, self.method, self.note)

    def __repr__(self) -> str:
        """A simulated share shows its band, so that nobody reads all its digits as known."""
        if self.method != "simulation":
            return str(self)
        return f"{self:.3g} (simulated: {self.lower:.3g} to {self.upper:.3g})"

    def __str__(self) -> str:
        return repr(float(self))

    def in_words(self) -> str:
        """The share in percent, with its band if it is simulated.

        >>> Share(0.0312, 0.0301, 0.033, "simulation").in_words()
        '3.12% (3.01% to 3.3%)'
        """
        band = f"{percent(self.lower)} to {percent(self.upper)}"
        if self.lower == 0 and self.upper == 1:
            return "unknown"
        if not self > 0 and self.upper > 0:
            return band if self.lower > 0 else f"at most {percent(self.upper)}"
        has_a_band = self.method == "simulation" and self.upper > self.lower
        return f"{percent(self)} ({band})" if has_a_band else percent(self)


@dataclass(frozen=True, eq=False)
class Tail:
    """The tail P(delay > x), or that of another measure, as one method computed it.

    `exact_tail`, `asymptotic_tail` and `simulated_tail` return it. The four arrays have one shape.

    Parameters
    ----------
    x : ndarray
        The thresholds: times in the unit of the sizes, or numbers of jobs for a count.
    p : ndarray
        The probability of exceeding each x. It is NaN where the method has no reliable value. An
        asymptote can exceed 1 at small x.
    lower, upper : ndarray
        The ends of a simulation's 95% confidence band, or of an exact tail's error estimate. An
        asymptote has no error bound, and repeats `p` in both.
    note : str
        A sentence or two on how the values were obtained.
    is_argued : bool, default False
        True for an asymptote that rests on a heuristic argument and not on a cited proof.
    shed : float, optional
        For a `Shedding`, the share of the jobs that are shed, as from `shed_share`. The tail is
        that of the other jobs.

    Examples
    --------
    In the M/M/1 queue at load ½, P(sojourn > x) = exp(-x / 2).

    >>> import queuetails as qt
    >>> tail = qt.exact_tail(qt.Queue(qt.Exponential(), load=0.5), "fcfs", [2, 4])
    >>> tail.p.round(4).tolist()
    [0.3679, 0.1353]
    >>> bool((tail.upper - tail.lower < 1e-4).all())
    True
    """

    x: Floats
    p: Floats
    lower: Floats
    upper: Floats
    note: str
    is_argued: bool = False
    shed: Share | None = None

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with the columns x, p, lower and upper, and one row for each x.

        The note is in its `attrs["note"]`.
        """
        import pandas as pd

        names = ("x", "p", "lower", "upper")
        frame = pd.DataFrame({name: getattr(self, name).ravel() for name in names})
        frame.attrs["note"] = self.note
        return frame

    def _some_points(self, most: int) -> list[list[float]]:
        """Rows of x, p, lower and upper: all of them if they are few, or else some with values."""
        rows = np.column_stack(
            [np.ravel(each) for each in (self.x, self.p, self.lower, self.upper)]
        )
        if len(rows) > most:
            rows = rows[~np.isnan(rows[:, 1])]
            rows = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]
        return rows.tolist()

    def _extent(self) -> str:
        count, blank = np.size(self.x), np.count_nonzero(np.isnan(self.p))
        points = "1 point" if count == 1 else f"{count:,} points"
        return f"{points}, {blank:,} without a value" if blank else points

    def __repr__(self) -> str:
        points = []
        for x, *values in self._some_points(_POINTS_IN_A_REPR):
            p, lower, upper = map(_display.digits, values)
            band = "" if lower == upper or np.isnan(values[0]) else f" ({lower} to {upper})"
            points.append(f"p({x:.6g}) = {p}{band}")
        gap = ", " if len(points) == np.size(self.x) else " … "
        shed = "" if self.shed is None else f"; share shed {self.shed.in_words()}"
        return f"<Tail at {self._extent()}{': ' if points else ''}{gap.join(points)}{shed}>"

    def _repr_html_(self) -> str:
        rows = [(f"{x:.6g}", *values) for x, *values in self._some_points(_ROWS_IN_A_NOTEBOOK)]
        more = "" if len(rows) == np.size(self.x) else " to_frame() gives them all."
        return _display.block(
            _display.table(["x", "p", "lower", "upper"], rows),
            _display.paragraph(f"A tail at {self._extent()}.{more} {self.note}"),
        )
