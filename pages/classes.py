"""The Classes page: whether one class's heavy tail reaches the others that share its server."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model, remedies
from pages.widgets.controls.laws import LawControl, law_in_words
from pages.widgets.controls.linked import Entry, Several, Slider, Switch
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.sizes import say_if_unused
from pages.widgets.display import model_line, studies
from pages.widgets.display.theorems import result_list
from pages.widgets.runtime.calls import Call
from queuetails.asymptotics import classes as theory
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.model import Measure
from queuetails.model.disciplines import ClassDiscipline
from queuetails.studies.classes import (
    SPAN,
    class_tails,
    is_overloaded,
    protection,
    rate_in_words,
    who_is_heavy,
    with_a_curve,
)
from queuetails.words import listing

_LOAD_HELP = "The share of the server's time that this class needs."


class ClassControl:
    """One class's controls. Their keys start with c1_, c2_ and so on."""

    def __init__(self, number: int, name: str, law: str, mean: float, load: float) -> None:
        key, self.name = f"c{number}_", name
        self.law = LawControl(key + "law", "Job sizes", law, prefix=key, owner=name)
        self.mean = Entry(
            key + "mean", "Mean size, in time units", 0.1, 100.0, 1.0, mean, embeds=False
        )
        self.load = Slider(
            key + "load", "Load", 0.01, 0.95, 0.01, load, help=_LOAD_HELP, owner=name
        )
        tip = "GPS divides the server among the classes with jobs, in proportion to their weights."
        self.weight = Slider(key + "weight", "Weight", 0.05, 1.0, 0.01, 0.5, help=tip, owner=name)

    def draw(self, expanded: bool, is_weighted: bool) -> qt.JobClass:
        with st.expander(self.name, expanded):
            load, weight = self.load.draw(), self.weight.draw_if(is_weighted)
            return qt.JobClass(
                replace(self.law.draw(), mean=self.mean.draw()), load, weight, name=self.name
            )


CLASSES = (
    ClassControl(1, "Interactive", "Exponential", 1.0, 0.3),
    ClassControl(2, "Batch", "Lomax", 2.0, 0.4),
    ClassControl(3, "Third", "Exponential", 1.0, 0.05),
    ClassControl(4, "Fourth", "Exponential", 1.0, 0.05),
    ClassControl(5, "Fifth", "Exponential", 1.0, 0.05),
)
COUNT = Slider("classes", "Classes", 2, 5, 1, 2, help="The first has the highest priority.")
SHOWN = Several(
    "sharing",
    "Order of service",
    {discipline.label: discipline for discipline in ClassDiscipline},
    ["FCFS", "Priority-NP", "Priority-PR", "PS", "GPS", "Exhaustive"],
    help="  \n".join(f"**{d.label}**: {d.full_name}" for d in ClassDiscipline),
)
INSTANT = Switch(
    "instant",
    "Switch over instantly",
    help="Otherwise the server takes time to move from one class to the next.",
)
MOVES = LawControl("moves", "Switch-over times", "Exponential", prefix="move_", shapes={"nu": 2.5})
MOVE_MEAN = Slider("move_mean", "Mean switch-over, in time units", 0.1, 5.0, 0.1, 0.2)
_USUAL_NU = 1.5
_STABLE_LOAD = 0.8
"""The total load to offer in place of one that overloads the server."""
_HEIGHT, _EMBEDDED_HEIGHT = 330, 420
"""A figure's height in pixels, with which the first fits under the table on a laptop. An embedded
view has no table."""


def _queue(shown: Sequence[ClassDiscipline]) -> qt.MultiClassQueue:
    count, is_weighted = int(COUNT.draw()), any(d.uses_weights for d in shown)
    classes = [each.draw(each is CLASSES[0], is_weighted) for each in CLASSES[:count]]
    if any(discipline.is_polling for discipline in shown):
        with st.expander("Polling"):
            if not INSTANT.draw():
                move = replace(MOVES.draw(), mean=MOVE_MEAN.draw())
                classes = [replace(each, switchover=move) for each in classes]
    return qt.MultiClassQueue(classes)


def show_class(study: Call, place: int, measure: Measure, height: int, **more: Any) -> None:
    """Draw the result of a call of `class_tails` for the class at `place`. A lesson uses it too."""
    title = f"{measure.noun.capitalize()} x of the class {CLASSES[place].name}, in time units"
    x = Axis(title, "x", (SPAN.low, SPAN.high), log=True, fit=True)
    y = probability_axis("it exceeds x", odds=odds_of(measure))
    line = _model_of(study.args[0], study.args[2])
    studies.show(study, f"class_{place + 1}", x, y, height, model=line, **more)


def _model_of(queue: qt.MultiClassQueue, shown: Sequence[ClassDiscipline]) -> str:
    """Name the classes, and the weights and the switch-overs if a curve depends on them."""
    parts = [model_line.of_classes(queue)]
    if any(d.uses_weights for d in shown):
        parts.append(f"GPS weights {listing(f'{each.weight:g}' for each in queue.classes)}")
    if any(d.is_polling for d in shown) and (move := queue.classes[0].switchover):
        parts.append(law_in_words(move, "switch-overs", f"mean {move.mean:g}"))
    return "; ".join(parts)


def _for_an_asymptote(
    queue: qt.MultiClassQueue, place: int, shown: Sequence[ClassDiscipline], measure: Measure
) -> Remedy | None:
    """Offer a model that more of the theorems cover, unless an overload is the first obstacle."""
    if is_overloaded(queue):
        return None
    checks = [
        partial(qt.asymptotic_tail, discipline=order, x=1.0, measure=measure, job_class=place)
        for order in shown
    ]
    refused, everybody = remedies.refusals(checks, queue), range(len(queue.classes))
    for whom, places in ((CLASSES[place].name, [place]), ("every class", everybody)):
        classes = list(queue.classes)
        settings: dict[str, object] = {}
        for k in places:
            classes[k] = replace(classes[k], sizes=qt.Lomax(_USUAL_NU, classes[k].sizes.mean))
            law = CLASSES[k].law
            settings |= {law.menu.key: "Lomax", law.sliders["nu"].key: _USUAL_NU}
        if remedies.refusals(checks, qt.MultiClassQueue(classes)) < refused:
            return Remedy(f"Try Lomax sizes for {whom}", settings)
    if measure is Measure.WAITING and any(d.shares_among_jobs for d in shown):
        return remedies.TO_THE_SOJOURN
    return None


def _overload(queue: qt.MultiClassQueue) -> None:
    """Say once for all classes that the server cannot keep up, and offer loads that it can."""
    loads = {
        control.load.key: max(round(each.load * _STABLE_LOAD / queue.load, 2), control.load.low)
        for control, each in zip(CLASSES, queue.classes, strict=False)
    }
    with embedding.on_stage("overload"):
        remedies.refuse(
            f"The loads add up to {queue.load:g}, and the server keeps up only below 1. An "
            "unstable class's line grows without end. Curves are drawn only where priority keeps "
            "a class stable.",
            Remedy("Lower the loads", loads),
        )


def _who_is_protected(queue: qt.MultiClassQueue, shown: Sequence[ClassDiscipline]) -> None:
    """Draw the table that answers the page's question, with a row for each class."""
    st.markdown(
        f"{who_is_heavy(queue)} A class is *exposed* if another's giant job can hold it up for as "
        "long as that job lasts, and *protected* if not."
        if any(map(queue.heavy_besides, range(len(queue.classes))))
        else who_is_heavy(queue)
    )
    columns = {"Class": [f"**{each.name}**" for each in queue.classes]}
    for order in shown:
        cells = (protection(queue, place, order) for place in range(len(queue.classes)))
        columns[model.swatch(order)] = [
            f"{words}  \n:small[{index}]" if index else words for words, index in cells
        ]
    st.table(pa.table(columns), border="horizontal", hide_index=True)


def render() -> None:
    say_if_unused("the classes in the sidebar")
    with st.sidebar:
        shown = SHOWN.draw()
        queue = _queue(shown)
        measure, jobs, seed = model.MEASURE.draw(), model.JOBS.draw(), model.SEED.draw()
    st.title("Does one class's heavy tail infect the others?")
    if not shown:
        model.ask_for_a_discipline(SHOWN)
        return
    _who_is_protected(queue, shown)
    if is_overloaded(queue):
        _overload(queue)
    for place, each in enumerate(queue.classes):
        if place == 1:  # The first figure has to fit under the table, so the key follows it.
            model.spell_out(shown)
            st.caption(_HOW_TO_READ)
        if not (drawn := with_a_curve(queue, place, shown)):
            continue
        has_gps = any(d.uses_weights for d in drawn)
        rate = f" &ensp; :small[{rate_in_words(queue, place)}]" if has_gps else ""
        st.markdown(f"**{each.name}**{rate}")
        study = Call(class_tails, queue, place, drawn, measure, jobs // len(queue.classes), seed)
        remedy = partial(_for_an_asymptote, queue, place, drawn, measure)
        height = _EMBEDDED_HEIGHT if embedding.is_on() else _HEIGHT
        show_class(study, place, measure, height, remedy=remedy)
    if embedding.is_on():
        return
    with st.expander("Formulas, conditions and sources"):
        result_list([*theory.THEOREMS, *theory.RESULTS])


_HOW_TO_READ = (
    "The table is about the limit of long delays, which can lie beyond a plot. A protected class "
    "can still be far slower than on a server of its own. With the tail index a, the probability "
    "of a sojourn longer than x falls like x to the power −a, so a smaller index is a heavier "
    "tail. For GPS and polling only that slope is known here: the height of a dash-dotted line "
    "means nothing."
)

if __name__ == "__main__":
    shell.run()
