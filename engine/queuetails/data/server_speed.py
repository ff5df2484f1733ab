"""A server's speed, in a file's size units per second: parsing it, and putting it in words."""

import math
import re

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.jobs import Jobs
from queuetails.data.values.text import quoted
from queuetails.data.values.units import BYTE, DATA, SECOND, TIME, TIME_UNITS, Unit, known_unit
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
_UNBELIEVABLE_LOAD = 10
"""Sizes that would give more than this load in seconds are likelier to be in a smaller unit."""


def unit_of(jobs: Jobs) -> Unit | None:
    return known_unit(jobs.unit) if jobs.unit else None


def recorded_speed(jobs: Jobs) -> float | None:
    """For sizes that are durations, return the speed at which each job takes just that long."""
    unit = unit_of(jobs)
    return 1 / unit.factor if unit and unit.dimension == TIME else None


def clock_of(jobs: Jobs) -> Unit | None:
    """Return the unit in which a replay of these jobs counts time, if that is known."""
    return SECOND if runs_in_seconds(jobs) else known_unit(jobs.time_unit or "")


def parse_speed(text: str, jobs: Jobs, servers: int = 1) -> float:
    """Return the speed that `text` states, in size units per second.

    `text` is a number such as "250,000", a rate such as "100 Mbit/s", or "as-recorded" for sizes
    that are durations. If the jobs' times are not in seconds, the speed is per unit of those times.
    `servers` only serves to judge whether sizes with no unit can be seconds.
    """
    if _is_as_recorded(text):
        return _as_recorded(jobs, servers)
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
    speed *= _in_size_units(found["unit"], jobs)
    if (clock := clock_of(jobs)) and found["per"]:
        speed *= clock.factor
    return speed / _in_seconds(found["per"])


def _is_as_recorded(text: str) -> bool:
    return text.strip().lower() == AS_RECORDED


def _as_recorded(jobs: Jobs, servers: int) -> float:
    """Return the speed for "as-recorded", or ask for the sizes' unit if that is in doubt."""
    unit = unit_of(jobs)
    if unit and unit.dimension != TIME:
        raise ValueError(f"The sizes are in {unit.symbol}, so they record no speed.")
    if not runs_in_seconds(jobs):
        return 1.0
    if jobs.unit is None and jobs.times is not None and jobs.has_arrivals:
        asking = f"To run as recorded, {quoted(jobs.size_column)} needs a unit"
        if jobs.time_unit != SECOND.symbol:
            cause = f"{asking}: it may be seconds, or {jobs.time_unit} like the times."
            raise Ambiguous(cause, "size_unit", TIME_UNITS)
        if (load := jobs.sizes.sum() / (servers * jobs.times.max())) > _UNBELIEVABLE_LOAD:
            cause = f"{asking}: in seconds it would give a load of {number(load)}."
            raise Ambiguous(cause, "size_unit", TIME_UNITS)
    return recorded_speed(jobs) or 1.0


def missing_unit(text: str, jobs: Jobs) -> tuple[str, str] | None:
    """Say what `parse_speed` had to assume about a unit, and name the option that would give it."""
    if jobs.times is not None and jobs.time_unit is None:
        if _is_as_recorded(text):
            assumed = f"are taken to be in {jobs.unit}, like the sizes"
            return (f"The times have no unit, and {assumed}.", "time_unit") if jobs.unit else None
        return "The times have no unit, and the speed takes one of them for a second.", "time_unit"
    if _is_as_recorded(text) and jobs.unit is None:
        assumed = "seconds" if runs_in_seconds(jobs) else f"{jobs.time_unit}, like the times"
        return f"The sizes have no unit, and are taken to be in {assumed}.", "size_unit"
    if jobs.unit is None and not runs_in_seconds(jobs) and "/" not in text:
        return f"The speed is taken per {jobs.time_unit}, and not per second.", "time_unit"
    return None


def runs_in_seconds(jobs: Jobs) -> bool:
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
    per = "a second" if runs_in_seconds(jobs) else f"per {jobs.time_unit or 'time unit'}"
    if (unit := unit_of(jobs)) is None:
        return f"{number(speed)} size unit{'s' * (speed != 1)} {per}"
    if unit.dimension == TIME and (clock := clock_of(jobs)):
        multiple = number(speed * unit.factor / clock.factor)
        return "the recorded speed" if multiple == "1" else f"{multiple} times the recorded speed"
    if unit.dimension == TIME:
        return f"{number(speed)} {unit.symbol} of the jobs' durations {per}"
    if unit.dimension != DATA:
        return f"{number(speed)} {unit.symbol} {per}"
    rate, symbol = speed * unit.factor, BYTE.symbol
    for larger in ("kB", "MB", "GB", "TB"):
        if rate >= 1000:
            rate, symbol = rate / 1000, larger
    return f"{number(rate)} {symbol} {per}"
