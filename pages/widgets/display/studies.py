"""A study's curves on the page: their figure, the finding, and what is missing and why."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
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
from queuetails.studies.common.spans import DEPTH, Span
from queuetails.words import Caution

_BROKEN_LINE = Caution(
    "An exact value is drawn only if its numerical error is below 1%. That can fail right beside "
    "a jump in the curve.",
    "A solid line has gaps where it cannot be computed accurately.",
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
    reported_beside: Collection[str] = (),
    draw: Callable[..., object] = curves_figure,
    **more: object,
) -> None:
    """Draw a study's curves so far, with its finding and its caveats, as a part of the page.

    `name` identifies the chart and names its downloads. `model` comes from `model_line.py`. `draw`
    makes the figure, and also gets the arguments in `more`. `remedy` is called only if a curve is
    missing. `reported_beside` names the curves whose absence a neighbouring figure explains.
    """
    figure = Call(draw, study, x, y, height, **more)
    alt = f"{y.title}, against: {x.title}"

    def as_a_part() -> None:
        curves = latest(study) or Curves()
        is_blank = is_done(study) and curves.is_blank
        gaps = _gaps(curves, () if is_blank else reported_beside)
        if is_done(study):
            gaps += caveats.missing_dots(curves, *_bottom_and_right(x, y))
        way_out = (remedy() or _for_a_short_run(gaps)) if gaps or is_blank else None
        if is_blank:
            if not error_of(study):
                _in_place_of_the_figure(curves, gaps, name, way_out)
            report(study, "Computing")
            return
        chart(figure, name, alt, curves.finding if with_finding else "", model=model)
        report(study, "Computing")
        cautions = [*curves.cautions, _BROKEN_LINE] if curves.has_gaps else curves.cautions
        caveats.show(name, gaps, cautions, way_out)

    parts.draw(f"study_{name}", as_a_part)


def _gaps(curves: Curves, but_for: Collection[str]) -> list[Gap]:
    missing = {curve: why for curve, why in curves.missing.items() if curve not in but_for}
    return caveats.gaps_by_method(replace(curves, missing=missing))


def _bottom_and_right(x: Axis, y: Axis) -> tuple[float, float]:
    """Return the least y and the greatest x that these axes can show."""
    return y.limits[0] if y.limits else -math.inf, x.limits[1] if x.limits else math.inf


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
    return remedies.more_jobs() if any(gap.is_of_dots for gap in gaps) else None


def _in_place_of_the_figure(
    curves: Curves, gaps: list[Gap], name: str, remedy: Remedy | None
) -> None:
    lines = [curves.finding, *caveats.explained(gaps)]
    with embedding.on_stage(name):
        st.info("  \n".join(lines).strip() or "There is nothing to draw here.")
        remedies.offer(remedy, name, "primary")
        caveats.show(name, [], curves.cautions)
