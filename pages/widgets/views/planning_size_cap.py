"""Planning's view of a cap on job size."""

from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import model, remedies, sizes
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
    help="In mean sizes of the uncapped jobs. The sizes that remain keep their proportions.",
)
HELD = Choice(
    "held",
    "Held fixed",
    {"Arrival rate": size_cap.Held.ARRIVAL_RATE, "Load": size_cap.Held.LOAD},
    "Arrival rate",
    "buttons",
    help="A cap takes work away. Either the load falls, or more jobs come to make up for it.",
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
    st.caption(
        f"Pareto sizes, and {order.full_name} ({order.label}). The load is {load:g} without a "
        f"cap, and every cap keeps the same **{held}**."
    )
    remedy = partial(_remedy, queue, order, measure)
    x = Axis(f"{measure.noun.capitalize()} x, {_IN_UNIT}", "x", size_cap.DELAYS, log=True, fit=True)
    y = probability_axis("it exceeds x", 1e-8, odds_of(measure))
    study = Call(size_cap.tails_under_caps, queue, order, measure, cap, held, q)
    series = (size_cap.UNCAPPED, *map(size_cap.series_for, size_cap.CAPS))
    line = model_line.of(queue, load=f"load {load:g} without a cap")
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
            "Under a cap the sizes are bounded Pareto: Pareto's law, given that the size is below "
            "the cap. Every curve is exact. The theorem is for FCFS."
        )
        result_list([CONTINUITY])


def _remedy(queue: qt.Queue, order: AnyDiscipline, measure: Measure) -> Remedy | None:
    """Offer Poisson arrivals if they are all that is lacking. This view always has Pareto sizes."""
    if not queue.is_poisson and remedies.refusals(remedies.exact_tails([order]), queue, measure):
        return Remedy("Try Poisson arrivals", {model.ARRIVALS.menu.key: "Poisson"})
    return None
