"""The Onset page: how rare a delay must be before its asymptote holds, by load and tail index."""

import streamlit as st

import queuetails as qt
from pages.widgets import shell
from pages.widgets.controls import model, remedies
from pages.widgets.controls.sizes import say_if_unused
from pages.widgets.display.charts import chart
from pages.widgets.display.theorems import theorem_list
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest, report
from pages.widgets.runtime.calls import Call
from queuetails.exact.coverage import require_a_curve
from queuetails.figures.onset import onset_figure
from queuetails.model import Measure
from queuetails.studies.onset import map_verdict, onset_map

_OF_FINITE_VARIANCE = qt.Lomax(3)
"""A theorem that covers this law covers the whole map."""


def _has_a_map(discipline: qt.Discipline) -> bool:
    """Whether this discipline's sojourn time has both an exact tail and an asymptote."""
    checks = [*remedies.exact_tails([discipline]), *remedies.theorems([discipline])]
    return not remedies.refusals(checks, qt.Queue(qt.Lomax(1.5), 0.5), Measure.SOJOURN)


def render() -> None:
    say_if_unused("textbook power laws")
    with st.sidebar:
        discipline = model.DISCIPLINE.draw()
        sizes, measure = model.SIZES.draw(hidden=("nu",)), model.MEASURE.draw()
    st.title("When does the asymptote become true?")
    if sizes.tail_class is not qt.TailClass.REGULARLY_VARYING:
        remedies.refuse(
            "The map runs over the tail index ν, which only a power law has. Choose Lomax, Pareto, "
            "Burr or Pareto mixture. The table on Compare gives the onset for other laws too.",
            remedies.Remedy("Try Lomax sizes", {model.SIZES.menu.key: "Lomax"}),
        )
        return
    try:
        require_a_curve(qt.Queue(sizes, 0.5), discipline, measure)
    except qt.NoResult as reason:
        remedies.refuse(str(reason), remedies.TO_THE_SOJOURN if _has_a_map(discipline) else None)
        return
    st.markdown(
        f"Under {discipline.full_name} ({discipline.label}), how rare a delay must be before the "
        "exact tail stays within 10% of the asymptote. Bright cells are delays that people "
        "meet; × has not settled by the greatest depth that can be computed."
    )
    line = f"{model.SIZES.menu.chosen} sizes with every ν, every load, Poisson arrivals"
    study = Call(onset_map, sizes, discipline, measure)

    def draw() -> None:
        alt = "The onset of the asymptote by load and index"
        chart(Call(onset_figure, study), "onset", alt, map_verdict(latest(study)), model=line)
        report(study, "Computing")

    parts.draw("map", draw)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(
            "Arrivals are Poisson. In each cell the search starts as deep as the exact tail can "
            "be computed, and walks back to the last delay at which exact ÷ asymptote lies outside "
            "0.9 to 1.1. A cell shows the nearest power of ten; point at it for more."
        )
        theorem_list(qt.Queue(_OF_FINITE_VARIANCE, 0.5), [discipline], measure)


if __name__ == "__main__":
    shell.run()
