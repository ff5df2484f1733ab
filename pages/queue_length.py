"""The Queue length page: the jobs and the work in the system, vacations and the busy period."""

from dataclasses import replace
from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model, remedies, sizes
from pages.widgets.controls.laws import LawControl
from pages.widgets.controls.linked import Choice, Slider
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import model_line, studies
from pages.widgets.display.theorems import result_list, statement, theorem_list
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import queue_length_counting
from queuetails.asymptotics.limits.averages import MEANS, WORK
from queuetails.asymptotics.selection import theorem_for
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.model import Measure
from queuetails.studies.queue_length import averages, workload
from queuetails.studies.queue_length.tails import span_of, three_methods
from queuetails.studies.queue_length.weibull_threshold import beyond_one_half

VACATIONS = LawControl(
    "vacations", "Vacations", "Lomax", prefix="away_", of=" of the vacations", shapes={"nu": 1.3}
)
VACATION_MEAN = Slider("away_mean", "Mean vacation", 0.5, 50.0, 0.5, 2.0, help="In mean job sizes.")
WITH_VACATIONS = Choice(
    "away_measure",
    "Measure",
    {"Waiting": Measure.WAITING, "Sojourn": Measure.SOJOURN, "Line": Measure.QUEUE_LENGTH},
    "Waiting",
    "buttons",
)
OF_THE_PERIOD = Choice(
    "period",
    "Measure",
    {
        "Length": Measure.BUSY_PERIOD,
        "Number of jobs": Measure.BUSY_PERIOD_JOBS,
        "What an arrival finds left": Measure.RESIDUAL_BUSY_PERIOD,
        "Largest wait": Measure.LARGEST_WAIT,
        "Residual service": Measure.RESIDUAL_SERVICE,
    },
    "Length",
)
SIZE_SHAPE = Slider("edge_shape", "Weibull shape of these sizes", 0.2, 0.95, 0.05, 0.7)
FCFS = qt.Discipline.FCFS


def _tails(
    queue: qt.Queue, chosen: Sizes, curves: list[tuple[str, qt.Discipline, Measure]], name: str
) -> None:
    with st.sidebar:
        effort = model.draw_effort()
    _, _, measure = curves[0]
    span = span_of(queue, measure)
    unit = "in jobs" if measure.is_count else chosen.in_unit
    x = Axis(
        f"{measure.noun.capitalize()} x, {unit}", "x", (span.low, span.high), span.log, fit=True
    )
    study = Call(three_methods, queue, tuple(curves), span, *effort, **chosen.named_unit)
    y = probability_axis("it exceeds x", odds=odds_of(measure, chosen.unit.name))
    checks = [*remedies.theorems([FCFS]), *remedies.exact_tails(d for _, d, _ in curves)]
    studies.show(
        study,
        name,
        x,
        y,
        460,
        model=model_line.of(queue, chosen.unit.name),
        remedy=partial(remedies.nearest, queue, checks, measure),
    )
    with st.expander("Formulas, conditions and sources"):
        theorem_list(queue, [FCFS], measure)


def _queue(chosen: Sizes, with_arrivals: bool = True) -> qt.Queue:
    with st.sidebar:
        return qt.Queue(
            chosen.law,
            model.LOAD.draw(),
            model.ARRIVALS.draw() if with_arrivals else qt.Exponential(),
        )


def _line() -> None:
    if not (chosen := sizes.textbook()):
        return
    queue = _queue(chosen)
    st.caption(
        "The jobs in the system at a random time, under first come, first served (FCFS) and "
        "processor sharing (PS). With Poisson arrivals PS has a geometric law, whatever the sizes."
    )
    curves = [(d.label, d, Measure.QUEUE_LENGTH) for d in (FCFS, qt.Discipline.PS)]
    if not queue.is_poisson:
        curves.insert(1, ("FCFS at arrivals", FCFS, Measure.QUEUE_LENGTH_AT_ARRIVALS))
    _tails(queue, chosen, curves, "queue_length")


def _work() -> None:
    if not (chosen := sizes.textbook()):
        return
    queue, measure = _queue(chosen), Measure.WORKLOAD
    with st.sidebar:
        effort = model.draw_effort()
    st.caption(
        "The work in the system is the same under every order of service. What an arrival finds "
        "of it is its wait under first come, first served (FCFS)."
    )
    span = span_of(queue, measure)
    x = Axis(f"Work x, {chosen.in_unit}", "x", (span.low, span.high), span.log, fit=True)
    study = Call(workload.work_and_wait, queue, span, *effort, **chosen.named_unit)
    remedy = partial(remedies.nearest, queue, remedies.theorems([FCFS]), measure)
    line = model_line.of(queue, chosen.unit.name)
    studies.show(
        study, "workload", x, probability_axis("it exceeds x"), 440, model=line, remedy=remedy
    )
    if embedding.is_on():
        return
    if queue.is_poisson:
        bursty = {model.ARRIVALS.menu.key: "Hyperexponential"}
        remedies.offer(Remedy("Try bursty arrivals", bursty), "bursty", "tertiary")
    else:
        st.header("How much more work do arrivals find, or how much less?")
        y = Axis("Tail at arrivals ÷ tail at a random time", "ratio", log=True)
        study = Call(workload.wait_over_work, queue, span, **chosen.named_unit)
        studies.show(
            study, "wait_over_work", replace(x, limits=None, fit=False), y, 380, model=line
        )
    with st.expander("Formulas, conditions and sources"):
        theorem_list(queue, [FCFS], measure)
        st.markdown(f"**{WORK.title}**\n\n{statement(WORK)}")


def _vacations() -> None:
    if not (chosen := sizes.textbook()):
        return
    queue = _queue(chosen, with_arrivals=False)
    with st.sidebar:
        away = replace(VACATIONS.draw(), mean=VACATION_MEAN.draw() * chosen.law.mean)
        measure = WITH_VACATIONS.draw()
    queue = replace(queue, vacations=away)
    try:
        theorem = theorem_for(queue, FCFS, measure)
        regime = f"In the limit: **{theorem.title.partition(':')[0].lower()}.** {theorem.idea}"
    except qt.NoResult:
        regime = ""
    st.caption(f"First come, first served (FCFS); an idle server takes vacations. {regime}")
    _tails(queue, chosen, [(FCFS.label, FCFS, measure)], "vacations")


def _busy_period() -> None:
    if not (chosen := sizes.textbook()):
        return
    queue = _queue(chosen)
    with st.sidebar:
        measure = OF_THE_PERIOD.draw()
    st.caption(
        "A busy period is the same under every order of service. The largest wait and the residual "
        "service are those of first come, first served (FCFS)."
    )
    _tails(queue, chosen, [(measure.noun, FCFS, measure)], "busy_period")
    if embedding.is_on():
        return
    st.header("Where does the one-giant formula fail?")
    st.caption("Weibull sizes and Poisson arrivals: the busy period, and processor sharing (PS).")
    with st.container(width=280):
        shape = SIZE_SHAPE.draw()
    x = Axis("Time x, in mean job sizes", "x", log=True)
    y = Axis("Exact ÷ the one-giant formula", "ratio", log=True)
    studies.show(
        Call(beyond_one_half, shape, queue.load),
        "one_half",
        x,
        y,
        360,
        model=model_line.of(qt.Queue(qt.Weibull(shape), queue.load)),
        series=("", "busy period"),
    )


def _averages() -> None:
    if not (chosen := sizes.textbook()):
        return
    queue = _queue(chosen)
    with st.sidebar:
        effort = model.draw_effort()
    st.caption(
        "Busy and idle periods are the same under every order of service. The jobs in the system "
        "are for first come, first served (FCFS) and processor sharing (PS)."
    )
    load, (left, right) = Axis("Load ρ", "load", (0.0, 1.0)), st.columns(2, gap="large")
    line = model_line.of(queue, chosen.unit.name, model_line.EVERY_LOAD)
    with left:
        y = Axis(f"Mean length, {chosen.in_unit}", "mean length", log=True)
        study = Call(averages.periods, queue, *effort, **chosen.named_unit)
        studies.show(study, "mean_periods", load, y, model=line, remedy=partial(_steadier, queue))
    with right:
        y = Axis("Mean number of jobs in the system", "mean number", log=True)
        study = Call(averages.lengths, queue, *effort)
        studies.show(study, "mean_length", load, y, model=line, remedy=partial(_steadier, queue))
    with st.expander("Formulas, conditions and sources"):
        result_list(MEANS)


def _steadier(queue: qt.Queue) -> Remedy | None:
    """Offer a step towards M/M/1, for which every curve of this view exists."""
    if not queue.is_poisson:
        return Remedy("Try Poisson arrivals", {model.ARRIVALS.menu.key: "Poisson"})
    if not queue.sizes.is_exponential:
        return Remedy("Try exponential sizes", {model.SIZES.menu.key: "Exponential"})
    return None


VIEW = Choice(
    "topic",
    "Topic",
    {
        "The line": _line,
        "The work": _work,
        "Counting arrivals": queue_length_counting.show,
        "Vacations": _vacations,
        "Busy period": _busy_period,
        "Averages": _averages,
    },
    "The line",
    "tabs",
)


def render() -> None:
    st.title("How long do the line and the busy period get?")
    VIEW.draw()()


if __name__ == "__main__":
    shell.run()
