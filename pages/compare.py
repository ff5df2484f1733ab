"""The Compare page, which is the home page: the delay tails of the disciplines, side by side."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model, remedies, sizes
from pages.widgets.controls.linked import Choice, Several, Switch, set_controls
from pages.widgets.display import caveats, model_line, previews, recorded_arrivals, studies
from pages.widgets.display.charts import chart, is_projecting
from pages.widgets.display.tables import by_discipline, marked
from pages.widgets.display.theorems import theorem_list
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import (
    is_done,
    latest,
    let_the_browser_draw,
    report,
    wait_briefly_for,
)
from pages.widgets.runtime.calls import Call, CallWithAShortForm
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import compare_pins
from pages.widgets.views.compare_question import Question, Shown
from queuetails.asymptotics.second_term import has_second_term
from queuetails.figures.tails import HEIGHT, ratio_figure, tail_figure
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline, in_standard_order
from queuetails.notebook.comparison import Comparison
from queuetails.simulation.conditions import why_not_rare
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.own_sizes import p99s, what_lies_beyond
from queuetails.studies.common.ranking import best
from queuetails.studies.compare import findings
from queuetails.studies.compare.percentile_table import SHARES, Percentiles
from queuetails.studies.compare.second_term import two_terms
from queuetails.words import Caution, number

_PROJECTED_HEIGHT = 510
"""The figure's height in pixels on a projector."""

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
    "Overlay an ordinary simulation",
    help="Simulate the queue as it is, the way most people would, and see where that fails.",
)
SECOND_TERM = Switch(
    "second_term",
    "Add a second term for FCFS",
    help="The asymptote counts only the work of one giant job. The second term adds the ordinary "
    "work that is waiting when the giant arrives.",
)
METHODS = Several(
    "methods",
    "Methods to draw",
    {method.capitalize(): method for method in (ASYMPTOTE, EXACT, SIMULATION)},
    ["Asymptote", "Exact", "Simulation"],
    is_inline=True,
)


@dataclass(frozen=True)
class Look:
    """The methods to draw, whether a plain run is `overlaid`, and `more` figure arguments."""

    methods: tuple[str, ...]
    overlaid: bool
    more: dict[str, Any]

    @property
    def simulates(self) -> bool:
        return SIMULATION in self.methods


def render() -> None:
    top = st.container(key="title_row", horizontal=True, vertical_alignment="center", gap="xsmall")
    top.title("How likely is a long delay?", width="content")
    top.space("stretch")
    if not is_projecting():
        st.markdown(
            "Jobs arrive at one server and wait their turn. A few are giants, and the order of "
            "service decides who is stuck behind them."
        )
    with st.sidebar:
        chosen, load = sizes.draw(), model.LOAD.draw()
        shown = _draw_disciplines()
        measure = model.MEASURE.draw()
        arrivals, axis = model.ARRIVALS.draw(), AXIS.draw()
    with top:
        methods = METHODS.draw()
        tools = st.container(
            horizontal=True, vertical_alignment="center", gap="xsmall", width="content"
        )
    with tools:
        # Larger type leaves no room for this label, and an export has no such menu.
        if len(shown) > 1 and not (is_projecting() or embedding.is_on()):
            st.markdown("&ensp;Pick out", width="content")
        picked = model.PICK.draw_if(len(shown) > 1)
    with st.sidebar:
        effort = model.draw_effort(SIMULATION in methods)
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    queue = qt.Queue(chosen.law, load, arrivals)
    shown = tuple(in_standard_order(shown))
    with st.sidebar:
        overlaid = PLAIN.draw_if(not why_not_rare(queue, measure, shown) and SIMULATION in methods)
    if not shown:
        model.ask_for_a_discipline()
        return
    if not methods:
        every = remedies.Remedy("Show all three", {METHODS.key: METHODS.default})
        remedies.refuse("Choose at least one method above the figure.", every)
        return
    asked = Question(queue, shown, measure, axis, *effort, chosen.unit.name, chosen.rival)
    with tools:
        more = compare_pins.draw(asked, chosen.unit) | ({"picked": picked} if picked else {})
    look = Look(methods, overlaid, more)
    parts.draw("answer", _answer, asked, chosen, look)
    model.spell_out(shown)
    if not embedding.is_on():
        let_the_browser_draw()
        _sections(asked, chosen, look)


def _draw_disciplines() -> Shown:
    """Draw the choice of disciplines. Picking one out switches it on, also in a link."""
    labels = model.DISCIPLINES.chosen
    if model.PICK.value and len(labels) > 1 and model.PICK.chosen not in labels:
        set_controls({model.DISCIPLINES.key: [*labels, model.PICK.chosen]})
    return model.DISCIPLINES.draw()


def _figure(asked: Question, chosen: Sizes, look: Look) -> Call:
    calls = {ASYMPTOTE: asked.theory, EXACT: asked.inversion, SIMULATION: asked.simulation}
    layers = [call if method in look.methods else None for method, call in calls.items()]
    more = dict(look.more)
    if look.overlaid:
        latest(asked.plain, after=asked.inversion)
        more["plain"] = asked.plain
    if asked.rival:
        latest(asked.rival_inversion, after=asked.inversion)
    if asked.rival and EXACT in look.methods:
        more |= {"rival": asked.rival_inversion, "rival_name": chosen.rival_name}
    taller = {"height": _PROJECTED_HEIGHT} if is_projecting() else {}
    short = Call(Comparison.plot, asked.comparison(look.methods), **more, **taller)
    more |= {"height": HEIGHT} | taller
    drawn = asked.queue, asked.measure, asked.span, *layers
    return CallWithAShortForm(short, tail_figure, *drawn, **asked.named_unit, **more)


def _answer(asked: Question, chosen: Sizes, look: Look) -> None:
    queue, shown, measure = asked.queue, asked.shown, asked.measure
    has_lines = chosen.has_sliders and look.methods != (SIMULATION,)
    follows = previews.of_tails(queue, measure) if has_lines else None
    if follows and EXACT in look.methods:
        wait_briefly_for(asked.inversion)
    limits, exact, run = asked.so_far(look.simulates)
    if follows:
        follows["lacksExact"] = EXACT in look.methods and not is_done(asked.inversion)
    figure = _figure(asked, chosen, look)
    finding = findings.finding(queue, measure, limits, exact, run, asked.unit)
    if chosen.is_own:
        finding += "\n\n" + (chosen.caution or _beyond_the_data(asked, chosen))
    alt = "The probability of a long delay under each discipline"
    chart(figure, "tails", alt, finding, follows, model=model_line.of(queue, asked.unit))
    recorded_arrivals.show(chosen, recorded_arrivals.under_each(queue, shown), measure)
    report(asked.inversion, "Computing the exact tails")
    if look.simulates:
        report(asked.simulation, "Simulating")
    with parts.block("gaps"):
        _caveats(asked, look, limits, exact, run)
    if look.overlaid:
        _why_plain_fails(asked, exact)


def _beyond_the_data(asked: Question, chosen: Sizes) -> str:
    """Return the sentence on how the p99 depends on what lies beyond the visitor's largest job."""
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


def _caveats(asked: Question, look: Look, limits: Curves, exact: Curves, run: Curves) -> None:
    queue, gaps, checks = asked.queue, [], []
    if ASYMPTOTE in look.methods:
        gaps += caveats.gaps_in(limits, "No asymptote")
        checks += remedies.theorems(asked.shown)
    if EXACT in look.methods:
        gaps += caveats.gaps_in(exact, "No exact tail")
        checks += remedies.exact_tails(asked.shown)
    gaps += caveats.gaps_in(run, "No simulation")
    no_dots = caveats.missing_dots(run) if look.simulates and is_done(asked.simulation) else []
    cautions = list(run.cautions)
    if look.overlaid:
        cautions += [
            Caution(each, "The open dots are an ordinary simulation, which is most often too low.")
            for each in (latest(asked.plain) or Curves()).cautions
        ]
    not_rare = asked.why_plain
    if run.tails and not_rare and queue.sizes.tail_class is not qt.TailClass.LIGHT:
        cautions.append(
            Caution(f"The dots come from a plain run. {not_rare}", "The dots are simulated.", True)
        )
    remedy = remedies.nearest(queue, checks, asked.measure) if gaps else None
    caveats.show("tails", gaps + no_dots, cautions, (no_dots and remedies.more_jobs()) or remedy)


def _sections(asked: Question, chosen: Sizes, look: Look) -> None:
    """Draw what lies below the fold: the table, the ratio figure and the sources."""
    queue, shown, measure = asked.queue, asked.shown, asked.measure
    with_exact = [d for d in shown if _has(remedies.exact_tails([d]), asked)]
    st.header("What do the numbers say?")
    parts.draw("numbers", _table, asked, look, bool(with_exact))
    with st.container():
        if any(_has(remedies.theorems([d]), asked) for d in with_exact):
            _how_good(asked)

    def method() -> None:
        run = latest(asked.simulation) if look.simulates else None
        st.caption((_EXACT_FROM_DATA if chosen.is_own else _EXACT) + (run.basis if run else ""))

    with st.expander("Formulas, conditions and sources"):
        theorem_list(queue, shown, measure)
        parts.draw("method", method)


def _has(checks: list[remedies.Check], asked: Question) -> bool:
    return not remedies.refusals(checks, asked.queue, asked.measure)


def _how_good(asked: Question) -> None:
    st.header("How good is each asymptote?")
    more: dict[str, Any] = {"unit": asked.unit or "mean job sizes"}
    study = None
    if SECOND_TERM.draw_if(has_second_term(asked.queue) and qt.Discipline.FCFS in asked.shown):
        study = Call(two_terms, asked.queue, asked.measure, asked.span, **asked.named_unit)
        more = more | {"two_terms": study}

    def note() -> str:
        second = studies.finding_of(study) if study else ""
        return f"Within the grey stripe, the exact tail is within 10% of the asymptote. {second}"

    ratio = Call(ratio_figure, asked.measure, asked.span, asked.theory, asked.inversion, **more)
    chart(
        ratio,
        "ratio",
        "The exact tail over the asymptote",
        note,
        model=model_line.of(asked.queue, asked.unit),
    )


_EXACT = (
    "An exact tail is computed by inverting a Laplace transform. It is right to four digits for "
    "probabilities down to 10⁻⁸, unless sizes or gaps are nearly constant or extreme. Where its "
    "error could pass 1%, it is not drawn. "
)
_EXACT_FROM_DATA = (
    "An exact tail is computed by inverting a Laplace transform, here to about three digits. Many "
    "jobs of one size make the true tail jump, and the curve smooths each jump over 1% to 3% of "
    "the delay. "
)


def _why_plain_fails(asked: Question, exact: Curves) -> None:
    run = latest(asked.plain) or Curves()
    with st.container(border=True):
        report(asked.plain, "Simulating plainly")
        st.markdown(
            "The open dots are a *plain run*: the queue simulated as it is. "
            f"{findings.plain_against_exact(run, exact, asked.unit)} With heavy tails the longest "
            "delays come from the rarest jobs. A plain run meets few of those, if any, and its "
            "error bars know only the jobs that it met. The run behind the filled dots draws "
            "giants on purpose, and weights each by how rare it really is."
        )


def _table(asked: Question, look: Look, with_percentiles: bool) -> None:
    queue, shown, measure = asked.queue, asked.shown, asked.measure
    indices = {d: findings.tail_index(queue, d, measure) for d in shown}
    means = _exact_means(queue, shown, measure)
    run = Curves()
    if look.simulates and len(means) < len(shown):
        run = latest(asked.simulation) or run
        if run.tails and not run.means:  # Rare events give no means.
            run = latest(asked.plain, after=asked.simulation) or Curves()
    columns = {
        "Tail index": {d: "–" if index is None else number(index) for d, index in indices.items()},
        "Mean": {d: f"≈{number(mean, 2)}" for d, mean in run.means.items()}
        | _starred(means, shown),
    }
    legend = [
        f"Times are in {asked.unit or 'mean job sizes'}. With tail index a, the chance of a delay "
        "beyond x falls like x to the power −a."
    ]
    if math.inf in indices.values():
        legend.append("With ∞ it falls faster than any power.")
    if run.means.keys() - means.keys():
        doubt = ", which is usually too low here" if queue.sizes.tail_index <= 2 else ""
        legend.append(f"A mean with ≈ is from an ordinary simulation{doubt}.")
    is_ready = True
    if with_percentiles:
        columns |= _percentiles(asked)
        is_ready = is_done(asked.percentiles)
        legend.append(
            "The p99 is the delay that 99% of jobs stay within. The last column says from where on "
            "the asymptote is within 10% of the exact tail."
        )
    with parts.block("percentiles"):
        table = shown, columns, is_ready
        by_discipline(*parts.fresh_or_faded("percentiles", table, is_ready))
    legend.append("A star marks the best value, and a dash one that no method here gives.")
    st.caption(" ".join(legend))


def _percentiles(asked: Question) -> dict[str, dict[AnyDiscipline, str]]:
    result = latest(asked.percentiles, after=asked.inversion) or Percentiles()
    columns = {
        title: _starred({d: row[place] for d, row in result.quantiles.items()}, asked.shown)
        for place, title in enumerate(SHARES)
    }
    columns["Asymptote within 10%"] = {
        d: found.worded(asked.unit) for d, found in result.onsets.items()
    }
    report(asked.percentiles, "Computing")
    return columns


def _starred(values: dict[AnyDiscipline, float], shown: Shown) -> dict[AnyDiscipline, str]:
    return {d: marked(number(value), d in best(values, shown)) for d, value in values.items()}


def _exact_means(queue: qt.Queue, shown: Shown, measure: Measure) -> dict[AnyDiscipline, float]:
    means = {}
    for discipline in shown:
        with suppress(qt.NoResult):
            means[discipline] = qt.mean_delay(queue, discipline, measure)
    return means


if __name__ == "__main__":
    shell.run()
