"""One look for each discipline and one kind of line for each method, on every figure.

The colours start from the colour-blind safe palette of Okabe and Ito (2008), shifted so that each
shows on both a light and a dark page. Warm ones go to the disciplines that never interrupt a job,
and cool ones to the others. Series that a page offers together stay apart with each kind of colour
blindness, which `tests/figures/test_colours.py` measures. Hue is never all that tells two series
apart: each also has a shape for its dots and its label, and a width. No shape is a star, which
marks the best value in a table.
"""

import re
from typing import NamedTuple

from queuetails.model.disciplines import ClassDiscipline, Discipline, HasTraits
from queuetails.model.policies import Aging, Boost, LimitedPS, RoundRobin
from queuetails.model.pools import Dispatch
from queuetails.studies.common.layers import (
    ARGUED,
    ASYMPTOTE,
    EXACT,
    FITTED,
    IF_IT_ENDS,
    IF_IT_GOES_ON,
    PATH,
    PINNED,
    REFERENCE,
    SLOPE,
)

NEUTRAL = "#858B95"
SERIES = ("#2B76D2", "#D55E00", "#009E73", "#CC79A7", "#D4A800", "#56B4E9", "#903FAB")
"""The colours of lines that are not disciplines."""


class Style(NamedTuple):
    """A series' colour, its plotly `symbol`, that shape as a character, and its line width."""

    colour: str = NEUTRAL
    symbol: str = "circle"
    glyph: str = "●"
    width: float = 2.6


# Curves that tend to coincide are drawn from the widest to the narrowest, so that each shows.
STYLES = {
    Discipline.FCFS.label: Style("#D55E00", "circle", "●", 4.4),
    Discipline.ROS.label: Style("#D4A800", "x", "✕", 1.9),
    Discipline.LCFS_NP.label: Style("#CC79A7", "triangle-up", "▲", 3.0),
    Discipline.LCFS_PR.label: Style("#A93FB0", "triangle-down", "▼", 1.9),
    Discipline.PS.label: Style("#2B76D2", "square", "■", 5.0),
    Discipline.FB.label: Style("#56B4E9", "diamond", "◆", 3.2),
    Discipline.SRPT.label: Style("#009E73", "cross", "✚", 1.9),
    Discipline.SJF.label: Style("#755A63", "triangle-left", "◀", 2.6),
    Discipline.PSJF.label: Style("#87AB6C", "triangle-right", "▶", 1.3),
    "SJF-E": Style("#B8A294", "triangle-nw", "◤"),
    "PSJF-E": Style("#7EAB48", "triangle-ne", "◥"),
    "SRPT-E": Style("#12ABBD", "pentagon", "⬟"),
    Aging.traits.label: Style("#C63699", "triangle-sw", "◣"),
    Boost.traits.label: Style("#905A00", "triangle-se", "◢"),
    LimitedPS.traits.label: Style("#906CFC", "hexagon", "⬢"),
    RoundRobin.traits.label: Style("#5A6C7E", "diamond-tall", "⧫"),
    ClassDiscipline.PRIORITY_NP.label: Style("#BD9909", "triangle-up", "▲", 3.0),
    ClassDiscipline.PRIORITY_PR.label: Style("#12A2A2", "triangle-down", "▼", 1.9),
    ClassDiscipline.GPS.label: Style("#A251B4", "diamond", "◆"),
    ClassDiscipline.POLLING_EXHAUSTIVE.label: Style("#E16C90", "cross", "✚"),
    ClassDiscipline.POLLING_GATED.label: Style("#907E5A", "x", "✕"),
    Dispatch.CENTRAL.label: Style(SERIES[0], "square", "■", 5.0),
    Dispatch.LEAST_WORK.label: Style("#BDAB12", "cross", "✚", 1.9),
    Dispatch.RANDOM.label: Style(SERIES[1], "circle", "●", 4.4),
    Dispatch.ROUND_ROBIN.label: Style("#35BBD9", "x", "✕", 1.9),
    Dispatch.SHORTEST_QUEUE.label: Style("#1BAB6C", "diamond", "◆"),
    Dispatch.TWO_CHOICES.label: Style("#903FAB", "triangle-down", "▼"),
    Dispatch.BY_SIZE.label: Style("#EA87BD", "triangle-up", "▲", 3.0),
    "Central: waiting": Style(SERIES[0], "square", "■", 5.0),
    "Central: sojourn": Style(SERIES[5], "diamond", "◆"),
    "Erlang C": Style(NEUTRAL, "hexagon", "⬢"),
}
"""The styles by label. A family of policies has one entry, under its label without parameters."""


def has_style(series: str) -> bool:
    return _without_parameters(series) in STYLES


def style_of(series: str) -> Style:
    """Return the style of the series with this label, or grey circles if it has none."""
    return STYLES.get(_without_parameters(series), Style())


def colour_of(discipline: HasTraits) -> str:
    return style_of(discipline.label).colour


def _without_parameters(label: str) -> str:
    return re.sub(r"(?<=\S)\(.*\)$", "", label)


DASHES = {
    EXACT: "solid",
    FITTED: "solid",
    PATH: "solid",
    PINNED: "solid",
    ASYMPTOTE: "9px,6px",
    ARGUED: "6px,2px,2px,5px",
    REFERENCE: "2px,4px",
    IF_IT_ENDS: "2px,3px",
    IF_IT_GOES_ON: "2px,3px",
    SLOPE: "14px,4px,2px,4px",
}
"""Each method's dash pattern, as plotly takes it."""


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def interleaved(turn: int, turns: int, mark: str = ASYMPTOTE) -> str:
    """Return the dash pattern for line number `turn` of `turns` lines that coincide.

    Each line draws its dashes in the others' gaps, so that every colour shows.
    """
    *drawn, pause = (int(length.removesuffix("px")) for length in DASHES[mark].split(","))
    period = sum(drawn) + pause
    lengths = [0, period * turn, *drawn, pause + period * (turns - turn - 1)]
    return ",".join(f"{length}px" for length in lengths)
