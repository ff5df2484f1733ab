"""Reading a file that is one JSON value: an array of jobs, an object that holds one, or a HAR file.

The rows are those of the list that looks most like jobs (`_rank`). That list may be *nested* in the
items of another, and its parts are then joined. HAR (HTTP Archive) is the format in which browsers
save their requests.
"""

import heapq
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property, partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.formats.json_lines import fields_of, parsed, row_by_row
from queuetails.data.formats.unknown_logs import has_messages
from queuetails.data.formats.unsupported import TWO_COLUMNS
from queuetails.data.formats.wrapped import read_messages
from queuetails.data.table import Table, unnamed
from queuetails.data.values.sampling import sample_places, sampled
from queuetails.data.values.summaries import is_a_summary, is_named_in, may_hold_jobs, names_jobs
from queuetails.data.values.text import LONGEST_NAME, joined, matches, quoted

_LARGEST = 20 * 10**6
"""The most bytes in a document. The limit is low because a document has to be parsed whole."""
_BODY = r'("text" ?: ?)"(?:[^"\\]|\\.)*"'
"""Matches the body of a response, which is most of a HAR file and is cut from a large one."""
_DEEPEST = 6
"""The levels of objects that are searched for the list of jobs."""
_A_FEW, _MANY = 3, 10
"""A list of up to a few items may be one of runs or settings. A nested list needs many to count."""
_MOST_LISTS = 200
"""How many of the longest lists are judged. A document may have a list under each of its ids."""
_QUOTED_AT_A_FAULT = 30
"""How many characters a syntax error quotes: enough to find the place by searching the file."""
_OPENING = re.compile(r'\[\s*($|[-\d\[{"]|null)|\{\s*($|")')
_OPENS_OBJECTS = re.compile(r"\[\s*($|\{)")
"""Matches the start of an array of objects. Other lines that start with [ may be a log's."""
_SPACE = re.compile(r"[\s,]*")


@dataclass(eq=False)
class _List:
    """A list in the document. `path` has the keys that lead to it, with points between them."""

    path: str
    items: list[Any]
    is_nested: bool = False

    @cached_property
    def fields(self) -> list[str]:
        return list(fields_of(self.row(self.items[k]) for k in sample_places(len(self.items))))

    def row(self, item: Any) -> dict[str, Any]:
        if isinstance(item, list):
            return {unnamed(place): value for place, value in enumerate(item)}
        name = self.path.rpartition(".")[2] if self.is_nested else "value"
        return item if isinstance(item, dict) else {name: item}


class _Claim(IntEnum):
    """How surely a list holds the jobs, from least to most."""

    NONE = auto()
    WEAK = auto()
    """A single item, or a summary."""
    FAIR = auto()
    NESTED = auto()
    """Many items that name a size, inside another list."""
    CLEAR = auto()


def read_lists(lines: pa.Array, size: str | None) -> Table | None:
    """Read the jobs from lists in the objects of JSON Lines, or return None if none holds any."""
    if lines.nbytes > _LARGEST or not matches(sampled(lines), r": ?\[").any():
        return None
    lists = [each for each in _nested_lists(map(parsed, lines.to_pylist()), "") if each.items]
    lists = [each for each in _longest(lists) if may_hold_jobs(each.fields, len(each.items), size)]
    return _from_list(lists[0], lists) if lists else None


def read_json_document(lines: pa.Array, size: str | None) -> Table | None:
    """Read the lines as one document. Return None if they are not JSON, or are JSON Lines.

    `size` is the user's choice of sizes, if any. A list that has them is preferred.
    """
    first = lines[0].as_py().strip()
    if not _OPENING.match(first):
        return None
    is_array = first.startswith("[")
    if is_array and not lines[-1].as_py().rstrip().endswith("]"):
        if first == "[" or first.lstrip("[ ").startswith("{"):
            raise ValueError("The file starts as a JSON array, but is cut short.")
        return None
    if not is_array and len(lines) > 1 and _are_objects(lines):
        return None
    if lines.nbytes > _LARGEST:
        lines = pc.replace_substring_regex(lines, _BODY, r'\1""')
    if lines.nbytes > _LARGEST:
        raise ValueError("A JSON array or object may have 20 MB. Save a larger one as JSON Lines.")
    try:
        values = list(_values(joined(lines).to_pybytes().decode()))
    except (ValueError, RecursionError) as problem:
        if is_array and not _OPENS_OBJECTS.match(first):
            return None
        raise _damaged(problem) from None
    return _as_table(values[0] if len(values) == 1 else values, size)


def _damaged(problem: Exception) -> ValueError:
    where = ""
    if isinstance(problem, json.JSONDecodeError):
        where = f" near {quoted(problem.doc[problem.pos : problem.pos + _QUOTED_AT_A_FAULT])}"
    return ValueError(f"The file seems to be JSON, but is damaged or cut short{where}.")


def _are_objects(lines: pa.Array) -> bool:
    """Whether the first lines are each an object of their own, even if the very first is broken."""
    starts = lines[:2].to_pylist()
    if starts[0].rstrip().endswith("["):  # It opens a list, with an object on each line.
        return False
    return isinstance(parsed(starts[0]), dict) or all(line.startswith('{"') for line in starts)


def _values(text: str) -> Iterator[Any]:
    """Yield the document's value, or each of several that follow each other, as jq writes them."""
    decoder, place = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, place)) and space.end() < len(text):
        value, place = decoder.raw_decode(text, space.end())
        yield value


def _as_table(document: Any, size: str | None) -> Table:
    match document:
        case {"log": {"entries": list(entries)}}:
            return _from_har(entries)
        case {"schema": {"fields": list()}, "data": list(rows)}:  # A table from pandas.
            return _from_list(_List("", rows))
    lists = _longest(_lists(document, ""))
    rank = partial(_rank, size=size)
    if max(map(rank, lists), default=None) != (size is not None, _Claim.CLEAR):
        nested = (found for each in lists for found in _nested_lists(each.items, each.path))
        lists = _longest([*lists, *nested])
    whole = _List("", [document] if isinstance(document, dict) else [])
    best = max(lists, key=rank, default=whole)
    is_slight = rank(best) <= (False, _Claim.FAIR) and len(best.items) < _MANY
    if is_slight and not names_jobs(best.fields, _MANY) and is_a_summary(whole.fields, 1):
        best = whole
    table = _from_list(best, lists)
    table.is_log = has_messages(best.fields)
    if not table.is_log or may_hold_jobs(best.fields, len(best.items), size):
        return table
    objects = (json.dumps(item).encode() for item in best.items)
    return read_messages(pa.array(objects, pa.string()), size) or table


def _longest(lists: Iterable[_List]) -> list[_List]:
    filled = (each for each in lists if each.items)
    return heapq.nlargest(_MOST_LISTS, filled, key=lambda each: len(each.items))


def _rank(found: _List, size: str | None) -> tuple[bool, _Claim]:
    """Return whether the list has the user's sizes, and its claim. The longest list wins a tie."""
    try:
        fields, rows = found.fields, len(found.items)
    except ValueError:  # It has too many columns.
        return False, _Claim.NONE
    is_telling = names_jobs(fields, rows)
    if is_telling and found.is_nested and rows >= _MANY:
        claim = _Claim.NESTED
    elif is_telling and not found.is_nested and rows > _A_FEW:
        claim = _Claim.CLEAR
    elif not fields or (found.is_nested and not is_telling and rows < _MANY):
        claim = _Claim.NONE
    elif rows == 1 or is_a_summary(fields, rows):
        claim = _Claim.WEAK
    else:
        claim = _Claim.WEAK if found.is_nested and not is_telling else _Claim.FAIR
    return size is not None and is_named_in(fields, size), claim


def _from_list(chosen: _List, others: Iterable[_List] = (), format: str = "JSON") -> Table:
    """Return the table of a list. Warn of `others` beside it that have the same fields."""
    if not chosen.fields:
        raise ValueError(f"This seems to be {format} with no list of jobs in it. {TWO_COLUMNS}")
    table = row_by_row(format, map(chosen.row, chosen.items), chosen.fields)
    if chosen.path:
        table.notes.append(f"The rows are those of {quoted(chosen.path, LONGEST_NAME)}.")
    parent = chosen.path.rpartition(".")[0]
    for other in others:
        is_beside = other.path != chosen.path and other.path.rpartition(".")[0] == parent
        if is_beside and isinstance(other.items[0], dict) and _are_like(other, chosen):
            reason = f"in {quoted(other.path, LONGEST_NAME)}"
            table.dropped.add(reason, len(other.items), unmeasured=True)
    return table


def _are_like(other: _List, chosen: _List) -> bool:
    """Whether a list starts with most of the chosen one's fields, as one of failed jobs would."""
    return len(fields_of(other.items[:1]).keys() & chosen.fields) > len(chosen.fields) / 2


def _nested_lists(items: Iterable[Any], path: str) -> list[_List]:
    """Return the lists at any depth inside these items. Those with one path are joined."""
    joined_items: dict[str, list[Any]] = defaultdict(list)

    def gather(value: Any, path: str, depth: int) -> None:
        if not isinstance(value, dict) or depth == _DEEPEST:
            return
        for name, each in value.items():
            if isinstance(each, dict | list):
                inner = f"{path}.{name}".lstrip(".")
                if isinstance(each, list):
                    joined_items[inner] += each
                for item in each if isinstance(each, list) else [each]:
                    gather(item, inner, depth + 1)

    for item in items:
        gather(item, path, 0)
    return [_List(inner, found, is_nested=True) for inner, found in joined_items.items()]


def _lists(value: Any, path: str) -> Iterator[_List]:
    """Yield every list in `value` that could be the rows, in any of pandas' layouts too."""
    if isinstance(value, list):
        yield _List(path, value)
    if not isinstance(value, dict) or not value or path.count(".") >= _DEEPEST:
        return
    names, data = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(data, list):
        rows = [row for row in data if isinstance(row, list)]
        yield _List(path, [dict(zip(map(str, names), row, strict=False)) for row in rows])
        return
    if items := _items_of_columns(value):
        yield _List(path, items)
    elif _are_alike_objects(list(value.values())):
        yield _List(path, list(value.values()))
    for name, each in value.items():
        yield from _lists(each, f"{path}.{name}".lstrip("."))


def _items_of_columns(value: dict[str, Any]) -> list[dict[str, Any]]:
    """Turn an object of equally long columns into an object for each row. Otherwise return []."""
    columns = {name: cells for name, each in value.items() if (cells := _as_column(each))}
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) != 1:
        return []
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _are_alike_objects(values: list[Any]) -> bool:
    are_objects = len(values) > 2 and all(isinstance(each, dict) for each in values)
    return are_objects and len({tuple(each) for each in values}) == 1


def _as_column(value: Any) -> list[Any]:
    if isinstance(value, dict) and all(key.isdecimal() for key in value):
        value = list(value.values())
    is_flat = isinstance(value, list) and not any(isinstance(cell, dict | list) for cell in value)
    return value if is_flat else []


def _from_har(entries: list[Any]) -> Table:
    table = _from_list(_List("", entries), format="HAR")
    table.size, table.time = table.find("time"), table.find("startedDateTime")
    for name in table.names:
        if name == "time" or name.startswith("timings."):
            table.units[name] = "ms"
        elif name.endswith(("Size", ".size")):
            table.units[name] = "bytes"
    table.responses = {"time"}
    return table
