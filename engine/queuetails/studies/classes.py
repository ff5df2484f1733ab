"""Does one class's heavy tail reach the delays of the other classes that share its server?"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

import numpy as np

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.classes import exposure
from queuetails.exact import exact_tail
from queuetails.laws import TailClass
from queuetails.model import Measure, NoResult, Tail
from queuetails.model.classes import SAME_LOAD, MultiClassQueue, TaggedClass, Unstable, pooled
from queuetails.model.disciplines import ClassDiscipline
from queuetails.simulation.conditions import class_method
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.ranking import COMMON, place_to_compare, ranking_at
from queuetails.studies.common.slope_guides import add_slope_guide
from queuetails.studies.common.spans import Span
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.words import Caution, digits_apart, headline_of, listing, number

SPAN = Span(0.1, 1e6)
_LINE_POINTS_A_DOT = 5


def class_tails(
    queue: MultiClassQueue,
    place: int,
    disciplines: Sequence[str],
    measure: str,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
) -> Iterator[Curves]:
    """Compute one class's tail under each discipline, by every method that applies.

    Parameters
    ----------
    queue : MultiClassQueue
        The classes that share the server.
    place : int
        The index of the class in `queue.classes`.
    disciplines : sequence of str
        How the server is shared, such as "fcfs", "priority-pr", "gps" or "polling-gated".
    measure : str
        The delay: "sojourn" or "waiting".
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.

    Yields
    ------
    Curves
        The curves so far. The last finding ranks the disciplines.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003).

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> light, heavy = qt.JobClass(qt.Exponential(), 0.3), qt.JobClass(qt.Lomax(1.5), 0.4)
    >>> queue = qt.MultiClassQueue([light, heavy])
    >>> curves = finish(class_tails(queue, 0, ["fcfs", "priority-pr"], "sojourn", 10**4, 0))
    >>> "under **Priority-PR**" in curves.finding
    True
    """
    curves, x, asked = Curves(), SPAN.points(_LINE_POINTS_A_DOT * (SPAN.dots().size - 1) + 1), []
    for order in map(ClassDiscipline, disciplines):
        with curves.trying(order.label):
            asked.append(TaggedClass(queue, order, place))
    formulas, simulation = STUDY.split(SHORT, LONG)
    for method, tail in ((ASYMPTOTE, asymptotic_tail), (EXACT, exact_tail)):
        for tagged, step in formulas.each(asked):
            order = tagged.discipline
            if order.has_formulas:
                with curves.trying(f"{order.label} {method}"):
                    curves.tail(
                        order.label, method, tail(queue, order, x, measure, job_class=place)
                    )
                if method == EXACT:
                    yield curves.so_far(step.end)

    # The disciplines without an exact tail come first, since their dots are all that they have.
    asked.sort(key=lambda tagged: (tagged.discipline.label, EXACT) in curves.layers)
    for tagged, step in simulation.each(asked):
        label = tagged.discipline.label
        with curves.trying(f"{label} simulation"):
            for share in _simulate(curves, tagged, Measure(measure), jobs, seed, workers):
                yield curves.so_far(step.at(share))
        _slope_guide(curves, tagged)
    curves.finding = _ranking(curves, [order.label for order in map(ClassDiscipline, disciplines)])
    yield curves.so_far(DONE)


def _simulate(
    curves: Curves,
    tagged: TaggedClass,
    measure: Measure,
    jobs: int,
    seed: int,
    workers: int | Executor,
) -> Iterator[float]:
    """Add the class's dots batch by batch, and yield the share that is done."""
    from queuetails.simulation.plain.classes import class_plain_run
    from queuetails.simulation.rare.run import class_rare_run

    order, request = tagged.discipline, (tagged, measure, SPAN.dots(), jobs, seed, workers)
    light = pooled(tagged.felt).tail_class is TailClass.LIGHT
    plain = class_method(tagged, "plain" if light else "rare") == "plain"
    for run in (
        class_plain_run(*request, LONGEST_BUSY_PERIOD) if plain else class_rare_run(*request)
    ):
        tail = run.tail(order)
        curves.tail(order.label, SIMULATION, tail)
        yield run.progress
    notes: list[str] = []
    if plain:
        notes = [_of_polling(each) if order.is_polling else each for each in run.cautions]
    elif "closure stands" in tail.note:
        text = "GPS: " + tail.note[tail.note.index("A fluid") :].partition(". ")[0] + "."
        notes = [Caution(text, "The GPS dots approximate the effect of the largest jobs.")]
    if not np.isfinite(tail.p).any():
        curves.missing[f"{order.label} simulation"] = (
            "No point of this run rests on enough samples."
        )
    curves.add_cautions(notes)


def _of_polling(caution: str) -> Caution:
    """Mark a caution as one about polling, since the other disciplines have a better simulation."""
    return Caution(f"The polling runs are plain. {caution}", f"Polling: {headline_of(caution)}")


def _ranking(curves: Curves, labels: Sequence[str]) -> str:
    """Rank the disciplines at a common delay, each by its exact tail or else its simulation."""
    x, tails, simulated = SPAN.dots(), {}, []
    for label in labels:
        layer = curves.layers.get((label, EXACT)) or curves.layers.get((label, SIMULATION))
        if layer and layer.band and np.isfinite(layer.y).any():
            at_dots = slice(None, None, _LINE_POINTS_A_DOT if layer.method == EXACT else 1)
            lower, upper = layer.band
            tails[label] = Tail(x, layer.y[at_dots], lower[at_dots], upper[at_dots], "")
            if layer.method == SIMULATION:
                simulated.append(label)
    if (place := place_to_compare(tails, COMMON)) is None:
        return ""
    opening = "In this class" if len(tails) == len(labels) else "Among the curves drawn"
    source = f" {listing(simulated)}: by simulation." if simulated else ""
    return f"{opening}, {ranking_at(tails, place)}.{source}"


def _slope_guide(curves: Curves, tagged: TaggedClass) -> None:
    order, index = tagged.discipline, exposure(tagged).index
    if not order.has_formulas and index and index < math.inf:
        add_slope_guide(curves, order.label, index, SPAN)


def _name(queue: MultiClassQueue, place: int) -> str:
    return queue.classes[place].name or f"class {place}"


def rate_in_words(queue: MultiClassQueue, place: int) -> str:
    """Compare the class's load with the rate of service that GPS leaves it."""
    load, rate = queue.classes[place].load, queue.kept_rate(place)
    digits = digits_apart(rate, load, 2)
    side = "below" if load < rate - SAME_LOAD else "not below"
    when = " beside giants" if queue.heavy_besides(place) else ""
    return f"load {load:g}, {side} the {number(rate, digits)} that GPS leaves it{when}"


def protection(queue: MultiClassQueue, place: int, discipline: ClassDiscipline) -> str:
    """Say in a few words whose heavy tail reaches this class, and with which index."""
    try:
        found = exposure(TaggedClass(queue, discipline, place))
    except Unstable:
        return "unstable"
    sources = [_name(queue, other) for other in found.sources]
    if found.switchovers:
        sources.append("switch-overs")
    safe = "**protected**" if queue.heavy_besides(place) else "no other is heavy"
    words = f"exposed to {listing(sources)}" if sources else safe
    if found.index is None:
        return f"{words}; index unknown"
    return words if found.index == math.inf else f"{words}; index {found.index:.3g}"


def verdict(queue: MultiClassQueue, disciplines: Sequence[ClassDiscipline]) -> str:
    """Say under which disciplines the heaviest tails reach the class with the lightest."""
    heaviness = [each.sizes.heaviness for each in queue.classes]
    place = heaviness.index(min(heaviness))
    culprits = [k for k in queue.heavy_besides(place) if heaviness[k] == max(heaviness)]
    found, unstable = {}, []
    for order in disciplines:
        try:
            found[order] = exposure(TaggedClass(queue, order, place))
        except NoResult:
            unstable.append(order.label)
    exposed = [order.label for order in found if set(culprits) & set(found[order].sources)]
    safe = [order.label for order in found if culprits and order.label not in exposed]

    victim, sources = _name(queue, place), listing([_name(queue, k) for k in culprits] or [""])
    whom = "it"
    if not culprits:
        opening = (
            "Every class is light-tailed, so none passes a heavy tail on. One class's large jobs "
            "can still hold up another for long."
        )
    elif heaviness[place] == max(heaviness):
        opening, whom = "The classes have equally heavy tails.", f"the giants of {sources}"
    elif len(culprits) == 1:
        opening = f"{sources} has the heaviest tail."
    else:
        opening, whom = f"{sources} have the heaviest tails.", "them"

    parts = [f"is **protected** from {whom} under {listing(safe)}"] if safe else []
    if exposed:
        parts.append(f"is **exposed** to {whom} under {listing(exposed)}")
    if by_moves := [order.label for order in found if found[order].switchovers]:
        parts.append(f"is exposed to heavy-tailed switch-overs under {listing(by_moves)}")
    if unstable:
        parts.append(f"is unstable under {listing(unstable)}")
    sentences = [opening, f"{victim} {', and '.join(parts)}."] if parts else [opening]
    if safe:
        sentences.append(_what_protection_means(queue, place, culprits[0]))
    return " ".join(sentences)


def _what_protection_means(queue: MultiClassQueue, place: int, culprit: int) -> str:
    if queue.classes[place].sizes.tail_class is not TailClass.LIGHT:
        meaning = "those giants do not shape its far tail"
    elif queue.classes[culprit].sizes.tail_index < math.inf:
        meaning = "it escapes the power law"
    else:
        meaning = "it escapes that heavy tail"
    return (
        f"Protected means only that {meaning}: its delays can still be far longer than on a "
        "server of its own."
    )
