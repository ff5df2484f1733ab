"""A file of jobs, in any of the forms that people save."""

import os
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from queuetails._checks import Floats
from queuetails.data.columns import Columns, is_response_time
from queuetails.data.formats import read_table
from queuetails.data.numbers import MISSING, as_floats, is_text, matches, trimmed
from queuetails.data.table import MOST_BYTES, quoted
from queuetails.data.times import as_times
from queuetails.laws import Lomax

DECIMALS, DATES = ("point", "comma"), ("day-first", "month-first")
_RANGE = 1e-100, 1e100


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


@dataclass(frozen=True, eq=False)
class Jobs:
    """Positive sizes in the file's order, with arrival times if it has any.

    `dropped` counts the rows left out, by reason. `numeric` and `temporal` name the columns that
    could serve as sizes and as times.
    """

    sizes: Floats
    times: Floats | None
    format: str
    size_column: str
    time_column: str | None
    in_seconds: bool
    dropped: dict[str, int]
    warnings: list[str]
    numeric: list[str]
    temporal: list[str]
    counted: bool = True

    def describe(self) -> list[str]:
        """What was read, as plain text."""
        times = f"times from {quoted(self.time_column)}" if self.time_column else "no times"
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())
        return [
            f"Read {self.sizes.size:,} jobs ({self.format}): sizes from "
            f"{quoted(self.size_column)}, {times}.",
            f"Rows dropped: {sum(self.dropped.values()):,}" + f" ({reasons})" * bool(reasons) + ".",
        ]


def read_jobs(
    source: str | os.PathLike[str] | bytes | Readable,
    size: str | None = None,
    time: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> Jobs:
    """Read a path, bytes or an open binary file.

    `size` and `time` name a column or give its number from 1; `time="none"` reads no times.
    `decimal` is "point" or "comma", and `dates` "day-first" or "month-first". What is not given is
    worked out, and `Ambiguous` says where that cannot be done.

    >>> read_jobs(b"Arrival;Size\\n0;1,5\\n2;-\\n3;20,25\\n").sizes.tolist()
    [1.5, 20.25]
    """
    for name, value, choices in (("decimal", decimal, DECIMALS), ("dates", dates, DATES)):
        if value not in (None, *choices):
            raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}")
    table = read_table(_contents(source), decimal)
    columns = Columns(table)
    size_place = columns.size(size, time)
    time_place = columns.time(time, size_place)

    column = table.load(size_place)
    sizes = as_floats(table, size_place, column, decimal)
    missing = np.isnan(sizes)
    if is_text(column) and missing.any():
        missing[missing] = matches(trimmed(column.filter(missing)), MISSING)
    faults = {
        "with no size": missing | (sizes == -1),
        "with a size that is not a number": np.isnan(sizes),
        "of size 0": sizes == 0,
        "with a negative size": sizes < 0,
        "with a size out of range": (sizes < _RANGE[0]) | (sizes > _RANGE[1]),
    }
    times, in_seconds = None, False
    if time_place is not None:
        times, in_seconds = as_times(table, time_place, table.load(time_place), decimal, dates)
        faults["with no readable time"] = ~(np.abs(times) < _RANGE[1])
    kept, dropped = np.ones(sizes.size, bool), table.dropped
    for reason, rows in faults.items():
        dropped[reason] += int((rows & kept).sum())
        kept &= ~rows
    name = table.names[size_place]
    if not kept.any():
        why = "; ".join(f"{count:,} {reason}" for reason, count in (+dropped).items())
        raise ValueError(f"No row is left with sizes from {quoted(name)}: {why}.")
    warnings = list(table.warnings)
    if is_response_time(name):
        warnings.append(
            f"{quoted(name)} looks like a response time, which already includes waiting. As a job "
            "size it counts the queueing twice; use a service time or bytes if you have them."
        )
    if kept.sum() < 0.5 * (sizes.size - dropped["of size 0"]):
        warnings.append("Most rows were dropped. Check the columns and the decimal sign.")
    return Jobs(
        sizes[kept],
        None if times is None else times[kept] - times[kept].min(),
        table.format,
        name,
        None if time_place is None else table.names[time_place],
        in_seconds,
        dict(+dropped),
        warnings,
        [table.names[place] for place in columns.numeric],
        [table.names[place] for place in sorted(columns.numeric + columns.dated)],
    )


def _contents(source: str | os.PathLike[str] | bytes | Readable) -> bytes:
    if isinstance(source, bytes):
        return source
    if not isinstance(source, str | os.PathLike):
        return source.read(MOST_BYTES + 1)
    try:
        with open(source, "rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as problem:
        raise ValueError(f"{os.fspath(source)} cannot be read: {problem.strerror}.") from None


def example_jobs() -> Jobs:
    """Generated jobs: Lomax sizes with ν = 1.7, arriving in bursts."""
    rng, count = np.random.default_rng(7), 50_000
    pace = np.repeat(rng.choice([0.4, 1.6], count // 250), 250)
    times, sizes = np.cumsum(rng.exponential(0.05 * pace)), 40 * Lomax(1.7).rvs(count, rng)
    return Jobs(
        sizes, times - times[0], "generated example", "kilobytes", "arrival", True, {}, [], [], []
    )
