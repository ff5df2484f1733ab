"""The Onset page: how rare a delay must be before its asymptote holds, by load and tail index."""

import streamlit as st

import queuetails as qt
from pages.widgets import shell
from pages.widgets.controls import model, remedies
from pages.widgets.controls.laws import parameters_in_words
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
            "Burr or Pareto mixture sizes. For other sizes, the table on Compare says from which "
            "delay the asymptote is within 10%.",
            remedies.Remedy("Try Lomax sizes", {model.SIZES.menu.key: "Lomax"}),
        )
        return
    try:
        require_a_curve(qt.Queue(sizes, 0.5), discipline, measure)
    except qt.NoResult as reason:
        remedies.refuse(str(reason), remedies.TO_THE_SOJOURN if _has_a_map(discipline) else None)
        return
    st.markdown(
        "An asymptote is a formula for very long delays. Each cell says how rare a delay must be "
        "before the exact tail stays within 10% of it: 10⁻³ means 1 job in 1,000. The darker the "
        "cell, the less use the formula is."
    )
    shapes = ", ".join(["a range of ν", *map(str.lower, parameters_in_words(sizes)[1:])])
    line = (
        f"{measure.capitalize()} time under {discipline.full_name} ({discipline.label}). "
        f"{model.SIZES.menu.chosen} sizes ({shapes}), a range of loads, Poisson arrivals"
    )
    study = Call(onset_map, sizes, discipline, measure)

    def draw() -> None:
        alt = "The onset of the asymptote by load and index"
        chart(Call(onset_figure, study), "onset", alt, map_verdict(latest(study)), model=line)
        report(study, "Computing")

    parts.draw("map", draw)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(
            "For each cell, the search starts at the longest delay whose exact tail can be "
            "computed. It goes back until the exact tail divided by the asymptote leaves the range "
            "from 0.9 to 1.1. The cell shows the tail's value there, to the nearest power of ten; "
            "point at it for the delay, in mean job sizes."
        )
        theorem_list(qt.Queue(_OF_FINITE_VARIANCE, 0.5), [discipline], measure)


if __name__ == "__main__":
    shell.run()
