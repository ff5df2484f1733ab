"""Who wins, in a sentence computed from the curves."""

import math
from collections.abc import Iterable

import numpy as np

from queuetails.asymptotics.theorems import theorem_for
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.studies.curves import Curves
from queuetails.studies.spans import DEPTH
from queuetails.words import names, number


def tail_index(queue: Queue, discipline: Discipline, measure: Measure) -> float | None:
    """The a in P(delay > x) ~ c·x^(-a): infinite if no power is steep enough, None if unknown."""
    try:
        return queue.sizes.tail_index - theorem_for(queue, discipline, measure).degrees_heavier
    except NoResult:
        return None


def finding(queue: Queue, measure: Measure, limits: Curves, exact: Curves, run: Curves) -> str:
    """The ranking in the limit, and at a long delay by the best method that covers everybody."""
    if exact.progress < 1:
        return in_the_limit(queue, limits, measure)
    curves, source = (run, "In this simulation") if exact.reasons else (exact, "By the exact tails")
    return f"{in_the_limit(queue, limits, measure)} {as_computed(curves, source)}".strip()


def in_the_limit(queue: Queue, asymptotes: Curves, measure: Measure) -> str:
    """What the theorems say as x → ∞, for a power law. Empty if they rank nothing."""
    nu = queue.sizes.tail_index
    if nu == math.inf or len(asymptotes.tails) < 2:
        return ""
    shown = [d for d in Discipline if d in asymptotes.tails]
    indices = {d: tail_index(queue, d, measure) or 0.0 for d in shown}
    far = np.array([1e30 * queue.sizes.mean])
    level = {d: float(theorem_for(queue, d, measure).formula(queue, far)[0]) for d in shown}
    least = min(level.values())
    winners = [d for d in shown if level[d] <= least * (1 + 1e-9)]
    opening = "Among those with a theorem," if asymptotes.reasons else "In the far tail"
    if len(winners) == len(shown):
        return f"{opening} {names(shown)} tie: they share one asymptote."
    index = indices[winners[0]]
    sentence = f"{opening} **{names(winners)} {_verb(winners, 'win')}**, with index {index:.3g}"
    if heavier := [d for d in shown if indices[d] < index]:
        verb = "is" if len(heavier) == 1 else "are"
        return f"{sentence}; {names(heavier)} {verb} one degree heavier."
    worst = max(shown, key=level.__getitem__)
    factor = number(level[worst] / least)
    return f"{sentence}; {worst.label} has the same index and lies {factor} times as high."


def as_computed(curves: Curves, source: str) -> str:
    """The ranking at the longest delay at which every curve has a value. Empty if there is none."""
    shown = [d for d in Discipline if d in curves.tails]
    if not shown:
        return ""
    tails = [curves.tails[d] for d in shown]
    known = np.all([tail.p >= DEPTH for tail in tails], axis=0) & (tails[0].x > 0)
    if not known.any():
        return ""
    # A delay with one significant digit reads best, if there is one near the end.
    places = np.flatnonzero(known)[::-1]
    near = places[: max(len(places) // 6, 1)]
    i = next((j for j in near if _is_round(tails[0].x[j])), places[0])
    opening = f"{source}, a delay beyond {number(tails[0].x[i])}"
    best, worst = (pick(shown, key=lambda d: curves.tails[d].p[i]) for pick in (min, max))
    low, high = (curves.tails[d].p[i] for d in (best, worst))
    if len(shown) == 1:
        return f"{opening} has probability {number(low, 2)} under {best.label}."
    reach = max(curves.tails[best].upper[i], low * 1.001)
    rivals = [d for d in shown if curves.tails[d].lower[i] <= reach]
    if len(rivals) == len(shown):
        chance = f"has probability about {number(low, 2)}"
        return f"{opening} {chance}; the disciplines cannot be told apart there."
    rivals.remove(best)
    tie = f"; {names(rivals)} cannot be told from it" if rivals else ""
    return (
        f"{opening} is rarest under **{best.label}** ({number(low, 2)}{tie}) "
        f"and commonest under {worst.label} ({number(high, 2)})."
    )


def plain_against_exact(plain: Curves, exact: Curves) -> str:
    """How a plain run fares against the exact tails. Empty until both are complete."""
    if plain.progress < 1 or exact.progress < 1:
        return ""
    missed = points = 0
    worst, blind = (1.0, ""), (0.0, "")
    for d in plain.tails.keys() & exact.tails.keys():
        run, line = plain.tails[d], exact.tails[d]
        # The dots lie on the line's own points, or between two that are close.
        with np.errstate(divide="ignore"):
            truth = np.exp(np.interp(run.x, line.x, np.log(line.p)))
        known = np.isfinite(run.p) & (truth > 0)
        misses = known & ((truth < run.lower * 0.999) | (truth > run.upper * 1.001))
        if (unseen := np.flatnonzero(np.isnan(run.p) & (truth > 0))).size:
            blind = max(blind, (truth[unseen[0]], f"{number(run.x[unseen[0]])} under {d.label}"))
        points, missed = points + known.sum(), missed + misses.sum()
        for x, ratio in zip(run.x[misses], run.p[misses] / truth[misses], strict=True):
            worst = min(worst, (ratio, f"under {d.label} at x = {number(x)}"))
    if not points:
        return ""
    sentence = f"The plain run's 95% bands miss the exact tail at **{missed} of {points}** points"
    if worst[0] < 0.9:
        sentence += f"; {worst[1]} it reads {number(worst[0], 2)} of the true value"
    if blind[0] > 1e-4:
        chance = number(blind[0], 2)
        sentence += f". It has **no value** from {blind[1]}, where the true tail is still {chance}"
    return sentence + "."


def _is_round(x: float) -> bool:
    return math.isclose(x, float(f"{x:.0e}"), rel_tol=1e-9)


def _verb(subjects: Iterable[object], plural: str) -> str:
    return plural if len(list(subjects)) > 1 else plural + "s"
