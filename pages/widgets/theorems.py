"""Theorems as a page shows them, from the records that the engine computes with."""

from collections.abc import Iterable

import streamlit as st

import queuetails as qt
from pages.widgets.model import swatch
from queuetails.asymptotics.theorems import theorem_for
from queuetails.model import Measure
from queuetails.studies.curves import Curves
from queuetails.words import names

NOTATION = (
    "$B$ is a job's size, $B^r$ what is left of a job in progress, $\\lambda$ the arrival rate and "
    "$\\rho$ the load. $S$ is the sojourn time and $W = S - B$ the waiting time. $f \\sim g$ means "
    "that $f(x)/g(x) \\to 1$ as $x \\to \\infty$; it promises nothing at any given $x$."
)


def theorem_list(queue: qt.Queue, disciplines: Iterable[qt.Discipline], measure: Measure) -> None:
    lines = [NOTATION]
    symbol = "S" if measure is Measure.SOJOURN else "W"
    for discipline in disciplines:
        try:
            theorem = theorem_for(queue, discipline, measure)
        except qt.NoResult as reason:
            lines.append(f"{swatch(discipline)} {reason}")
        else:
            lines.append(
                f"{swatch(discipline)} $\\displaystyle P({symbol} > x) \\sim {theorem.latex}$  \n"
                f":small[For {theorem.needs}. {theorem.source}.]"
            )
    st.markdown("\n\n".join(lines))


def explain_gaps(heading: str, curves: Curves) -> None:
    """One line for each reason why a curve is missing."""
    by_reason: dict[str, list[qt.Discipline]] = {}
    for discipline in qt.Discipline:
        if discipline in curves.reasons:
            reason = curves.reasons[discipline].replace(f" for {discipline.label}", "")
            by_reason.setdefault(reason, []).append(discipline)
    lines = [f"**{heading} for {names(group)}.** {reason}" for reason, group in by_reason.items()]
    if lines:
        st.caption("  \n".join(lines))
