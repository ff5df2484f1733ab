"""Planning's highest load, for a visitor's jobs at their own times."""

import streamlit as st

from pages.widgets import embedding
from pages.widgets.controls import goals, remedies
from pages.widgets.display import caveats, model_line
from pages.widgets.display.charts import chart
from pages.widgets.display.tables import by_discipline, marked
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import Call, PrivateCall
from pages.widgets.uploads.own_jobs import Sizes, TimedJobs
from queuetails.figures.planning import plan_figure
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.planning.highest_load import Plan, carried_in_words, plan_verdict
from queuetails.studies.recorded.highest_load import highest_recorded_loads
from queuetails.studies.recorded.traces import recorded_trace
from queuetails.words import amount, number

METHOD = (
    "Each dot is a replay of your jobs on one server, from an empty queue. The record's clock is "
    "sped up or slowed down to give each load, so the bursts keep their numbers of jobs. The "
    "highest load is where the share of late jobs first passes the allowed one. One record is one "
    "sample, and holds no larger wave or job than those that came."
)
_NONE_LATE = "No job misses the target at any load that was tried, so there is no curve to show."


def show(
    chosen: Sizes,
    record: TimedJobs,
    shown: tuple[AnyDiscipline, ...],
    measure: Measure,
    target: float,
    q: float,
    seed: int,
) -> None:
    unit, rate = chosen.unit, record.rate or 1 / record.mean
    trace = PrivateCall(recorded_trace, record.jobs, record.mean, rate, seed)
    report(trace, "Sorting")
    if not is_done(trace) or error_of(trace):
        return
    study = PrivateCall(highest_recorded_loads, trace, shown, measure, target, q)
    result, done = latest(study) or Plan(), is_done(study)
    report(study, "Replaying")
    if error_of(study):
        return
    ending = chosen.rival if chosen.rival and not chosen.rival_goes_on else chosen.law
    verdict = plan_verdict(result, ending, measure, target, q, unit) if done else ""
    if done and result.risks.is_blank:
        with embedding.on_stage("planning"):
            st.info(f"{verdict} {_NONE_LATE}")
    else:
        figure = Call(plan_figure, study, measure, target, q, unit=unit)
        line = f"{model_line.of_own_sizes()}, {model_line.EVERY_LOAD}, arrivals as recorded"
        finding = f"{verdict} {_own_traffic(record, unit.seconds)}" if done else ""
        chart(figure, "planning", "The share of late jobs, by load", finding, model=line)
    if done and not any(result.loads.values()):
        with embedding.on_stage("planning"):
            remedies.offer(
                goals.target_above(max(target, float(ending.isf(1 - q))), unit.name),
                "target",
                "primary",
            )
    caveats.show("planning", [], result.risks.cautions)
    if record.assumed:
        st.caption(record.assumed)

    winners = result.winners(shown)
    carried = {d: marked(carried_in_words(result, d, unit), d in winners) for d in result.loads}
    columns = {"Most jobs a second" if unit.seconds else "Highest load": carried}
    if unit.seconds:
        columns["Highest load"] = {d: carried_in_words(result, d) for d in result.loads}
    if record.rate:
        columns[f"{percentile_name(q)} at the file's own rate"] = {
            d: amount(found.value, unit.name) for d, found in result.risks.percentiles.items()
        }
    with parts.block("loads"):
        table = parts.fresh_or_faded("loads", (shown, columns, done), done)
        by_discipline(*table, spelled_out=True)


def _own_traffic(record: TimedJobs, seconds: float) -> str:
    if not record.rate:
        return ""
    rate = f"has {number(record.rate / seconds)} jobs a second, which make" if seconds else "makes"
    load = record.rate * record.mean
    overload = " That server cannot keep up, so its backlog grows while such traffic lasts."
    return f"The file itself {rate} a load of {number(load)} on one server.{overload * (load >= 1)}"
