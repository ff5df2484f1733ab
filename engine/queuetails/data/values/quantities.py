"""Parsing a column of amounts, in which each cell may have a unit of its own.

Cells that share one unit keep their numbers. A mix of time units is converted to seconds, and a mix
of data units to bytes. A cell whose unit does not go with the rest is unreadable. A *bare* number
is one with no unit.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.values import durations
from queuetails.data.values.numbers import NUMBER, as_floats, only_digits
from queuetails.data.values.text import Mask, groups, is_text, matches, quoted
from queuetails.data.values.units import BASE, BYTE, DATA, SECOND, TIME, Unit, units_of

_WITH_A_UNIT = r"^(?P<number>[-+]?[\d.,\s'’]*\d(?:[eE][-+]?\d+)?)\s*(?P<unit>[A-Za-zμ%]{1,12})\.?$"
_MOST_UNITS = 50
"""Only this many of the commonest words after the numbers are tried as units."""

SignOf = Callable[[pa.Array, bool], str]
"""A function that returns the decimal sign of some cells, given whether their units differ."""


@dataclass(frozen=True, eq=False)
class Quantities:
    """A column's numbers in one `unit`, with NaN for unreadable cells, and notes on assumptions."""

    values: Floats
    unit: Unit | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Cells:
    """A column split into numbers, as text, and units.

    `bare` marks the cells with no unit, and `by_unit` those with each unit. `seconds` holds the
    durations in several parts, such as 3:34, and is NaN for other cells.
    """

    numbers: pa.Array
    bare: Mask
    by_unit: dict[Unit, Mask]
    seconds: Floats

    @property
    def in_parts(self) -> Mask:
        return ~np.isnan(self.seconds)


def read_quantities(cells: pa.Array, sign_of: SignOf, stated: Unit | None = None) -> Quantities:
    """Read trimmed text or typed cells. `stated` is the unit that the name or the format gives."""
    if pa.types.is_duration(cells.type):
        return Quantities(cells.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"), SECOND)
    if not is_text(cells) or only_digits(cells):
        return Quantities(as_floats(cells), stated)
    bare = matches(cells, NUMBER)
    if bare.all():
        return Quantities(as_floats(cells, sign_of(cells, False)), stated)
    return _with_units(cells, _split(cells, bare, stated), sign_of, stated)


def _with_units(cells: pa.Array, split: _Cells, sign_of: SignOf, stated: Unit | None) -> Quantities:
    """Convert the cells to one unit, of the dimension (such as time) that most units have."""
    bare = split.bare
    dimension, count = _commonest_dimension(split)
    units = [unit for unit in split.by_unit if unit.dimension == dimension]
    has_parts = dimension == TIME and bool(split.in_parts.any())
    mostly_bare = bare.sum() >= count

    bare_unit = _unit_of_bare_numbers(dimension, units, has_parts, mostly_bare, stated)
    if mostly_bare and bare_unit is None:
        return Quantities(as_floats(cells, sign_of(cells, False)), stated)
    by_unit = {unit: split.by_unit[unit] for unit in units}
    if bare_unit and bare.any():
        by_unit[bare_unit] = by_unit.get(bare_unit, bare) | bare
    is_mixed = has_parts or len(by_unit) > 1
    if mostly_bare and bare_unit:
        unit = bare_unit
    elif is_mixed and dimension in BASE:
        unit = BASE[dimension]
    else:
        unit = units[0]

    numbers = as_floats(split.numbers, sign_of(split.numbers, is_mixed and not mostly_bare))
    values = np.where(bare & (numbers == 0), 0.0, np.nan)  # A zero needs no unit.
    with np.errstate(over="ignore"):
        for each, where in by_unit.items():
            values[where] = converted(numbers[where], each, unit)
        if has_parts:
            values[split.in_parts] = converted(split.seconds[split.in_parts], SECOND, unit)
    notes = _assumptions(cells, list(by_unit), has_parts, stated) if is_mixed else []
    return Quantities(values, unit, notes)


def _counts_hours(stated: Unit | None) -> bool:
    return stated is not None and stated.symbol == "h"


def _split(cells: pa.Array, bare: Mask, stated: Unit | None) -> _Cells:
    others = ~bare & matches(cells, r"\d")
    found = groups(cells.filter(others), _WITH_A_UNIT)
    numbers = pc.replace_with_mask(cells, pa.array(others), found["number"].fill_null(""))

    words, no_word = _commonest_words(found["unit"]), -1
    word_of = np.full(len(cells), no_word)
    word_of[others] = pc.index_in(found["unit"], pa.array(words, pa.string())).fill_null(no_word)
    by_unit: dict[Unit, Mask] = {}
    for place, unit in enumerate(units_of(words, stated)):  # Several words may spell one unit.
        by_unit[unit] = by_unit.get(unit, False) | (word_of == place)

    seconds = np.full(len(cells), np.nan)
    rest = others & (word_of == no_word)
    if rest.any():
        seconds[rest] = durations.as_seconds(cells.filter(rest), _counts_hours(stated))
    return _Cells(numbers, bare, by_unit, seconds)


def _commonest_words(words: pa.Array) -> list[str]:
    counted = pc.value_counts(words.drop_null()).sort("descending", by="counts")
    return counted.field("values")[:_MOST_UNITS].to_pylist()


def _commonest_dimension(split: _Cells) -> tuple[str, int]:
    counts = Counter({TIME: int(split.in_parts.sum())})
    for unit, where in split.by_unit.items():
        counts[unit.dimension] += int(where.sum())
    return counts.most_common(1)[0]


def _unit_of_bare_numbers(
    dimension: str, units: list[Unit], has_parts: bool, mostly_bare: bool, stated: Unit | None
) -> Unit | None:
    """Return the unit of the cells that have none, or None if it cannot be told."""
    if stated and stated.dimension == dimension:
        return stated
    has_one_unit = len(units) == 1 and not has_parts
    # Beside 4K and 2M, a bare number counts bytes.
    is_a_prefix = dimension == DATA and all(len(unit.symbol) == 1 for unit in units)
    if has_one_unit and not mostly_bare and not is_a_prefix:
        return units[0]
    if dimension == DATA and stated is None and (is_a_prefix or not has_one_unit):
        return BYTE
    return None


def converted(numbers: Floats, given: Unit, wanted: Unit) -> Floats:
    """Convert between units. Dividing by 1000, not multiplying by 0.001, keeps 410 ms at 0.41 s."""
    if given.factor < wanted.factor:
        return numbers / round(wanted.factor / given.factor, 6)
    return numbers * round(given.factor / wanted.factor, 6)


def _assumptions(
    cells: pa.Array, units: list[Unit], has_parts: bool, stated: Unit | None
) -> list[str]:
    notes = []
    if has_parts and (two := matches(cells, durations.TWO_PARTS)).any():
        parts = "hours and minutes" if _counts_hours(stated) else "minutes and seconds"
        notes.append(f"{quoted(cells[int(two.argmax())].as_py())} is read as {parts}.")
    if any(unit.symbol in ("kB", "MB", "GB", "TB") for unit in units):
        notes.append("A kB is taken as 1,000 bytes, an MB as 1,000 kB, and so on.")
    if any(unit.symbol in ("K", "M", "G", "T") for unit in units):
        notes.append("K is taken as 1,024, M as 1,024 K, and so on.")
    return notes
