"""From which delay on an asymptote stays close to the exact tail.

The asymptote *misses* at a delay if exact ÷ asymptote is further than `WITHIN` from 1. The onset is
just beyond the last miss. The ratio often passes through 1 early on, so the search runs backwards:

1. Find the *far end*, as deep as the exact tail has a value, and see that the ratio has settled.
2. Walk back from there, sampling one octave of delays at a time, until one of them misses.
3. Narrow down between that miss and the earliest later delay that was seen to hold.

The exact tail has no value where its error is too large. Such a delay neither misses nor holds.
Within the search, delays are in mean sizes.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.exact import exact_tail
from queuetails.laws import Law
from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import DisciplineLike
from queuetails.simulation.batches import in_order
from queuetails.studies.common.stages import DONE, WHOLE
from queuetails.words import amount, number, one_in

WITHIN = 0.1
"""An asymptote holds where its *error*, the distance of exact ÷ asymptote from 1, is at most this.
"""

_FIRST_OCTAVE, _LAST_OCTAVE = -12, 494
"""The search covers the delays between these powers of 2. What holds down to the first counts as
holding everywhere."""
_POINTS_AN_OCTAVE = 8
"""One inversion serves a whole octave of delays, so several points cost little more than one."""
_ACROSS_AN_OCTAVE = 2 ** (np.arange(_POINTS_AN_OCTAVE) / _POINTS_AN_OCTAVE)
_GRID = 2 ** np.arange(_FIRST_OCTAVE, _LAST_OCTAVE, 1 / _POINTS_AN_OCTAVE)
"""Every delay that the walk can sample."""

_DEPTHS = (1e-25, 1e-20, 1e-16, 1e-13, 1e-11, 1e-9)
"""Values of the asymptote at which to try the far end, since exact tails differ in their reach."""
_LOOK_BACK = 1.5
"""The far end is compared with a delay this many times shorter, to see if the error still grows."""
_SMALL_ERROR = 0.02
"""An error of no more than this has settled even if it grows."""

_SHARE_OF_THE_WAY = 0.5
"""A stride covers only this much of the way to the predicted miss, as the prediction is rough."""
_LEAST_GROWTH = 0.25
"""A stride lets the error double at least this many times. Close to `WITHIN` the strides would
otherwise become very short."""
_FEWEST_STRIDES_BACK = 3
"""A stride goes at most a third of the octaves back to the mean size, since the prediction holds
only far out."""
_LEAST_ERROR = 1e-9
"""This stands in for an error of 0, which has no logarithm."""

_NARROW_ENOUGH = 1.001
"""The ratio of a bracket's ends at which narrowing stops, well within the digits printed."""
_WIDE = 2.5
"""A bracket with a greater ratio is halved. Within an inversion's window or two, more points cost
nothing, so a narrower one is cut into `_PARTS`."""
_PARTS = 16
_PINNED_DOWN = 1.05
"""An onset is printed with two digits, so ends that are this close make one number."""

_USEFUL_DEPTH = 1e-4
"""The map's verdict counts the asymptotes that hold by the p99.99."""

MAP_LOADS = np.array([0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99])
MAP_INDICES = np.array([1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5])


@dataclass(frozen=True)
class Onset:
    """The delay from which an asymptote holds, and the exact tail there.

    If not `reached`, the asymptote has not settled where the exact tail ends, and these are the
    last values that could be checked. If the onset lies where the exact tail has a gap, these are
    the first values after the gap, and `earliest` is the last delay known to miss.
    """

    delay: float
    probability: float
    reached: bool = True
    earliest: float | None = None

    @property
    def in_words(self) -> str:
        """The onset in words, without a unit."""
        return self.worded("")

    def worded(self, unit: str) -> str:
        """Put the onset into words. `unit` names the unit of time."""
        if not self.delay:
            return "everywhere"
        where = f"{amount(self.delay, unit, 2)} ({one_in(self.probability)})"
        if not self.reached:
            return f"not yet at {where}"
        if self.earliest is not None:
            return f"from somewhere between {number(self.earliest, 2)} and {where}"
        return f"from {where}"


def onset(queue: Queue, discipline: DisciplineLike, measure: str = "sojourn") -> Onset:
    """From where exact ÷ asymptote stays between 0.9 and 1.1, as far as the exact tail reaches.

    >>> from queuetails import Lomax
    >>> round(onset(Queue(Lomax(2.5), 0.5), "fcfs").delay)
    124
    """
    tails = _TwoTails(queue, discipline, measure)
    far, error = _far_end(tails)
    if not _has_settled(tails, far, error):
        return replace(tails.onset_at(far), reached=False)
    if (bracket := _walk_back(tails, far)) is None:
        return tails.onset_at(0.0)
    bracket = _narrowed(tails, bracket)
    found = tails.onset_at(bracket.holds)
    if bracket.is_wider_than(_PINNED_DOWN):
        return replace(found, earliest=bracket.misses * queue.sizes.mean)
    return found


class _TwoTails:
    """The exact tail of one delay, and its asymptote."""

    def __init__(self, queue: Queue, discipline: DisciplineLike, measure: str) -> None:
        self.queue, self.discipline, self.measure = queue, discipline, measure
        self.asymptote_on_the_grid = self.asymptote(_GRID)

    def exact(self, x: Floats | float) -> Floats:
        return exact_tail(self.queue, self.discipline, x * self.queue.sizes.mean, self.measure).p

    def asymptote(self, x: Floats) -> Floats:
        delays = x * self.queue.sizes.mean
        return asymptotic_tail(self.queue, self.discipline, delays, self.measure).p

    def errors(self, x: Floats) -> Floats:
        """The distance of exact ÷ asymptote from 1. NaN where the exact tail has no value."""
        exact = self.exact(x)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.abs(exact / self.asymptote(x) - 1)

    def error_at(self, x: float) -> float:
        return float(self.errors(np.array([x]))[0])

    def onset_at(self, x: float) -> Onset:
        return Onset(x * self.queue.sizes.mean, float(self.exact(x)[0]))

    def must_hold_below(self, x: float) -> bool:
        """Whether it holds at all shorter delays, given that both curves fall from at most 1."""
        least_exact = self.exact(x)[0]
        greatest_asymptote = self.asymptote_on_the_grid[0]
        least_asymptote = self.asymptote_on_the_grid[np.searchsorted(_GRID, x)]
        is_never_too_low = least_exact >= (1 - WITHIN) * greatest_asymptote
        is_never_too_high = least_asymptote * (1 + WITHIN) >= 1
        return bool(is_never_too_low and is_never_too_high)


class _Bracket(NamedTuple):
    """A delay at which the asymptote misses, and a later one at which it holds."""

    misses: float
    holds: float

    def is_wider_than(self, ratio: float) -> bool:
        return self.holds > ratio * self.misses


def _far_end(tails: _TwoTails) -> tuple[float, float]:
    """The delay at the first of `_DEPTHS` that has an exact value, and the error there."""
    for depth in _DEPTHS:
        points_above = int(np.sum(tails.asymptote_on_the_grid >= depth))
        far = float(_GRID[max(points_above - 1, 0)])
        if math.isfinite(error := tails.error_at(far)):
            return far, error
    raise NoResult("The exact tail ends before the asymptote can be checked against it.")


def _has_settled(tails: _TwoTails, far: float, error: float) -> bool:
    """Whether the asymptote holds at the far end, with an error that is small or not growing."""
    if error > WITHIN:
        return False
    earlier_error = tails.error_at(far / _LOOK_BACK)
    return error <= _SMALL_ERROR or error <= earlier_error


def _walk_back(tails: _TwoTails, far: float) -> _Bracket | None:
    """Bracket the last miss before `far`, or return None if the asymptote holds everywhere."""
    octave, holds = math.floor(math.log2(far)), far
    x = _delays_in(octave)
    x = np.append(x[x < far], far)
    while True:
        errors = tails.errors(x)
        if (misses := x[errors > WITHIN]).size:
            return _Bracket(float(misses[-1]), holds)
        known = np.isfinite(errors)
        holds = float(x[known].min(initial=holds))
        if octave <= _FIRST_OCTAVE or tails.must_hold_below(x[0]):
            return None
        # An octave without a value says nothing, so the next one is not far away.
        worst = errors[known].max() if known.any() else WITHIN
        octave -= _stride(octave, worst, tails.queue.sizes.tail_index)
        x = _delays_in(octave)


def _delays_in(octave: int) -> Floats:
    return 2.0**octave * _ACROSS_AN_OCTAVE


def _stride(octave: int, error: float, nu: float) -> int:
    """How many octaves to go back from one that holds with this error.

    A power law's error fades like x to the power −`fading`, so with each octave back it doubles
    `fading` times. That predicts where it will reach `WITHIN`.
    """
    fading = min(nu - 1, 1)
    doublings_left = math.log2(WITHIN / max(error, _LEAST_ERROR))
    octaves = max(_SHARE_OF_THE_WAY * doublings_left, _LEAST_GROWTH) / fading
    return max(int(min(octaves, octave / _FEWEST_STRIDES_BACK)), 1)


def _narrowed(tails: _TwoTails, bracket: _Bracket) -> _Bracket:
    """Narrow the bracket, except across a gap in the exact tail: both ends must keep a value."""
    for parts, enough in ((2, _WIDE), (_PARTS, _NARROW_ENOUGH)):
        while bracket.is_wider_than(enough):
            narrower = _cut(tails, bracket, parts)
            if narrower == bracket:  # None of the new points has a value.
                break
            bracket = narrower
    return bracket


def _cut(tails: _TwoTails, bracket: _Bracket, parts: int) -> _Bracket:
    """Try the delays between these parts. Keep the last miss, and the next delay that holds."""
    x = np.geomspace(bracket.misses, bracket.holds, parts + 1)[1:-1]
    errors = tails.errors(x)
    misses = float(x[errors > WITHIN].max(initial=bracket.misses))
    holds = float(x[(errors <= WITHIN) & (x > misses)].min(initial=bracket.holds))
    return _Bracket(misses, holds)


@dataclass(frozen=True, eq=False)
class OnsetMap:
    """One row for each of `MAP_INDICES`, one column for each of `MAP_LOADS`; None until known."""

    cells: list[list[Onset | None]]
    progress: float


def onset_map(
    sizes: Law, discipline: DisciplineLike, measure: str = "sojourn", workers: int | Executor = 1
) -> Iterator[OnsetMap]:
    """Find from where the asymptote is within 10% of the exact tail, on a grid of ν and loads.

    Parameters
    ----------
    sizes : Law
        A power law with a parameter `nu`, which the grid's values replace. The arrivals are
        Poisson.
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.

    Yields
    ------
    OnsetMap
        The `cells` so far, after each. Its nine rows are ν from 1.1 to 5, and its nine columns
        loads from 0.05 to 0.99.

    Examples
    --------
    >>> import queuetails as qt
    >>> next(onset_map(qt.Lomax(1.5), "fcfs")).cells[0][0].reached
    True
    """
    laws = [replace(sizes, nu=float(nu)) for nu in MAP_INDICES]  # type: ignore[call-arg]
    queues = [Queue(law, float(load)) for law in laws for load in MAP_LOADS]
    cells: list[list[Onset | None]] = [[None] * MAP_LOADS.size for _ in MAP_INDICES]
    found = in_order(partial(onset, discipline=discipline, measure=measure), queues, workers)
    for (place, step), cell in zip(WHOLE.each(range(len(queues))), found, strict=True):
        row, column = divmod(place, MAP_LOADS.size)
        cells[row][column] = cell
        yield OnsetMap([list(line) for line in cells], step.end)


def map_verdict(result: OnsetMap | None) -> str:
    """Count the models whose asymptote holds by the p99.99, once the map is complete."""
    if result is None or result.progress < DONE:
        return ""
    cells = [cell for row in result.cells for cell in row if cell]
    useful = sum(cell.reached and cell.probability >= _USEFUL_DEPTH for cell in cells)
    sentence = (
        f"In **{useful} of these {len(cells)}** models the asymptote is within 10% for delays that "
        f"{one_in(_USEFUL_DEPTH)} exceeds, and for all longer ones."
    )
    if beyond := sum(not cell.reached for cell in cells):
        sentence += f" In {beyond} (×) it has not settled as far as the exact tail can be computed."
    if unsure := sum(cell.earliest is not None for cell in cells):
        sentence += (
            f" In {unsure} (≥) it settles among delays whose exact tail cannot be computed, so "
            "the cell gives a lower bound."
        )
    return sentence
