"""Whether rows are single jobs, or a summary of many, by the names of their columns.

A summary has minima, means or percentiles. A list of jobs may have some too, such as each job's
mean use of memory, so it matters what they are statistics of.
"""

import re
from collections.abc import Sequence

from queuetails.data.values.column_names import (
    SIZES,
    STATISTIC,
    Meaning,
    TimeRole,
    meaning_in,
    time_role_in,
    words,
)
from queuetails.data.values.text import LONGEST_CHOICE

_OF_MANY = r"\b(avg|average|mean|median|med|p ?\d\d+|pct\d+|\d\d+th|percentile)\b|\d ?%"
"""Matches the statistics that only many values have. A "max" may also be a job's own limit."""
FIRST_ROWS = 20
"""How many rows are checked for labels such as "mean" and "max"."""
_ROW_OF_A_SUMMARY = (
    r"count|min(imum)?|max(imum)?|mean|avg|average|median|std ?(dev)?|p\d[\d ]*|[\d ]+(%|th)"
)
_COUNTS_JOBS = (
    r"^(n|count|cnt)$|\b(requests|reqs|samples|calls|jobs|transactions|queries|hits|ops|rps|qps)\b"
    r"|\b(request|sample|call|job) count\b"
)
_RAW_RESULTS = {
    r"\bfailures/s\b": "Locust's request event can write one.",
    r"\bbytes in\b.*\bstatus codes\b": "Vegeta writes one with `vegeta encode`.",
    r"# ?samples\b": "JMeter writes one with `-l results.jtl`.",
    r"\bhttp req duration\b": "k6 writes one with `--out csv`.",
    r"\bclat\b": "fio writes one with `--write_lat_log`.",
}
"""How to get a row for each job from the tool whose summary has these words in its names."""


def statistics_among(names: Sequence[str]) -> list[str]:
    """Return the names of statistics. A "min" is one beside a like "max", and otherwise minutes.

    >>> statistics_among(["wait_min", "took_min", "took_max", "p99"])
    ['took_min', 'took_max', 'p99']
    """
    texts = {words(name) for name in names}

    def is_a_minimum(text: str) -> bool:
        others = (re.sub(r"\bmin\b", word, text) for word in ("max", "mean", "avg", "median"))
        return any(other != text and other in texts for other in others)

    return [
        name for name in names if meaning_in(name) is Meaning.STATISTIC or is_a_minimum(words(name))
    ]


def is_of_many(name: str) -> bool:
    """Whether the name is that of a mean or a percentile."""
    return bool(re.search(_OF_MANY, words(name)))


def is_a_summary(names: Sequence[str], rows: int) -> bool:
    """Whether the rows surely sum up jobs, even if some column is named like a size.

    They do if they have statistics of sizes, and either count their jobs or are only one.
    """
    of_sizes = list(filter(is_of_sizes, statistics_among(names)))
    counts_jobs = any(re.search(_COUNTS_JOBS, words(name)) for name in names)
    return len(of_sizes) > 1 and any(map(is_of_many, of_sizes)) and (counts_jobs or rows == 1)


def refuse_rows_of_statistics(labels: Sequence[str]) -> None:
    """Raise if most of these labels of the first rows are different statistics, such as "mean"."""
    found = {label for label in labels if re.fullmatch(_ROW_OF_A_SUMMARY, words(label))}
    has_a_word = any(label.isalpha() and label.lower() != "count" for label in found)
    if has_a_word and len(found) > max(len(labels) / 2, 2):
        raise ValueError(why_no_jobs(labels))


def is_of_sizes(statistic: str) -> bool:
    """Whether a statistic is of sizes or of nothing named, unlike a job's mean memory."""
    rest = " ".join(re.sub(rf"\bmin\b|\d+ ?%|{STATISTIC}", " ", words(statistic)).split())
    return meaning_in(rest) in SIZES or bool(
        re.search(r"^[\d %]*(ms|s|us|ns)?$|time|\bc?lat\b", rest)
    )


def names_jobs(names: Sequence[str], rows: int) -> bool:
    """Whether the names speak of single jobs: of a size, or of a start and an end."""
    plain = set(names) - set(statistics_among(names))
    roles = set(map(time_role_in, plain))
    has_a_span = TimeRole.END in roles and bool(roles & {TimeRole.START, TimeRole.ARRIVAL})
    has_a_size = any(meaning_in(name) in SIZES or words(name).endswith("times") for name in plain)
    return (has_a_size or has_a_span) and not is_a_summary(names, rows)


def may_hold_jobs(fields: Sequence[str], rows: int, size: str | None) -> bool:
    """Whether objects with these fields have the user's `size`, or else name a size themselves."""
    return names_jobs(fields, rows) if size is None else is_named_in(fields, size)


def is_named_in(fields: Sequence[str], size: str) -> bool:
    """Whether a field is named in `size`, which may be a pair or a sum. A number names any."""
    text = size[:LONGEST_CHOICE].casefold()
    if not re.search(r"[^\W\d]", text):
        return bool(fields)
    return any(re.search(rf"(?<![\w.]){re.escape(f.casefold())}(?![\w.])", text) for f in fields)


def why_no_jobs(names: Sequence[str]) -> str:
    """Return the refusal of a summary whose columns or rows have these names."""
    text = " ".join(map(words, names))
    how = next((how for sign, how in _RAW_RESULTS.items() if re.search(sign, text)), "")
    return (
        "This seems to be a summary: it has minima, means or percentiles of many jobs, which do "
        "not give the jobs' own sizes. Ask the tool that wrote it for its raw results, as a file "
        f"with a row for each job, or else for a histogram. {how}"
    ).strip()
