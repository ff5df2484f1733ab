"""The Planning page: the highest load for a target, a cap on job size, and a day's worst wait."""

from dataclasses import replace
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import goals, model, remedies, sizes
from pages.widgets.controls.linked import Choice
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE, draw_target
from pages.widgets.display import caveats, model_line, recorded_arrivals
from pages.widgets.display.charts import chart
from pages.widgets.display.tables import by_discipline, marked
from pages.widgets.display.view_menu import View, show_chosen
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import is_done, latest, report
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import planning_size_cap, planning_worst_wait
from queuetails.figures.planning import plan_figure
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies import finish
from queuetails.studies.common.percentiles import Achievable
from queuetails.studies.common.ranking import best
from queuetails.studies.planning.highest_load import (
    LOADS,
    Plan,
    load_in_words,
    lowest_percentile,
    plan,
    plan_verdict,
    rate_in_words,
)
from queuetails.words import number

_TOO_RARE = f"Up to a load of {LOADS[-1]}, too few jobs miss the target for a curve to show."
_NOT_COMPUTED = "This target and percentile lie beyond the range that can be computed reliably."


def _highest_load() -> None:
    with st.sidebar:
        place = st.container()  # The target comes first, but its control depends on the unit.
        chosen, shown, measure = sizes.draw(), model.DISCIPLINES.draw(), model.MEASURE.draw()
        arrivals = model.ARRIVALS.draw()
        with place:
            target, q = draw_target(chosen), PERCENTILE.draw() / 100
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    if not shown:
        model.ask_for_a_discipline()
        return
    queue, checks = qt.Queue(chosen.law, goals.MODERATE_LOAD, arrivals), remedies.exact_tails(shown)
    if remedies.refusals(checks, queue, measure) == len(shown):
        nothing = finish(plan(chosen.law, arrivals, shown, measure, target, q)).risks
        lines = (f"**{gap.what}.** {gap.why}" for gap in caveats.gaps_in(nothing, "No answer"))
        remedies.refuse("  \n".join(lines), remedies.nearest(queue, checks, measure))
        return
    parts.draw("answer", _answer, queue, chosen, shown, measure, target, q)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(
            "Each curve is the exact probability of missing the target, found by inverting the "
            "delay's Laplace transform. The highest load is where the curve crosses the line of "
            "the allowed share. Some curves stay below that line at any load, because the "
            "discipline puts nearly all the delay on a few jobs: a percentile says nothing about "
            "the jobs beyond it."
        )


def _answer(
    queue: qt.Queue,
    chosen: Sizes,
    shown: tuple[AnyDiscipline, ...],
    measure: Measure,
    target: float,
    q: float,
) -> None:
    study = Call(plan, chosen.law, queue.arrivals, shown, measure, target, q)
    result, rival = latest(study) or Plan(), None
    more: dict[str, Any] = {"unit": chosen.unit} if chosen.unit.seconds else {}
    if chosen.rival:
        rival = Call(plan, chosen.rival, *study.args[1:])
        latest(rival, after=study)
        more |= {"rival": rival, "rival_name": chosen.rival_name}
    figure = Call(plan_figure, study, measure, target, q, **more)
    verdict = plan_verdict(result, chosen.law, measure, target, q, chosen.unit)
    finding = f"{verdict} {chosen.caution}".strip() if is_done(study) else ""
    line = model_line.of(queue, chosen.unit.name, model_line.EVERY_LOAD)
    gaps = caveats.gaps_in(result.risks, "No answer")
    if is_done(study) and result.is_off_the_axis(q):
        with embedding.on_stage("planning"):
            text = f"{verdict} {_TOO_RARE}" if verdict else _NOT_COMPUTED
            remedies.refuse(text, _for_the_target(queue, shown, measure, q, chosen.unit.name))
    else:
        chart(figure, "planning", "The chance of missing the target, by load", finding, model=line)
        if is_done(study) and not any(load > 0 for load in result.loads.values()):
            remedy = _for_the_target(queue, shown, measure, q, chosen.unit.name)
            with embedding.on_stage("planning"):
                remedies.offer(remedy, "target", "primary")
    carried = {d: result.loads.get(d, 0.0) for d in shown} if is_done(study) else {}
    at_those_loads = [
        (f"under {d.label} at a load of {number(load)}", replace(queue, load=load), d)
        for d, load in carried.items()
        if load > 0
    ]
    recorded_arrivals.show(chosen, at_those_loads, measure, q)
    with parts.block("gaps"):
        remedy = remedies.nearest(queue, remedies.exact_tails(shown), measure) if gaps else None
        caveats.show("planning", gaps, remedy=remedy)
    _table(study, rival, chosen, shown)


def _for_the_target(
    queue: qt.Queue, shown: tuple[AnyDiscipline, ...], measure: Measure, q: float, unit: str
) -> Remedy | None:
    """Offer a target that the best of the disciplines meets at the queue's load."""
    searching = Call(lowest_percentile, queue, shown, measure, q)
    report(searching, "Computing")
    if not is_done(searching):
        return None
    lowest = (latest(searching) or Achievable()).delay
    return goals.target_above(lowest, unit) or goals.for_a_percentile(q, measure)


def _table(
    study: Call, rival: Call | None, chosen: Sizes, shown: tuple[AnyDiscipline, ...]
) -> None:
    def carried(result: Plan) -> dict[AnyDiscipline, str]:
        if chosen.unit.seconds:
            return {d: rate_in_words(result, load, chosen.unit) for d, load in result.loads.items()}
        return {d: load_in_words(load) for d, load in result.loads.items()}

    result = latest(study) or Plan()
    winners = best({d: 1 - load for d, load in result.loads.items()}, shown)
    title = "Most jobs a second" if chosen.unit.seconds else "Highest load"
    columns = {title: {d: marked(text, d in winners) for d, text in carried(result).items()}}
    if rival:
        columns[chosen.rival_name.capitalize()] = carried(latest(rival) or Plan())
    elif chosen.unit.seconds:
        columns["Highest load"] = {d: load_in_words(load) for d, load in result.loads.items()}
    done = is_done(study) and (rival is None or is_done(rival))
    with parts.block("loads"):
        table = shown, columns, done
        by_discipline(*parts.fresh_or_faded("loads", table, is_done(study)), spelled_out=True)
    for call in filter(None, (study, rival)):
        report(call, "Computing")


VIEW = Choice(
    "plan",
    "Question",
    {
        "Highest load": View("How much load can each discipline carry?", _highest_load),
        "A cap on size": View(
            "How much does a cap on job size shorten delays?", planning_size_cap.show
        ),
        "Worst wait": View("How bad is the worst wait in a day?", planning_worst_wait.show),
    },
    "Highest load",
    "tabs",
)


def render() -> None:
    show_chosen(VIEW)


if __name__ == "__main__":
    shell.run()
