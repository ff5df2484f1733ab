"""Arrival times, as seconds since the first: dates, clock times, and epoch times in any unit."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.numbers import as_floats, canonical, is_text, looks_numeric, matches
from queuetails.data.table import Ambiguous, Table, quoted

CLOCK = r"\d{1,2}:\d\d"
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]+(\d\d?|[A-Za-z]{3,9})[-/., ]+(\d{4}|\d\d\b)"
    r"|[A-Za-z]{3} \d\d?,? \d{4}"
)
_MOMENT = (
    r"^\s*(?:(?P<date>.*?\d{4}|.*?\d)(?:[T_:]|,? +))??(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[AaPp][Mm])?\s*(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[-+])(?P<ahead>\d\d):?(?P<further>\d\d)?)?\s*$"
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$")
_MOST_DAYS = 40_000
_EPOCHS = ((1e17, 1e9), (1e14, 1e6), (1e11, 1e3), (1e8, 1.0))
"""From which value on a number is an epoch time, and its units in a second."""


def looks_dated(sample: pa.Array) -> bool:
    if not is_text(sample):
        return bool(pa.types.is_temporal(sample.type) and not pa.types.is_duration(sample.type))
    dated = matches(sample, f"^.{{0,12}}({DATE})|^\\s*{CLOCK}") & ~matches(sample, ".{50}")
    return bool(dated.sum() > len(sample) / 2) and not looks_numeric(sample)


def is_epoch(values: Floats) -> bool:
    """Whether these are all within a few years, between 1973 and 2128, in some unit."""
    values = values[values > 0]
    per_second = _per_second(values)
    return bool(per_second and values.max() < min(5e9 * per_second, 1.15 * values.min()))


def _per_second(values: Floats) -> float | None:
    typical = np.median(values) if values.size else 0
    return next((per_second for least, per_second in _EPOCHS if typical > least), None)


def as_times(
    table: Table, place: int, column: pa.Array, decimal: str | None, dates: str | None
) -> tuple[Floats, bool]:
    """NaN where a time is missing, and whether the unit is known to be the second."""
    if looks_dated(table.sample[place]):
        if is_text(column):
            return _from_text(pc.utf8_trim(column, " '\"[]"), table.names[place], dates), True
        if pa.types.is_time(column.type):
            return _since_first(column.cast(pa.time64("ns")).cast(pa.int64())) / 1e9, True
        moments = column if pa.types.is_timestamp(column.type) else column.cast(pa.timestamp("s"))
        ticks = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[moments.type.unit]
        return _since_first(moments.cast(pa.int64())) / ticks, True
    if is_text(column):
        column = canonical(table, place, column, decimal)
        values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
    else:
        values = as_floats(table, place, column, decimal)
    known = np.isfinite(values) & (values != -1)
    if not (per_second := _per_second(values[known]) if is_epoch(values[known]) else None):
        return np.where(known, values, np.nan), bool(pa.types.is_duration(column.type))
    column = pc.if_else(known & (values > 0), column, None)
    # A float has too few digits for an epoch time with its fraction.
    for exact in (pa.int64(), pa.decimal128(30, 9)):
        with suppress(pa.ArrowException):
            return _since_first(column.cast(exact)) / per_second, True
    return _since_first(column.cast(pa.float64(), safe=False)) / per_second, True


def _since_first(column: pa.Array) -> Floats:
    since = pc.subtract(column, pc.min(column))
    if pa.types.is_decimal(since.type):  # The direct cast does not round correctly.
        since = since.cast(pa.string())
    return since.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _from_text(column: pa.Array, name: str, dates: str | None) -> Floats:
    for zone in (None, "UTC"):
        try:
            return _since_first(column.cast(pa.timestamp("ns", zone)).cast(pa.int64())) / 1e9
        except pa.ArrowException:
            pass
    # Many rows share a moment, and far more a day, so each is read once.
    column = column.dictionary_encode()
    texts = column.dictionary
    texts = pc.if_else(
        matches(texts, CLOCK),
        texts,
        pc.binary_join_element_wise(
            texts, pa.scalar("0:00", texts.type), pa.scalar(" ", texts.type)
        ),
    )
    found = pc.extract_regex(texts, _MOMENT)
    parts = dict(zip([field.name for field in found.type], found.flatten(), strict=True))

    def number(part: str) -> Floats:
        digits = pc.replace_substring(
            pc.if_else(pc.equal(parts[part], ""), "0", parts[part]), ",", "."
        )
        return digits.cast(pa.float64()).to_numpy(zero_copy_only=False)

    hour = np.where(matches(parts["half"], "."), number("hour") % 12, number("hour"))
    hour += 12 * matches(parts["half"], "[Pp]")
    offset = np.where(matches(parts["sign"], "-"), -1, 1) * (
        60 * number("ahead") + number("further")
    )
    days = parts["date"].fill_null("?").dictionary_encode()
    day = _days(days.dictionary.to_pylist(), name, dates)[days.indices.to_numpy()]
    seconds = 60 * (1440 * day + 60 * hour + number("minute") - offset) + number("second")
    return np.append(seconds, np.nan)[column.indices.fill_null(len(seconds)).to_numpy()]


def _days(texts: list[str], name: str, dates: str | None) -> Floats:
    """Days since the first. Without any dates, all times are on one day."""
    if set(texts) <= {"", "?"}:
        return np.zeros(len(texts))
    if len(texts) > _MOST_DAYS:
        raise ValueError(f"{quoted(name)} has more than {_MOST_DAYS:,} different dates.")
    short = [found for found in map(_DAY_AND_MONTH.match, texts) if found]
    if short and dates is None:
        first, second = (max(int(found[group]) for found in short) for group in (1, 3))
        if first <= 12 and second <= 12 and short[0][2] != "." and len(short) > 1:
            cause = (
                f"In {quoted(name)}, does {quoted(short[0][0])} start with the day or the month?"
            )
            raise Ambiguous(cause, "dates", ("day-first", "month-first"))
        dates = "month-first" if second > 12 else "day-first"

    def unmistakable(text: str) -> str:
        if not (found := _DAY_AND_MONTH.match(text)):
            return text
        day, month = (found[1], found[3])[:: 1 if dates == "day-first" else -1]
        return f"{('20' + found[4])[-4:]}-{month}-{day}" * (int(month) <= 12)

    with warnings.catch_warnings(action="ignore"):
        parsed = pd.to_datetime(
            list(map(unmistakable, texts)), format="mixed", errors="coerce", utc=True
        )
    return np.asarray((parsed - parsed.min()) / pd.Timedelta(days=1), float)
