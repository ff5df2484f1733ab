"""A server's speed, in a file's size units per second: parsing it, and putting it in words."""

import math
import re

from queuetails.data.jobs import Jobs
from queuetails.data.values.text import quoted
from queuetails.data.values.units import BYTE, DATA, TIME, Unit, known_unit
from queuetails.words import number

AS_RECORDED = "as-recorded"
_SPEED = re.compile(
    r"(?P<number>(?:[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d*)?|[\d.]+)(?:e[-+]?\d+)?)"
    r"\s*(?P<unit>[^\W\d]+)?\s*(?:/\s*(?P<per>[^\W\d]+))?",
    re.IGNORECASE,
)
_IN_BITS = re.compile(r"(?P<prefix>[kKMGT]?)(?:b|bps|bits)")
"""Matches bits as network rates spell them, as in 100 Mb/s or 100 Mbps. A capital B is a byte."""
_EXAMPLES = {DATA: "100 Mbit/s", TIME: "1 s/s"}
_SLOWEST, _FASTEST = 1e-30, 1e30
"""The range of speeds. Within it, every size that is read has a finite, positive service time."""


def unit_of(jobs: Jobs) -> Unit | None:
    return known_unit(jobs.unit) if jobs.unit else None


def recorded_speed(jobs: Jobs) -> float | None:
    """For sizes that are durations, return the speed at which each job takes just that long."""
    unit = unit_of(jobs)
    return 1 / unit.factor if unit and unit.dimension == TIME else None


def parse_speed(text: str, jobs: Jobs) -> float:
    """Return the speed that `text` states, in size units per second.

    `text` is a number such as "250,000", a rate such as "100 Mbit/s", or "as-recorded" for sizes
    that are durations. If the file's times are plain numbers, the speed is per unit of those times.
    """
    if text.strip().lower() == AS_RECORDED:
        return _as_recorded(jobs)
    found = _SPEED.fullmatch(text.strip())
    try:
        speed = float(re.sub("[, ]", "", found["number"])) if found else math.nan
    except ValueError:
        speed = math.nan
    if not found or not _SLOWEST < speed < _FASTEST:
        raise ValueError(
            f"The speed must be a positive number, such as {example_speed(jobs)}; "
            f"got {quoted(text)}."
        )
    return speed * _in_size_units(found["unit"], jobs) / _in_seconds(found["per"])


def _as_recorded(jobs: Jobs) -> float:
    """Return the speed for "as-recorded", which is 1 unless sizes and times have known units."""
    unit = unit_of(jobs)
    if unit and unit.dimension != TIME:
        raise ValueError(f"The sizes are in {unit.symbol}, so they record no speed.")
    if not _runs_in_seconds(jobs):
        return 1.0
    return recorded_speed(jobs) or 1.0


def _runs_in_seconds(jobs: Jobs) -> bool:
    """Whether a replay's clock counts seconds. It does if it has to draw its own arrival times."""
    return jobs.times is None or jobs.in_seconds


def example_speed(jobs: Jobs) -> str:
    unit = unit_of(jobs)
    return _EXAMPLES.get(unit.dimension, "500") if unit else "500"


def _in_size_units(word: str | None, jobs: Jobs) -> float:
    """Return how many of the sizes' units make one of the unit that `word` names."""
    if word is None or word == jobs.unit:
        return 1.0
    bits = _IN_BITS.fullmatch(word)
    given = known_unit(f"{bits['prefix']}bit" if bits else word)
    own = unit_of(jobs)
    if own is None:
        raise ValueError("The unit of the sizes is not known, so give the speed as a bare number.")
    if given is None or given.dimension != own.dimension:
        raise ValueError(f"A speed in {quoted(word)} does not go with sizes in {own.symbol}.")
    return given.factor / own.factor


def _in_seconds(word: str | None) -> float:
    if word is None:
        return 1.0
    if (unit := known_unit(word)) is None or unit.dimension != TIME:
        raise ValueError(f"A speed is per s, min or h, not per {quoted(word)}.")
    return unit.factor


def speed_in_words(speed: float, jobs: Jobs) -> str:
    """Return the speed as a phrase, such as "11.5 kB a second"."""
    per = "a second" if _runs_in_seconds(jobs) else "per time unit"
    if (unit := unit_of(jobs)) is None:
        return f"{number(speed)} size units {per}"
    if unit.dimension == TIME:
        return f"{number(speed)} {unit.symbol} of recorded work {per}"
    if unit.dimension != DATA:
        return f"{number(speed)} {unit.symbol} {per}"
    rate, symbol = speed * unit.factor, BYTE.symbol
    for larger in ("kB", "MB", "GB", "TB"):
        if rate >= 1000:
            rate, symbol = rate / 1000, larger
    return f"{number(rate)} {symbol} {per}"
