"""The unit of time, and the fields that count in it.

Without a unit, times are in mean job sizes. A link keeps those under keys of their own, since 50
mean sizes and 50 ms have nothing to do with each other. When the visitor chooses another unit,
the fields are converted, so that they keep their quantities. The time-out has one key for both,
since it has no default that would have to suit either.
"""

from dataclasses import replace

from pages.widgets.controls.linked import Entry, OptionalEntry, Settings, Slider
from queuetails.words import MEAN_SIZES, TimeUnit, rounded

UNITS = {
    "Mean job sizes": MEAN_SIZES,
    "µs": TimeUnit("µs", 1e-6),
    "ms": TimeUnit("ms", 1e-3),
    "s": TimeUnit("s", 1.0),
    "minutes": TimeUnit("minutes", 60.0),
    "hours": TimeUnit("hours", 3600.0),
}

_LEAST, _MOST = 1e-12, 1e15
"""The range of a time, which leaves room for a microsecond in hours and for years in µs."""
_OF_SERVICE = "A size is the time that a job takes with the server to itself, without any waiting."
MEAN = Entry("mean", "Mean size", _LEAST, _MOST, 1.0, 20.0, help=_OF_SERVICE)
MEDIAN = Entry("median", "Median size", _LEAST, _MOST, 1.0, 10.0, help=_OF_SERVICE)
P99 = Entry("p99", "p99 of the sizes", _LEAST, _MOST, 10.0, 200.0, help=_OF_SERVICE)
DEADLINE = Entry("deadline", "Target delay", _LEAST, _MOST, 100.0, 1000.0)
JOB_TIME = Entry("job_time", "The job's own size", _LEAST, _MOST, 1.0, 200.0)
PER_SECOND = Entry("per_second", "Jobs a second", 1e-9, 1e12, 100.0, 1000.0)
TIMEOUT = OptionalEntry(
    "timeout",
    "Time-out",
    0.0,
    _MOST,
    1.0,
    help="A job leaves unserved unless its service starts within this time.",
    embeds=False,
)

TARGET = Entry("target", "Target delay", 0.01, 1e12, 10.0, 50.0)
JOB_SIZE = Entry("size", "The job's own size", 0.01, 10_000.0, 1.0, 10.0)
OFFERED = Entry(
    "offered",
    "Jobs that arrive in one mean size",
    0.01,
    999.0,
    1.0,
    20.0,
    help="This is also the mean number of servers that they keep busy.",
)


def job_time(mean: float) -> Entry:
    """Return the field for one job's size in a unit. Until that is set, it follows `JOB_SIZE`."""
    usual = rounded(JOB_SIZE.value * mean, 4)
    return replace(JOB_TIME, default=min(max(usual, _LEAST), _MOST))


def converted(old: TimeUnit, new: TimeUnit, mean: float) -> Settings | None:
    """Return the fields' values in the new unit, or None if one would be out of its range.

    `mean` is the mean size in the old unit, or in the new one if there was none.
    """
    changes: list[tuple[Slider, float, float]]
    if old.seconds and new.seconds:
        fields = MEAN, MEDIAN, P99, DEADLINE, job_time(mean)
        changes = [(each, each.value, old.seconds / new.seconds) for each in fields]
    elif new.seconds:
        changes = [
            (DEADLINE, TARGET.value, mean),
            (JOB_TIME, JOB_SIZE.value, mean),
            (PER_SECOND, OFFERED.value, 1 / (mean * new.seconds)),
        ]
    else:
        changes = [
            (TARGET, DEADLINE.value, 1 / mean),
            (JOB_SIZE, job_time(mean).value, 1 / mean),
            (OFFERED, PER_SECOND.value, mean * old.seconds),
        ]
    if TIMEOUT.value:
        changes.append((TIMEOUT, TIMEOUT.value, changes[0][2]))  # The first is always a time.
    values = [(field, scaled(value, factor)) for field, value, factor in changes]
    fitting = {field.key: value for field, value in values if field.low <= value <= field.high}
    # To or from mean sizes, a field that is left out is another one, and keeps its own meaning.
    return None if old.seconds and new.seconds and len(fitting) < len(values) else fitting


def scaled(value: float, factor: float) -> float:
    """Return the product to the 12 digits of a link, so that 20 ms in minutes and back are 20."""
    exact, short = rounded(value * factor, 12), rounded(value * factor, 9)
    return short if abs(short / exact - 1) < 2e-11 else exact
