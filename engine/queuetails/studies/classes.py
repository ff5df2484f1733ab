"""Does one class's heavy tail infect the others?"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.classes import exposure
from queuetails.classes import ClassDiscipline, MultiClassQueue, Unstable, Viewpoint, pooled
from queuetails.exact import exact_tail
from queuetails.laws import TailClass
from queuetails.model import Measure, NoResult
from queuetails.simulation.conditions import class_method
from queuetails.studies.curves import LONGEST_BUSY_PERIOD
from queuetails.studies.sheets import ASYMPTOTE, EXACT, SIMULATION, SLOPE, Sheet
from queuetails.studies.spans import Span
from queuetails.words import listing

SPAN = Span(0.1, 1e6)


def class_tails(
    queue: MultiClassQueue,
    place: int,
    disciplines: Sequence[str],
    measure: str,
    jobs: int,
    seed: int,
) -> Iterator[Sheet]:
    """One class's tail under each discipline."""
    sheet, x, views = Sheet(), SPAN.points(141), []
    for order in map(ClassDiscipline, disciplines):
        with sheet.trying(order.label):
            views.append(Viewpoint(queue, order, place))
    for method, tail in ((ASYMPTOTE, asymptotic_tail), (EXACT, exact_tail)):
        for view in views:
            order = view.discipline
            if order is not ClassDiscipline.GPS and not order.is_polling:
                with sheet.trying(f"{order.label} {method}"):
                    sheet.tail(order.label, method, tail(queue, order, x, measure, job_class=place))
                if method == EXACT:
                    yield sheet.so_far(0.1)

    # The disciplines without an exact tail come first, since their dots are all that they have.
    views.sort(key=lambda view: (view.discipline.label, EXACT) in sheet.layers)
    for done, view in enumerate(views):
        label = view.discipline.label
        with sheet.trying(f"{label} simulation"):
            for progress in _simulate(sheet, view, Measure(measure), jobs, seed):
                yield sheet.so_far(0.1 + 0.89 * (done + progress) / len(views))
        _slope_guide(sheet, view)
    yield sheet.so_far(1.0)


def _simulate(
    sheet: Sheet, view: Viewpoint, measure: Measure, jobs: int, seed: int
) -> Iterator[float]:
    from queuetails.simulation.class_plain import class_plain_run
    from queuetails.simulation.rare import class_rare_run

    order, request = view.discipline, (view, measure, SPAN.dots(), jobs, seed)
    light = pooled(view.felt).tail_class is TailClass.LIGHT
    plain = class_method(view, "plain" if light else "rare") == "plain"
    for run in (
        class_plain_run(*request, 1, LONGEST_BUSY_PERIOD) if plain else class_rare_run(*request)
    ):
        tail = run.tail(order)
        sheet.tail(order.label, SIMULATION, tail)
        yield run.progress
    notes = [
        f"The polling runs are plain. {caution}" for caution in run.cautions[:1] or [""]
    ] * order.is_polling
    if "closure stands" in tail.note:
        notes.append("GPS: " + tail.note[tail.note.index("A fluid") :].partition(". ")[0] + ".")
    sheet.cautions = list(dict.fromkeys([*sheet.cautions, *notes]))


def _slope_guide(sheet: Sheet, view: Viewpoint) -> None:
    """Where only the index is known: a line of that slope, clear of the last dot."""
    order, index = view.discipline, exposure(view).index
    dots = sheet.layers.get((order.label, SIMULATION))
    if (order is ClassDiscipline.GPS or order.is_polling) and dots and index and index < math.inf:
        for last in np.flatnonzero(np.isfinite(dots.y))[-1:]:
            x = np.minimum(dots.x[last] * np.array([2.0, 200.0]), SPAN.high * np.array([0.1, 1]))
            sheet.line(order.label, SLOPE, x, dots.y[last] * (x / dots.x[last]) ** -index)


def protection(queue: MultiClassQueue, place: int, discipline: ClassDiscipline) -> str:
    """Whose heavy tail reaches this class, in a few words."""
    try:
        found = exposure(Viewpoint(queue, discipline, place))
    except Unstable:
        return "may be unstable" if discipline is ClassDiscipline.GPS else "unstable"
    sources = [queue.classes[other].name or f"class {other}" for other in found.sources]
    sources += ["switch-overs"] * found.switchovers
    others = [each.sizes.tail_class for k, each in enumerate(queue.classes) if k != place]
    safe = "**protected**" if set(others) != {TailClass.LIGHT} else "no other is heavy"
    words = f"exposed to {listing(sources)}" if sources else safe
    if found.index is None:
        return f"{words}; index unknown"
    return words if found.index == math.inf else f"{words}; index {found.index:.3g}"


def verdict(queue: MultiClassQueue, disciplines: Sequence[ClassDiscipline]) -> str:
    """For the class with the lightest tail."""
    weight = [each.sizes.heaviness for each in queue.classes]
    place, culprit = weight.index(min(weight)), weight.index(max(weight))
    if place == culprit:
        return "No class has a heavier tail than another, so none can infect another."
    victim, source = (queue.classes[k].name or f"class {k}" for k in (place, culprit))
    safe: list[str] = []
    exposed: list[str] = []
    for order in disciplines:
        try:
            reached = culprit in exposure(Viewpoint(queue, order, place)).sources
        except NoResult:
            continue
        (exposed if reached else safe).append(order.label)
    parts = [f"is **protected** from it under {listing(safe)}"] if safe else []
    parts += [f"is **exposed** to it under {listing(exposed)}"] if exposed else []
    if not parts:
        return f"{victim} is unstable."
    return f"{source} has the heaviest tail. {victim} {', and '.join(parts)}."
