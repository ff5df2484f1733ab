"""The sojourn against the job's own size."""

import math

import streamlit as st

import queuetails as qt
from pages.widgets import model, sheets, shell
from pages.widgets.calls import Call
from pages.widgets.charts import figure_and_side
from pages.widgets.controls import Choice, Entry, Slider
from pages.widgets.tables import by_discipline
from pages.widgets.theorems import result_list
from queuetails.asymptotics import moments
from queuetails.figures.plot import Axis
from queuetails.figures.tails import probability_axis
from queuetails.studies import job_size

STATISTIC = Choice(
    "statistic",
    "Statistic of the sojourn",
    {"Slowdown": "slowdown", "Mean": "mean", "Standard deviation": "standard deviation"},
    "Slowdown",
    help="The slowdown is the mean sojourn over the job's size: 1 is a server of one's own.",
)
SIZE = Entry("size", "The job's own size", 0.01, 10_000.0, 1.0, 10.0, help="For the second figure.")
ORDER = Slider("order", "Order of the moment", 2, 12, 1, 3, help="For processor sharing.")
SIZE_AXIS = Axis("The job's own size, in mean job sizes", "size", log=True)


def render() -> None:
    with st.sidebar:
        queue = qt.Queue(model.SIZES.draw(), model.LOAD.draw())
        shown, statistic = model.DISCIPLINES.draw(), STATISTIC.draw()
        size, order = SIZE.draw(), int(ORDER.draw())
        jobs, seed = model.JOBS.draw(), model.SEED.draw()
    st.title("Who pays for a discipline?")
    if not shown:
        model.ask_for_a_discipline()
        return
    left, right = figure_and_side()
    with left:
        title = (
            "Slowdown" if statistic == "slowdown" else f"{statistic.capitalize()} of the sojourn"
        )
        study = Call(job_size.by_size, queue, shown, statistic, jobs, seed)
        sheets.show(study, "by_size", SIZE_AXIS, Axis(title, statistic, log=True), 450)
    with right:
        orders = {d: _in_words(moments.finite_below(queue, d)) for d in shown}
        by_discipline(shown, {"Finite moments": orders}, spelled_out=True)
        st.caption("Of the sojourn, over all jobs. Arrivals are Poisson on this page.")

    st.header("How long does a job of one size stay?")
    study = Call(job_size.tails_given_size, queue, shown, size, jobs, seed)
    delay = Axis("Sojourn time x, in mean job sizes", "x", log=True)
    sheets.show(study, "given_size", delay, probability_axis("the sojourn exceeds x", 1e-8))

    st.header("How predictable is processor sharing?")
    left, right = st.columns(2, gap="large")
    with left:
        ratio = Axis(f"Moment of order {order} ÷ that power of the mean", "ratio", log=True)
        sheets.show(Call(job_size.sharing_moments, queue, order), "moments", SIZE_AXIS, ratio, 360)
    with right:
        variance = Axis("Variance of the sojourn", "variance", log=True)
        sheets.show(Call(job_size.variance_growth, queue), "variance", SIZE_AXIS, variance, 360)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(_FORMULAS)
        result_list(moments.RESULTS)


def _in_words(bound: float) -> str:
    return "all" if bound == math.inf else f"below order {bound:.3g}"


_FORMULAS = r"""
With $\rho_\tau = \lambda E[\min(B,\tau)]$ and $\rho(t) = \lambda E[B;\,B \le t]$, a job of size
$\tau$ stays on average for

| | |
|---|---|
| FCFS, ROS, LCFS-NP | $\tau + \lambda E[B^2]/(2(1-\rho))$ |
| LCFS-PR, PS | $\tau/(1-\rho)$ |
| FB | $\tau/(1-\rho_\tau) + \lambda E[\min(B,\tau)^2]/(2(1-\rho_\tau)^2)$ |
| SRPT | $\int_0^\tau dt/(1-\rho(t)) + \lambda E[\min(B,\tau)^2]/(2(1-\rho(\tau))^2)$ |

:small[Borst, Boxma, Núñez-Queija and Zwart (2003), §4. Higher moments under PS: Zwart and Boxma
(1998), Corollary 3.1. The dots in the first figure are a plain run, in bins of sizes.]
"""

if __name__ == "__main__":
    shell.run()
