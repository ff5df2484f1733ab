"""Logs in no known format: telling them from plain tables, and proposing a pattern that reads them.

Every number in a sample of the lines is noted with the word before it and the unit after it. The
numbers that share both form a *field*. The field with the best claim to be a size gives the
pattern. It is only proposed, and never applied unasked.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.formats.patterns import EXAMPLE
from queuetails.data.table import Table
from queuetails.data.values import ordering
from queuetails.data.values.column_names import (
    DURATIONS,
    SIZES,
    Meaning,
    TimeRole,
    meaning_in,
    time_role_in,
    unit_in,
    words,
)
from queuetails.data.values.summaries import names_jobs
from queuetails.data.values.text import groups, matches, quoted, share
from queuetails.data.values.units import DATA, TIME, is_of_time, known_unit

STAMPS = (
    r"\d{4}[-/]\d\d[-/]\d\d[T -]+\d\d:[\d:]+(?:[.,]\d+)?(?:Z|[-+]\d[\d:]+)?",
    r"\d\d/\w{3}/\d{4}[: ]\d\d:[\d:.]+(?: [-+]\d{4})?",
    r"[A-Z][a-z]{2} +\d+ \d\d:\d\d:[\d.]+(?: 20\d\d\b)?",
    r"\d+[/.]\d+[/.]\d+,? \d+:[\d:.]+(?: [AP]M)?",
    r"\d\d:\d\d:\d\d(?:[.,]\d+)?",
    r"\b1\d{9}(?:\.\d+|(?:\d{3})*)\b",
)
"""How logs write a timestamp: ISO 8601, Apache's, syslog's, all digits, a clock, an epoch time."""
_ANY_STAMP = re.compile("|".join(STAMPS))
_LEVEL = r"\b(TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|LOG)\b"
_MESSAGES = ("message", "msg", "log", "textpayload", "level")
_WORD = "[A-Za-z]{2,}[^A-Za-z]+"
_WORDY = rf"({_WORD}){{3}}[A-Za-z]{{2}}|\d:\d\d:\d\d.* {_WORD}[A-Za-z]{{2}}"
"""Matches four words, or two after a clock time. A table with no header seldom has such rows."""
_AMOUNT = re.compile(
    r"(?:(?P<label>[A-Za-z_][A-Za-z_.-]{0,30})(?P<gap>[^\w./-]{1,4}))?(?<![\w./-])"
    r"(?P<number>\d+(?:[.,]\d+)?)(?![.,:/-]?\d)(?=(?P<space> ?)(?P<word>[^\W\d]*))"
)
_NUMBER = r"[-\d.e]+"
_LONGEST_SEARCHED, _LONGEST_SHOWN = 1000, 300
"""How much of a line is searched for numbers, in Python, and how much a message quotes."""
_FEWEST_LINES = 0.05
"""The share of the lines in which a field has to stand. Many logs have far more other lines."""
_NEARLY_ALL = 0.9
_NO_CLAIM, _BYTES, _TIMED, _NAMED_AND_TIMED = range(4)
"""How surely a field is a size: by nothing, as bytes, by a unit of time or its name, or by both."""


class _Field(NamedTuple):
    """The numbers after `label` and `gap`, whose units have this `dimension`, if any.

    Numbers with no label and no unit are told apart by `from_the_end`: how many follow in the line.
    """

    label: str = ""
    gap: str = ""
    dimension: str | None = None
    from_the_end: int | None = None

    @property
    def claim(self) -> int:
        meaning = meaning_in(self.label)
        is_named = meaning in DURATIONS
        if is_named and self.dimension == TIME:
            return _NAMED_AND_TIMED
        is_timed = words(self.label).endswith("time") or is_of_time(unit_in(self.label))
        if self.dimension == TIME or (self.dimension is None and (is_named or is_timed)):
            return _TIMED
        return _BYTES if self.dimension == DATA or meaning in SIZES else _NO_CLAIM


def has_messages(fields: Sequence[str]) -> bool:
    """Whether JSON objects with these fields are the entries of a log."""
    return any(field.rpartition(".")[2].casefold() in _MESSAGES for field in fields)


def is_a_log(table: Table, sample: pa.Array) -> bool:
    """Whether a table of text, of which these are sampled lines, is a log and no plain table."""
    if table.format == "JSON Lines":
        return has_messages(table.names) or any("." in name for name in table.names)
    if table.is_log or table.has_header:
        return table.is_log
    return share(sample, f"{_WORDY}|{_LEVEL}" if table.delimiter == " " else _LEVEL) > 0.5


class Proposal(NamedTuple):
    """A `pattern`, a `line` that it reads, and the `size` that it takes after `label`.

    It `is_telling` if a name or a unit says that this is a size.
    """

    pattern: str
    line: str
    size: str
    label: str
    is_telling: bool


def proposal_for(sample: pa.Array) -> Proposal | None:
    """Return the pattern of the likeliest field in these lines, or None if none could be sizes."""
    found = _fields(sample.to_pylist())

    def rank(field: _Field) -> tuple[int, bool, int, bool]:
        has_decimals = any("." in amount["number"] for amount in found[field])
        is_likelier = field.claim == _NO_CLAIM and has_decimals
        return field.claim, is_likelier, len(found[field]), bool(field.label)

    for field in sorted(found, key=rank, reverse=True):
        pattern = _with_a_stamp(_pattern_for(field, found[field]), sample)
        if (matched := matches(sample, pattern)).any():
            line = sample.filter(matched)[:1]
            size = groups(line, pattern)["size"][0].as_py()
            return Proposal(pattern, line[0].as_py(), size, field.label, field.claim > _NO_CLAIM)
    return None


def ask_for_a_pattern(sample: pa.Array, proposal: Proposal | None) -> Ambiguous:
    """Return the refusal of a log, with one of its lines and a pattern that would read it."""
    if proposal:
        line = proposal.line
        how = (
            f"The pattern '{proposal.pattern}' would read it, and take {quoted(proposal.size)} as "
            "that job's size."
        )
    else:
        line = sample[int(matches(sample, "[0-9]").argmax())].as_py()
        how = f"If a line gives a job's size, a pattern such as '{EXAMPLE}' can say where."
    shown = quoted(line, _LONGEST_SHOWN)
    cause = f"This seems to be a log, with lines such as {shown}."
    asking = Ambiguous(f"{cause} {how}", "pattern", [proposal.pattern] if proposal else [])
    asking.pattern = proposal.pattern if proposal else EXAMPLE
    return asking


def in_place_of(question: Ambiguous, table: Table) -> Ambiguous:
    """Return what to ask in place of a `question` about sizes, if the table is of a log's lines.

    A pattern may find what no column holds. With named columns, it has to be telling and new.
    """
    if table.lines is None or not table.is_log or table.size or names_jobs(table.names, table.rows):
        return question
    proposal = proposal_for(table.lines)
    asking = ask_for_a_pattern(table.lines, proposal)
    keys = {name.rpartition(".")[2] for name in table.names}
    if proposal and proposal.is_telling and proposal.label not in keys:
        return asking
    if table.has_header:
        return question
    either = Ambiguous(f"{question} {asking}", "size", question.choices)
    either.pattern = asking.pattern
    return either


def _fields(lines: list[str]) -> dict[_Field, list[re.Match[str]]]:
    """Return the fields that could be sizes, each with its first number in every line."""
    found = defaultdict(list)
    for line in lines:
        amounts = list(_amounts(_ANY_STAMP.sub("@", line[:_LONGEST_SEARCHED])))
        for field in dict.fromkeys(field for field, _ in amounts):
            found[field].append(next(amount for each, amount in amounts if each == field))
    fewest = max(_FEWEST_LINES * len(lines), min(2, len(lines)))
    return {
        field: amounts
        for field, amounts in found.items()
        if len(amounts) >= fewest and _could_be_sizes(field, amounts)
    }


def _amounts(line: str) -> Iterator[tuple[_Field, re.Match[str]]]:
    """Yield each number in the line, once for every field to which it may belong."""
    for amount in _AMOUNT.finditer(line):
        word, is_glued = amount["word"], amount["word"] and not amount["space"]
        unit = known_unit(word) if is_glued or len(word) > 1 or word in "sB" else None
        if is_glued and not unit:
            continue
        dimension = unit.dimension if unit else None
        if amount["label"]:
            yield _Field(amount["label"], amount["gap"], dimension), amount
        if dimension:
            yield _Field(dimension=dimension), amount
        elif meaning_in(amount["label"] or "") is not Meaning.LABEL:
            yield _Field(from_the_end=len(re.findall(r"\d[\d.]*", line[amount.end() :]))), amount


def _could_be_sizes(field: _Field, amounts: list[re.Match[str]]) -> bool:
    """Whether the numbers are no ids, times, constants or counters."""
    values = np.array([float(each["number"].replace(",", ".")) for each in amounts])
    if meaning_in(field.label) in (Meaning.LABEL, Meaning.SETTING) and not field.dimension:
        return False
    if time_role_in(field.label) in (TimeRole.ARRIVAL, TimeRole.STAMP) and not field.dimension:
        return False
    return not ordering.only_rises(values) and (field.claim >= _TIMED or np.ptp(values) > 0)


def _pattern_for(field: _Field, amounts: list[re.Match[str]]) -> str:
    """Return the pattern of a field. It holds no ', so that a shell takes it between two."""
    has_commas = any("," in each["number"] for each in amounts)
    if field.from_the_end is not None:
        number = r"\d[\d.,]*" if has_commas else r"\d[\d.]*"
        later = rf"(?:\D+\d[\d.]*\b){{{field.from_the_end}}}" if field.from_the_end else ""
        return rf"(?:^|[^\d.,])(?P<size>{number}){later}\D*$"
    before = re.sub(r"[][(){}.*+?^$|\\]", r"\\\g<0>", field.label + field.gap)
    before = re.sub(r"\s+", r"\\s+", before) if re.search(r"\s\s|[^\S ]", before) else before
    before = rf"\b{before}".replace("'", ".")
    if field.dimension is None:
        number = rf"{_NUMBER}(?:,\d+)?" if has_commas else _NUMBER
        return f"{before}(?P<size>{number})"
    # The longest jobs may be the only ones in a larger unit, and Go writes them as 1m3s.
    units = {each["word"] for each in amounts} | ({"ms", "s"} if field.dimension == TIME else set())
    digits = r"\d." + "," * has_commas + "hm" * (field.dimension == TIME)
    sign = "-?" if field.label else ""
    return rf"{before}(?P<size>{sign}\d[{digits}]* ?(?:{'|'.join(sorted(units))}))\b"


def _with_a_stamp(pattern: str, sample: pa.Array) -> str:
    """Add a group for the time to the pattern, if nearly all of its lines have a timestamp."""
    lines = sample.filter(matches(sample, pattern))
    for stamp in STAMPS:
        for whole in (f"(?P<time>{stamp}).*?{pattern}", f"{pattern}.*?(?P<time>{stamp})"):
            if share(lines, whole) >= _NEARLY_ALL:
                return whole
    return pattern
