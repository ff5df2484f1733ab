"""The Job size page: how a job's sojourn time depends on its own size."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model, remedies, sizes, units
from pages.widgets.controls.linked import Choice, Slider
from pages.widgets.display import model_line, studies
from pages.widgets.display.tables import by_discipline
from pages.widgets.display.theorems import result_list
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.asymptotics.limits import moments
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies.job_size.moments import by_size, require_finite
from queuetails.studies.job_size.sharing import sharing_by_size, variance_growth
from queuetails.studies.job_size.tails import tails_given_size

STATISTIC = Choice(
    "statistic",
    "Statistic of the sojourn",
    {"Slowdown": "slowdown", "Mean": "mean", "Standard deviation": "standard deviation"},
    "Slowdown",
    help="The slowdown is a job's mean sojourn time divided by its size. It is 1 for a job that "
    "has the server to itself.",
)
ORDER = Slider(
    "order",
    "Order of the moment",
    2,
    12,
    1,
    3,
    help="The moment of order k is the mean of the sojourn time to the power k.",
)
SIZE_AXIS = Axis("The job's own size, in mean job sizes", "size", log=True)
_CONTROL_WIDTH = 280


def render() -> None:
    st.title("Do small or large jobs pay for an order of service?")
    if not (chosen := sizes.textbook()):
        return
    with st.sidebar:
        queue = qt.Queue(chosen.law, model.LOAD.draw())
        shown, statistic = model.DISCIPLINES.draw(), STATISTIC.draw()
        jobs, seed = model.draw_effort()
    if not shown:
        model.ask_for_a_discipline()
        return
    unit, line = chosen.named_unit, model_line.of(queue, chosen.unit.name)
    size_axis = replace(SIZE_AXIS, title=f"The job's own size, {chosen.in_unit}")
    title = statistic.capitalize()
    if statistic != "slowdown":
        title += f" of the sojourn, {chosen.in_unit}" if unit else " of the sojourn"
    study = Call(by_size, queue, shown, statistic, jobs, seed, **unit)
    checks = [_finite(discipline, statistic) for discipline in shown]
    y, remedy = Axis(title, statistic, log=True), partial(remedies.nearest, queue, checks)
    studies.show(study, "by_size", size_axis, y, 480, model=line, remedy=remedy)
    if embedding.is_on():
        return
    orders = {}
    for discipline in shown:
        with suppress(qt.NoResult):
            orders[discipline] = _in_words(moments.finite_below(queue, discipline))
    by_discipline(shown, {"Finite moments of the sojourn, over all jobs": orders}, spelled_out=True)

    st.header("How long does a job of one size stay?")
    with st.container(width=_CONTROL_WIDTH):
        size = _draw_size(chosen)
    study = Call(tails_given_size, queue, shown, size, jobs, seed, **unit)
    delay = Axis(f"Sojourn time x, {chosen.in_unit}", "x", log=True)
    y = probability_axis("the sojourn exceeds x", 1e-8, odds_of("sojourn", chosen.unit.name))
    studies.show(study, "given_size", delay, y, model=line)

    st.header("How predictable is processor sharing?")
    with st.container(width=_CONTROL_WIDTH):
        order = int(ORDER.draw())
    left, right = st.columns(2, gap="large")
    with left:
        ratio = Axis(f"Moment of order {order} ÷ (mean to the power {order})", "ratio", log=True)
        studies.show(
            Call(sharing_by_size, queue, order, **unit),
            "moments",
            size_axis,
            ratio,
            360,
            model=line,
        )
    with right:
        squared = f", {chosen.in_unit} squared" if unit else ""
        variance = Axis(f"Variance of the sojourn{squared}", "variance", log=True)
        studies.show(
            Call(variance_growth, queue, **unit),
            "variance",
            size_axis,
            variance,
            360,
            model=line,
            remedy=partial(remedies.nearest, queue, [remedies.conditions_of(moments.SPREAD)]),
        )
    with st.expander("Formulas, conditions and sources"):
        st.markdown(_FORMULAS)
        result_list(moments.BY_SIZE)


def _draw_size(chosen: Sizes) -> float:
    """Draw the field for the one job's size, unless all jobs have the same."""
    field = units.job_time(chosen.law.mean) if chosen.unit.seconds else units.JOB_SIZE
    units.JOB_SIZE.keep_in_the_link()
    if chosen.law.var() > 0:
        return field.draw_in(chosen.unit.name or "mean job sizes")
    return field.draw_if(False)


def _finite(discipline: AnyDiscipline, statistic: str) -> remedies.Check:
    return lambda queue, _: require_finite(queue.sizes, discipline, statistic)


def _in_words(bound: float) -> str:
    return "all" if bound == math.inf else f"those of order below {bound:.3g}"


_FORMULAS = r"""
Here $B$ is a job's size and $\lambda$ the arrival rate. $\rho(t) = \lambda E[B;\,B \le t]$ is the
load of the jobs up to size $t$, and $\rho_\tau = \lambda E[\min(B,\tau)]$ the load if every job
were cut off at $\tau$. A job of size $\tau$ stays on average for

| | |
|---|---|
| FCFS, ROS, LCFS-NP | $\tau + \lambda E[B^2]/(2(1-\rho))$ |
| LCFS-PR, PS | $\tau/(1-\rho)$ |
| FB | $\tau/(1-\rho_\tau) + \lambda E[\min(B,\tau)^2]/(2(1-\rho_\tau)^2)$ |
| SRPT | $\int_0^\tau dt/(1-\rho(t)) + \lambda E[\min(B,\tau)^2]/(2(1-\rho(\tau))^2)$ |
| SJF | $\tau + \lambda E[B^2]/(2(1-\rho(\tau))^2)$ |
| PSJF | $\tau/(1-\rho(\tau)) + \lambda E[B^2;\,B \le \tau]/(2(1-\rho(\tau))^2)$ |

:small[Borst, Boxma, Núñez-Queija and Zwart (2003), §4. SJF and PSJF are priority queues with a
class for each size. Higher moments under PS: Zwart and Boxma (1998), Corollary 3.1.
The dots in the first figure are a simulation. Under PS, FB, SRPT and PSJF, it adds jobs of each
size to a queue in its steady state and follows them. Under the others it groups the jobs of an
ordinary run by their sizes.]
"""

if __name__ == "__main__":
    shell.run()
