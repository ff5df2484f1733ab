"""The home page: the delay tails of the disciplines, side by side."""

import math
from contextlib import suppress

import streamlit as st

import queuetails as qt
from pages.widgets import model, shell
from pages.widgets.background import is_done, latest, report
from pages.widgets.calls import Call
from pages.widgets.charts import chart, charted, figure_and_side
from pages.widgets.controls import Choice, Switch
from pages.widgets.tables import by_discipline, marked
from pages.widgets.theorems import explain_gaps, theorem_list
from queuetails.figures.tails import ratio_figure, tail_figure
from queuetails.model import Measure
from queuetails.simulation.conditions import why_not_rare
from queuetails.studies import verdicts
from queuetails.studies.curves import (
    Curves,
    asymptotes,
    exact_curves,
    plain_simulation,
    rare_simulation,
)
from queuetails.studies.percentiles import SHARES, Percentiles, best, percentiles
from queuetails.studies.spans import span_for
from queuetails.words import number

Shown = tuple[qt.Discipline, ...]

AXIS = Choice(
    "axis",
    "Delay axis",
    {"Auto": None, "Log": True, "Linear": False},
    "Auto",
    "buttons",
    help="A power law is straight on a logarithmic axis, and a light tail on a linear one.",
)
PLAIN = Switch(
    "plain",
    "Overlay a plain run",
    help="Simulate the queue as it is, the way most people would, and see where that fails.",
)


def render() -> None:
    with st.sidebar:
        sizes, load = model.SIZES.draw(), model.LOAD.draw()
        shown, measure = model.DISCIPLINES.draw(), model.MEASURE.draw()
        queue = qt.Queue(sizes, load, model.ARRIVALS.draw())
        span = span_for(queue, AXIS.draw())
        jobs, seed = model.JOBS.draw(), model.SEED.draw()
        not_rare = why_not_rare(queue)
        overlaid = not not_rare and PLAIN.draw()
    st.title("How likely is a long delay?")
    if not shown:
        model.ask_for_a_discipline()
        return

    theory = Call(asymptotes, queue, shown, measure, span)
    inversion = Call(exact_curves, queue, shown, measure, span)
    plain = Call(plain_simulation, queue, shown, measure, span, jobs, seed)
    simulation = plain if not_rare else Call(rare_simulation, *plain.args)
    limits = latest(theory, at_once=True) or Curves()
    exact, run = latest(inversion) or Curves(), latest(simulation) or Curves()

    left, right = figure_and_side()
    figure = Call(
        tail_figure, queue, measure, span, theory, inversion, simulation, *[plain] * overlaid
    )
    with left, charted(figure, "tails", "The probability of a long delay under each discipline"):
        st.markdown(verdicts.finding(queue, measure, limits, exact, run))
    with right:
        _summary(queue, shown, measure, run)
        report(inversion, "Computing the exact tails")
        report(simulation, "Simulating")
        for caution in run.cautions:
            st.caption(f":material/{'warning' if not_rare else 'info'}: {caution}")
        if not_rare and sizes.tail_class is not qt.TailClass.LIGHT:
            st.caption(f"This run is plain. {not_rare}")
    if overlaid:
        _why_plain_fails(plain, exact)
    explain_gaps("No asymptote", limits)
    explain_gaps("No exact tail", exact)

    if is_done(inversion) and exact.tails:
        st.header("What do the percentiles say?")
        _percentiles(queue, shown, measure)
    if is_done(inversion) and exact.tails.keys() & limits.tails.keys():
        st.header("How good is each asymptote?")
        ratio = Call(ratio_figure, measure, span, theory, inversion)
        note = "Within the grey stripe, the exact tail is within 10% of the asymptote."
        chart(ratio, "ratio", "The exact tail over the asymptote", note)
    with st.expander("Formulas, conditions and sources"):
        theorem_list(queue, shown, measure)
        st.caption(_EXACT + run.basis)


_EXACT = (
    "An exact tail is the inverse of a Laplace transform, with a relative error below 10⁻⁴ down to "
    "10⁻⁸. It has no value where that error could pass 1%. "
)


def _why_plain_fails(plain: Call, exact: Curves) -> None:
    run = latest(plain) or Curves()
    with st.container(border=True):
        report(plain, "Simulating plainly")
        st.markdown(
            f"{verdicts.plain_against_exact(run, exact)} With heavy tails the longest delays come "
            "from the rarest jobs. A plain run meets few of those, if any, and its error bars know "
            "only the jobs that it met. The rare-event run draws giants on purpose, and weights "
            "each by how rare it really is."
        )
        st.caption(" ".join(run.cautions))


def _summary(queue: qt.Queue, shown: Shown, measure: Measure, run: Curves) -> None:
    indices = {d: verdicts.tail_index(queue, d, measure) for d in shown}
    exact = _exact_means(queue, shown, measure)
    means = {d: f"≈{number(mean, 2)}" for d, mean in run.means.items()}
    columns = {
        "Tail index": {d: "–" if index is None else number(index) for d, index in indices.items()},
        "Mean": means | {d: number(mean) for d, mean in exact.items()},
    }
    by_discipline(shown, columns, bool(run.means), spelled_out=True)
    legend = "Index a: the tail falls like x to the power −a."
    if math.inf in indices.values():
        legend = "Index ∞: the tail falls faster than any power."
    if None in indices.values():
        legend += " A dash: no theorem applies."
    if len(exact) < len(shown):
        legend += " ≈: from the simulation."
    st.caption(legend)


def _percentiles(queue: qt.Queue, shown: Shown, measure: Measure) -> None:
    study = Call(percentiles, queue, shown, measure)
    result = latest(study) or Percentiles()
    values = {"Mean": _exact_means(queue, shown, measure)}
    for place, title in enumerate(SHARES):
        values[title] = {d: row[place] for d, row in result.quantiles.items()}
    columns = {
        title: {d: marked(number(value), d in best(column, shown)) for d, value in column.items()}
        for title, column in values.items()
    }
    columns["Asymptote within 10%"] = {d: found.in_words for d, found in result.onsets.items()}
    by_discipline(shown, columns, is_done(study))
    st.caption(
        "In mean job sizes. The p99 is the delay that 99% of jobs stay within. ★: the best, where "
        "every discipline has a value."
    )
    report(study, "Computing")


def _exact_means(queue: qt.Queue, shown: Shown, measure: Measure) -> dict[qt.Discipline, float]:
    means = {}
    for discipline in shown:
        with suppress(qt.NoResult):
            means[discipline] = qt.mean_delay(queue, discipline, measure)
    return means


if __name__ == "__main__":
    shell.run()
