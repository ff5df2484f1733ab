"""The Policies page: how much of SRPT's gain a deployable policy keeps, and at whose cost."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import goals, model, policies, remedies, sizes
from pages.widgets.controls.linked import Choice
from pages.widgets.controls.policies import FAMILIES, Family, Scale
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import caveats, model_line, recorded_arrivals, studies
from pages.widgets.display.charts import chart
from pages.widgets.display.tables import by_discipline, marked
from pages.widgets.display.view_menu import View, show_chosen, show_sources
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import is_done, latest, report
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import policies_starvation
from queuetails.asymptotics import policies as theory
from queuetails.figures.common.axes import Axis
from queuetails.figures.policies import trade_off_figure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.measures import Measure
from queuetails.model.policies import Policy
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.percentiles import Value, percentile_name
from queuetails.studies.common.ranking import may_be_lowest
from queuetails.studies.policies import estimates, starvation, tails
from queuetails.studies.policies.cached_tails import span_of
from queuetails.words import names, number, rounded_down

_HEIGHT = 420
_DEPTH = 1e-7
"""The least probability shown. The exact curves go far deeper, but the simulated dots matter here.
"""
_TOO_SHORT = (
    "The simulation is too short to estimate the median sojourn times reliably. That would take "
    "more jobs, or a lower load."
)

_Values = Mapping[AnyDiscipline, Value]
_Columns = Mapping[str, Mapping[AnyDiscipline, str]]


class _Asked(NamedTuple):
    """The model and the settings that the sidebar gives."""

    queue: qt.Queue
    sizes: Sizes
    policies: tuple[Policy, ...]
    measure: Measure
    q: float
    jobs: int
    seed: int

    @property
    def line(self) -> str:
        return model_line.of(self.queue, self.sizes.unit.name)


def _draw(families: Sequence[Family], has_a_percentile: bool = True) -> _Asked | None:
    """Draw the sidebar below the choice of policies. Without a model, say why and return None."""
    with st.sidebar:
        settings, load, chosen = policies.draw_sliders(families), model.LOAD.draw(), sizes.draw()
        q = PERCENTILE.draw_if(has_a_percentile) / 100
        measure, arrivals = model.MEASURE.draw_if(has_a_percentile), model.ARRIVALS.draw()
        effort = model.draw_effort()
    if not isinstance(chosen, Sizes):
        chosen.show()
        return None
    queue = qt.Queue(chosen.law, load, arrivals)
    return _Asked(queue, chosen, settings.policies(families, Scale.of(queue)), measure, q, *effort)


def _draw_with_a_choice(has_a_percentile: bool = True) -> _Asked | None:
    with st.sidebar:
        families = policies.SHOWN.draw()
    asked = _draw(families, has_a_percentile)
    if asked and not families:
        model.ask_for_one(policies.SHOWN, "policy", "Show the usual ones")
        return None
    return asked


def _draw_without_a_choice(families: Sequence[Family]) -> _Asked | None:
    with st.sidebar:
        policies.SHOWN.keep_in_the_link()
    return _draw(families)


def show_tails(study: Call, name: str, height: int = _HEIGHT, **more: Any) -> None:
    """Draw the result of a call of `policy_tails` or `best_of`. A lesson uses it too."""
    queue, _, measure, q, *_ = study.args
    depth = min(_DEPTH, (1 - q) / 10)
    line = model_line.of(queue, study.kwargs.get("unit", ""))
    studies.show_tails(study, name, span_of(queue), measure, height, depth, model=line, **more)


def _gain() -> None:
    if asked := _draw_with_a_choice():
        rest = asked.measure, asked.q, asked.jobs, asked.seed
        study = Call(
            tails.policy_tails, asked.queue, asked.policies, *rest, **asked.sizes.named_unit
        )
        show_tails(study, "policies", remedy=partial(_if_nobody_waits, study))
        _table(study, [*tails.LANDMARKS, *asked.policies], asked, _against_srpt)
        st.caption(
            "SRPT needs every job's exact size, and PS needs switching between jobs at no cost. "
            "The other policies make do with less."
        )


def _if_nobody_waits(study: Call) -> Remedy | None:
    _, _, measure, *_ = study.args
    return (
        remedies.TO_THE_SOJOURN if latest(study).is_blank and measure is Measure.WAITING else None
    )


def _against_srpt(values: _Values, asked: _Asked) -> _Columns:
    columns = {_title(asked): {each: tails.in_words(value) for each, value in values.items()}}
    if qt.Discipline.SRPT in values:
        ideal = values[qt.Discipline.SRPT]
        columns["Ratio to SRPT"] = {each: _ratio(value, ideal) for each, value in values.items()}
    return columns


def _best(named: Sequence[str], families: Sequence[str]) -> None:
    if asked := _draw_without_a_choice([FAMILIES[name] for name in families]):
        shown: tuple[AnyDiscipline, ...] = (*map(qt.Discipline, named), *asked.policies)
        rest = asked.measure, asked.q, asked.jobs, asked.seed
        study = Call(tails.best_of, asked.queue, shown, *rest, **asked.sizes.named_unit)
        show_tails(study, "best_policy", remedy=partial(_if_nobody_waits, study))
        _table(study, shown, asked, partial(_with_the_best, len(shown)))


def _with_the_best(rivals: int, values: _Values, asked: _Asked) -> _Columns:
    first = may_be_lowest(values) if len(values) == rivals else []
    cells = {d: marked(tails.in_words(value), first == [d]) for d, value in values.items()}
    return {_title(asked): cells}


def _title(asked: _Asked) -> str:
    return f"{percentile_name(asked.q)}, {asked.sizes.in_unit}"


def _ratio(value: Value, ideal: Value) -> str:
    """Return the cell for `value` over `ideal`: the ratio, a lower bound on it, or a dash."""
    if not ideal.value > 0:
        return "–"
    if not math.isnan(value.value):
        return number(value.value / ideal.value, 2)
    least = value.lower / ideal.upper
    return f"over {number(rounded_down(least))}" if least >= 1 else "–"


def _table(
    study: Call,
    shown: Sequence[AnyDiscipline],
    asked: _Asked,
    columns_for: Callable[[_Values, _Asked], _Columns],
) -> None:
    def draw() -> None:
        columns = columns_for((latest(study) or Curves()).percentiles, asked)
        by_discipline(shown, columns, is_done(study), spelled_out=True)
        st.caption(
            "After a policy's name stands its slider's setting. A range in brackets is a "
            f"simulation's 95% confidence interval. {_small_print(asked)}"
        )

    _beside_the_record(asked, shown)
    parts.draw("policy_table", draw)


def _beside_the_record(asked: _Asked, shown: Sequence[AnyDiscipline]) -> None:
    settings = recorded_arrivals.under_each(asked.queue, shown)
    recorded_arrivals.show(asked.sizes, settings, asked.measure, asked.q)


def _small_print(asked: _Asked) -> str:
    return (
        f"{policies.about_the_names(asked.policies, asked.sizes.unit.name)} {asked.sizes.caution}"
    )


def _estimates() -> None:
    if not (asked := _draw_without_a_choice([])):
        return
    x = Axis("Error of the size estimates, σ", "sigma", (-0.1, estimates.MOST_SIGMA + 0.1))
    what = f"{asked.measure} time, {asked.sizes.in_unit}"
    left, right = st.columns(2, gap="medium")
    with left:
        study = Call(estimates.mean_against_sigma, asked.queue, asked.measure)
        y, remedy = Axis(f"Mean {what}", "mean", log=True), partial(_with_every_mean, asked)
        studies.show(study, "mean_by_error", x, y, _HEIGHT, model=asked.line, remedy=remedy)
    with right:
        rest = asked.measure, asked.q, asked.jobs, asked.seed
        study = Call(
            estimates.percentile_against_sigma, asked.queue, *rest, **asked.sizes.named_unit
        )
        y = Axis(f"{percentile_name(asked.q)} of the {what}", "percentile", log=True)
        remedy = partial(goals.for_a_percentile, asked.q, asked.measure)
        studies.show(study, "percentile_by_error", x, y, _HEIGHT, model=asked.line, remedy=remedy)
    _beside_the_record(asked, [qt.Discipline.PS, *estimates.ORDERS])
    st.caption(f"{policies.ERROR.help} {asked.sizes.caution}")
    model.spell_out([*map(qt.Estimated, estimates.ORDERS), qt.Discipline.PS])


def _with_every_mean(asked: _Asked) -> Remedy | None:
    def has_a_mean(queue: qt.Queue, _: Measure) -> None:
        if not queue.is_poisson or queue.sizes.tail_index <= 2:
            raise qt.NoResult

    return remedies.nearest(asked.queue, [has_a_mean])


def _starvation() -> None:
    if asked := _draw_with_a_choice(has_a_percentile=False):
        parts.draw("trade_off", _trade_off, asked)


def _trade_off(asked: _Asked) -> None:
    scale, unit = Scale.of(asked.queue), asked.sizes.unit.name
    families = [FAMILIES[each.traits.label] for each in asked.policies]
    every = tuple(policy for family in families for policy in family.every(scale))
    study = policies_starvation.study_for(asked.queue, every, asked.jobs, asked.seed)
    result = latest(study) or starvation.TradeOff()
    shown: list[AnyDiscipline] = [*tails.LANDMARKS, *asked.policies]
    lacking = [d for d in shown if d in result.medians and not result.medians[d].can_be_drawn]
    if is_done(study) and result.is_blank:
        report(study, "Simulating")
        remedy = policies_starvation.remedy_for(asked.queue, asked.jobs, asked.seed)
        with embedding.on_stage("starvation"):
            remedies.refuse(result.reason or _TOO_SHORT, remedy)
        return
    figure = Call(trade_off_figure, study, asked.policies, unit, _HEIGHT)
    finding = starvation.who_gains(result, asked.policies, unit) if is_done(study) else ""
    chart(
        figure,
        "starvation",
        "The largest jobs' sojourn against the typical job's",
        finding,
        model=asked.line,
    )
    report(study, "Simulating")
    _beside_the_record(asked, shown)
    with parts.block("starvation_gaps"):
        gaps = [caveats.Gap(f"Not drawn: {names(lacking)}", _TOO_SHORT)] if lacking else []
        caveats.show("starvation", gaps if is_done(study) else [], remedy=goals.for_a_short_run())
    st.caption(
        "Lower left is better. A large dot is a policy at its slider's setting, with 95% "
        f"confidence intervals; small dots are its other settings. {_small_print(asked)}"
    )
    model.spell_out(shown)


VIEW = Choice(
    "about",
    "Question",
    {
        "The gain": View("How close to SRPT can a practical policy get?", _gain),
        "Estimates": View("How good must estimates of job sizes be?", _estimates),
        "Who starves": View("Do large jobs starve when short jobs go first?", _starvation),
        "Unknown sizes": View(
            "Which policy is best if sizes are unknown?",
            partial(_best, ("fcfs", "ros", "lcfs-np", "lcfs-pr", "ps", "fb"), ("LPS", "RR")),
        ),
        "No interruptions": View(
            "Which policy is best if jobs cannot be interrupted?",
            partial(_best, ("fcfs", "ros", "lcfs-np", "sjf"), ("SJF-E", "Aging", "Boost")),
        ),
    },
    "The gain",
    "tabs",
)


def render() -> None:
    show_chosen(VIEW)
    if VIEW.value.show is _starvation:
        show_sources(_OF_THE_MEDIANS, [])
    else:
        show_sources(_METHOD, theory.RESULTS)


_METHOD = """
The policies' tails are simulated. With heavy tails or your own jobs this is a rare-event
simulation, which draws very large jobs more often and corrects for that; otherwise it is an
ordinary one. The dots end where the estimates become unreliable. An ordinary simulation that may
have missed the largest jobs gives dots, but no percentile.

A winner is named only if its 95% confidence interval overlaps no other. A line that is marked
*slope only* shows how steeply a tail falls in the end; its height means nothing.
"""
_OF_THE_MEDIANS = """
Every policy serves the same simulated jobs. The figure shows medians, since with heavy tails a mean
can be infinite. A change counts as clear only if the two 95% confidence intervals do not overlap. A
policy whose median the simulation cannot bound is not drawn.
"""

if __name__ == "__main__":
    shell.run()
