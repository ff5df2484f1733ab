"""The errors for files with no readable jobs: what each seems to be, and what to do about it."""

import re
from typing import NamedTuple

import pyarrow as pa

from queuetails.data.formats.unknown_logs import ask_for_a_pattern, proposal_for
from queuetails.data.table import Table
from queuetails.data.values.column_names import SIZES, meaning_in
from queuetails.data.values.text import is_text, matches, quoted

TWO_COLUMNS = (
    "A CSV with a row for each job would do: its arrival time, and its size or service time. "
    "The sizes alone are enough to judge the tail."
)


class _Signature(NamedTuple):
    """A pattern that identifies a kind of file, what to call that kind, and the advice to give."""

    pattern: bytes
    seems: str
    advice: str = TWO_COLUMNS


_BINARY = (
    _Signature(
        rb"\A\xd0\xcf\x11\xe0", "an old or a locked Excel workbook", "Save it as .xlsx or CSV."
    ),
    _Signature(
        rb"\A(\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a)", "a zstd, 7z or RAR archive", "Unpack it."
    ),
    _Signature(rb"\A%PDF-", "a PDF document"),
    _Signature(rb"\ASQLite format 3", "an SQLite database"),
    _Signature(rb"\A(\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c)", "a packet capture"),
    _Signature(rb"\A(ARROW1|\x93NUMPY|\x89HDF|\x80[\x04\x05]\x95)", "an array in a binary format"),
    _Signature(
        rb"\A\x00\x00\x00\x00[\x05-\x10]3\.\d+\.\d", "the binary log of Gatling 3.12 or later"
    ),
)
_TEXT = (
    _Signature(
        rb"\Aversion https://git-lfs",
        "a Git LFS pointer",
        "Download the file that it points to.",
    ),
    _Signature(rb"(?i)\A\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table)", "a web page"),
    _Signature(
        rb"Histogram log format|Interval_Compressed_Histogram|,HISTF[\w+/]{8}",
        "an HdrHistogram interval log, whose rows are intervals and not jobs",
        f"Its percentile table can be read. {TWO_COLUMNS}",
    ),
    _Signature(
        rb"(?m)^# TYPE \S+ (counter|gauge|summary|histogram|untyped)",
        "Prometheus metrics with no buckets, whose counters and summaries do not give job sizes",
        "Have the durations recorded as a histogram.",
    ),
    _Signature(rb"http_req_duration\.{3}", "k6's summary", "Run k6 with --out csv or --out json."),
    _Signature(rb"This is ApacheBench|(?m:^Concurrency Level:)", "ab's summary", "Run ab with -g."),
    _Signature(rb"(?m)^\s*Slowest:\s", "a load tester's summary", "Run hey with -o csv."),
    _Signature(rb"(?m)^\s*Latencies +\[", "Vegeta's summary", "Run vegeta encode on its results."),
    _Signature(rb"(?m)^\s*Thread Stats +Avg", "a load tester's summary"),
)


def refuse_known_binary(data: bytes) -> None:
    _refuse(data, _BINARY)


def refuse_known_text(data: bytes) -> None:
    _refuse(data, _TEXT)


def _refuse(data: bytes, signs: tuple[_Signature, ...]) -> None:
    for sign in signs:
        if re.search(sign.pattern, data):
            raise ValueError(f"This seems to be {sign.seems}. {sign.advice}")


def no_numbers(seems: str, lines: pa.Array | None = None) -> ValueError:
    """Return the error for a file with no column of numbers, of which `lines` may be a sample.

    Numbers may still stand inside its text, and the error then says how to read them.
    """
    if lines is not None and matches(lines, "[0-9]").any():
        return ask_for_a_pattern(lines, proposal_for(lines))
    return ValueError(f"No column holds numbers: this seems to be {seems}. {TWO_COLUMNS}")


def no_sizes(table: Table) -> ValueError:
    """Return the error for a table in which no column could be the sizes."""
    if table.advice:
        return ValueError(table.advice)
    for name, cells in zip(table.names, table.sample, strict=True):
        if meaning_in(name) in SIZES and is_text(cells):
            odd = cells.filter(matches(cells, r"^\s*[<>~≤≥≈]=? ?\d"))
            if len(odd):
                return ValueError(
                    f"{quoted(name)} holds values such as {quoted(odd[0].as_py())}, which are "
                    "bounds or guesses. Give each job's size as a number, with or without a unit."
                )
    if table.is_log or not table.has_header:
        return no_numbers("free text", table.lines)
    if table.lines is not None and (found := proposal_for(table.lines)) and found.is_telling:
        return ask_for_a_pattern(table.lines, found)
    return no_numbers(f"a table ({table.format}) of only text or dates")
