"""The units that the user gives for plain numbers, and the unit in which times are returned."""

from typing import NamedTuple

from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.sources import Column, Difference, Source, Times
from queuetails.data.values.column_names import DURATIONS
from queuetails.data.values.text import quoted
from queuetails.data.values.units import SECOND, Unit


class GivenUnits(NamedTuple):
    """The units of the sizes and of the times, if the user gave them."""

    size: Unit | None
    time: Unit | None

    def state(self, sizes: Source, stamps: Source | None) -> list[str]:
        """Give the sources these units. Return warnings where the file says otherwise.

        The user's unit overrules a name or a format, but not a unit that a cell carries itself.
        """
        warnings = []
        if self.time:
            for column in _ends_with_no_unit(sizes):
                column.stated_unit = self.time
            if stamps:
                warnings += _overruled(stamps.columns[0], self.time)
                warnings += _unused(stamps, self.time, stamps.times(sample=True).unit)
        if self.size:
            warnings += _overruled(sizes, self.size)
            warnings += _unused(sizes, self.size, sizes.amounts(sample=True).unit)
        return warnings

    def puts_in_seconds(self, times: Times, sizes: Source) -> bool:
        """Whether the times are converted to seconds, as they are wherever their unit is known.

        The exception is a unit from a name, beside durations that have the same unit or none. The
        times then keep it, so that both can be replayed as they stand.
        """
        if times.are_timestamps or self.time or times.unit == SECOND:
            return True
        unit = sizes.amounts(sample=True).unit
        if unit is None and sizes.meaning in DURATIONS:
            return False
        return times.unit not in (None, unit)


def _ends_with_no_unit(sizes: Source) -> list[Column]:
    """Return the columns of a size such as "end − start" that hold times of no stated unit."""
    if not isinstance(sizes, Difference):
        return []
    return [c for c in sizes.columns if (c.time_role or c.kind is Kind.EPOCH) and not c.stated_unit]


def _overruled(source: Source, unit: Unit) -> list[str]:
    before, source.stated_unit = source.stated_unit, unit
    if before in (None, unit):
        return []
    assert before is not None
    return [f"By the file, {quoted(source.name)} is in {before.symbol}, not in {unit.symbol}."]


def _unused(source: Source, given: Unit, read: Unit | None) -> list[str]:
    if read in (None, given):
        return []
    return [
        f"The values of {quoted(source.name)} show their own unit, so {given.symbol} is not used."
    ]
