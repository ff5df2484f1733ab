"""Does one class's heavy tail reach the delays of the other classes that share its server?"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.classes import exposure
from queuetails.exact import exact_tail
from queuetails.laws import TailClass
from queuetails.model import Measure, Tail
from queuetails.model.classes import (
    SAME_LOAD,
    MultiClassQueue,
    TaggedClass,
    Unstable,
    load_of,
    pooled,
)
from queuetails.model.disciplines import ClassDiscipline
from queuetails.simulation.conditions import class_method
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.ranking import COMMON, place_to_compare, ranking_at
from queuetails.studies.common.slope_guides import add_slope_guide
from queuetails.studies.common.spans import Span
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.words import (
    Caution,
    as_sentence,
    digits_apart,
    headline_of,
    is_minor,
    listing,
    number,
)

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
    labels = [order.label for order in map(ClassDiscipline, disciplines)]
    curves.finding = _ranking(curves, labels, measure)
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
        notes = [Caution(text, "Under GPS, the effect of the largest jobs is approximated.")]
    curves.add_cautions(notes)


def _of_polling(caution: str) -> Caution:
    """Mark a caution as one about polling, since the other disciplines have a better simulation."""
    headline = f"Under polling, {headline_of(caution)[0].lower()}{headline_of(caution)[1:]}"
    return Caution(f"The polling runs are plain. {caution}", headline, is_minor(caution))


def _ranking(curves: Curves, labels: Sequence[str], measure: str) -> str:
    """Rank the disciplines at a common delay, each by its exact tail or else its simulation."""
    x, tails, simulated = SPAN.dots(), {}, []
    for label in labels:
        layer = curves.layers.get((label, EXACT)) or curves.layers.get((label, SIMULATION))
        if layer and layer.band and layer.has_a_value:
            at_dots = slice(None, None, _LINE_POINTS_A_DOT if layer.method == EXACT else 1)
            lower, upper = layer.band
            tails[label] = Tail(x, layer.y[at_dots], lower[at_dots], upper[at_dots], "")
            if layer.method == SIMULATION:
                simulated.append(label)
    if (place := place_to_compare(tails, COMMON)) is None:
        return ""
    sentences = [f"in this class, {ranking_at(tails, place, measure=measure)}"]
    if simulated:
        sentences.append(f"the values under {listing(simulated)} are simulated")
    if left_out := [label for label in labels if label not in tails]:
        sentences.append(f"that leaves out {listing(left_out)}")
    return " ".join(map(as_sentence, sentences))


def _slope_guide(curves: Curves, tagged: TaggedClass) -> None:
    order, index = tagged.discipline, exposure(tagged).index
    if not order.has_formulas and index and index < math.inf:
        add_slope_guide(curves, order.label, index, SPAN)


def _name(queue: MultiClassQueue, place: int) -> str:
    return queue.classes[place].name or f"class {place}"


def is_overloaded(queue: MultiClassQueue) -> bool:
    return queue.load >= 1 - SAME_LOAD


def with_a_curve(
    queue: MultiClassQueue, place: int, disciplines: Sequence[ClassDiscipline]
) -> tuple[ClassDiscipline, ...]:
    """Return the disciplines under which this class has a curve to draw.

    On an overloaded server those are the priorities that keep it stable. GPS can do so too, but
    has only a simulation, which needs a total load below 1.
    """
    if not is_overloaded(queue):
        return tuple(disciplines)
    is_stable = load_of(queue.classes[: place + 1]) < 1 - SAME_LOAD
    return tuple(order for order in disciplines if order.is_priority and is_stable)


def rate_in_words(queue: MultiClassQueue, place: int) -> str:
    """Compare the share of the server that GPS leaves the class with the share that it needs."""
    load, rate = queue.classes[place].load, queue.kept_rate(place)
    digits = digits_apart(rate, load, 2)
    gets, needs = (f"{number(100 * share, digits)}%" for share in (rate, load))
    sentence = f"It needs {needs} of the server, and GPS lets it have {gets}"
    if heavy := [_name(queue, other) for other in queue.heavy_besides(place)]:
        serve = "serves a giant job" if len(heavy) == 1 else "each serve a giant job"
        sentence += f" while {listing(heavy)} {serve}"
    return f"{sentence}."


def protection(queue: MultiClassQueue, place: int, discipline: ClassDiscipline) -> tuple[str, str]:
    """Say in a few words whose heavy tail reaches this class, and then what its tail index is."""
    try:
        found = exposure(TaggedClass(queue, discipline, place))
    except Unstable:
        return "unstable", ""
    sources = [_name(queue, other) for other in found.sources]
    if found.switchovers:
        sources.append("switch-overs")
    if sources:
        words = f"exposed to {listing(sources)}"
    elif queue.heavy_besides(place):
        words = "**protected**"
    else:
        is_light = queue.classes[place].sizes.tail_class is TailClass.LIGHT
        words = "no heavy tail" if is_light else "own heavy tail"
    if found.index is None:
        return words, "tail index unknown"
    return words, "" if found.index == math.inf else f"tail index {found.index:.3g}"


def who_is_heavy(queue: MultiClassQueue) -> str:
    """Say which classes have a heavy tail that they could pass on."""
    heavy = [
        _name(queue, place)
        for place, each in enumerate(queue.classes)
        if each.sizes.tail_class is not TailClass.LIGHT
    ]
    if not heavy:
        return (
            "No class has heavy-tailed job sizes, though one class's large jobs can still hold up "
            "another for long."
        )
    return f"{listing(heavy)} {'has' if len(heavy) == 1 else 'have'} heavy-tailed job sizes."
