"""The home page: the delay tails of the disciplines, side by side."""

import math

import streamlit as st

import queuetails as qt
from pages.widgets import model, shell
from pages.widgets.background import latest, report
from pages.widgets.calls import Call
from pages.widgets.charts import charted
from pages.widgets.controls import Choice
from pages.widgets.theorems import explain_gaps, theorem_list
from queuetails.figures.tails import tail_figure
from queuetails.model import Measure
from queuetails.studies import verdicts
from queuetails.studies.curves import Curves, asymptotes, plain_simulation
from queuetails.studies.spans import span_for
from queuetails.words import number

AXIS = Choice(
    "axis",
    "Delay axis",
    {"Auto": None, "Log": True, "Linear": False},
    "Auto",
    "buttons",
    help="A power law is straight on a logarithmic axis, and a light tail on a linear one.",
)


def render() -> None:
    with st.sidebar:
        sizes, load = model.SIZES.draw(), model.LOAD.draw()
        shown, measure = model.DISCIPLINES.draw(), model.MEASURE.draw()
        queue = qt.Queue(sizes, load, model.ARRIVALS.draw())
        span = span_for(queue, AXIS.draw())
        jobs, seed = model.JOBS.draw(), model.SEED.draw()
    st.title("How likely is a long delay?")
    if not shown:
        model.ask_for_a_discipline()
        return

    theory = Call(asymptotes, queue, shown, measure, span)
    simulation = Call(plain_simulation, queue, shown, measure, span, jobs, seed)
    limits = latest(theory, at_once=True) or Curves()
    run = latest(simulation) or Curves()

    left, right = st.columns([2.2, 1], gap="medium")
    figure = Call(tail_figure, queue, measure, span, theory, simulation)
    with left, charted(figure, "tails", "The probability of a long delay under each discipline"):
        findings = verdicts.in_the_limit(queue, limits, measure)
        st.markdown(f"{findings} {verdicts.as_computed(run, 'In this simulation')}")
    with right:
        _summary(queue, shown, measure, run)
        report(simulation, "Simulating")
        for caution in run.cautions:
            st.caption(f":material/warning: {caution}")
    explain_gaps("No asymptote", limits)
    with st.expander("Formulas, conditions and sources"):
        theorem_list(queue, shown, measure)
        st.caption(run.basis)


def _summary(
    queue: qt.Queue, shown: tuple[qt.Discipline, ...], measure: Measure, run: Curves
) -> None:
    indices = [verdicts.tail_index(queue, discipline, measure) for discipline in shown]
    st.table(
        {
            "Order of service": [f"{model.swatch(d)}  \n:small[{d.full_name}]" for d in shown],
            "Tail index": ["–" if index is None else number(index) for index in indices],
            "Mean": [_mean(queue, discipline, measure, run) for discipline in shown],
        },
        border="horizontal",
        hide_index=True,
    )
    legend = "Index a: the tail falls like x to the power −a."
    if math.inf in indices:
        legend = "Index ∞: the tail falls faster than any power."
    if None in indices:
        legend += " –: no theorem applies."
    st.caption(legend + ("" if queue.is_poisson else " ≈: from the simulation."))


def _mean(queue: qt.Queue, discipline: qt.Discipline, measure: Measure, run: Curves) -> str:
    try:
        return number(qt.mean_delay(queue, discipline, measure))
    except qt.NoResult:
        return f"≈{number(run.means[discipline], 2)}" if run.means else "…"


if __name__ == "__main__":
    shell.run()
