"""The sentences under the Compare figure: which discipline wins, and how a plain run fares."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.records import Theorem
from queuetails.asymptotics.selection import theorem_for
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline, in_standard_order
from queuetails.model.policies import simplest
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import SIMULATION
from queuetails.studies.common.percentiles import Value
from queuetails.studies.common.ranking import (
    COMMON,
    is_below,
    lowest_at,
    may_be_lowest,
    place_to_compare,
    ranking_at,
    value_at,
)
from queuetails.studies.common.spans import DEPTH
from queuetails.studies.common.stages import DONE
from queuetails.words import amount, as_sentence, digits_apart, names, number, so_many

_CLEARLY_LOW = 0.9
"""A plain run's lowest point is quoted if it is below this share of the exact value."""
_ROUNDING = 1e-9
"""The relative error allowed for in an asymptote, whose formula is in closed form."""
_SLACK = 0.001
"""A band may miss the exact tail by this share, since that tail is interpolated."""
_WORTH_SEEING = 1e-4
"""A plain run is faulted for having no value only where the exact tail is above this."""
_STILL_APART = 2
"""Tails that share an asymptote have not yet met if one is more than this many times another."""
_IN_THE_LIMIT = "in the limit of long delays"


class _Extreme(NamedTuple):
    value: float
    where: str


def _theorem(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> Theorem:
    return theorem_for(queue, simplest(discipline), measure)


def tail_index(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> float | None:
    """The a in P(delay > x) ~ c·x^(-a): infinite if no power is steep enough, None if unknown."""
    try:
        return queue.sizes.tail_index - _theorem(queue, discipline, measure).degrees_heavier
    except NoResult:
        return None


def finding(
    queue: Queue, measure: Measure, limits: Curves, exact: Curves, run: Curves, unit: str = ""
) -> str:
    """Rank the disciplines at a delay that people meet, and then in the far tail.

    The first ranking uses the exact tails if every discipline has one, and otherwise the
    simulation. The second uses the theorems, and the curves too where the theorems do not settle
    it.
    """
    curves = run if exact.missing else exact
    if exact.progress < DONE or curves.tails.keys() < {*exact.tails, *exact.left_out}:
        return in_the_limit(queue, limits, measure)
    limit = in_the_limit(queue, limits, measure, curves)
    opening = "In this simulation" if exact.missing else ""
    if without_dots := curves.without_dots():
        opening = "Among the disciplines with dots"
    tails = {
        d.label: curves.tails[d]
        for d in in_standard_order(curves.tails)
        if d.label not in without_dots
    }
    near, far = place_to_compare(tails, COMMON), place_to_compare(tails)
    if near is None or far is None:
        return limit

    def ranked(place: int, opening: str) -> str:
        clause = ranking_at(tails, place, unit, measure=measure)
        return as_sentence(f"{opening}, {clause}" if opening else clause)

    sentences = [ranked(near, opening)]
    # The curves speak of the far tail if no theorem does, or if the theorems leave somebody out
    # and the lead has changed hands by then.
    changes_hands = lowest_at(tails, near) != lowest_at(tails, far)
    if near != far and (not limit or (limits.missing and changes_hands)):
        sentences.append(ranked(far, "Further out"))
    return " ".join([*sentences, limit]).strip()


def in_the_limit(
    queue: Queue, asymptotes: Curves, measure: Measure, drawn: Curves | None = None
) -> str:
    """Rank the disciplines by their asymptotes as x → ∞, if the sizes have a power law.

    The winners are in bold only if there is a theorem for every discipline, and if the curves that
    are `drawn` end with no other below them. By default those curves are the asymptotes.
    """
    tails = asymptotes.tails
    if queue.sizes.tail_index == math.inf or len(tails) < 2:
        return ""
    shown, drawn = in_standard_order(tails), drawn or asymptotes
    far = np.array([1e30 * queue.sizes.mean])
    level = {d: float(_theorem(queue, d, measure).formula(queue, far)[0]) for d in shown}
    winners = may_be_lowest({d: Value(p, p, p * (1 + _ROUNDING)) for d, p in level.items()})
    losers = [d for d in shown if d not in winners]
    everybody = not asymptotes.missing and asymptotes.progress >= DONE
    claim = f"{names(winners)} {'win' if len(winners) > 1 else 'wins'}"
    if not everybody:
        claim = f"{names(winners)} {'are' if len(winners) > 1 else 'is'} lowest"

    if not losers:
        sentence = f"{names(shown)} tie {_IN_THE_LIMIT}{_not_yet_met(drawn, shown)}"
    elif crossing := _crossing_to_come(drawn, winners, losers):
        sentence = f"{claim} {_IN_THE_LIMIT}, but {crossing}"
    else:
        indices = {d: tail_index(queue, d, measure) or 0.0 for d in shown}
        claim = f"**{claim}**" if everybody else claim
        sentence = f"{claim} {_IN_THE_LIMIT}: {_by_how_much(winners[0], indices, level)}"
    sentences = [sentence if everybody else f"Among those with an asymptote, {sentence}"]
    if asymptotes.left_out:
        sentences.append(f"That leaves out {names(asymptotes.left_out)}")
    if argued := [d for d in shown if tails[d].is_argued]:
        sentences.append(f"For {names(argued)} the limit rests on a heuristic, not on a proof")
    return " ".join(map(as_sentence, sentences))


def _by_how_much(
    winner: AnyDiscipline, indices: dict[AnyDiscipline, float], level: dict[AnyDiscipline, float]
) -> str:
    """Compare the winner's tail index with the others', or else the `level` of its asymptote."""
    if heavier := [d for d, index in indices.items() if index < indices[winner]]:
        fast, slow = (number(10 ** indices[d], 2) for d in (winner, heavier[0]))
        return (
            f"there a delay ten times as long is {fast} times rarer, but only {slow} times under "
            f"{names(heavier)}"
        )
    worst = max(level, key=level.__getitem__)
    ratio = level[worst] / level[winner]
    factor = number(ratio, digits_apart(ratio, 1, 3))
    return f"the tail under {worst.label} falls just as fast, but lies {factor} times as high"


def _where_they_end(
    drawn: Curves, disciplines: Sequence[AnyDiscipline]
) -> tuple[list[Value], str] | None:
    """Return their values at the longest delay where a plot shows all, and that place in words."""
    tails = [drawn.tails.get(d) for d in disciplines]
    if not all(tails):
        return None
    p = np.array([tail.p for tail in tails if tail])
    if not (places := np.flatnonzero((p >= DEPTH).all(axis=0))).size:
        return None
    last, where = places[-1], "the edge of the plot"
    if last + 1 < p.shape[1] and not (p[:, last + 1] < DEPTH).any():
        where = "the last dots" if drawn.method == SIMULATION else "the end of the lines"
    return [value_at(tail, last) for tail in tails if tail], where


def _crossing_to_come(
    drawn: Curves, winners: list[AnyDiscipline], losers: list[AnyDiscipline]
) -> str:
    """Name the loser whose curve ends below those of the most winners, or "" if none does."""
    clause, most = "", 0
    for loser in losers:
        ends = {d: _where_they_end(drawn, [loser, d]) for d in winners}
        above = {d: end[1] for d, end in ends.items() if end and is_below(*end[0])}
        if len(above) > most:
            most, places = len(above), set(above.values())
            where = places.pop() if len(places) == 1 else "the end of the curves"
            whom = "them" if 1 < most == len(winners) else names(above)
            clause = f"the crossing lies beyond {where}, where {loser.label} is still below {whom}"
    return clause


def _not_yet_met(drawn: Curves, tied: list[AnyDiscipline]) -> str:
    """Return the end of a sentence on a tie, which says so if the curves do not show it."""
    if end := _where_they_end(drawn, tied):
        values, where = end
        if max(each.lower for each in values) > _STILL_APART * min(each.upper for each in values):
            return f", but their tails meet only beyond {where}"
    return ": their tails share one asymptote"


def _between_points(line: Tail, x: Floats) -> Floats:
    """Interpolate an exact tail at other delays. It is NaN beyond the tail's ends."""
    from scipy.interpolate import PchipInterpolator

    known = np.isfinite(line.p)
    if known.sum() < 2:
        return np.full(x.shape, np.nan)
    log = PchipInterpolator(line.x[known], np.log(line.p[known]), extrapolate=False)
    return np.exp(log(x))


def plain_against_exact(plain: Curves, exact: Curves, unit: str = "") -> str:
    """Say how often a plain run's bands miss the exact tails, once both are complete."""
    if plain.progress < DONE or exact.progress < DONE:
        return ""
    missed = points = 0
    worst_share, greatest_unseen = _Extreme(1.0, ""), _Extreme(0.0, "")
    runs, lines = plain.tails, exact.tails
    for d in runs.keys() & lines.keys():
        run = runs[d]
        truth = _between_points(lines[d], run.x)
        known = np.isfinite(run.p) & (truth > 0)
        misses = known & ((truth < run.lower * (1 - _SLACK)) | (truth > run.upper * (1 + _SLACK)))
        if (unseen := np.flatnonzero(np.isnan(run.p) & (truth > 0))).size:
            where = f"x = {amount(run.x[unseen[0]], unit)} under {d.label}"
            greatest_unseen = max(greatest_unseen, _Extreme(truth[unseen[0]], where))
        points, missed = points + known.sum(), missed + misses.sum()
        for x, share in zip(run.x[misses], run.p[misses] / truth[misses], strict=True):
            where = f"x = {amount(x, unit)} under {d.label}"
            worst_share = min(worst_share, _Extreme(share, where))
    if not points:
        return ""
    sentences = [
        f"The plain run's 95% bands miss the exact tail at **{missed} of {points}** points."
    ]
    if worst_share.value < _CLEARLY_LOW:
        percent = number(100 * worst_share.value, 2)
        sentences.append(f"At {worst_share.where} it gives only {percent}% of the true value.")
    if greatest_unseen.value > _WORTH_SEEING:
        how_many = so_many(greatest_unseen.value, "has a longer delay")
        sentences.append(f"At {greatest_unseen.where} it has **no dot**, although {how_many}.")
    return " ".join(sentences)
