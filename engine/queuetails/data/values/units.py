"""The units of time, of data and of tokens, in all their spellings."""

from typing import NamedTuple

from queuetails.data.values.text import quoted

TIME, DATA, TOKENS = "time", "data", "tokens"
TIME_UNITS = ("ns", "µs", "ms", "s", "min", "h", "days")
SIZE_UNITS = (*TIME_UNITS, "bytes", "kB", "MB", "GB", "tokens")
"""The units that are offered to a user. Any other spelling below is taken too."""


class Unit(NamedTuple):
    """A unit, whose `factor` converts it to the base unit of its `dimension`, such as seconds.

    A unit that is not known gets a dimension of its own, so that it is never converted.
    """

    symbol: str
    dimension: str
    factor: float


SECOND, BYTE, TOKEN = Unit("s", TIME, 1.0), Unit("bytes", DATA, 1.0), Unit("tokens", TOKENS, 1.0)
BASE = {TIME: SECOND, DATA: BYTE, TOKENS: TOKEN}
_MANY_TOKENS = {"k": Unit("thousand tokens", TOKENS, 1e3), "m": Unit("million tokens", TOKENS, 1e6)}

_SPELLINGS = {
    Unit("ns", TIME, 1e-9): "ns nsec nsecs nanos nanosecond nanoseconds",
    Unit("µs", TIME, 1e-6): "us μs usec usecs μsec micros microsec microsecond microseconds",
    Unit("ms", TIME, 1e-3): "ms msec msecs millis millisec millisecond milliseconds",
    SECOND: "s sec secs sek second seconds",
    Unit("min", TIME, 60.0): "min mins minute minutes",
    Unit("h", TIME, 3600.0): "h hr hrs std hour hours",
    Unit("days", TIME, 86400.0): "d day days",
    Unit("bits", DATA, 1 / 8): "bit bits",
    BYTE: "b byte bytes",
    TOKEN: "tokens",
}
for _power, _prefix in enumerate("kMGT", 1):
    _letter = _prefix.lower()
    _SPELLINGS[Unit(f"{_prefix}B", DATA, 1000.0**_power)] = f"{_letter}b {_letter}bytes"
    _SPELLINGS[Unit(f"{_prefix}bit", DATA, 1000.0**_power / 8)] = f"{_letter}bit"
    _SPELLINGS[Unit(f"{_prefix.upper()}iB", DATA, 1024.0**_power)] = f"{_letter}ib {_letter}i"
    # As du, ls and Slurm write them.
    _SPELLINGS[Unit(_prefix.upper(), DATA, 1024.0**_power)] = _letter

_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNITS |= {"kilobytes": _UNITS["kb"], "megabytes": _UNITS["mb"], "gigabytes": _UNITS["gb"]}
ANY_UNIT, TIME_UNIT = (
    f"(?i:{'|'.join(sorted(spellings, key=len, reverse=True))}|µs)"
    for spellings in (_UNITS, [word for word, unit in _UNITS.items() if unit.dimension == TIME])
)
"""Patterns that match any spelling of a unit, and any of a unit of time."""


def known_unit(word: str) -> Unit | None:
    return _UNITS.get(word.casefold())


def is_of_time(unit: Unit | None) -> bool:
    return unit is not None and unit.dimension == TIME


def given_unit(name: str, word: str | None, dimension: str | None = None) -> Unit | None:
    """Return the unit that a user gave for the argument `name`, or raise a ValueError."""
    if word is None:
        return None
    unit = known_unit(str(word).strip())
    if unit and dimension in (None, unit.dimension):
        return unit
    usual = TIME_UNITS if dimension == TIME else SIZE_UNITS
    raise ValueError(f"The {name} must be one such as {', '.join(usual)}; got {quoted(str(word))}.")


def units_of(words: list[str], stated: Unit | None = None) -> list[Unit]:
    """Return the unit for each word of one column. An "m" is minutes or mega, as the others
    suggest.

    >>> [unit.symbol for unit in units_of(["m", "sec"]) + units_of(["m", "k"])]
    ['min', 's', 'M', 'K']
    """
    units = [known_unit(word) or Unit(word, word.casefold(), 1.0) for word in words]
    if stated == TOKEN:
        return [_MANY_TOKENS.get(w.lower(), unit) for w, unit in zip(words, units, strict=True)]
    if _m_is_a_minute(words, units):
        for place, word in enumerate(words):
            if word.lower() == "m":
                units[place] = _UNITS["min"]
    return units


def _m_is_a_minute(words: list[str], units: list[Unit]) -> bool:
    others = {
        unit.dimension for unit, word in zip(units, words, strict=True) if word.lower() != "m"
    }
    return TIME in others or (DATA not in others and "M" not in words)
