"""The typical job's sojourn against that of the largest jobs, as each policy's parameter moves."""

from collections.abc import Sequence

import plotly.graph_objects as go

from queuetails.figures.common.axes import Axis
from queuetails.figures.common.plot import Plot
from queuetails.figures.common.style import colour_of
from queuetails.model.policies import Policy
from queuetails.studies.policies.starvation import LARGEST, TradeOff


def trade_off_figure(
    result: TradeOff | None, marked: Sequence[Policy], unit: str = "", height: int = 440
) -> go.Figure:
    """Draw the median sojourn time of the largest 1% of jobs against that of all jobs.

    Each discipline or policy is one dot, and lower left is better. A line joins the members of each
    marked policy's family, which shows the trade-off as the parameter moves.

    Parameters
    ----------
    result : TradeOff or None
        A result of `queuetails.studies.trade_off`. None gives an empty frame.
    marked : sequence of Policy
        The policies that get a name and 95% error bars, as disciplines without a parameter always
        do.
    unit : str
        The name of the unit of time, for the axis titles. By default it is the mean job size.
    height : int
        The figure's height in pixels.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.figures import trade_off_figure
    >>> trade_off_figure(None, [qt.Aging(0.1)], unit="ms").layout.yaxis.title.text
    'Median sojourn of the largest 1%, in ms'
    """
    in_unit = f"in {unit or 'mean job sizes'}"
    plot = Plot(
        Axis(f"Median sojourn of all jobs, {in_unit}", "typical", log=True),
        Axis(f"Median sojourn of the largest {LARGEST:.0%}, {in_unit}", "largest", log=True),
    )
    medians = (result or TradeOff()).medians
    drawn = {each: values for each, values in medians.items() if values.can_be_drawn}
    for policy in marked:
        family = [drawn[each] for each in drawn if each.traits == policy.traits]
        x, y = [each.typical.value for each in family], [each.largest.value for each in family]
        plot.trail(x, y, colour_of(policy))
    for each, (typical, largest) in drawn.items():
        is_named = each in marked or not isinstance(each, Policy)
        bands = (typical.lower, typical.upper), (largest.lower, largest.upper)
        plot.cross(typical.value, largest.value, each.label, colour_of(each), *bands, is_named)
    return plot.figure(height)
