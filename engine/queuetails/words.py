"""Formatting of numbers, lists and units for the sentences that users read.

`Caution`, a warning that goes with a result, is here too, since every layer can give one.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, Self

_PLURALS = "mean job sizes", "seconds", "minutes", "hours", "days"
"""The names of units that lose their s after a 1. Any other name may be a user's own."""
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Labelled(Protocol):
    """Anything with a short name for display, such as a discipline."""

    @property
    def label(self) -> str: ...


@dataclass(frozen=True)
class TimeUnit:
    """The unit in which a figure or a sentence gives its times.

    It labels the values and does not convert them. `TimeUnit()` stands for the mean job size, which
    has no name and no known length.

    Parameters
    ----------
    name : str, default ""
        The text that follows a number, such as "ms".
    seconds : float, default 0.0
        The length of one unit in seconds, or 0 if that is unknown. With a length, a load can also
        be given in jobs a second.

    Examples
    --------
    >>> from queuetails.figures import TimeUnit
    >>> unit = TimeUnit("ms", 1e-3)
    >>> f"250 {unit.name} are {250 * unit.seconds} s"
    '250 ms are 0.25 s'
    """

    name: str = ""
    seconds: float = 0.0


class Caution(str):
    """A warning that says why a result may be inaccurate. The string is the full explanation.

    `headline` is a short form that needs no knowledge of the method. A `minor` caution only
    explains something, and casts no doubt on the values that are drawn.
    """

    headline: str
    minor: bool

    def __new__(cls, text: str, headline: str = "", minor: bool = False) -> Self:
        caution = super().__new__(cls, text)
        caution.headline, caution.minor = headline or text, minor
        return caution


def headline_of(caution: str) -> str:
    """Return the headline of a `Caution`. A plain string is its own headline."""
    return caution.headline if isinstance(caution, Caution) else caution


def is_minor(caution: str) -> bool:
    return isinstance(caution, Caution) and caution.minor


MEAN_SIZES = TimeUnit()
_UNITS = (
    TimeUnit("hours", 3600.0),
    TimeUnit("s", 1.0),
    TimeUnit("ms", 1e-3),
    TimeUnit("µs", 1e-6),
)


def fitting_unit(seconds: float) -> TimeUnit:
    """Return the longest of hours, s, ms and µs that is at most this long, or else µs."""
    return next((unit for unit in _UNITS if unit.seconds <= seconds), _UNITS[-1])


def amount(value: float, unit: str, digits: int = 3) -> str:
    """Format a number with its unit, which may be empty.

    >>> amount(1234.5, "ms"), amount(1234.5, "")
    ('1,230 ms', '1,230')
    >>> amount(1, "mean job sizes"), amount(1, "ms")
    ('1 mean job size', '1 ms')
    """
    text = number(value, digits)
    if text == "1" and unit in _PLURALS:
        unit = unit.removesuffix("s")
    return f"{text} {unit}".strip()


def number(value: float, digits: int = 3) -> str:
    """Format a number to `digits` significant figures, with a power of ten if it is extreme.

    >>> [number(value) for value in (0.25, 1234.5, 3.2e-7, 1e6, math.inf)]
    ['0.25', '1,230', '3.2×10⁻⁷', '10⁶', '∞']
    """
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 5:
        return f"{float(f'{mantissa}e{exponent}'):,.12g}"
    return _times_a_power(f"{float(mantissa):g}", int(exponent))


def percent(share: float, digits: int = 3) -> str:
    """Format a share in percent, with more digits where it would be rounded to 100%.

    >>> [percent(share) for share in (0.0321, 0.0, 2.5e-9, 0.99996)]
    ['3.21%', '0%', '2.5×10⁻⁷%', '99.996%']
    """
    return f"{number(100 * share, digits_apart(100 * share, 100, digits))}%"


def _times_a_power(mantissa: str, exponent: int) -> str:
    power = "10" + str(exponent).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}×{power}"


def in_full(value: float) -> str:
    """Format a number without rounding it.

    >>> [in_full(value) for value in (4, 0.1234567, 2.5e-7, 1e16, math.inf)]
    ['4', '0.1234567', '2.5×10⁻⁷', '10¹⁶', '∞']
    """
    if value == math.inf:
        return "∞"
    mantissa, _, exponent = str(value).removesuffix(".0").partition("e")
    return _times_a_power(mantissa, int(exponent)) if exponent else mantissa


def digits_apart(one: float, other: float, least: int) -> int:
    """Return the fewest digits, from `least` up, at which two values print differently.

    If 11 digits do not tell them apart, the result is `least`.

    >>> [digits_apart(value, 1, 3) for value in (1.2436, 1.00042, 1.0)]
    [3, 5, 3]
    """
    return next((n for n in range(least, 12) if number(one, n) != number(other, n)), least)


def rounded(value: float, digits: int = 3) -> float:
    """Return the value that `number` prints.

    A sentence that quotes a rounded delay computes its probabilities at that delay, so that it is
    true as written.
    """
    return float(f"{value:.{digits - 1}e}")


def rounded_down(value: float, digits: int = 2) -> float:
    """Round a positive value down, so that "at least" before it stays true.

    >>> rounded_down(7.38), rounded_down(1299.0)
    (7.3, 1200.0)
    """
    if (nearest := rounded(value, digits)) <= value:
        return nearest
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return rounded(math.floor(value / step) * step, digits)


def rounded_up(value: float, digits: int = 2) -> float:
    """Round a positive value up, so that "at most" before it stays true.

    >>> rounded_up(7.31), rounded_up(0.3)
    (7.4, 0.3)
    """
    if (nearest := rounded(value, digits)) >= value:
        return nearest
    return rounded(nearest + 10.0 ** (math.floor(math.log10(value)) - digits + 1), digits)


def one_in(probability: float, noun: str = "job", digits: int = 2) -> str:
    """Say how many of the `noun` this share is. An empty noun is left out.

    A share that is not 1 in a whole number from 3 up is counted in 100, or in more if it is nearly
    all. `so_many` adds a verb that agrees with the count.

    >>> [one_in(p) for p in (0.001, 0.00123, 0.2, 0.3, 2e-8)]
    ['1 job in 1,000', '1 job in 810', '1 job in 5', '30 jobs in 100', '1 job in 5×10⁷']
    >>> [one_in(p) for p in (0.62, 0.9991, 1.0, 0.0)], one_in(0.01, "")
    (['62 jobs in 100', '999 jobs in 1,000', 'all jobs', 'no job'], '1 in 100')
    """
    if probability <= 0:
        return f"no {noun}" if noun else "none"
    plural = noun and f"{noun}s"
    totals = (10**k for k in range(digits, digits + 5))
    if probability <= 1 / 3 and "." not in number(min(1 / probability, 10), digits):
        words = "1", noun, "in", number(1 / probability, digits)
    elif total := next((each for each in totals if round(probability * each) < each), None):
        words = f"{round(probability * total):,}", plural, "in", f"{total:,}"
    else:
        words = "", "" if probability >= 1 else "nearly", "all", plural
    return " ".join(filter(None, words))


def so_many(probability: float, does: str, noun: str = "job", digits: int = 2) -> str:
    """`one_in`, followed by what they do. `does` starts with a verb in the singular.

    >>> so_many(0.2, "waits"), so_many(0.8, "has a long wait", "busy period")
    ('1 job in 5 waits', '80 busy periods in 100 have a long wait')
    """
    subject = one_in(probability, noun, digits)
    verb, space, rest = does.partition(" ")
    if not subject.startswith(("1 ", "no")):
        verb = {"has": "have", "is": "are"}.get(verb, verb.removesuffix("s"))
    return f"{subject} {verb}{space}{rest}"


def as_sentence(clause: str) -> str:
    """Give a clause its capital letter and its full stop."""
    return f"{clause[:1].upper()}{clause[1:]}."


def times(ratio: float) -> str:
    """Format a ratio as a factor.

    >>> times(2.5), times(1.0001)
    ('2.5 times', '1.00 times')
    """
    return "1.00 times" if number(ratio) == "1" else f"{number(ratio)} times"


def listing(items: Iterable[str]) -> str:
    """Join one or more items with commas and a final "and".

    >>> listing(["a", "b", "c"])
    'a, b and c'
    """
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def infinite_moment(order: int) -> str:
    """Complete "the sizes have …", for a law whose moment of this order is infinite."""
    return "infinite variance" if order == 2 else f"an infinite moment of order {order}"


def servers_in_words(count: int) -> str:
    return "1 server" if count == 1 else f"{count:,} servers"


def names(disciplines: Iterable[Labelled]) -> str:
    """List the disciplines by their labels, as in "FCFS, ROS and PS"."""
    return listing(discipline.label for discipline in disciplines)


def family_label(name: str) -> str:
    """Return the menu label of a family of laws, given its class name or its command-line name.

    >>> [family_label(name) for name in ("lomax", "bounded-pareto", "ParetoMixture")]
    ['Lomax', 'Bounded Pareto', 'Pareto mixture']
    """
    words = re.sub(r"-|(?<=[a-z])(?=[A-Z])", " ", name)
    return words.capitalize().replace(" pareto", " Pareto")
