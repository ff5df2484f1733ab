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
from queuetails.model.queue import never_waits
from queuetails.studies.queue_length import averages, workload
from queuetails.studies.queue_length.tails import span_of, three_methods
from queuetails.studies.queue_length.weibull_threshold import beyond_one_half

VACATIONS = LawControl(
    "vacations", "Vacations", "Lomax", prefix="away_", of=" of the vacations", shapes={"nu": 1.3}
)
VACATION_MEAN = Slider("away_mean", "Mean vacation, in mean job sizes", 0.5, 50.0, 0.5, 2.0)
WITH_VACATIONS = Choice(
    "away_measure",
    "Measure",
    {"Waiting": Measure.WAITING, "Sojourn": Measure.SOJOURN, "Line": Measure.QUEUE_LENGTH},
    "Waiting",
    "buttons",
    help=f"{model.MEASURE.help} The line is the number of jobs in the system.",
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
_MEANINGS = {
    Measure.RESIDUAL_BUSY_PERIOD: "The residual busy period is what an arrival finds left of it.",
    Measure.LARGEST_WAIT: "The waits are those under first come, first served (FCFS).",
    Measure.RESIDUAL_SERVICE: "The residual service is what an arrival finds left of the job in "
    "service, under first come, first served (FCFS).",
}
SIZE_SHAPE = Slider(
    "edge_shape", "Weibull shape of these sizes", 0.2, 0.95, 0.05, 0.7, help="Smaller is heavier."
)
FCFS, PS = qt.Discipline.FCFS, qt.Discipline.PS
_BURSTY = Remedy("Try bursty arrivals", {model.ARRIVALS.menu.key: "Hyperexponential"})
_HEIGHT, _HALF_HEIGHT = 410, 370
"""The height in pixels of a main figure, and of one of half the width. Each leaves room for its
finding on a laptop's screen."""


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

    def remedy() -> Remedy | None:
        if measure is Measure.LARGEST_WAIT:  # No model has an exact tail for it.
            length = {OF_THE_PERIOD.key: OF_THE_PERIOD.default}
            return remedies.nearest(queue, checks, measure) or Remedy(
                "Try the length of the busy period", length
            )
        return remedies.nearest(queue, checks, measure)

    line = model_line.of(queue, chosen.unit.name)
    studies.show(study, name, x, y, _HEIGHT, model=line, remedy=remedy)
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
        "The queue length is the number of jobs in the system at a random moment, under first "
        "come, first served (FCFS) or processor sharing (PS). "
        + (
            "Under PS it depends only on the load, whatever the sizes."
            if queue.is_poisson
            else "“At arrivals” is the number that an arriving job finds."
        )
    )
    curves = [(d.label, d, Measure.QUEUE_LENGTH) for d in (FCFS, PS)]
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
        "The work is the time that the server needs to finish all jobs present, under any order "
        "of service. The work that an arrival finds is its wait under first come, first served "
        "(FCFS)."
    )
    span = span_of(queue, measure)
    x = Axis(f"Work x, {chosen.in_unit}", "x", (span.low, span.high), span.log, fit=True)
    study = Call(workload.work_and_wait, queue, span, *effort, **chosen.named_unit)
    remedy = partial(remedies.nearest, queue, remedies.theorems([FCFS]), measure)
    line = model_line.of(queue, chosen.unit.name)
    studies.show(
        study, "workload", x, probability_axis("it exceeds x"), _HEIGHT, model=line, remedy=remedy
    )
    if embedding.is_on():
        return
    if queue.is_poisson or never_waits(queue):
        remedies.offer(_BURSTY, "bursty", "tertiary")
    else:
        st.header("How much more work do arrivals find, or how much less?")
        y = Axis("Tail at arrivals ÷ tail at a random time", "ratio", log=True)
        study = Call(workload.wait_over_work, queue, span, **chosen.named_unit)
        studies.show(
            study,
            "wait_over_work",
            replace(x, limits=None, fit=False),
            y,
            380,
            model=line,
            remedy=lambda: _BURSTY,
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
        regime = (
            f"For the longest delays, **{theorem.title.partition(':')[0].lower()}.** {theorem.idea}"
        )
    except qt.NoResult:
        regime = ""
    st.caption(
        "Whenever the server finds no job, it leaves for a vacation of random length. It serves "
        f"first come, first served (FCFS). {regime}"
    )
    _tails(queue, chosen, [(FCFS.label, FCFS, measure)], "vacations")


def _busy_period() -> None:
    if not (chosen := sizes.textbook()):
        return
    queue = _queue(chosen)
    with st.sidebar:
        measure = OF_THE_PERIOD.draw()
    st.caption(
        "A busy period runs from an arrival at an idle server until the server is idle again. It "
        f"is the same under every order of service. {_MEANINGS.get(measure, '')}"
    )
    _tails(queue, chosen, [(measure.noun, FCFS, measure)], "busy_period")
    if embedding.is_on():
        return
    st.header("Where does the one-giant formula fail?")
    st.caption(
        "The asymptotes of the busy period, and of the sojourn under processor sharing (PS), "
        "assume that one giant job causes the delay while other work arrives at its average rate."
    )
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
        "Busy and idle periods are the same under every order of service. The number of jobs is "
        "not, and is shown for first come, first served (FCFS) and processor sharing (PS)."
    )
    load, (left, right) = Axis("Load ρ", "load", (0.0, 1.0)), st.columns(2, gap="large")
    line, jobs = model_line.of(queue, chosen.unit.name, model_line.EVERY_LOAD), effort[0]

    def steady_gaps(other: qt.Queue, _: Measure) -> None:
        averages.require_steady_gaps(other, jobs)

    with left:
        y = Axis(f"Mean length, {chosen.in_unit}", "mean length", log=True)
        study = Call(averages.periods, queue, *effort, **chosen.named_unit)
        remedy = partial(remedies.nearest, queue, [steady_gaps])
        studies.show(study, "mean_periods", load, y, _HALF_HEIGHT, model=line, remedy=remedy)
    with right:
        y = Axis("Mean number of jobs in the system", "mean number", log=True)
        study = Call(averages.lengths, queue, *effort)
        checks = [steady_gaps, *(check for d in (FCFS, PS) for check in _of_a_mean(d, jobs))]
        remedy = partial(remedies.nearest, queue, checks)
        studies.show(study, "mean_length", load, y, _HALF_HEIGHT, model=line, remedy=remedy)
    with st.expander("Formulas, conditions and sources"):
        result_list(MEANS)


def _of_a_mean(discipline: qt.Discipline, jobs: int) -> list[remedies.Check]:
    """Return the checks that the mean number of jobs has an exact line, and that it has dots."""
    return [
        lambda queue, _: qt.mean_delay(queue, discipline),
        lambda queue, _: averages.require_steady_sizes(queue, discipline, jobs),
    ]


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
