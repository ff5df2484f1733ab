"""How many, for a visitor's jobs at their own times: the answer, the waves, the rules, a report."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.widgets import embedding
from pages.widgets.controls import goals, limits, pools, remedies, targets
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import caveats, model_line
from pages.widgets.display.charts import chart
from pages.widgets.display.tables import by_discipline
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import Call, PrivateCall
from pages.widgets.uploads import holding
from pages.widgets.uploads.own_jobs import TimedJobs
from queuetails.figures.recorded import record_figure, waves_figure
from queuetails.figures.report import plan_report
from queuetails.model.pools import Dispatch
from queuetails.studies.common.stages import DONE
from queuetails.studies.recorded.how_many import (
    ROOM_BY_RULE,
    RecordPlan,
    RuleNeeds,
    assumptions,
    plan_a_record,
    servers_by_rule,
)
from queuetails.studies.recorded.search import ReplayGoal
from queuetails.studies.recorded.traces import recorded_trace
from queuetails.words import TimeUnit, number, rounded, rounded_down

_DIGITS = targets.OWN_RATE_DIGITS - 1
"""The digits of the growth: one fewer than the sidebar shows, so the file's own rate gives 1."""
_MOST_JOBS = 2 * 10**6
"""The most jobs that growth may make of a record here. They take about 200 MB while they are
replayed, which the budget for uploads does not count."""


def show(record: TimedJobs, goal: ReplayGoal, rate: float, unit: TimeUnit, seed: int) -> None:
    """Draw the plan for so many jobs in a unit of time. The goal's growth follows from that."""
    if record.rate:
        goal = replace(goal, growth=rounded(rate / record.rate, _DIGITS))
    count = latest(record.jobs).sizes.size
    if count * goal.growth > max(_MOST_JOBS, count):
        remedies.refuse(
            f"At {number(goal.growth)} times its traffic, the record would hold more than the "
            f"{_MOST_JOBS:,} jobs that this page can replay. This file allows a growth of "
            f"{number(rounded_down(max(_MOST_JOBS / count, 1)))}; `queuetails plan` goes further.",
            _at_its_own_rate(record),
        )
        return
    trace = PrivateCall(recorded_trace, record.jobs, record.mean, record.rate or rate, seed)
    parts.draw("as_recorded", _answer, record, trace, goal, unit)


def _answer(record: TimedJobs, trace: PrivateCall, goal: ReplayGoal, unit: TimeUnit) -> None:
    report(trace, "Sorting")
    if not is_done(trace) or error_of(trace):
        return
    study = PrivateCall(plan_a_record, trace, goal, unit)
    report(study, "Replaying")
    plan: RecordPlan | None = latest(study) if is_done(study) else None
    if error_of(study):
        return
    if plan and not plan.answer:
        longer = goals.target_above(plan.shortest, unit.name)
        if goal.limits and 0 < plan.shortest <= goal.target:  # The limits alone are in the way.
            longer = limits.LIFT
        with embedding.on_stage("how_many"):
            remedies.refuse(plan.curves.finding, longer or _at_its_own_rate(record))
        return
    line = _model_line(goal, unit)
    what = "share of the jobs that are late or shed" if goal.limits else "percentile of the delay"
    finding = plan.curves.finding if plan else ""
    alt = f"The {what}, against the number of servers"
    chart(Call(record_figure, study), "how_many", alt, finding, model=line)
    caveats.show("how_many", [], plan.curves.cautions if plan else ())
    if notes := _notes(record, goal, unit):
        st.caption(" ".join(notes))
    if embedding.is_on():
        return
    by_rule, rules = PrivateCall(servers_by_rule, trace, goal), RuleNeeds()
    if plan:
        report(by_rule, "Trying each rule")
        rules = latest(by_rule) or rules
    is_complete = rules.progress == DONE
    source = [_source(record), *notes]
    st.download_button(
        "Download a one-page report",
        partial(plan_report, plan, rules, source) if plan and is_complete else "",
        "capacity_plan.html",
        "text/html",
        key="html_report",
        help="The answer, the figure, the table and the assumptions. It holds none of the jobs.",
        on_click="ignore",
        icon=":material/description:",
        disabled=not is_complete,
    )

    st.header("Which wave breaks the target?")
    alt = f"The arrival rate over time, above the {what}"
    finding = plan.waves.finding if plan and plan.waves else ""
    chart(Call(waves_figure, study), "waves", alt, finding, model=line)

    st.header("How many does each dispatch rule need?")
    cells = {rule: rules.in_words(rule) for rule in Dispatch if is_complete or rule in rules.needs}
    columns = {f"Servers under {goal.order.label}": cells}
    by_discipline(list(Dispatch), columns, is_complete, spelled_out=True, title="Dispatch")
    if goal.room:
        st.caption(ROOM_BY_RULE)
    if plan:
        st.header("What does this plan assume?")
        st.markdown("\n".join(f"- {each}" for each in assumptions(plan)))


def _model_line(goal: ReplayGoal, unit: TimeUnit) -> str:
    traffic = "" if goal.growth == 1 else f", {number(goal.growth)} times the traffic"
    line = f"{model_line.of_own_sizes()}, arrivals as recorded{traffic}"
    line = model_line.under(f"{line}, dispatch: {goal.rule.label.lower()}", goal.order)
    at_each_server = goal.rule is not Dispatch.CENTRAL
    return model_line.with_limits(line, goal.limits, unit.name or "mean job sizes", at_each_server)


def _at_its_own_rate(record: TimedJobs) -> Remedy | None:
    if not record.rate:
        return None
    settings = targets.for_the_rate(record.rate, targets.OWN_RATE_DIGITS)
    return Remedy("Try the file's own rate", settings)


def _notes(record: TimedJobs, goal: ReplayGoal, unit: TimeUnit) -> list[str]:
    return list(filter(None, [record.assumed, pools.about_the_order(goal.order, unit.name)]))


def _source(record: TimedJobs) -> str:
    """What the report says about the file. The reader's notes are left out, as they quote rows."""
    upload = holding.held()
    read = " ".join(latest(record.jobs).account())
    return f"{upload.name}: {read}" if upload else read
