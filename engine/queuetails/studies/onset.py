"""From which delay on an asymptote stays close to the exact tail."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.exact import exact_tail
from queuetails.laws import Law
from queuetails.model import NoResult, Queue
from queuetails.simulation.batches import in_order
from queuetails.words import amount, number

WITHIN = 0.1
_PINNED_DOWN = 1.05
"""An onset is printed with two digits, so ends that are this close make one number."""
_DEPTHS = (1e-25, 1e-20, 1e-16, 1e-13, 1e-11, 1e-9)
_OCTAVES = np.arange(-12, 495)
_ACROSS = 2 ** (np.arange(8) / 8)

MAP_LOADS = np.array([0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99])
MAP_INDICES = np.array([1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5])


@dataclass(frozen=True)
class Onset:
    """The delay, and the exact tail there.

    If not `reached`, the asymptote has not settled where the exact tail ends, and these are the
    last values that could be checked. If the onset lies where the exact tail has a gap, these
    are the first values after the gap, and `earliest` is the last delay known to miss.
    """

    delay: float
    probability: float
    reached: bool = True
    earliest: float | None = None

    @property
    def in_words(self) -> str:
        return self.worded("")

    def worded(self, unit: str) -> str:
        where = f"{amount(self.delay, unit, 2)}, where P = {number(self.probability, 1)}"
        if not self.reached:
            return f"not settled at {where}"
        if self.earliest is not None:
            return f"from somewhere between {number(self.earliest, 2)} and {where}"
        return f"from {where}" if self.delay else "everywhere"


def onset(queue: Queue, discipline: str, measure: str = "sojourn") -> Onset:
    """From where exact ÷ asymptote stays between 0.9 and 1.1, as far as the exact tail reaches.

    The search runs backwards from the far end, since the ratio often passes through 1 early on.

    >>> from queuetails import Lomax
    >>> round(onset(Queue(Lomax(2.5), 0.5), "fcfs").delay)
    124
    """
    mean = queue.sizes.mean

    def miss(x: Floats) -> Floats:
        exact = exact_tail(queue, discipline, x * mean, measure).p
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.abs(exact / asymptotic_tail(queue, discipline, x * mean, measure).p - 1)

    def at(x: float, reached: bool = True) -> Onset:
        return Onset(
            x * mean, float(exact_tail(queue, discipline, x * mean, measure).p[0]), reached
        )

    fine = 2 ** np.arange(_OCTAVES[0], _OCTAVES[-1], 1 / 8)
    limit = asymptotic_tail(queue, discipline, fine * mean, measure).p

    def holds_below(x: float) -> bool:
        """Both curves fall, and a tail is at most 1. That bounds their ratio at smaller delays."""
        least, limit_here = at(x).probability, limit[np.searchsorted(fine, x)]
        return bool(least >= (1 - WITHIN) * limit[0] and limit_here * (1 + WITHIN) >= 1)

    for depth in _DEPTHS:
        far = float(fine[max(int(np.sum(limit >= depth)) - 1, 0)])
        if math.isfinite(last := miss(np.array([far]))[0]):
            break
    else:
        raise NoResult("The exact tail ends before the asymptote can be checked against it.")
    if last > WITHIN or last > max(0.02, miss(np.array([far / 1.5]))[0]):
        return at(far, reached=False)

    # A power law's corrections fade like x to this power, which limits what a stride can skip.
    fading = min(queue.sizes.tail_index - 1, 1)
    octave, good = math.floor(math.log2(far)), far
    x = np.append(2.0**octave * _ACROSS[2.0**octave * _ACROSS < far], far)
    while not ((misses := miss(x)) > WITHIN).any():
        octave, known = round(math.log2(x[0])), np.isfinite(misses)
        good = float(x[known].min(initial=good))
        if octave <= _OCTAVES[0] or holds_below(x[0]):
            return at(0.0)
        # An octave without a value says nothing, so the next one is not far away.
        worst = misses[known].max() if known.any() else WITHIN
        stride = math.log2(WITHIN / max(worst, 1e-9)) / (2 * fading)
        stride = max(min(max(stride, 0.25 / fading), octave / 3), 1)
        x = 2.0 ** (octave - int(stride)) * _ACROSS
    bad, good = _last_miss(miss, float(x[misses > WITHIN][-1]), good)
    return replace(at(good), earliest=bad * mean if good > _PINNED_DOWN * bad else None)


def _last_miss(miss: Callable[[Floats], Floats], bad: float, good: float) -> tuple[float, float]:
    """Narrow down between a delay that misses and a later one that does not.

    Both ends stay delays with an exact value, so a gap in the exact tail keeps them apart.
    """
    halving = True
    while good > 1.001 * bad:
        halving = halving and good > 2.5 * bad  # Within a window or two, more points cost nothing.
        x = np.geomspace(bad, good, 3 if halving else 17)[1:-1]
        misses, before = miss(x), (bad, good)
        bad = float(x[misses > WITHIN].max(initial=bad))
        good = float(x[(misses <= WITHIN) & (x > bad)].min(initial=good))
        if (bad, good) == before:  # None of these points has a value.
            if not halving:
                break
            halving = False
    return bad, good


@dataclass(frozen=True, eq=False)
class OnsetMap:
    """One row for each of `MAP_INDICES`, one column for each of `MAP_LOADS`; None until known."""

    cells: list[list[Onset | None]]
    progress: float


def onset_map(
    sizes: Law, discipline: str, measure: str = "sojourn", workers: int | Executor = 1
) -> Iterator[OnsetMap]:
    """For the family of this power law; its own ν plays no part."""
    laws = [replace(sizes, nu=float(nu)) for nu in MAP_INDICES]  # type: ignore[call-arg]
    queues = [Queue(law, float(load)) for law in laws for load in MAP_LOADS]
    cells: list[list[Onset | None]] = [[None] * MAP_LOADS.size for _ in MAP_INDICES]
    found = in_order(partial(onset, discipline=discipline, measure=measure), queues, workers)
    for place, cell in enumerate(found):
        row, column = divmod(place, MAP_LOADS.size)
        cells[row][column] = cell
        yield OnsetMap([list(line) for line in cells], (place + 1) / len(queues))


def map_verdict(result: OnsetMap | None) -> str:
    if result is None or result.progress < 1:
        return ""
    cells = [cell for row in result.cells for cell in row if cell]
    useful = sum(cell.reached and cell.probability >= 1e-4 for cell in cells)
    sentence = f"In **{useful} of these {len(cells)}** models the asymptote holds by the p99.99."
    if beyond := sum(not cell.reached for cell in cells):
        sentence += f" In {beyond} it has not settled where the exact tail ends (no colour)."
    if unsure := sum(cell.earliest is not None for cell in cells):
        sentence += (
            f" In {unsure} it settles within a gap of the exact tail; ≥ marks the probability "
            "at the gap's far end."
        )
    return sentence
