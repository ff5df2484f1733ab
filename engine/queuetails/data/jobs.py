"""`Jobs`, the result of reading a file, and the sentences that say how it was read."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from queuetails import _display
from queuetails._checks import Floats
from queuetails.data.columns.distributions import Distribution
from queuetails.data.dropped import by_reason
from queuetails.data.preview import Preview
from queuetails.data.values.text import AS_IN_THE_FILE, LONGEST_NAME, quoted
from queuetails.words import number

_LONGER_UNITS = (("days", 86400), ("h", 3600), ("min", 60))


@dataclass(frozen=True, eq=False)
class Jobs:
    """The jobs of a file, as `read_jobs` returns them.

    Attributes
    ----------
    sizes : ndarray
        The positive job sizes, in the file's order. For a table of counts or shares, this is a
        rising sample that stands for `distribution`.
    times : ndarray or None
        Each job's arrival time, counted from the earliest. None if no times were read.
    format : str
        The name of the file's format, such as "CSV" or "Slurm accounting".
    size_column, time_column, weight_column, estimate_column : str or None
        The column that was used in each role.
    in_seconds : bool
        Whether `times` are in seconds. Otherwise they are in the file's own unit: either that is
        not known, or only a name gives it and the sizes are durations in the same unit or in none.
    time_unit : str or None
        The unit in which the file wrote its times, if that is known.
    unit : str or None
        The unit of the sizes, such as "ms" or "bytes", if it is known.
    estimates : ndarray or None
        Each job's estimated size, if a column was named for that. It is converted to the unit of
        the sizes where both units are known and measure the same thing.
    distribution : Distribution or None
        The different sizes and their shares, if the file is a table of counts or shares.
    counted : bool
        False for a table of shares. It gives no number of jobs, so the length of `sizes` means
        nothing. Pass this on to `fit_sizes`.
    dropped, examples : dict
        For each reason, the number of rows that were left out, and a few of them quoted.
    notes, warnings : list of str
        What had to be assumed, and what could make the results misleading.
    numeric, temporal, possible_weights : list of str
        The columns that could be chosen as sizes, as times and as weights.
    preview : Preview or None
        The file's first rows, and what was read from them.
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
    unit: str | None = None
    weight_column: str | None = None
    distribution: Distribution | None = None
    examples: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    preview: Preview | None = None
    possible_weights: list[str] = field(default_factory=list)
    estimates: Floats | None = None
    estimate_column: str | None = None
    time_unit: str | None = None

    @cached_property
    def has_arrivals(self) -> bool:
        """Whether the jobs can be replayed as they arrived: they have times, not all equal."""
        return self.times is not None and bool(np.ptp(self.times) > 0)

    def describe(self) -> list[str]:
        """Return the sentences of `account`, `facts` and `remarks`, as the commands print them."""
        facts = ", ".join(f"{name.lower()} {value}" for name, value in self.facts().items())
        return [*self.account(), f"Understood: {facts}.", *self.remarks()]

    def account(self) -> list[str]:
        """Return two sentences: which columns were read, and how many rows were dropped."""
        parts = [f"sizes from {quoted(self.size_column, LONGEST_NAME)}"]
        if self.weight_column:
            parts.append(f"weights from {quoted(self.weight_column)}")
        if self.estimate_column:
            parts.append(f"estimates from {quoted(self.estimate_column, LONGEST_NAME)}")
        if self.time_column:
            parts.append(f"times from {quoted(self.time_column, LONGEST_NAME)}")
        else:
            parts.append("no times")
        what = "1 job" if self.sizes.size == 1 else f"{self.sizes.size:,} jobs"
        if self.distribution:
            what = f"a distribution over {self.distribution.values.size:,} sizes"
        dropped = f"Rows dropped: {sum(self.dropped.values()):,}"
        if self.dropped:
            dropped += f" ({by_reason(self.dropped)})"
        return [f"Read {what} ({self.format}): {', '.join(parts)}.", f"{dropped}."]

    def remarks(self) -> list[str]:
        """Return sentences that quote some dropped rows, followed by the notes."""
        shown = [
            f"Dropped ({reason}): {', '.join(rows)}." for reason, rows in self.examples.items()
        ]
        return [*shown, *self.notes]

    @cached_property
    def _median(self) -> float:
        """The median size, cached because a page asks for it whenever a control moves."""
        return self.distribution.median if self.distribution else float(np.median(self.sizes))

    @property
    def weighted_sizes(self) -> tuple[Floats, Floats | None]:
        """The sizes and any weights, as `fit_sizes` and `Empirical` take them.

        Where `sizes` cannot do justice to a table's rarest jobs, these are the table's own.
        """
        table = self.distribution
        if table is None or not table.is_thinned:
            return self.sizes, None
        return table.values, table.weights if table.counts is None else table.counts

    def facts(self) -> dict[str, str]:
        """Return a few labelled figures that show a wrong reading at once, such as the median."""
        count, largest = self.sizes.size, self.sizes.max()
        facts = {"Jobs": f"{count:,}"}
        if table := self.distribution:
            facts["Jobs"] = "not given" if table.count is None else f"{table.count:,}"
            largest = table.values[-1]
        unit = f" {self.unit}" if self.unit else ""
        facts["Median"] = number(self._median, AS_IN_THE_FILE) + unit
        if table and (borders := table.around_the_median) and borders.lower < borders.upper:
            facts["Median"] += f" (known only to be {borders})"
        facts["Largest"] = number(float(largest), AS_IN_THE_FILE) + unit
        if self.times is not None:
            span = float(np.ptp(self.times))
            as_written = f"{number(span)} {self.time_unit or 'time units'}"
            facts["Span"] = _span_in_words(span) if self.in_seconds else as_written
        return facts | {"Unit": self.unit or "not given"}

    def __repr__(self) -> str:
        facts = ", ".join(f"{name.lower()} {value}" for name, value in self.facts().items())
        counts = {"dropped": sum(self.dropped.values()), "warnings": len(self.warnings)}
        more = "".join(f", {name} {count:,}" for name, count in counts.items() if count)
        return (
            f"<Jobs from {quoted(self.size_column, LONGEST_NAME)} ({self.format}): {facts}{more}>"
        )

    def _repr_html_(self) -> str:
        facts, remarks = self.facts(), self.remarks()
        return _display.block(
            _display.paragraph(" ".join(self.account())),
            _display.table(list(facts), [list(facts.values())]),
            *(_display.paragraph(f"Warning: {warning}") for warning in self.warnings),
            _display.folded("What was dropped or assumed", remarks) if remarks else "",
        )


def _span_in_words(seconds: float) -> str:
    for name, length in _LONGER_UNITS:
        if seconds >= 2 * length:
            return f"{number(seconds / length)} {name}"
    return f"{number(seconds)} s"
