"""Which column holds the sizes, and which the arrival times."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.numbers import as_floats, is_text, looks_numeric, matches
from queuetails.data.table import Ambiguous, Table, quoted
from queuetails.data.times import CLOCK, DATE, is_epoch, looks_dated
from queuetails.words import listing

NO_COLUMN = "none"

_SIZE = re.compile(
    r"size|bytes|length|\blen\b|service|\bwork\b|demand|tokens|run ?time|cpu ?time|cost"
)
_RESPONSE = re.compile(
    r"respon|\bresp\b|latency|elapsed|duration|sojourn|turnaround|wait|\brtt?\b|ttfb|taken"
    r"|request ?time"
)
_ARRIVAL = re.compile(r"arriv|submit|enqueue|created|received")
_TIME = re.compile(rf"{_ARRIVAL.pattern}|time ?stamp|date|epoch|\b(time|ts|t|start|when)\b")
_INDEX = re.compile(r"^(unnamed.*|index.*|#|no\.?|nr\.?|row|job( number)?|status( code)?)$|\bid$")


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]+", " ", name).casefold().strip()


def is_response_time(name: str) -> bool:
    return bool(_RESPONSE.search(_words(name))) and not re.search("size|bytes|length", _words(name))


class Columns:
    """A table's columns, sorted by what their names and first rows suggest."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._join_date_and_clock()
        places = range(len(table.names))
        self.words = [_words(name) for name in table.names]
        self.numeric = [place for place in places if looks_numeric(table.sample[place])]
        self.dated = [place for place in places if looks_dated(table.sample[place])]
        if not self.numeric:
            raise ValueError("No column holds numbers.")
        self.free = [place for place in self.numeric if not self._is_index(place)] or self.numeric
        self.times = self._times() if table.time is None else [table.time]

    def _join_date_and_clock(self) -> None:
        table, load = self.table, self.table.load
        dated = [
            p for p, sample in enumerate(table.sample) if is_text(sample) and looks_dated(sample)
        ]
        days = [p for p in dated if not matches(table.sample[p], CLOCK).any()]
        clocks = [p for p in dated if not matches(table.sample[p], DATE).any()]
        if len(days) == len(clocks) == 1 and table.time is None:
            table.time, pair = len(table.names), (days[0], clocks[0])

            def join(columns: list[pa.Array]) -> pa.Array:
                return pc.binary_join_element_wise(
                    *(column.cast(pa.string()) for column in columns), " "
                )

            table.names.append(" + ".join(table.names[place] for place in pair))
            table.sample.append(join([table.sample[place] for place in pair]))
            table.load = lambda p: (
                join([load(each) for each in pair]) if p == table.time else load(p)
            )

    def _values(self, place: int) -> Floats:
        readings = [
            as_floats(self.table, place, self.table.sample[place], sign)
            for sign in ("point", "comma")
        ]
        values = max(readings, key=lambda values: np.isfinite(values).sum())
        return values[np.isfinite(values)]

    def _is_index(self, place: int) -> bool:
        if _INDEX.search(self.words[place]):
            return True
        if _TIME.search(self.words[place]) or _SIZE.search(self.words[place]):
            return False
        values = np.sort(self._values(place))
        unnamed_first = place == 0 and self.words[0] == "column 1" != self.words[-1][:7] + "1"
        return unnamed_first or bool(
            values.size > 2 and values[0] in (0, 1) and np.all(np.diff(values) == 1)
        )

    def _times(self) -> list[int]:
        if len(self.free) == 1 or self.dated:
            found = self.dated
        else:
            unsized = [
                p
                for p in self.free
                if not _SIZE.search(self.words[p]) and not is_response_time(self.words[p])
            ]
            found = [
                p for p in unsized if _TIME.search(self.words[p]) and "inter" not in self.words[p]
            ]
            found = found or [p for p in unsized if is_epoch(self._values(p))]
            found = found or [p for p in unsized if self._rises(p)]
        return [place for place in found if _ARRIVAL.search(self.words[place])] or found

    def _rises(self, place: int) -> bool:
        steps = np.diff(self._values(place))
        return bool(steps.size >= 4 and np.all(steps >= 0) and np.any(steps > 0))

    def named(self, option: str, name: str, among: list[int]) -> int:
        """By its name in any letter case, or by its number from 1."""
        names = [each.casefold() for each in self.table.names]
        wanted = " ".join(name.split()).casefold()
        place = (
            names.index(wanted)
            if wanted in names
            else int(wanted) - 1
            if wanted.isdecimal()
            else -1
        )
        if not 0 <= place < len(names):
            raise self._question(f"There is no column {quoted(name)}.", option, among)
        if place not in among:
            what = "numbers" if option == "size" else "times"
            raise self._question(
                f"{quoted(self.table.names[place])} does not hold {what}.", option, among
            )
        return place

    def size(self, name: str | None, time: str | None) -> int:
        if name is not None:
            return self.named("size", name, self.numeric)
        if self.table.size is not None:
            return self.table.size
        taken = self.times if time in (None, NO_COLUMN) else [self.time(time, None)]
        found = [place for place in self.free if place not in taken] or self.free
        if len(found) == 1 and re.search("arrival|stamp|date", self.words[found[0]]):
            cause = (
                f"Only {quoted(self.table.names[found[0]])} has numbers, and it looks like times."
            )
            raise self._question(cause, "size", found)
        found = [place for place in found if _SIZE.search(self.words[place])] or found
        if len(found) > 1:
            raise self._question("Several columns could hold the job sizes.", "size", found)
        return found[0]

    def time(self, name: str | None, size: int | None) -> int | None:
        if name == NO_COLUMN:
            return None
        if name is not None:
            place = self.named("time", name, sorted(self.numeric + self.dated))
            if place == size:
                raise ValueError("The sizes and the times cannot be the same column.")
            return place
        found = [place for place in self.times if place != size]
        if len(found) > 1:
            raise self._question("Several columns could hold the arrival times.", "time", found)
        return found[0] if found else None

    def _question(self, cause: str, option: str, places: list[int]) -> Ambiguous:
        names = [self.table.names[place] for place in places]
        shown = listing([*map(quoted, names[:12]), *["more"] * (len(names) > 12)])
        return Ambiguous(f"{cause} The candidates are {shown}.", option, names)
