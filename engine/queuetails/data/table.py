"""What every reader returns, the limits that they share, and how they fail."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 100 * 10**6, 5 * 10**6, 500
SAMPLE = 1000
"""The rows from which a file's layout is judged."""


class Ambiguous(ValueError):
    """The file can be read in several ways. The argument `option` picks one of `choices`."""

    def __init__(self, cause: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(cause)
        self.option, self.choices = option, tuple(choices)


def check_limits(size: int = 0, rows: int = 0, columns: int = 0) -> None:
    if size > MOST_BYTES:
        raise ValueError(f"The file holds more than {MOST_BYTES // 10**6} MB once unpacked.")
    if rows > MOST_ROWS:
        raise ValueError(f"The file has more than {MOST_ROWS // 10**6} million rows.")
    if columns > MOST_COLUMNS:
        raise ValueError(f"The file has more than {MOST_COLUMNS} columns.")


def quoted(text: str) -> str:
    """A name or a value from the file, short and harmless enough for a message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


@dataclass
class Table:
    """`load` gives a whole column by its place, and `sample` the first rows of each.

    `size` and `time` are the places of those columns, where the format fixes them.
    """

    format: str
    names: list[str]
    sample: list[pa.Array]
    load: Callable[[int], pa.Array]
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    delimiter: str = ""
    size: int | None = None
    time: int | None = None

    def __post_init__(self) -> None:
        """Every column gets a name of its own."""
        seen: Counter[str] = Counter()
        for place, name in enumerate(self.names):
            name = " ".join(name.split())[:200] or f"column {place + 1}"
            seen[name.casefold()] += 1
            self.names[place] = (
                name if seen[name.casefold()] == 1 else f"{name} (column {place + 1})"
            )

    @classmethod
    def of(cls, format: str, names: Sequence[str], columns: Sequence[pa.Array]) -> "Table":
        check_limits(rows=max(map(len, columns), default=0), columns=len(columns))

        def whole(column: pa.Array) -> pa.Array:
            return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column

        sample = [whole(column[:SAMPLE]) for column in columns]
        return cls(format, list(names), sample, lambda place: whole(columns[place]))
