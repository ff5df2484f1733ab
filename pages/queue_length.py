"""The number of jobs in the system, vacations, and the busy period."""

from dataclasses import replace
from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, model, remedies, shell, sizes, studies
from pages.widgets.calls import Call
from pages.widgets.controls import Choice, Slider
from pages.widgets.laws import LawControl
from pages.widgets.own_jobs import Sizes
from pages.widgets.theorems import theorem_list
from queuetails.asymptotics.theorems import theorem_for
from queuetails.figures.plot import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.model import Measure
from queuetails.studies import occupancy

TIME_SHAPE = Slider(
    "time_shape",
    "Weibull shape of T",
    0.2,
    2.0,
    0.05,
    0.4,
    help="P(T > t) = exp(−t to this power).",
)
RATE = Slider("rate", "Arrival rate λ", 0.1, 2.0, 0.1, 0.7)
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
    span = occupancy.span_of(queue, measure)
    unit = "in jobs" if measure.is_count else chosen.in_unit
    x = Axis(
        f"{measure.noun.capitalize()} x, {unit}", "x", (span.low, span.high), span.log, fit=True
    )
    study = Call(occupancy.three_methods, queue, tuple(curves), span, *effort, **chosen.named_unit)
    y = probability_axis("it exceeds x", odds=odds_of(measure, chosen.unit.name))
    checks = [*remedies.theorems([FCFS]), *remedies.exact_tails(d for _, d, _ in curves)]
    studies.show(study, name, x, y, 460, remedy=partial(remedies.nearest, queue, checks, measure))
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


def _counting() -> None:
    with st.sidebar:
        shape, rate = TIME_SHAPE.draw(), RATE.draw()
    st.caption(
        "The line that a job leaves behind is N(T): the Poisson arrivals during its sojourn T. "
        "When is its tail simply that of the mean count λT?"
    )
    k = Axis("Count k", "k", log=True)
    left, right = st.columns(2, gap="large")
    with left:
        y = Axis("P(N(T) > k) ÷ P(λT > k)", "ratio", log=True)
        studies.show(Call(occupancy.count_ratio, shape, rate), "count_ratio", k, y)
    with right:
        y = Axis("Exact integral ÷ the regime's formula", "ratio", log=True)
        studies.show(Call(occupancy.count_accuracy, shape, rate), "count_accuracy", k, y)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(_COUNTS)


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
        Call(occupancy.beyond_one_half, shape, queue.load),
        "one_half",
        x,
        y,
        360,
        series=("", "busy period"),
    )


VIEW = Choice(
    "topic",
    "Topic",
    {
        "The line": _line,
        "Counting arrivals": _counting,
        "Vacations": _vacations,
        "Busy period": _busy_period,
    },
    "The line",
    "tabs",
)


def render() -> None:
    st.title("How long do the line and the busy period get?")
    VIEW.draw()()


_COUNTS = r"""
For $P(T > t) = e^{-t^b}$, and with $t$ the root of $bt^b + \lambda t = k$, as $k \to \infty$:

| Shape | Asymptote |
|---|---|
| $b < \tfrac12$ | $P(N(T) > k) \sim e^{-(k/\lambda)^b}$ |
| $\tfrac12 \le b < 1$ | $P(N(T) > k) \sim e^{-(1-b)t^b}(\lambda t/k)^k$ |
| $b = 1$ | $P(N(T) > k) = (\lambda/(\lambda+1))^{k+1}$ |
| $b > 1$ | $P(N(T) \ge k) \sim c\,(\lambda t)^k e^{-\lambda t - t^b}/\Gamma(k)$ |

Here $c^2 = 2\pi/(b^2t^b+\lambda t)$.
The first row carries over to renewal arrivals, and so does the queue length's asymptote.

:small[Asmussen, Klüppelberg and Sigman (1999), Propositions 3.1, 3.13 and 5.1, Theorems 4.1 and
5.2. The last three rows correct misprints; the Theory page shows them.]
"""

if __name__ == "__main__":
    shell.run()
