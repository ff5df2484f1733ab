"""The name under which programs written for the first release import `curves_figure`."""

import plotly.graph_objects as go

from queuetails.figures.curves import curves_figure
from queuetails.figures.plot import Axis
from queuetails.studies.curves import Curves


def sheet_figure(
    sheet: Curves | None, x: Axis, y: Axis, height: int = 430, series: tuple[str, ...] = ()
) -> go.Figure:
    return curves_figure(sheet, x, y, height, series)
