"""The home page: the delay tails of the disciplines, side by side."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import model, shell, sizes, steady
from pages.widgets.background import SCHEDULER, is_done, latest, let_the_browser_draw, report
from pages.widgets.calls import Call
from pages.widgets.charts import chart, charted, figure_and_side
from pages.widgets.controls import Choice, Switch
from pages.widgets.own_jobs import Sizes, named_unit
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
from queuetails.studies.own_sizes import p99s, what_lies_beyond
from queuetails.studies.percentiles import SHARES, Percentiles, best, percentiles
from queuetails.studies.spans import Span, span_for
from queuetails.words import number

Shown = tuple[qt.Discipline, ...]
_RATIO_HEIGHT = 384
"""In pixels: the second figure with the line under it."""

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


@dataclass(frozen=True)
class Question:
    """What the controls ask, and the calls that answer it."""

    queue: qt.Queue
    shown: Shown = tuple(qt.Discipline)
    measure: Measure = Measure.SOJOURN
    log_axis: bool | None = None
    jobs: int = model.JOBS.options[model.JOBS.default]
    seed: int = int(model.SEED.default)
    unit: str = ""
    rival: qt.Law | None = None

    @cached_property
    def span(self) -> Span:
        laws = [law for law in (self.queue.sizes, self.rival) if law]
        spans = [span_for(replace(self.queue, sizes=law), self.log_axis) for law in laws]
        longest = max(spans, key=lambda span: (span.log, span.high))
        return longest.in_round_numbers()

    @property
    def named_unit(self) -> dict[str, Any]:
        return named_unit(self.unit)

    @property
    def theory(self) -> Call:
        return Call(asymptotes, self.queue, self.shown, self.measure, self.span)

    @property
    def inversion(self) -> Call:
        return Call(exact_curves, *self.theory.args)

    @property
    def plain(self) -> Call:
        return Call(plain_simulation, *self.theory.args, self.jobs, self.seed, **self.named_unit)

    @property
    def simulation(self) -> Call:
        if why_not_rare(self.queue):
            return self.plain
        return Call(rare_simulation, *self.plain.args, **self.named_unit)

    @property
    def percentiles(self) -> Call:
        return Call(percentiles, self.queue, self.shown, self.measure)

    @property
    def rival_inversion(self) -> Call:
        assert self.rival
        queue = replace(self.queue, sizes=self.rival)
        return Call(exact_curves, queue, self.shown, self.measure, self.span)


def render() -> None:
    with st.sidebar:
        chosen, load = sizes.draw(), model.LOAD.draw()
        shown, measure = model.DISCIPLINES.draw(), model.MEASURE.draw()
        arrivals = model.ARRIVALS.draw()
        effort = AXIS.draw(), model.JOBS.draw(), model.SEED.draw()
    st.title("How likely is a long delay?")
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    queue = qt.Queue(chosen.law, load, arrivals)
    with st.sidebar:
        overlaid = not why_not_rare(queue) and PLAIN.draw()
    if not shown:
        model.ask_for_a_discipline()
        return
    _answer(
        Question(queue, shown, measure, *effort, chosen.unit.name, chosen.rival), chosen, overlaid
    )


def _answer(asked: Question, chosen: Sizes, overlaid: bool) -> None:
    queue, shown, measure = asked.queue, asked.shown, asked.measure
    limits = latest(asked.theory, at_once=True) or Curves()
    exact = latest(asked.inversion, urgent=True) or Curves()
    run = latest(asked.simulation, after=asked.inversion) or Curves()
    layers, more = [asked.theory, asked.inversion, asked.simulation], asked.named_unit
    if overlaid:
        latest(asked.plain, after=asked.inversion)
        layers.append(asked.plain)
    if asked.rival:
        latest(asked.rival_inversion, after=asked.inversion)
        more |= {"rival": asked.rival_inversion, "rival_name": chosen.rival_name}

    left, right = figure_and_side()
    figure = Call(tail_figure, queue, measure, asked.span, *layers, **more)
    with left, charted(figure, "tails", "The probability of a long delay under each discipline"):
        if not is_done(asked.inversion):
            let_the_browser_draw()
        st.markdown(verdicts.finding(queue, measure, limits, exact, run, asked.unit))
        if chosen.is_own:
            st.markdown(chosen.caution or _beyond_the_data(asked, chosen))
    with right, steady.block("summary"):
        _summary(asked, run)
        _about_the_runs(asked, run)
    with steady.block("gaps"):
        if overlaid:
            _why_plain_fails(asked, exact)
        explain_gaps("No asymptote", limits)
        explain_gaps("No exact tail", exact)
    _sections_on_exact_tails(asked, limits, exact)
    with st.expander("Formulas, conditions and sources"):
        theorem_list(queue, shown, measure)
        st.caption((_EXACT_FROM_DATA if chosen.is_own else _EXACT) + run.basis)
    if is_done(asked.inversion):
        _prepare_the_next_move(asked, chosen.has_sliders)


def _beyond_the_data(asked: Question, chosen: Sizes) -> str:
    assert chosen.rival
    laws = (chosen.law, chosen.rival) if chosen.rival_goes_on else (chosen.rival, chosen.law)
    calls = [
        Call(p99s, replace(asked.queue, sizes=law), asked.shown, asked.measure) for law in laws
    ]
    ending, going_on = (latest(call, after=asked.rival_inversion) for call in calls)
    if not (ending and going_on and all(map(is_done, calls))):
        return ""
    nu = laws[1].tail_index
    return what_lies_beyond(ending.values, going_on.values, nu, asked.unit, asked.shown)


def _about_the_runs(asked: Question, run: Curves) -> None:
    report(asked.inversion, "Computing the exact tails")
    report(asked.simulation, "Simulating")
    not_rare = why_not_rare(asked.queue)
    for caution in run.cautions:
        st.caption(f":material/{'warning' if not_rare else 'info'}: {caution}")
    if not_rare and asked.queue.sizes.tail_class is not qt.TailClass.LIGHT:
        st.caption(f"This run is plain. {not_rare}")


def _sections_on_exact_tails(asked: Question, limits: Curves, exact: Curves) -> None:
    """Until the exact tails are known, the sections stand as they stood for the last ones."""
    if is_done(asked.inversion):
        st.session_state["_with_exact_tails"] = set(exact.tails)
    expected = st.session_state.get("_with_exact_tails", set(qt.Discipline))
    with st.container():
        if expected:
            st.header("What do the percentiles say?")
            _percentiles(asked)
    with st.container():
        if expected & limits.tails.keys():
            st.header("How good is each asymptote?")
            layers = asked.theory, asked.inversion
            ratio = Call(ratio_figure, asked.measure, asked.span, *layers, **asked.named_unit)
            note = "Within the grey stripe, the exact tail is within 10% of the asymptote."
            if "_with_exact_tails" in st.session_state:
                chart(ratio, "ratio", "The exact tail over the asymptote", note)
            else:  # On arrival the browser has enough to do with the first figure.
                st.space(_RATIO_HEIGHT)


def _prepare_the_next_move(asked: Question, has_sliders: bool) -> None:
    queue, laws = asked.queue, model.SIZES.one_step_away() if has_sliders else []
    queues = [replace(queue, sizes=replace(law, mean=queue.sizes.mean)) for law in laws]
    queues += [replace(queue, load=load) for load in model.LOAD.one_step_from(queue.load)]
    SCHEDULER.guess([replace(asked, queue=each).inversion for each in queues])


_EXACT = (
    "An exact tail is the inverse of a Laplace transform, with a relative error below 10⁻⁴ down to "
    "10⁻⁸ unless the sizes are nearly constant. It has no value where that error could pass 1%. "
)
_EXACT_FROM_DATA = (
    "An exact tail is the inverse of a Laplace transform, here to about three digits. Equal sizes "
    "put jumps into it, which it rounds off over 1% to 3% of the delay. "
)


def _why_plain_fails(asked: Question, exact: Curves) -> None:
    run = latest(asked.plain) or Curves()
    with st.container(border=True):
        report(asked.plain, "Simulating plainly")
        st.markdown(
            f"{verdicts.plain_against_exact(run, exact, asked.unit)} With heavy tails the longest "
            "delays come from the rarest jobs. A plain run meets few of those, if any, and its "
            "error bars know only the jobs that it met. The rare-event run draws giants on "
            "purpose, and weights each by how rare it really is."
        )
        st.caption(" ".join(run.cautions))


def _summary(asked: Question, run: Curves) -> None:
    queue, shown, measure = asked.queue, asked.shown, asked.measure
    indices = {d: verdicts.tail_index(queue, d, measure) for d in shown}
    exact = _exact_means(queue, shown, measure)
    means = {d: f"≈{number(mean, 2)}" for d, mean in run.means.items()}
    columns = {
        "Tail index": {d: "–" if index is None else number(index) for d, index in indices.items()},
        f"Mean, {asked.unit}" if asked.unit else "Mean": means
        | {d: number(mean) for d, mean in exact.items()},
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


def _percentiles(asked: Question) -> None:
    queue, shown, measure, study = asked.queue, asked.shown, asked.measure, asked.percentiles
    result = latest(study, after=asked.inversion) or Percentiles()
    values = {"Mean": _exact_means(queue, shown, measure)}
    for place, title in enumerate(SHARES):
        values[title] = {d: row[place] for d, row in result.quantiles.items()}
    columns = {
        title: {d: marked(number(value), d in best(column, shown)) for d, value in column.items()}
        for title, column in values.items()
    }
    columns["Asymptote within 10%"] = {
        d: found.worded(asked.unit) for d, found in result.onsets.items()
    }
    with steady.block("percentiles"):
        table = shown, columns, is_done(study)
        by_discipline(*steady.fresh_or_faded("percentiles", table, is_done(study)))
    st.caption(
        f"In {asked.unit or 'mean job sizes'}. The p99 is the delay that 99% of jobs stay within. "
        "★: the best, where every discipline has a value."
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
