"""`read_jobs`, which takes a file through all the steps of reading, and the example jobs.

A table is read in one of two ways: with one job in each row, or as a distribution, whose rows give
a size and how many jobs have it.
"""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from queuetails._checks import Floats
from queuetails.data.ambiguity import Ambiguous
from queuetails.data.columns import time_column
from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.distributions import as_distribution, weighted_rows
from queuetails.data.columns.estimate_column import accuracy_remarks, read_estimates
from queuetails.data.columns.given_units import GivenUnits
from queuetails.data.columns.row_filter import RowFilter
from queuetails.data.columns.size_column import choose_sizes
from queuetails.data.columns.size_remarks import notes_on_other_sizes, warnings_on_the_sizes
from queuetails.data.columns.sources import Difference, Source, Spelling
from queuetails.data.columns.typed_table import NO_COLUMN, Columns
from queuetails.data.columns.weight_column import Weighting, find_weighting
from queuetails.data.formats import logs, unknown_logs
from queuetails.data.formats.detect import NO_LINES, read_table
from queuetails.data.formats.frames import is_frame, read_frame
from queuetails.data.formats.unsupported import no_sizes
from queuetails.data.jobs import Jobs
from queuetails.data.preview import ROWS
from queuetails.data.table import MOST_BYTES, Table
from queuetails.data.values.column_names import TimeRole
from queuetails.data.values.dates import ORDERS
from queuetails.data.values.quantities import Quantities
from queuetails.data.values.text import quoted
from queuetails.data.values.units import TIME, given_unit, is_of_time
from queuetails.laws import Lomax
from queuetails.progress import shows_progress
from queuetails.words import number

if TYPE_CHECKING:
    import pandas as pd

DECIMALS, DATES = ("point", "comma"), ORDERS


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


@shows_progress
def read_jobs(
    source: "str | os.PathLike[str] | bytes | Readable | pd.DataFrame | pd.Series",
    size: str | None = None,
    time: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    weights: str | None = None,
    estimates: str | None = None,
    *,
    pattern: str | None = None,
    size_unit: str | None = None,
    time_unit: str | None = None,
) -> Jobs:
    """Read job sizes, and arrival times if there are any, from a file or a table.

    The contents decide the format: CSV and other delimited text, JSON, Excel, Parquet and many
    logs, also compressed. Columns and spellings that are not given are worked out from the file. A
    column is given by its name in any letter case, or by its number from 1.

    Parameters
    ----------
    source : path, bytes, open file, DataFrame, Series or Arrow table
        The data. A file may hold up to 100 MB once unpacked, 5 million rows and 500 columns.
    size : str, optional
        The column of job sizes; two columns, as in "end - start" or "run time * processors"; or a
        weighted sum, as in "0.1*Prompt + 25*Output + 3", which is parsed and never run as code.
    time : str, optional
        The column of arrival times, or "none" to read no times.
    decimal : {"point", "comma"}, optional
        The decimal sign of the numbers.
    dates : {"day-first", "month-first", "year-first"}, optional
        The order of the parts in a date such as 03/04/24.
    weights : str, optional
        The column that says how many jobs have each size, as counts, shares, a density or a
        cumulative distribution. "none" takes each row as one job. A table with weights has neither
        times nor estimates.
    estimates : str, optional
        The column with each job's estimated size. This one is never guessed.
    pattern : str, optional
        A regular expression that reads a log with one job a line, in the syntax of RE2. It needs a
        group named `size`, and may have one named `time`. Lines that do not match are dropped.
    size_unit : str, optional
        The unit of sizes that are plain numbers, such as "ms", "bytes" or "tokens".
    time_unit : str, optional
        The unit of times that are plain numbers, from "ns" to "days". They are returned in seconds.

    Returns
    -------
    Jobs
        The `sizes`, their `unit` and the arrival `times`. Its `describe()` says what was read and
        which rows were dropped, and its `warnings` say what may mislead.

    Raises
    ------
    ValueError
        If the file cannot be read or holds no jobs, or if it can be read in several ways. In the
        last case, the error's `option` names the argument to give, and its `choices` lists the
        possible values.

    Examples
    --------
    >>> jobs = read_jobs(b"Arrival;Size\\n0;1,5\\n2;-\\n3;20,25\\n")
    >>> jobs.sizes.tolist(), jobs.times.tolist(), jobs.dropped
    ([1.5, 20.25], [0.0, 3.0], {'with no size': 1})
    """
    _check_choice("decimal", decimal, DECIMALS)
    _check_choice("dates", dates, DATES)
    size, time, weights, estimates, pattern = (
        None if each is None else str(each) for each in (size, time, weights, estimates, pattern)
    )
    units = GivenUnits(given_unit("size unit", size_unit), given_unit("time unit", time_unit, TIME))
    # Cells such as 1e999 overflow on their way to being dropped.
    with np.errstate(over="ignore", invalid="ignore"):
        table = _table(source, decimal, size, pattern)
        try:
            columns = Columns(table, Spelling(decimal, dates))
            return _from_columns(columns, units, size, time, weights, estimates)
        except Ambiguous as question:
            if question.option == "size" and not question.is_refusal:
                question = unknown_logs.in_place_of(question, table)
            question.preview = table.preview()
            raise question from None


def _table(source: Any, decimal: str | None, size: str | None, pattern: str | None) -> Table:
    if not is_frame(source):
        return read_table(_contents(source), decimal, size, pattern)
    if pattern is not None:
        raise ValueError(NO_LINES)
    return logs.recognised(read_frame(source))


def _check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value not in (None, *choices):
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}")


def _names_a_column(choice: str | None) -> bool:
    return choice not in (None, NO_COLUMN)


def _from_columns(
    columns: Columns,
    units: GivenUnits,
    size: str | None,
    time: str | None,
    weights: str | None,
    estimates: str | None,
) -> Jobs:
    """Read the table as a distribution if it has weights, and otherwise as one job a row."""
    if _names_a_column(time):
        if _names_a_column(weights):
            raise ValueError("A table with weights has no arrival times. Choose one of the two.")
    elif _names_a_column(estimates):
        if _names_a_column(weights):
            raise ValueError("A table with weights has no estimates. Choose one of the two.")
    elif weighting := find_weighting(columns, weights, size):
        edges = filter(None, (weighting.values, weighting.upper))
        warnings = [warning for each in edges for warning in units.state(each, None)]
        return _with_remarks(_distribution(columns, weighting), [], warnings)
    if not columns.numeric:
        raise no_sizes(columns.table)
    estimated = None
    if estimates is not None and _names_a_column(estimates):
        estimated = columns.named("estimates", estimates, columns.numeric, "numbers")
    return _one_job_a_row(columns, units, size, time, estimated)


def _one_job_a_row(
    columns: Columns,
    units: GivenUnits,
    size: str | None,
    time: str | None,
    estimated: Source | None,
) -> Jobs:
    reserved = _reserved_for_times(columns, time)
    source = choose_sizes(columns, size, [*reserved, estimated] if estimated else reserved)
    stamps = time_column.choose_times(columns, time, source, estimated)

    warnings = units.state(source, stamps)
    sizes, row_filter = source.amounts(), RowFilter(columns.table)
    row_filter.drop_bad_sizes(source, sizes.values)
    notes = notes_on_other_sizes(columns, source) if size is None else []
    warnings += warnings_on_the_sizes(columns, source, size or "")
    sources = {"size": source}
    if estimated:
        sources["estimate"], estimates = estimated, read_estimates(estimated, sizes, row_filter)
        notes, warnings = notes + estimates.notes, warnings + estimates.warnings
    if stamps:
        sources["time"], found = stamps, time_column.read_arrivals(columns, stamps, source, time)
        notes, warnings = notes + found.notes, warnings + found.warnings
        warnings += row_filter.drop_known_sizes(
            "with no readable time", found.unreadable, stamps, sizes.values
        )
    elif time is None:
        notes += time_column.notes_on_unused_gaps(columns, source)
    row_filter.check_any_left(source)

    kept = {"estimate": estimates.values[row_filter.kept]} if estimated else {}
    if stamps:
        in_seconds = units.puts_in_seconds(found.times, source)
        kept["time"] = found.since_first(row_filter.kept, in_seconds)
        warnings += time_column.stray_time_warnings(kept["time"])
    jobs = _with_remarks(_jobs(columns, row_filter, sources, sizes, kept), notes, warnings)
    if stamps:
        written = found.times.unit.symbol if found.times.unit else None
        jobs = replace(jobs, times=kept["time"], time_column=stamps.name, time_unit=written)
        jobs = replace(jobs, in_seconds=in_seconds)
        if written and not in_seconds:
            jobs.notes.append(f"The times stay in {written}, and any delays are in that unit.")
        if found.marks_ends:
            jobs.temporal.append(stamps.name + time_column.AS_STAMPED)
        elif is_of_time(sizes.unit) and len(stamps.columns + source.columns) == 2:
            jobs.temporal.append(Difference(stamps, source).name)
    if estimated:
        jobs = replace(jobs, estimates=kept["estimate"], estimate_column=estimated.name)
        jobs = _with_remarks(jobs, *accuracy_remarks(estimated.name, kept["estimate"], jobs.sizes))
    return jobs


def _reserved_for_times(columns: Columns, time: str | None) -> list[Source]:
    """Return the columns that look like times, and so must not be guessed to be the sizes.

    Once the user has chosen the times, another column that is just called "time" may be the sizes.
    """
    likely = time_column.likely_times(columns)
    if _names_a_column(time) and (chosen := time_column.choose_times(columns, time, None)):
        return [*(each for each in likely if each.time_role is not TimeRole.TIME), chosen]
    return likely


def _distribution(columns: Columns, weighting: Weighting) -> Jobs:
    """Read a table of sizes with weights, and return a sample that stands for it."""
    rows, row_filter = weighted_rows(weighting, columns.table.mean), RowFilter(columns.table)
    sizes = rows.sizes.values
    row_filter.drop("a row of totals", rows.is_total)
    row_filter.drop_bad_sizes(weighting.values, sizes)
    unweighted = np.isnan(rows.weights)
    warnings = row_filter.drop_known_sizes(
        "with no readable weight", unweighted, weighting.weights, sizes
    )
    row_filter.check_any_left(weighting.values)
    weights = rows.weights[row_filter.kept]
    if (lost := np.nansum(rows.weights[~row_filter.kept])) > 0:
        percent = number(100 * lost / (lost + weights.sum()))
        warnings.append(f"The dropped rows stand for {percent}% of the jobs.")
    if not weights.sum() > 0:
        raise ValueError(f"Every weight in {quoted(weighting.weights.name)} is 0.")
    table = as_distribution(sizes[row_filter.kept], weights, rows.are_counts)
    table = replace(table, around_the_median=rows.around_the_median)
    sources = {"size": weighting.values, "weight": weighting.weights}
    if weighting.upper:
        sources["upper edge"] = weighting.upper
    jobs = replace(
        _jobs(columns, row_filter, sources, rows.sizes, {"weight": weights}),
        sizes=table.sample(),
        counted=table.count is not None,
        weight_column=weighting.weights.name,
        distribution=table,
    )
    stand_ins = f"{jobs.sizes.size:,} evenly spaced quantiles stand for it"
    if table.count is None:
        rows.notes.append(f"The table gives no number of jobs; {stand_ins}.")
    elif table.is_thinned:
        rows.notes.append(
            f"The table counts too many jobs to hold, so {stand_ins} in a replay. "
            "Fits and laws use its counts."
        )
    return _with_remarks(jobs, rows.notes, rows.warnings + warnings)


def _jobs(
    columns: Columns,
    row_filter: RowFilter,
    sources: dict[str, Source],
    sizes: Quantities,
    also_shown: dict[str, Floats],
) -> Jobs:
    """Return the kept rows as `Jobs`, as yet without times, estimates or weights.

    `sources` gives the column for each role. `also_shown` has the kept rows' values in the roles
    other than size, for the preview.
    """
    table, source = columns.table, sources["size"]
    kept = sizes.values[row_filter.kept]
    values = {"size": kept, **also_shown}
    understood = {role: row_filter.first_rows(each[:ROWS]) for role, each in values.items()}
    columns_by_role = {role: [c.name for c in each.columns] for role, each in sources.items()}
    return Jobs(
        sizes=kept,
        times=None,
        format=table.format,
        size_column=source.name,
        time_column=None,
        in_seconds=False,
        dropped=dict(row_filter.dropped.counts),
        warnings=[*table.warnings, *row_filter.warnings()],
        numeric=[each.name for each in columns.numeric],
        temporal=[each.name for each in columns.temporal],
        unit=sizes.unit.symbol if sizes.unit else None,
        examples=row_filter.dropped.examples,
        notes=[*table.notes, *sizes.notes],
        preview=table.preview(columns_by_role, understood | row_filter.first_drops()),
        possible_weights=[each.name for each in columns.own if each.kind is Kind.NUMBER],
    )


def _with_remarks(jobs: Jobs, notes: list[str], warnings: list[str]) -> Jobs:
    return replace(jobs, notes=jobs.notes + notes, warnings=jobs.warnings + warnings)


def _contents(source: Any) -> bytes:
    """Return the file's bytes. One byte past the limit is enough to refuse a larger file."""
    if isinstance(source, bytes):
        return source
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise ValueError(
                "source must be a path, bytes, an open file or a DataFrame; "
                f"got {type(source).__name__}"
            )
        contents = source.read(MOST_BYTES + 1)
        return contents.encode() if isinstance(contents, str) else contents
    try:
        with open(source, "rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as problem:
        raise ValueError(f"{os.fspath(source)} cannot be read: {problem.strerror}.") from None


def example_jobs() -> Jobs:
    """Return the generated jobs that the dashboard shows when no file is given.

    The 50,000 sizes are drawn from a Lomax law with ν = 1.7 and a mean of 40 kB. The jobs arrive in
    bursts, 20 a second on average: each spell of 250 jobs is busy or quiet at random, and a busy
    one has four times the arrival rate. Every call returns the same jobs.

    Returns
    -------
    Jobs
        As from `read_jobs`, with sizes in kB and times in seconds.

    Examples
    --------
    >>> jobs = example_jobs()
    >>> jobs.sizes.size, jobs.unit, jobs.has_arrivals
    (50000, 'kB', True)
    """
    rng = np.random.default_rng(7)
    count, jobs_per_spell = 50_000, 250
    mean_gap, mean_size = 0.05, 40
    busy, quiet = 0.4, 1.6  # A spell's mean gap, as a multiple of the overall mean.
    pace = np.repeat(rng.choice([busy, quiet], count // jobs_per_spell), jobs_per_spell)
    times = np.cumsum(rng.exponential(mean_gap * pace))
    sizes = mean_size * Lomax(1.7).rvs(count, rng)
    return Jobs(
        sizes,
        times - times[0],
        "generated example",
        size_column="kilobytes",
        time_column="arrival",
        in_seconds=True,
        dropped={},
        warnings=[],
        numeric=[],
        temporal=[],
        unit="kB",
        time_unit="s",
    )
