"""`Table`, which the reader of every format returns, and the limits on a file's size."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from queuetails.data.dropped import Dropped
from queuetails.data.preview import ROWS, Preview
from queuetails.data.values.sampling import contiguous, sampled
from queuetails.data.values.text import Mask, shortened

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 100 * 10**6, 5 * 10**6, 500
NOT_KNOWN = -1
"""The number that logs and workload files write for a missing size or time."""
LARGEST_NUMBER = 1e100
"""A size, a time or a weight beyond this is out of range. Below it, sums and squares are finite."""
_PREVIEW_COLUMNS, _LONGEST_PREVIEW_CELL = 12, 40
"""The most columns in a preview, and characters in a cell: what can be taken in at a glance."""
_LONGEST_HEADING = 200
"""A column's name is cut to this length, since regular expressions are matched against it."""


def check_limits(size: int = 0, rows: int = 0, columns: int = 0) -> None:
    """Raise a ValueError if a file has too many bytes, rows or columns."""
    if size > MOST_BYTES:
        raise ValueError(f"The file holds more than {MOST_BYTES // 10**6} MB once unpacked.")
    if rows > MOST_ROWS:
        raise ValueError(f"The file has more than {MOST_ROWS // 10**6} million rows.")
    if columns > MOST_COLUMNS:
        raise ValueError(f"The file has more than {MOST_COLUMNS} columns.")


@dataclass
class Table:
    """A file's cells by column, before anything has been decided about their meaning.

    `sample` holds the same sampled rows of each column. `load(place)` returns a whole column, which
    some formats only parse at that point. `comments` are the comment lines above a text table.

    `lines` are sampled lines of the file, if it has a record on each. `is_log` says that they are
    a log's rather than a plain table's, so that a number in them is seldom a size.

    The fields from `size` on hold what a known format, such as a log, says about its columns.
    """

    format: str
    names: list[str]
    rows: int
    sample: list[pa.Array]
    load: Callable[[int], pa.Array]
    dropped: Dropped = field(default_factory=Dropped)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    delimiter: str = ""
    comments: list[str] = field(default_factory=list)
    lines: pa.Array | None = None
    is_log: bool = False
    size: str | None = None
    """The name of the size column, or of a derived size such as "end − start"."""
    time: str | None = None
    """The name of the column of timestamps."""
    ends_after: str | None = None
    """If the timestamps mark each job's end, the name of the column with the job's duration."""
    weights: str | None = None
    """The name of the column with the number of jobs up to each size."""
    mean: float | None = None
    """The mean size, if the file gives it beside those numbers."""
    other_names: dict[str, str] = field(default_factory=dict)
    """Further names by which the user may choose a column, each with the column's own."""
    responses: set[str] | None = None
    """The columns that include waiting. If this is None, their names have to tell."""
    units: dict[str, str] = field(default_factory=dict)
    labels: set[str] = field(default_factory=set)
    """The columns that identify something and measure nothing, even if they hold numbers."""
    decimal: str | None = None
    not_jobs: dict[str, Mask] = field(default_factory=dict)
    """For each reason, the rows that are no jobs, such as the steps of a Slurm job."""
    unfinished: Mask | None = None
    """The rows of jobs that were still running, whose sizes are not yet known."""
    empty_means: str = "with no size"
    """The reason under which a row with an empty size is dropped."""
    advice: str = ""
    """The error message to give if no column looks like sizes."""

    def __post_init__(self) -> None:
        """Make the names of the columns unique."""
        given, self.names = self.names, []
        for name in given:
            self.names.append(self._unused(name))

    def _unused(self, name: str) -> str:
        """Return `name` for the next column, with the column's number if it is empty or taken."""
        by_number = unnamed(len(self.names))
        taken = {each.casefold() for each in self.names}
        name = " ".join(name.split())[:_LONGEST_HEADING] or by_number
        while name.casefold() in taken:
            name = f"{name} ({by_number})"
        return name

    @classmethod
    def of(cls, format: str, names: Sequence[str], columns: Sequence[pa.Array]) -> "Table":
        """Return a table of columns that are already parsed, after checking the limits."""
        rows = max(map(len, columns), default=0)
        check_limits(rows=rows, columns=len(columns))
        sample = [sampled(column) for column in columns]
        return cls(format, list(names), rows, sample, lambda place: contiguous(columns[place]))

    @property
    def has_header(self) -> bool:
        return any(name != unnamed(place) for place, name in enumerate(self.names))

    def find(self, *names: str) -> str | None:
        """Return the first of these names that a column has, ignoring case, spaces, _ and -.

        The name is returned as the file spells it.
        """
        spelled = {_comparable(name): name for name in reversed(self.names)}
        for name in names:
            if found := spelled.get(_comparable(name)):
                return found
        return None

    def column(self, name: str) -> pa.Array:
        return self.load(self.names.index(name))

    def sample_of(self, name: str) -> pa.Array:
        return self.sample[self.names.index(name)]

    def add(self, name: str, sample: pa.Array, load: Callable[[], pa.Array]) -> None:
        """Add a column. `load` is only called if the whole column is needed."""
        place, load_others = len(self.names), self.load
        self.names.append(self._unused(name))
        self.sample.append(sample)
        self.load = lambda wanted: load() if wanted == place else load_others(wanted)

    def replace(self, name: str, cells: pa.Array) -> None:
        place, load_others = self.names.index(name), self.load
        self.sample[place] = sampled(cells)
        self.load = lambda wanted: cells if wanted == place else load_others(wanted)

    def preview(
        self,
        columns_by_role: Mapping[str, Sequence[str]] | None = None,
        understood: dict[str, list[str]] | None = None,
    ) -> Preview:
        """Return the first rows. Columns that have a role are shown however wide the table is."""
        used: dict[str, list[str]] = {}
        for role, names in (columns_by_role or {}).items():
            for name in names:
                used.setdefault(name, []).append(role)
        others = [name for name in self.names if name not in used][: _PREVIEW_COLUMNS - len(used)]
        cells = {
            name: [_preview_text(cell) for cell in self.sample_of(name)[:ROWS]]
            for name in self.names
            if name in used or name in others
        }
        roles = {name: " and ".join(each) for name, each in used.items()}
        return Preview(cells, roles, understood or {}, len(self.names) - len(cells))


def _preview_text(cell: pa.Scalar) -> str:
    if not cell.is_valid:
        return ""
    try:
        value = cell.as_py()
    except (ValueError, OverflowError, pa.ArrowException):  # A date outside Python's range.
        value = cell.value
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return shortened(text, _LONGEST_PREVIEW_CELL)


def _comparable(name: str) -> str:
    return name.casefold().replace(" ", "").replace("_", "").replace("-", "")


def unnamed(place: int) -> str:
    """Return the name given to a column that has none in the file."""
    return f"column {place + 1}"
