"""Choosing the positions of a view's sliders at which it is recorded.

A view is recorded at every combination of the chosen positions. The grid starts as the link's own
setting, and the sliders take turns at gaining a position for as long as the view's budget lasts.
Nobody has to know beforehand what a view costs, but a faster machine gives a finer grid.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pages.export.packing import as_json, compressed
from pages.export.recording import NotRecorded, Recording, Slider
from pages.export.views import View
from pages.widgets.runtime.visit import Link

_MOST_POSITIONS = 16
"""Of one slider. A curve then moves in steps that are too small to be worth a larger file."""
_CROWDING = 4
"""A gap at the far end of a slider counts as 1 + this many times narrower than one at its start.
A link starts where its view is of interest, so positions should be closer together there."""


@dataclass(frozen=True)
class Grid:
    """A view, the `positions` of each of its sliders, and a recording of each combination."""

    view: View
    positions: dict[str, list[str]]
    recordings: list[Recording]

    @property
    def first(self) -> Recording:
        """The recording of the link's own setting."""
        return self.recordings[0]

    @cached_property
    def content(self) -> bytes:
        """The JSON that the browser gets. A shot without sliders is the same at every setting."""
        shots = {as_json(shot): shot for each in self.recordings for shot in each.shots}
        pieces = {name: piece for each in self.recordings for name, piece in each.pieces.items()}
        sliders = {key: self._described(each) for key, each in self.first.sliders.items()}
        return as_json({"sliders": sliders, "shots": list(shots.values()), "pieces": pieces})

    def _described(self, slider: Slider) -> dict[str, object]:
        recorded = [each for each in slider.positions if each in self.positions[slider.key]]
        is_interpolated = slider.key in self.first.followed
        offered = slider.positions if is_interpolated else recorded
        more = {"recorded": recorded, "offered": offered, "isInterpolated": is_interpolated}
        return slider._asdict() | more

    @cached_property
    def megabytes(self) -> float:
        return len(compressed(self.content)) / 1e6


def grow(view: View, first: Recording, record: Callable[[list[Link]], list[Recording]]) -> Grid:
    """Return the largest grid around the `first` recording that the view's budget allows."""
    grid = Grid(view, {key: [each.value] for key, each in first.sliders.items()}, [first])
    # A table holds for one value of any slider that it does not cover.
    moving = first.followed or first.sliders
    offers = {key: next_positions(first.sliders[key]) for key in first.sliders if key in moving}
    budget, spent, growth = view.budget, first.seconds, 0.0
    while offers:
        key = min(offers, key=lambda key: len(grid.positions[key]))
        added = next(offers[key], [])
        settings, held = _combinations(grid.positions | {key: added}), len(grid.recordings)
        is_in_time = spent * (1 + len(settings) / held) <= budget.seconds or held < budget.least
        if not (
            added and is_in_time and grid.megabytes + growth * len(settings) < budget.megabytes
        ):
            del offers[key]
            continue
        try:
            recordings = record(settings)
        except NotRecorded:
            del offers[key]
            continue
        positions = grid.positions | {key: grid.positions[key] + added}
        larger = replace(grid, positions=positions, recordings=grid.recordings + recordings)
        spent += sum(each.seconds for each in recordings)
        growth = (larger.megabytes - grid.megabytes) / len(settings)
        if larger.megabytes <= budget.megabytes:
            grid = larger
        else:
            del offers[key]
    return grid


def _combinations(positions: dict[str, list[str]]) -> list[Link]:
    choices = ([(key, [text]) for text in texts] for key, texts in positions.items())
    return [dict(pairs) for pairs in itertools.product(*choices)]


def next_positions(slider: Slider) -> Iterator[list[str]]:
    """Yield the positions to add: first one on each side, and then one in the widest gap.

    >>> whole = [str(number) for number in range(31)]
    >>> list(itertools.islice(next_positions(Slider("k", "", "", "8", whole)), 3))
    [['4', '20'], ['14'], ['10']]
    """
    positions, start = slider.positions, slider.positions.index(slider.value)
    gaps = [gap for gap in (range(start), range(start + 1, len(positions))) if gap]

    def width(gap: range) -> float:
        distance = abs(gap[len(gap) // 2] - start) / len(positions)
        return (len(gap) + 1) / (1 + _CROWDING * distance)

    chosen, count = list(gaps), 1
    while chosen and (count := count + len(chosen)) <= _MOST_POSITIONS:
        places = [_roundest(gap, positions) for gap in chosen]
        yield [positions[place] for place in places]
        for gap, place in zip(chosen, places, strict=True):
            gaps.remove(gap)
            gaps += filter(None, (range(gap.start, place), range(place + 1, gap.stop)))
        chosen = [max(gaps, key=width)] if gaps else []


def _roundest(gap: range, positions: Sequence[str]) -> int:
    """Return the place in the gap's middle half whose number has the fewest digits."""
    margin, middle = len(gap) // 4, gap[len(gap) // 2]
    return min(
        gap[margin : len(gap) - margin],
        key=lambda place: (len(positions[place].replace(".", "").strip("0")), abs(place - middle)),
    )
