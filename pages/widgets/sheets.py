"""A study's sheet on the page: its figure, its finding, and what is missing and why."""

import streamlit as st

from pages.widgets import steady
from pages.widgets.background import error_of, is_done, latest, report
from pages.widgets.calls import Call
from pages.widgets.charts import charted
from queuetails.figures.plot import Axis
from queuetails.figures.sheets import sheet_figure
from queuetails.studies.sheets import Sheet
from queuetails.words import listing


def show(study: Call, name: str, x: Axis, y: Axis, height: int = 430, **more: object) -> Sheet:
    with steady.block(f"sheet_{name}"):
        return _show(study, name, Call(sheet_figure, study, x, y, height, **more), x, y)


def _show(study: Call, name: str, figure: Call, x: Axis, y: Axis) -> Sheet:
    sheet = latest(study) or Sheet()
    gaps = [f"**{listing(curves)}: not drawn.** {why}" for why, curves in sheet.reasons.items()]
    if sheet.has_gaps:
        gaps.append("A solid line has gaps where its error could pass 1%, as right beside a jump.")
    if is_done(study) and sheet.is_blank:
        lines = "  \n".join([sheet.finding, *gaps, *sheet.cautions]).strip()
        if not error_of(study):
            st.info(lines or "There is nothing to draw here.")
        report(study, "Computing")
        return sheet
    with charted(figure, name, f"{y.title}, against: {x.title}"):
        st.markdown(sheet.finding)
    report(study, "Computing")
    if notes := gaps + [f":material/warning: {caution}" for caution in sheet.cautions]:
        st.caption("  \n".join(notes))
    return sheet
