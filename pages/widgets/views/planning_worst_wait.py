"""Planning's view of the worst wait in a day."""

import streamlit as st

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import goals, model, remedies, sizes
from pages.widgets.controls.linked import Entry
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import model_line, recorded_arrivals, studies
from pages.widgets.display.theorems import result_list
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.asymptotics.limits import extremes
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import probability_axis
from queuetails.studies.planning import worst_wait
from queuetails.words import number

DAY = Entry(
    "day",
    "Jobs in a day",
    10,
    worst_wait.MOST_JOBS_A_DAY,
    1000,
    10_000,
    help="A day starts with an empty queue, and ends after this many jobs.",
)
_SECONDS_A_DAY = 86_400


def show() -> None:
    with st.sidebar:
        n, chosen = DAY.draw(), sizes.draw()
        load, arrivals, effort = model.LOAD.draw(), model.ARRIVALS.draw(), model.draw_effort()
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    queue = qt.Queue(chosen.law, load, arrivals)
    x = Axis(f"Wait x, {chosen.in_unit}", "x", log=True)
    y = probability_axis("the day's worst wait exceeds x", 1e-3)
    study = Call(worst_wait.worst_of_a_day, queue, n, *effort, **chosen.named_unit)
    line = model_line.under(model_line.of(queue, chosen.unit.name), qt.Discipline.FCFS)
    shorter = _shorter(n, effort[0])
    studies.show(
        study,
        "worst_wait",
        x,
        y,
        420,
        model=line,
        remedy=lambda: shorter or _heavier(queue, chosen),
    )
    under_fcfs = recorded_arrivals.under_each(queue, [qt.Discipline.FCFS])
    recorded_arrivals.show(chosen, under_fcfs, "waiting", q=1.0)
    st.caption(
        "With heavy tails, the worst wait of a very long day is about as long as the day's largest "
        f"job. {_a_real_day(queue, chosen)} {chosen.caution}"
    )
    if embedding.is_on():
        return
    st.header("How does the worst wait grow with the length of the day?")
    x = Axis("Jobs in a day, n", "n", log=True)
    y = Axis(f"Median worst wait, {chosen.in_unit}", "median worst wait", log=True)
    study = Call(worst_wait.worst_against_length, queue, *effort, **chosen.named_unit)
    studies.show(
        study, "worst_by_length", x, y, 380, model=line, remedy=lambda: _heavier(queue, chosen)
    )
    with st.expander("Formulas, conditions and sources"):
        result_list(extremes.RESULTS)


def _a_real_day(queue: qt.Queue, chosen: Sizes) -> str:
    if not chosen.unit.seconds:
        return ""
    jobs = queue.arrival_rate * _SECONDS_A_DAY / chosen.unit.seconds
    return f"At this load, 24 hours bring {number(jobs)} jobs."


def _heavier(queue: qt.Queue, chosen: Sizes) -> Remedy | None:
    textbook = remedies.nearest(queue, [lambda other, _: extremes.result_for(other)])
    return goals.for_a_tail_that_ends(chosen) or textbook


def _shorter(n: int, jobs: int) -> Remedy | None:
    """Offer a day that the chosen number of jobs can simulate, if this one is too long."""
    if n > (longest := worst_wait.longest_day(jobs)):
        return Remedy(f"Try a day of {longest:,} jobs", {DAY.key: longest})
    return None
