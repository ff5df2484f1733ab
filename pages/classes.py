"""Several classes on one server."""

from dataclasses import replace

import streamlit as st

import queuetails as qt
from pages.widgets import model, sheets, shell
from pages.widgets.calls import Call
from pages.widgets.controls import Entry, Several, Slider, Switch
from pages.widgets.laws import LawControl
from pages.widgets.tables import by_discipline
from pages.widgets.theorems import result_list
from queuetails.asymptotics import classes as theory
from queuetails.classes import ClassDiscipline
from queuetails.figures.plot import Axis
from queuetails.figures.tails import probability_axis
from queuetails.studies.classes import SPAN, class_tails, protection, rate_in_words, verdict


class ClassControl:
    """One class's controls. Their keys start with c1_, c2_ and so on."""

    def __init__(self, number: int, name: str, law: str, mean: float, load: float) -> None:
        key, self.name = f"c{number}_", name
        self.law = LawControl(key + "law", "Job sizes", law, prefix=key)
        self.mean = Entry(key + "mean", "Mean size", 0.1, 100.0, 1.0, mean)
        self.load = Slider(key + "load", "Load", 0.01, 0.95, 0.01, load)
        tip = "For generalized processor sharing: it counts against the other weights."
        self.weight = Slider(key + "weight", "Weight", 0.05, 1.0, 0.01, 0.5, help=tip)

    def draw(self, expanded: bool) -> qt.JobClass:
        with st.expander(self.name, expanded):
            load, weight = self.load.draw(), self.weight.draw()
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


def _queue(polls: bool) -> qt.MultiClassQueue:
    count = int(COUNT.draw())
    classes = [control.draw(place == 0) for place, control in enumerate(CLASSES[:count])]
    if polls:
        with st.expander("Polling"):
            if not INSTANT.draw():
                move = replace(MOVES.draw(), mean=MOVE_MEAN.draw())
                classes = [replace(each, switchover=move) for each in classes]
    return qt.MultiClassQueue(classes)


def render() -> None:
    with st.sidebar:
        shown = SHOWN.draw()
        queue = _queue(any(discipline.is_polling for discipline in shown))
        measure, jobs, seed = model.MEASURE.draw(), model.JOBS.draw(), model.SEED.draw()
    st.title("Does one class's heavy tail infect the others?")
    if not shown:
        model.ask_for_a_discipline()
        return
    st.markdown(verdict(queue, shown))
    x = Axis(f"{measure.capitalize()} time x", "x", (SPAN.low, SPAN.high), log=True)
    for place, each in enumerate(queue.classes):
        if place % 2 == 0:
            columns = st.columns(2, gap="large")
        with columns[place % 2]:
            st.markdown(f"**{each.name}** :small[{rate_in_words(queue, place)}]")
            study = Call(
                class_tails, queue, place, shown, measure, jobs // len(queue.classes), seed
            )
            sheets.show(study, f"class_{place + 1}", x, probability_axis("it exceeds x"), 420)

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
