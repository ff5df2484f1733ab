"""Planning's view of a cap on job size."""

from dataclasses import replace
from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import goals, model, remedies, sizes
from pages.widgets.controls.linked import Choice, Entry
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import model_line, studies
from pages.widgets.display.theorems import result_list
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest
from pages.widgets.runtime.calls import Call
from queuetails.asymptotics.limits.continuity import CONTINUITY
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.planning import size_cap

CAP = Entry(
    "cap",
    "Cap on job size",
    size_cap.LEAST_CAP,
    size_cap.GREATEST_CAP,
    10.0,
    100.0,
    help="Larger jobs are turned away. The cap is in multiples of the mean size without a cap.",
)
HELD = Choice(
    "held",
    "Held fixed",
    {"Arrival rate": size_cap.Held.ARRIVAL_RATE, "Load": size_cap.Held.LOAD},
    "Arrival rate",
    "buttons",
    help="A cap takes work away. If the remaining jobs arrive at the old rate, the load falls. To "
    "hold the load, they have to arrive more often.",
)
ORDER = Choice(
    "cap_order",
    "Order of service",
    model.DISCIPLINES.options,
    qt.Discipline.FCFS.label,
    help=model.DISCIPLINES.help,
)
_IN_UNIT = "in mean sizes without a cap"


def show() -> None:
    sizes.say_if_unused("Pareto sizes")
    with st.sidebar:
        cap, held, q = CAP.draw(), HELD.draw(), PERCENTILE.draw() / 100
        law, load = qt.Pareto(model.SIZES.sliders["nu"].draw()), model.LOAD.draw()
        order, measure = ORDER.draw(), model.MEASURE.draw()
        queue = qt.Queue(law, load, model.ARRIVALS.draw())
    remedy = partial(_remedy, queue, order, measure, q)
    x = Axis(f"{measure.noun.capitalize()} x, {_IN_UNIT}", "x", size_cap.DELAYS, log=True, fit=True)
    y = probability_axis(f"the {measure.noun} exceeds x", 1e-8, odds_of(measure))
    study = Call(size_cap.tails_under_caps, queue, order, measure, cap, held, q)
    series = (size_cap.UNCAPPED, *map(size_cap.series_for, size_cap.CAPS))
    loads = f"load {load:g} {'with or ' if held is size_cap.Held.LOAD else ''}without a cap"
    line = model_line.under(model_line.of(queue, load=loads), order)
    studies.show(study, "caps", x, y, 420, model=line, remedy=remedy, series=series)
    if embedding.is_on():
        return

    def how_low() -> None:
        if (latest(study) or Curves()).missing:
            return
        st.header("How low does the cap have to be?")
        x = Axis(f"Cap on job size, {_IN_UNIT}", "cap", log=True)
        y = Axis(f"The {percentile_name(q)} of the {measure.noun}", "percentile", log=True)
        by_cap = Call(size_cap.percentile_against_cap, queue, order, measure, held, q)
        studies.show(by_cap, "percentile_by_cap", x, y, 380, model=line, remedy=remedy)

    parts.draw("how_low", how_low)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(
            "Under a cap the sizes follow the bounded Pareto law: the Pareto law, given that the "
            "size is below the cap. Every curve is exact. The theorem below is for first come, "
            "first served (FCFS)."
        )
        result_list([CONTINUITY])


def _remedy(queue: qt.Queue, order: AnyDiscipline, measure: Measure, q: float) -> Remedy | None:
    """Offer other arrivals or another delay, but never other sizes: here they are always Pareto."""
    checks = remedies.exact_tails([order])
    if not remedies.refusals(checks, queue, measure):
        return goals.for_a_percentile(q, measure)
    if not remedies.refusals(checks, replace(queue, arrivals=qt.Exponential()), measure):
        return goals.TO_POISSON
    if not remedies.refusals(checks, queue, Measure.SOJOURN):
        return remedies.TO_THE_SOJOURN
    return goals.together([goals.TO_POISSON, remedies.TO_THE_SOJOURN])
