"""A study's curves on the page: their figure, the finding, and what is missing and why."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.widgets import embedding
from pages.widgets.controls import remedies
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import caveats
from pages.widgets.display.caveats import Gap
from pages.widgets.display.charts import chart
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import Call
from queuetails.figures.common.axes import Axis
from queuetails.figures.curves import curves_figure
from queuetails.figures.tails import delay_axis, odds_of, probability_axis
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import SIMULATION
from queuetails.studies.common.spans import DEPTH, Span
from queuetails.words import Caution, listing

_BROKEN_LINE = Caution(
    "A solid line has gaps where its error could pass 1%, as right beside a jump.",
    "A solid line breaks off where it cannot be vouched for.",
    minor=True,
)


def show(
    study: Call,
    name: str,
    x: Axis,
    y: Axis,
    height: int = 430,
    *,
    model: str,
    remedy: Callable[[], Remedy | None] = lambda: None,
    with_finding: bool = True,
    draw: Callable[..., object] = curves_figure,
    **more: object,
) -> None:
    """Draw a study's curves so far, with its finding and its caveats, as a part of the page.

    `name` identifies the chart and names its downloads. `model` comes from `model_line.py`. `draw`
    makes the figure, and also gets the arguments in `more`. `remedy` is called only if a curve is
    missing.
    """
    figure = Call(draw, study, x, y, height, **more)
    alt = f"{y.title}, against: {x.title}"
    parts.draw(f"study_{name}", _draw, study, figure, name, alt, model, with_finding, remedy)


def _draw(
    study: Call,
    figure: Call,
    name: str,
    alt: str,
    model: str,
    with_finding: bool,
    remedy: Callable[[], Remedy | None],
) -> None:
    curves = latest(study) or Curves()
    gaps = [
        Gap(f"Not drawn: {listing(map(_in_a_sentence, missing))}", why)
        for why, missing in curves.missing_by_reason().items()
    ]
    if is_done(study) and curves.is_blank:
        if not error_of(study):
            _in_place_of_the_figure(curves, gaps, name, remedy() or _for_a_short_run(gaps))
        report(study, "Computing")
        return
    chart(figure, name, alt, curves.finding if with_finding else "", model=model)
    report(study, "Computing")
    cautions = [*curves.cautions, _BROKEN_LINE] if curves.has_gaps else curves.cautions
    caveats.show(name, gaps, cautions, (remedy() or _for_a_short_run(gaps)) if gaps else None)


def finding_of(study: Call) -> str:
    """Return the finding of a study's result so far, or nothing before it has one."""
    result = latest(study)
    return result.finding if result else ""


def show_tails(
    study: Call, name: str, span: Span, measure: str, height: int, depth: float = DEPTH, **more: Any
) -> None:
    """Like `show`, with the axes of a delay's tail in the study's unit of time."""
    unit = study.kwargs.get("unit", "")
    y = probability_axis(f"the {measure} time exceeds x", depth, odds_of(measure, unit))
    show(study, name, delay_axis(span, measure, unit), y, height, **more)


def _for_a_short_run(gaps: list[Gap]) -> Remedy | None:
    return remedies.more_jobs() if any(SIMULATION in gap.what for gap in gaps) else None


def _in_a_sentence(curve: str) -> str:
    return re.sub(r"^The ", "the ", curve)


def _in_place_of_the_figure(
    curves: Curves, gaps: list[Gap], name: str, remedy: Remedy | None
) -> None:
    lines = [curves.finding, *(f"**{gap.what}.** {gap.why}" for gap in gaps)]
    with embedding.on_stage(name):
        st.info("  \n".join(lines).strip() or "There is nothing to draw here.")
        remedies.offer(remedy, name, "primary")
        caveats.show(name, [], curves.cautions)
