"""Theorems as a page shows them, from the records that the engine computes with."""

from collections.abc import Iterable

import streamlit as st

import queuetails as qt
from pages.widgets.controls.model import swatch
from queuetails.asymptotics.records import NOTATION, Result, Theorem, grounds
from queuetails.asymptotics.selection import theorem_for
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline

HOW_TO_READ = (
    f"In the formulas, {'; '.join(f'*{key}* is {meaning}' for key, meaning in NOTATION.items())}. "
    "*P* is a probability, *E* a mean and Var a variance. $f \\sim g$ means that "
    "$f(x)/g(x) \\to 1$ as $x \\to \\infty$, which promises nothing at any given $x$. "
    "$\\approx$ claims only the power, or a rough value. A *giant* is a job that is far larger "
    "than the others."
)
_SYMBOLS = {
    Measure.SOJOURN: "S",
    Measure.WAITING: "W",
    Measure.BUSY_PERIOD: r"\text{busy period}",
    Measure.BUSY_PERIOD_JOBS: "N",
    Measure.RESIDUAL_BUSY_PERIOD: r"\text{rest of the busy period}",
    Measure.LARGEST_WAIT: r"\max W",
    Measure.WORKLOAD: "V",
    Measure.RESIDUAL_SERVICE: r"\text{rest of the service}",
}


def theorem_list(queue: qt.Queue, disciplines: Iterable[AnyDiscipline], measure: Measure) -> None:
    """Draw the theorem that gives each discipline's asymptote here, or the reason why none does."""
    lines = [HOW_TO_READ]
    for discipline in disciplines:
        try:
            theorem = theorem_for(queue, discipline, measure)
        except qt.NoResult as reason:
            lines.append(f"{swatch(discipline)} {reason}")
        else:
            lines.append(f"{swatch(discipline)} {statement(theorem, measure)}")
    st.markdown("\n\n".join(lines))


def statement(record: Theorem | Result, measure: Measure | None = None) -> str:
    """Return the formula, its symbols, the idea, the conditions and the source, in Markdown."""
    latex = record.latex
    if isinstance(record, Theorem):
        measures = [measure] if measure else record.measures
        sides = (f"P({_SYMBOLS.get(each, 'L')} > x)" for each in measures)
        latex = r" \sim ".join([*sides, latex])
    symbols = f"Here {record.symbols}.\n\n" if record.symbols else ""
    badge = ":orange-badge[Heuristic, not proved] " if record.is_argued else ""
    conditions = f"Assumes {record.needs}. " if record.needs else ""
    small = f":small[{conditions}{grounds(record)}]"
    return f"$\\displaystyle {latex}$\n\n{symbols}{badge}{record.idea}  \n{small}"


def result_list(records: Iterable[Theorem | Result]) -> None:
    lines = (f"**{record.title}**\n\n{statement(record)}" for record in records)
    st.markdown("\n\n".join([HOW_TO_READ, *lines]))
