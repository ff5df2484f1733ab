"""The Planning page: the highest load, a cap on job size, a day's worst wait, and shedding."""

from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import arrivals, goals, model, remedies, sizes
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
from pages.widgets.uploads.own_jobs import Sizes, TimedJobs
from pages.widgets.views import planning_shedding, planning_size_cap, planning_worst_wait
from queuetails.figures.planning import plan_figure
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.percentiles import Achievable
from queuetails.studies.planning.highest_load import (
    LOADS,
    Plan,
    carried_in_words,
    lowest_percentile,
    plan,
    plan_verdict,
    simulated_among,
)
from queuetails.studies.planning.load_search import basis_in_words
from queuetails.words import MEAN_SIZES, TimeUnit

_LONG_RUNS = 5
"""A discipline's jobs are shared among this many runs, about as many as a search makes in full."""
_TOO_RARE = f"Up to a load of {LOADS[-1]}, too few jobs miss the target for a curve to show."
_TOO_FEW_SIMULATED = "At the loads that can be simulated, too few jobs miss it for a curve to show."
_NOT_COMPUTED = "This target and percentile lie beyond the range that can be computed reliably."


def _highest_load() -> None:
    with st.sidebar:
        place = st.container()  # The target comes first, but its control depends on the unit.
        chosen, shown, measure = sizes.draw(), model.DISCIPLINES.draw(), model.MEASURE.draw()
        gaps = arrivals.draw(chosen)
        with place:
            target, q = draw_target(chosen), PERCENTILE.draw() / 100
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    if not shown:
        model.ask_for_a_discipline()
        return
    if not isinstance(gaps, qt.Law):
        _as_recorded(chosen, gaps, shown, measure, target, q)
        return
    queue = qt.Queue(chosen.law, goals.MODERATE_LOAD, gaps)
    simulates = bool(simulated_among(queue, shown, measure))
    with st.sidebar:
        jobs, seed = model.draw_effort(simulates)
    jobs = max(jobs // _LONG_RUNS, min(model.JOBS.options.values()))
    effort = (jobs, seed) if simulates else ()
    parts.draw("answer", _answer, queue, chosen, shown, measure, target, q, effort)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(
            "Each solid curve is the exact probability of missing the target, found by inverting "
            "the delay's Laplace transform. The highest load is where the curve crosses the line "
            "of the allowed share. Some curves stay below that line at any load, because the "
            "discipline puts nearly all the delay on a few jobs: a percentile says nothing about "
            "the jobs beyond it."
        )
        if simulates:
            st.markdown(
                f"Dots are simulated, where there is no exact tail. {basis_in_words(jobs)} The "
                "bounds of a simulated answer are the highest load whose band lies below the line, "
                "and the lowest whose band lies above it."
            )


def _as_recorded(chosen: Sizes, record: TimedJobs, *question: Any) -> None:
    from pages import servers
    from pages.widgets.views import planning_as_recorded  # It brings in the reader.

    with st.sidebar:
        seed = model.SEED.draw()
        model.JOBS.keep_in_the_link()
    parts.draw("answer", planning_as_recorded.show, chosen, record, *question, seed)
    if st.button("How many servers does this traffic take?", icon=":material/arrow_forward:"):
        servers.go_to_how_many()
    with st.expander("Formulas, conditions and sources"):
        st.markdown(planning_as_recorded.METHOD)


def _answer(
    queue: qt.Queue,
    chosen: Sizes,
    shown: tuple[AnyDiscipline, ...],
    measure: Measure,
    target: float,
    q: float,
    effort: tuple[int, ...],
) -> None:
    study = Call(plan, chosen.law, queue.arrivals, shown, measure, target, q, *effort)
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
            why = _TOO_FEW_SIMULATED if effort else _TOO_RARE
            text = f"{verdict} {why}" if verdict else _NOT_COMPUTED
            remedies.refuse(text, _for_the_target(queue, shown, measure, q, chosen.unit.name))
    else:
        chart(figure, "planning", "The chance of missing the target, by load", finding, model=line)
        if is_done(study) and not any(result.with_bounds(d).lower > 0 for d in result.loads):
            remedy = _for_the_target(queue, shown, measure, q, chosen.unit.name)
            with embedding.on_stage("planning"):
                remedies.offer(remedy, "target", "primary")
    recorded_arrivals.say_if_ignored(chosen, queue.arrivals)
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
    def carried(result: Plan, unit: TimeUnit = chosen.unit) -> dict[AnyDiscipline, str]:
        return {d: carried_in_words(result, d, unit) for d in result.loads}

    result = latest(study) or Plan()
    winners = result.winners(shown)
    title = "Most jobs a second" if chosen.unit.seconds else "Highest load"
    columns = {title: {d: marked(text, d in winners) for d, text in carried(result).items()}}
    if rival:
        columns[chosen.rival_name.capitalize()] = carried(latest(rival) or Plan())
    elif chosen.unit.seconds:
        columns["Highest load"] = carried(result, MEAN_SIZES)
    if result.simulated:
        columns["Method"] = {
            d: SIMULATION if d in result.simulated else EXACT for d in result.loads
        }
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
        "Wait or shed": View("Wait, or be turned away?", planning_shedding.show),
    },
    "Highest load",
    "tabs",
)


def render() -> None:
    show_chosen(VIEW)


if __name__ == "__main__":
    shell.run()
