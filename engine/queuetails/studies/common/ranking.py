"""The one rule by which a study names a winner: a value is below another only if their bands part.

Every sentence or table that ranks rivals gives each a `Value` and asks `is_below`, directly or
through `may_be_lowest`. What differs is only where the band comes from. A simulation has its 95%
band, an exact result has its numerical error (`exact_value`), and a value that is printed to three
digits has its rounding as well (`as_printed`). Rivals that the bands do not separate are reported
as tied.

`place_to_compare` and `ranking_at` apply the rule to whole tails, at one delay.
"""

import math
from collections.abc import Collection, Mapping
from typing import TypeVar

import numpy as np

from queuetails.model import Measure, Tail
from queuetails.studies.common.percentiles import Value, exact_value
from queuetails.studies.common.spans import DEPTH
from queuetails.words import amount, listing, one_in, rounded, so_many

Rival = TypeVar("Rival")

COMMON = 1e-3
"""Tails are first ranked at a delay that at least this share of the jobs meet under every rival."""
_LEAST_RATIO = 1.001
"""In a ranking, a tail's band reaches up to at least this factor times its value."""
_ROUND_WITHIN = 2
"""Tails are compared at a round delay if one lies within this factor of the longest possible."""
_MUCH_RARER = 2
"""A ranking says "but only" of a share that is at least this many times smaller."""


def is_below(one: Value, other: Value) -> bool:
    """Whether `one` is surely less than `other`: its whole band lies below the other's."""
    return one.upper < other.lower


def may_be_lowest(values: Mapping[Rival, Value]) -> list[Rival]:
    """Those that no other is surely below. There is a winner only if this leaves just one."""
    return [
        rival
        for rival, value in values.items()
        if not any(is_below(other, value) for other in values.values())
    ]


def may_be_highest(values: Mapping[Rival, Value]) -> list[Rival]:
    """Those that no other is surely above."""
    return [
        rival
        for rival, value in values.items()
        if not any(is_below(value, other) for other in values.values())
    ]


def as_printed(value: float) -> Value:
    """An exact value that a sentence prints to three digits.

    Its band also holds the printed number, so two values that print alike are never told apart.
    """
    exact, printed = exact_value(value), rounded(value)
    return exact._replace(lower=min(exact.lower, printed), upper=max(exact.upper, printed))


def best(values: Mapping[Rival, float], among: Collection[Rival] = ()) -> set[Rival]:
    """The rivals that a table marks as best: those whose exact value may be the lowest.

    The set is empty if all of them tie, or if one of `among` has no value and so might be better.
    """
    known = {rival: exact_value(value) for rival, value in values.items() if not math.isnan(value)}
    if any(rival not in known for rival in among):
        return set()
    winners = may_be_lowest(known)
    return set(winners) if len(winners) < len(known) else set()


def place_to_compare(tails: Mapping[str, Tail], depth: float = DEPTH) -> int | None:
    """Return the index of a long delay at which every tail is at least `depth`.

    The tails share their x. If there is no such delay, it is the first at which all are at least
    `DEPTH`, or else None.
    """
    if not tails:
        return None
    x = next(iter(tails.values())).x
    lowest = np.where(x > 0, np.min([tail.p for tail in tails.values()], axis=0), np.nan)
    if not (places := np.flatnonzero(lowest >= depth)).size:
        return next(map(int, np.flatnonzero(lowest >= DEPTH)), None)
    near = places[x[places] * _ROUND_WITHIN >= x[places[-1]]]
    return int(next((place for place in near[::-1] if _is_round(x[place])), places[-1]))


def lowest_at(tails: Mapping[str, Tail], place: int) -> str:
    """The tail with the least value at this index, whatever the bands say."""
    return min(tails, key=lambda name: tails[name].p[place])


def value_at(tail: Tail, place: int) -> Value:
    """The tail's value at this index, with the band by which it is ranked."""
    p = float(tail.p[place])
    return Value(p, tail.lower[place], max(tail.upper[place], p * _LEAST_RATIO))


def ranking_at(
    tails: Mapping[str, Tail],
    place: int,
    unit: str = "",
    rivals_are: str = "disciplines",
    measure: str = "",
) -> str:
    """Rank the tails in a clause: "1 job in 5 stays longer than 10 under …, but only 1 in …".

    It quotes the rival that is most surely high and the one that is most surely low, and names all
    that cannot be told from either. The lowest is in bold only if it has no such tie. Without a
    `measure` the clause speaks of a delay.
    """
    values = {name: value_at(tail, place) for name, tail in tails.items()}
    low = min(values, key=lambda name: values[name].upper)
    high = max(values, key=lambda name: values[name].lower)
    delay = amount(tails[low].x[place], unit)
    counted, is_late = "job", f"has a delay beyond {delay}"
    if measure:
        counted, is_late = Measure(measure).exceeding(delay)
    if not is_below(values[low], values[high]):
        surest = min(values, key=lambda name: values[name].upper - values[name].lower)
        clause = f"{so_many(values[surest].value, is_late, counted)} under {surest}"
        if len(tails) == 1:
            return clause
        return f"{clause}, and the other {rivals_are} cannot be told from it there"
    least, most = values[low].value, values[high].value
    digits = next((n for n in range(2, 6) if one_in(least, "", n) != one_in(most, "", n)), 2)

    def with_ties(name: str, tied: list[str], side: str) -> str:
        odds = {each: one_in(values[each].value, "", digits) for each in tied}
        alike = listing(each for each in tied if odds[each] == odds[name])
        others = [each for each in tied if odds[each] != odds[name]]
        return f"{alike} ({listing(others)} may be as {side})" if others else alike

    lows, highs = may_be_lowest(values), may_be_highest(values)
    return (
        f"{so_many(most, is_late, counted, digits)} under {with_ties(high, highs, 'high')}, "
        f"{'but only' if least * _MUCH_RARER <= most else 'and'} {one_in(least, '', digits)} under "
        + (f"**{low}**" if lows == [low] else with_ties(low, lows, "low"))
    )


def _is_round(x: float) -> bool:
    return math.isclose(x, rounded(x, 1), rel_tol=1e-9)
