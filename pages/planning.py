"""The most load that each discipline can carry under a target for a percentile."""

import streamlit as st

from pages.widgets import model, shell, steady
from pages.widgets.background import is_done, latest, report
from pages.widgets.calls import Call
from pages.widgets.charts import charted, figure_and_side
from pages.widgets.controls import Entry
from pages.widgets.tables import by_discipline, marked
from pages.widgets.theorems import explain_gaps
from queuetails.figures.planning import plan_figure
from queuetails.studies.percentiles import Plan, best, load_in_words, plan, plan_verdict

PERCENTILE = Entry(
    "percentile", "Percentile", 1.0, 99.999999, 0.1, 99.0, help="99 stands for the p99."
)
TARGET = Entry("target", "Target delay", 0.01, 1e12, 10.0, 50.0, help="In mean job sizes.")


def render() -> None:
    with st.sidebar:
        q, target = PERCENTILE.draw() / 100, TARGET.draw()
        sizes, shown, measure = model.SIZES.draw(), model.DISCIPLINES.draw(), model.MEASURE.draw()
        arrivals = model.ARRIVALS.draw()
    st.title("How much load can each discipline carry?")
    if not shown:
        model.ask_for_a_discipline()
        return
    study = Call(plan, sizes, arrivals, shown, measure, target, q)
    result = latest(study) or Plan()
    left, right = figure_and_side()
    figure = Call(plan_figure, study, measure, target, q)
    with left, charted(figure, "planning", "The chance of missing the target, against the load"):
        st.markdown(plan_verdict(result, sizes, measure, target, q) if is_done(study) else "")
    with right:
        winners = best({d: 1 - load for d, load in result.loads.items()}, shown)
        cells = {d: marked(load_in_words(load), d in winners) for d, load in result.loads.items()}
        with steady.block("loads"):
            table = shown, {"Highest load": cells}, is_done(study)
            by_discipline(*steady.fresh_or_faded("loads", table, is_done(study)), spelled_out=True)
        report(study, "Computing")
    explain_gaps("No answer", result.risks)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(
            "Each curve is the exact tail at the target delay, by transform inversion. A "
            "discipline can carry the load at which its curve crosses the allowed share. Some "
            "never cross it, because they let a few jobs take all the delay: a percentile says "
            "nothing about the jobs beyond it."
        )


if __name__ == "__main__":
    shell.run()
