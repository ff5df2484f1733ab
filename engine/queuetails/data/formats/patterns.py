"""Reading any log with one job a line, by a regular expression that the user gives.

On a hosted page that user is a stranger. So the pattern is matched only by Arrow's RE2, whose time
is linear in the text. Its cost for each character still grows with the pattern, so the pattern's
length is bounded, and so is the time that it may take.
"""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.dropped import EXAMPLES
from queuetails.data.table import Table
from queuetails.data.values.text import groups, quoted, share
from queuetails.data.values.units import known_unit

EXAMPLE = r"took (?P<size>[\d.]+)ms"
LONGEST_PATTERN = 1000
_LONGEST_WRITTEN_OUT = 2000
"""The most characters in a pattern once its counted repeats, such as x{50}, are written out."""
_MOST_GROUPS, _LONGEST_CELL = 12, 60
"""Each named group becomes a column, whose cells are cut to the length of a long timestamp."""
_BATCH = 100_000
"""The bytes that are matched between two looks at the clock, and the most of any one line."""
_FIRST_SECONDS, _SECONDS_A_MB = 3.0, 0.5
"""The processor time that a pattern may take. Ordinary ones need a fifth of this rate or less."""
_TOKEN = re.compile(
    r"(?P<opening>\((?:\?P?<(?P<name>\w+)>|(?P<special>\?))?)|(?P<closing>\))"
    r"|\{(?P<least>\d{1,4})(?:,(?P<most>\d{0,4}))?\}"
    r"|\\Q.*?(?:\\E|$)|\\[pPx]\{\w*\}|\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]?|.",
    re.DOTALL,
)
"""Splits a pattern into brackets, counted repeats, and single characters or classes of them."""
_WORD_AFTER = re.compile(r"(?:(?: |\\s)[*+?]?)?([^\W\d]+)(?![\w?*+{])")


@dataclass
class _Group:
    """A bracket that is still open, with the written-out `lengths` of its parts so far."""

    name: str | None = None
    lengths: list[int] = field(default_factory=list)


def read_by_pattern(lines: pa.Array, pattern: str) -> Table:
    """Return a row for each line that matches, with a column for each named group."""
    prepared, units = _prepared(pattern)
    batches = list(_matched(lines, prepared))
    columns = {name: pa.concat_arrays([each[name] for each in batches]) for name in batches[0]}
    is_job = columns["size"].is_valid()
    others = lines.filter(pc.invert(is_job))
    if len(others) == len(lines):
        first = quoted(lines[0].as_py(), LONGEST_PATTERN // 4)
        raise ValueError(f"The pattern matches no line. The first one reads {first}.")
    cells = [each.filter(is_job) for each in columns.values()]
    table = Table.of("lines by a pattern", list(columns), cells)
    table.dropped.add("not matching the pattern", len(others), others[:EXAMPLES].to_pylist())
    table.size, table.time, table.units = "size", table.find("time"), units
    if share(sizes := table.sample_of("size"), r"\d") == 0:
        raise ValueError(f"The group 'size' takes no numbers, but {quoted(sizes[0].as_py())}.")
    if table.time:
        table.notes.append(
            "The times are taken as arrivals. If they mark ends, and the sizes have a unit of "
            "time, choose 'time − size' as the times."
        )
    return table


def _prepared(pattern: str) -> tuple[str, dict[str, str]]:
    """Check the pattern, and return it as Arrow wants it: with no group that has no name.

    Also return the unit of each group that the pattern itself follows with one, as in `EXAMPLE`.
    """
    if len(pattern) > LONGEST_PATTERN:
        raise ValueError(f"A pattern may have {LONGEST_PATTERN:,} characters.")
    parts, names, units, opened = [], [], {}, [_Group()]
    for token in _TOKEN.finditer(pattern):
        text, lengths = token[0], opened[-1].lengths
        if token["opening"]:
            opened.append(_Group(name := token["name"]))
            names += [name] if name else []
            text = f"(?P<{name}>" if name else "(?" if token["special"] else "(?:"
        elif token["closing"] and len(opened) > 1:
            closed = opened.pop()
            opened[-1].lengths.append(sum(closed.lengths))
            after = _WORD_AFTER.match(pattern, token.end())
            if closed.name and after and known_unit(after[1]) and after[1].lower() != "m":
                units[closed.name] = after[1]
        elif token["least"] and lengths:
            lengths[-1] *= max(int(token["most"] or token["least"]), 1)
        elif text == r"\C":
            raise ValueError(r"A pattern cannot hold \C, which matches half a character.")
        else:
            lengths.append(len(text) if text.startswith(r"\Q") else 1)
        parts.append(text)
    if sum(sum(each.lengths) for each in opened) > _LONGEST_WRITTEN_OUT:
        raise ValueError("The pattern's counted repeats are too long. Write + or * for them.")
    _check_syntax("".join(parts))
    if "size" not in names:
        raise ValueError(f"The pattern needs a group named size, as in '{EXAMPLE}'.")
    if len(set(map(str.casefold, names))) < len(names) or len(names) > _MOST_GROUPS:
        raise ValueError(f"A pattern may have {_MOST_GROUPS} named groups, each name once.")
    return "".join(parts), units


def _check_syntax(pattern: str) -> None:
    try:
        groups(pa.array([""]), pattern)
    except (pa.ArrowException, UnicodeError) as problem:
        cause = str(problem).removeprefix("Invalid regular expression: ").partition(": ")[0]
        if re.search(r"\(\?<?[=!]|\(\?P=|\\[1-9]", pattern):
            cause = "it looks ahead or behind, or refers back to a group, which RE2 never does"
        raise ValueError(f"The pattern cannot be used: {cause}.") from None


def _matched(lines: pa.Array, pattern: str) -> Iterator[dict[str, pa.Array]]:
    """Yield the groups for one batch of lines after another, or raise if that takes too long."""
    lengths = pc.binary_length(lines).to_numpy()
    if lengths.max() > _BATCH:
        raise ValueError(f"A line has more than {_BATCH:,} characters. Put one job on each.")
    done = np.cumsum(lengths)
    starts = np.unique(np.searchsorted(done, np.arange(0, done[-1], _BATCH)))
    began = time.thread_time()
    for start, stop in pairwise([*starts, len(lines)]):
        if time.thread_time() - began > _FIRST_SECONDS + _SECONDS_A_MB * done[start] / 1e6:
            raise ValueError("The pattern takes too long on this file. Write a simpler one.")
        found = groups(lines[start:stop], pattern)
        yield {name: pc.utf8_slice_codeunits(found[name], 0, _LONGEST_CELL) for name in found}
