"""Dropping the rows that are no usable jobs. Each is counted once, under its first reason."""

from collections.abc import Callable
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.columns.sources import Difference, Source
from queuetails.data.dropped import EXAMPLES, by_reason, could_be_the_largest
from queuetails.data.preview import ROWS
from queuetails.data.table import LARGEST_NUMBER, NOT_KNOWN, Table
from queuetails.data.values.text import AS_IN_THE_FILE, Mask, as_mask, is_text, quoted
from queuetails.words import number

_SMALLEST = 1e-100
"""A size below this is out of range, like one above `LARGEST_NUMBER`."""
_LARGE = 0.99
"""A dropped size above this quantile of the kept ones would have counted in the tail."""


class RowFilter:
    """Tracks which rows of a table are still `kept`, and records the others in `dropped`."""

    def __init__(self, table: Table) -> None:
        self.table, self.dropped = table, table.dropped
        self.kept = np.ones(table.rows, bool)
        self._first_reasons = [""] * min(ROWS, table.rows)
        for reason, rows in table.not_jobs.items():
            self.drop(reason, rows)
        if table.unfinished is not None:
            self.drop("not yet finished", table.unfinished, unmeasured=True)
        self._candidates = int(self.kept.sum())
        """How many rows ought to be jobs. If most of them are dropped, the reading is suspect."""
        self._not_known = 0

    def drop(
        self,
        reason: str,
        rows: Mask,
        text: Callable[[int], str] | None = None,
        unmeasured: bool = False,
    ) -> Mask:
        """Drop the marked `rows` for this reason, and return those that had been kept until now.

        `text` quotes a row as an example. `unmeasured` says that these jobs' sizes are unknown.
        """
        rows = rows & self.kept
        places = np.flatnonzero(rows)
        examples = (text(int(place)) for place in islice(places, EXAMPLES)) if text else ()
        self.dropped.add(reason, places.size, examples, unmeasured)
        for place in np.flatnonzero(rows[:ROWS]):
            self._first_reasons[place] = reason
        self.kept &= ~rows
        return rows

    def drop_bad_sizes(self, source: Source, sizes: Floats) -> None:
        """Drop the rows whose size is missing, unreadable, not positive or out of range."""
        unread = np.isnan(sizes)
        if unread.any():
            self.drop("repeating the header", _repeats_header(source, unread))
            empty = source.is_empty(unread)
            if isinstance(source, Difference):
                has_started = ~source.second.is_empty(empty)
                self.drop(
                    "with a start but no end", empty & has_started, source.text, unmeasured=True
                )
            self.drop(self.table.empty_means, empty)
        if not isinstance(source, Difference):
            self._not_known = int(self.drop("with no size", sizes == NOT_KNOWN).sum())
        self.drop("with a size that is not a number", unread, source.text, unmeasured=True)
        harmless = self.drop("of size 0", sizes == 0).sum()
        if self.table.empty_means != "with no size":
            harmless += self.dropped.counts[self.table.empty_means]
        self._candidates -= int(harmless)
        self.drop("with a negative size", sizes < 0, source.text)
        self.drop("with a size out of range", sizes > LARGEST_NUMBER, source.text, unmeasured=True)
        self.drop("with a size out of range", sizes < _SMALLEST, source.text)

    def drop_known_sizes(self, reason: str, rows: Mask, source: Source, sizes: Floats) -> list[str]:
        """Drop rows whose size is known, for a fault in another column, `source`.

        Return a warning if one of them is among the largest jobs.
        """
        lost = sizes[self.drop(reason, rows, source.text)]
        if not lost.size or not self.kept.any():
            return []
        if lost.max() <= np.quantile(sizes[self.kept], _LARGE):
            return []
        return [
            f"The rows dropped {reason} include one of the largest jobs, of size "
            f"{number(lost.max(), AS_IN_THE_FILE)}."
        ]

    def check_any_left(self, source: Source) -> None:
        if not self.kept.any():
            why = by_reason(self.dropped.counts) or "the file has no rows"
            message = f"No row is left with sizes from {quoted(source.name)}: {why}."
            for reason, shown in self.dropped.examples.items():
                message += f" Dropped ({reason}): {shown[0]}."
            raise ValueError(message)

    def first_rows(self, kept_values: Floats) -> list[str]:
        """Return the values of the preview's rows as text, with a blank for each dropped row."""
        values = iter(kept_values)
        return ["" if reason else f"{next(values):.10g}" for reason in self._first_reasons]

    def first_drops(self) -> dict[str, list[str]]:
        """Return the preview's column of reasons for dropping, if any of its rows was dropped."""
        return {"dropped": self._first_reasons} if any(self._first_reasons) else {}

    def warnings(self) -> list[str]:
        found = self.dropped.warnings()
        if self._not_known:
            why = "with a size of −1, as logs write for a time-out"
            found.append(could_be_the_largest(self._not_known, why))
        if self.kept.sum() < self._candidates / 2:
            found.append("Most rows were dropped. Check the columns and the decimal sign.")
        return found


def _repeats_header(source: Source, among: Mask) -> Mask:
    """Mark the rows that repeat the header, as happens where files were concatenated."""
    column = source.columns[0]
    if not is_text(column.cells):
        return np.zeros(among.size, bool)
    return as_mask(pc.equal(column.cells, column.name))
