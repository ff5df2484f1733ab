"""The Classes page: whether one class's heavy tail reaches the others that share its server."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model, remedies
from pages.widgets.controls.laws import LawControl
from pages.widgets.controls.linked import Entry, Several, Slider, Switch
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.sizes import say_if_unused
from pages.widgets.display import model_line, studies
from pages.widgets.display.tables import by_discipline
from pages.widgets.display.theorems import result_list
from pages.widgets.runtime.calls import Call
from queuetails.asymptotics import classes as theory
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.model import Measure
from queuetails.model.classes import SAME_LOAD
from queuetails.model.disciplines import ClassDiscipline
from queuetails.studies.classes import SPAN, class_tails, protection, rate_in_words, verdict


class ClassControl:
    """One class's controls. Their keys start with c1_, c2_ and so on."""

    def __init__(self, number: int, name: str, law: str, mean: float, load: float) -> None:
        key, self.name = f"c{number}_", name
        self.law = LawControl(key + "law", "Job sizes", law, prefix=key, owner=name)
        self.mean = Entry(key + "mean", "Mean size", 0.1, 100.0, 1.0, mean, embeds=False)
        self.load = Slider(key + "load", "Load", 0.01, 0.95, 0.01, load, owner=name)
        tip = "For generalized processor sharing: it counts against the other weights."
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
INSTANT = Switch("instant", "Switch over instantly")
MOVES = LawControl("moves", "Switch-over times", "Exponential", prefix="move_", shapes={"nu": 2.5})
MOVE_MEAN = Slider("move_mean", "Mean switch-over time", 0.1, 5.0, 0.1, 0.2)
_USUAL_NU = 1.5
_STABLE_LOAD = 0.8
"""The total load to offer in place of one that overloads the server."""


def _queue(shown: Sequence[ClassDiscipline]) -> qt.MultiClassQueue:
    count, is_weighted = int(COUNT.draw()), any(d.uses_weights for d in shown)
    classes = [each.draw(each is CLASSES[0], is_weighted) for each in CLASSES[:count]]
    if any(discipline.is_polling for discipline in shown):
        with st.expander("Polling"):
            if not INSTANT.draw():
                move = replace(MOVES.draw(), mean=MOVE_MEAN.draw())
                classes = [replace(each, switchover=move) for each in classes]
    return qt.MultiClassQueue(classes)


def show_class(study: Call, place: int, measure: Measure, height: int = 420, **more: Any) -> None:
    """Draw the result of a call of `class_tails` for the class at `place`. A lesson uses it too."""
    title = f"{CLASSES[place].name}: {measure} time x"
    x = Axis(title, "x", (SPAN.low, SPAN.high), log=True, fit=True)
    y = probability_axis("it exceeds x", odds=odds_of(measure))
    studies.show(
        study,
        f"class_{place + 1}",
        x,
        y,
        height,
        model=model_line.of_classes(study.args[0]),
        **more,
    )


def _remedy(
    queue: qt.MultiClassQueue, place: int, shown: Sequence[ClassDiscipline], measure: Measure
) -> Remedy | None:
    """Offer a way out of an overloaded server, or to a model that more of the theorems cover."""
    total = sum(each.load for each in queue.classes)
    if total >= 1 - SAME_LOAD:
        loads = {
            control.load.key: max(round(each.load * _STABLE_LOAD / total, 2), control.load.low)
            for control, each in zip(CLASSES, queue.classes, strict=False)
        }
        return Remedy("Lower the loads", loads)
    if measure is Measure.WAITING and any(d.shares_among_jobs for d in shown):
        return remedies.TO_THE_SOJOURN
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
    return None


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
    st.markdown(verdict(queue, shown))
    for place, each in enumerate(queue.classes):
        rate = (
            f" :small[{rate_in_words(queue, place)}]" if any(d.uses_weights for d in shown) else ""
        )
        st.markdown(f"**{each.name}**{rate}")
        effort = jobs // len(queue.classes), seed
        study = Call(class_tails, queue, place, shown, measure, *effort)
        show_class(study, place, measure, remedy=partial(_remedy, queue, place, shown, measure))
    if embedding.is_on():
        return

    st.header("Who is protected from whom?")
    cells = {
        each.name: {discipline: protection(queue, place, discipline) for discipline in shown}
        for place, each in enumerate(queue.classes)
    }
    by_discipline(shown, cells, spelled_out=True)
    st.caption(
        "Index a: the sojourn's tail falls like x to the power −a. Protected: no other class's "
        "heavy tail reaches it in the limit. For GPS and polling the texts cited here give no "
        "constant, so a dash-dotted line gives the slope only, and its height means nothing."
    )
    with st.expander("Formulas, conditions and sources"):
        result_list([*theory.THEOREMS, *theory.RESULTS])


if __name__ == "__main__":
    shell.run()
