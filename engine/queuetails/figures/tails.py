"""The home page's figures of P(delay > x) by each method, and the axes of any tail's figure."""

import itertools
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from queuetails._checks import Floats
from queuetails.figures.common.axes import Axis, Odds
from queuetails.figures.common.plot import Plot
from queuetails.figures.common.ranges import around
from queuetails.figures.common.style import DASHES, NEUTRAL, SERIES, colour_of, interleaved
from queuetails.model import Measure, Tail
from queuetails.model.classes import MultiClassQueue
from queuetails.model.disciplines import (
    AnyDiscipline,
    DisciplineLike,
    in_standard_order,
)
from queuetails.model.requests import Model
from queuetails.model.shedding import has_limits
from queuetails.studies.common.curves import LINE_POINTS, Curves
from queuetails.studies.common.layers import (
    ARGUED,
    ASYMPTOTE,
    EXACT,
    IF_IT_GOES_ON,
    PLAIN,
    REFERENCE,
    SIMULATION,
)
from queuetails.studies.common.spans import DEPTH, Span
from queuetails.studies.onset import WITHIN

HEIGHT = 480
"""The figure's height in pixels, which leaves room for the finding on a screen 768 pixels high."""
_COINCIDING = 0.15
"""Asymptotes within this relative distance look like one line on an axis of many decades."""
_LONGEST_NOUN = 20
"""The most letters of a measure's name that fit into the title of the vertical axis."""
_UNNAMED_UNIT = "the unit of the sizes"


def odds_of(measure: str, unit: str = "") -> Odds:
    """Return the words in which a tail probability of this measure is read out."""
    what = Measure(measure)
    counted, does = what.exceeding("{}")
    before, _, after = does.partition("{}")
    return Odds(counted, before.strip(), after.strip() if what.is_count else unit)


def delay_axis(span: Span, measure: str, unit: str = "") -> Axis:
    what = Measure(measure)
    unit = "jobs" if what.is_count else unit or "mean job sizes"
    title = f"{what.noun.capitalize()} x, in {unit}"
    return Axis(title, "x", (span.low, span.high), span.log, fit=True)


def probability_axis(what: str, depth: float = DEPTH, odds: Odds | None = None) -> Axis:
    """Return a logarithmic axis that goes as deep as the data do, and at most to `depth`."""
    return Axis(f"Probability that {what}", "probability", (depth, 1.3), True, True, odds)


def tail_figure(
    queue: Model,
    measure: str,
    span: Span,
    asymptotes: Curves | None = None,
    exact: Curves | None = None,
    simulation: Curves | None = None,
    plain: Curves | None = None,
    *,
    unit: str = "",
    rival: Curves | None = None,
    rival_name: str = IF_IT_GOES_ON,
    pinned: Curves | None = None,
    pinned_name: str = "",
    picked: DisciplineLike | None = None,
    height: int = HEIGHT,
    job_class: int | None = None,
) -> go.Figure:
    """Draw P(delay > x) for several disciplines, by each method that is given.

    Exact tails are solid lines, asymptotes are dashed, and simulations are dots with their 95%
    band. The tail of the job sizes is dotted, for comparison.

    Parameters
    ----------
    queue : Queue, Pool, MultiClassQueue or Shedding
        The model that the curves are for. Its law of job sizes gives the dotted line. With a
        time-out or a room, the legend gives the share that each discipline sheds.
    measure : str
        What the curves are tails of, such as "sojourn" or "waiting".
    span : Span
        The range of delays. The axis ends earlier if every curve does.
    asymptotes, exact, simulation : Curves, optional
        The results of `asymptotes`, `exact_curves`, and `rare_simulation` or `plain_simulation` in
        `queuetails.studies`.
    plain : Curves, optional
        A result of `plain_simulation` to lay over the others, as open dots.
    unit : str
        The name of the unit of time. By default it is the mean job size, if that is 1.
    rival : Curves, optional
        The exact tails for another law of the same jobs, which are drawn dotted.
    rival_name : str
        The rival's name in the legend: "if the tail goes on" or "if the tail ends".
    pinned : Curves, optional
        The tails of any other model, which are drawn faded under the rest.
    pinned_name : str
        That model's name in the legend.
    picked : str, optional
        A discipline to pick out. All others are faded.
    height : int
        The figure's height in pixels.
    job_class : int, optional
        For a `MultiClassQueue`, the class that the curves are for, from 0.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.figures import tail_figure
    >>> from queuetails.studies import Span, asymptotes, finish
    >>> queue, span = qt.Queue(qt.Lomax(1.5), 0.8), Span(1, 1e6)
    >>> limits = finish(asymptotes(queue, ["fcfs", "ps"], "sojourn", span))
    >>> [trace.name for trace in tail_figure(queue, "sojourn", span, limits).data]
    ['FCFS, asymptote', 'PS, asymptote', 'job size']
    """
    what, sizes = Measure(measure), queue._sizes_of(job_class)
    x_axis = delay_axis(span, measure, unit or ("" if np.isclose(sizes.mean, 1) else _UNNAMED_UNIT))
    if isinstance(queue, MultiClassQueue):
        x_axis = replace(x_axis, title=f"{x_axis.title} ({queue.name(job_class or 0)})")
    exceeds = f"the {what.noun} exceeds x" if len(what.noun) <= _LONGEST_NOUN else "it exceeds x"
    odds = odds_of(measure, unit)
    if has_limits(queue):
        x_axis = replace(x_axis, title=f"{x_axis.title} (served jobs only)")
        exceeds, odds = f"a served job {odds.exceeds} x", replace(odds, subject="served job")
    plot = Plot(x_axis, probability_axis(exceeds, odds=odds))
    given = {ASYMPTOTE: asymptotes, EXACT: exact, SIMULATION: simulation, PLAIN: plain}
    given[rival_name] = rival
    by_method = {method: _tails_of(curves) for method, curves in given.items()}
    dashes = _dashes(by_method[ASYMPTOTE])
    colours = _colours(in_standard_order(d for tails in by_method.values() for d in tails))
    for discipline, colour in colours.items():
        for method, tails in by_method.items():
            if discipline in tails:
                dash = dashes.get(discipline) if method == ASYMPTOTE else None
                plot.tail(
                    _as_drawn(tails[discipline], method), discipline.label, colour, method, dash
                )
                if (shed := tails[discipline].shed) is not None:
                    plot.remark(discipline.label, colour, f"share shed {shed.in_words()}")
    if picked:
        plot.pick_out(queue._discipline_named(picked).label)
    for discipline, tail in _tails_of(pinned).items():
        is_aside = bool(picked) and discipline != queue._discipline_named(picked)
        plot.pinned(tail, discipline.label, colour_of(discipline), pinned_name, is_aside)
    if not what.is_count:
        x = span.points(LINE_POINTS)
        x = x[x <= sizes.known_up_to]
        plot.line(x, sizes.sf(x), "job size", NEUTRAL, REFERENCE)
    return plot.figure(height)


def ratio_figure(
    measure: str,
    span: Span,
    asymptotes: Curves | None,
    exact: Curves | None,
    unit: str = "",
    two_terms: Curves | None = None,
) -> go.Figure:
    """Draw each exact tail divided by its asymptote, with a stripe where the two are within 10%.

    Parameters
    ----------
    measure : str
        The delay that the curves are for, "sojourn" or "waiting".
    span : Span
        The range of delays, which must be the one that the curves were computed for.
    asymptotes, exact : Curves or None
        The results of `asymptotes` and `exact_curves` in `queuetails.studies`. A discipline is
        drawn if it has a curve in both.
    unit : str
        The name of the unit of time. By default the axis says that it is that of the sizes.
    two_terms : Curves, optional
        The result of `queuetails.studies.two_terms`, which adds the ratio to the FCFS asymptote
        with its second term.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.figures import ratio_figure
    >>> from queuetails.studies import Span, asymptotes, exact_curves, finish
    >>> span = Span(1e4, 1e6)
    >>> asked = qt.Queue(qt.Lomax(1.5), 0.8), ["fcfs"], "sojourn", span
    >>> limits, exact = finish(asymptotes(*asked)), finish(exact_curves(*asked))
    >>> figure = ratio_figure("sojourn", span, limits, exact)
    >>> round(float(figure.data[0].y[-1]), 2)
    1.0
    """
    tails = _tails_of(exact)
    ratios, finer = (_ratios(tails, _tails_of(curves)) for curves in (asymptotes, two_terms))
    values = np.clip(np.concatenate([[0.6, 1.6], *ratios.values()]), 0.01, 100)
    y = Axis("Exact ÷ asymptote", "ratio", around([values], log=True), log=True)
    plot, x = Plot(delay_axis(span, measure, unit or _UNNAMED_UNIT), y), span.points(LINE_POINTS)
    for d, ratio in ratios.items():
        plot.line(x, ratio, d.label, colour_of(d))
        plot.stamp(d.label, colour_of(d))  # All end at 1, where a label cannot tell them apart.
    for d, ratio in finer.items():
        series = f"{d.label} with a heuristic second term"
        plot.line(x, ratio, series, colour_of(d), dash=DASHES[ARGUED])
    plot.stripe(1 - WITHIN, 1 + WITHIN)
    return plot.figure(height=330)


def _as_drawn(tail: Tail, method: str) -> Tail:
    """Leave out the dots of served jobs where they are exactly 0, as beyond a time-out.

    A logarithmic axis has no place for them. A line keeps its zeros, so that it falls out of sight.
    """
    if tail.shed is None or method == EXACT:
        return tail
    p, lower, upper = (np.where(tail.p == 0, np.nan, v) for v in (tail.p, tail.lower, tail.upper))
    return replace(tail, p=p, lower=lower, upper=upper)


def _ratios(
    tails: dict[AnyDiscipline, Tail], limits: dict[AnyDiscipline, Tail]
) -> dict[AnyDiscipline, Floats]:
    return {
        d: tails[d].p / np.where(limits[d].p > 1e-300, limits[d].p, np.nan)
        for d in in_standard_order(limits)
        if d in tails
    }


def _tails_of(curves: Curves | None) -> dict[AnyDiscipline, Tail]:
    return curves.tails if curves else {}


def _colours(disciplines: list[AnyDiscipline]) -> dict[AnyDiscipline, str]:
    """Return each one's own colour, except that a family's further policies take unused ones."""
    own = {discipline: colour_of(discipline) for discipline in disciplines}
    unused = itertools.cycle([each for each in SERIES if each not in own.values()] or SERIES)
    colours: dict[AnyDiscipline, str] = {}
    for discipline, colour in own.items():
        colours[discipline] = next(unused) if colour in colours.values() else colour
    return colours


def _dashes(asymptotes: dict[AnyDiscipline, Tail]) -> dict[AnyDiscipline, str]:
    """Return a dash pattern for each asymptote. Those that nearly coincide take turns."""
    groups: list[list[AnyDiscipline]] = []
    for discipline, tail in asymptotes.items():
        for group in groups:
            if np.allclose(tail.p, asymptotes[group[0]].p, rtol=_COINCIDING, atol=0):
                group.append(discipline)
                break
        else:
            groups.append([discipline])
    return {
        d: interleaved(turn, len(group), ARGUED if asymptotes[d].is_argued else ASYMPTOTE)
        for group in groups
        for turn, d in enumerate(group)
    }
