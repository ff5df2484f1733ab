"""One look for each discipline and one mark for each method, on every figure.

The colours are Okabe and Ito's, shifted so that each shows on both a light and a dark page. Warm
ones go to the disciplines that never interrupt a job, cool ones to the others. Hue is never all
that tells two disciplines apart: each also has a shape for its dots and its label, and a width.
"""

from typing import NamedTuple

from queuetails.classes import ClassDiscipline
from queuetails.model import Discipline
from queuetails.studies.sheets import (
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

COLOURS = {
    Discipline.FCFS: "#D55E00",
    Discipline.ROS: "#E69F00",
    Discipline.LCFS_NP: "#CC79A7",
    Discipline.LCFS_PR: "#A93FB0",
    Discipline.PS: "#2B76D2",
    Discipline.FB: "#56B4E9",
    Discipline.SRPT: "#009E73",
}
CLASS_COLOURS = {
    ClassDiscipline.FCFS: COLOURS[Discipline.FCFS],
    ClassDiscipline.PRIORITY_NP: "#B8960C",
    ClassDiscipline.PRIORITY_PR: "#1FA39B",
    ClassDiscipline.PS: COLOURS[Discipline.PS],
    ClassDiscipline.GPS: "#A061D1",
    ClassDiscipline.POLLING_EXHAUSTIVE: "#D9608F",
    ClassDiscipline.POLLING_GATED: "#9C7A5B",
}
BY_LABEL = {d.label: colour for d, colour in COLOURS.items()}
BY_LABEL |= {d.label: colour for d, colour in CLASS_COLOURS.items()}
NEUTRAL = "#858B95"
SERIES = ("#2B76D2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8E6BD8")
"""For lines that are not disciplines."""


class Shape(NamedTuple):
    """plotly's `symbol` for a series' dots, the same as a letter, and its exact line's width."""

    symbol: str = "circle"
    glyph: str = "●"
    width: float = 2.6


# Curves that tend to coincide are drawn from the widest to the narrowest, so that each shows.
SHAPES = {
    Discipline.FCFS.label: Shape("circle", "●", 4.4),
    Discipline.ROS.label: Shape("x", "✕", 1.9),
    Discipline.LCFS_NP.label: Shape("triangle-up", "▲", 3.0),
    Discipline.LCFS_PR.label: Shape("triangle-down", "▼", 1.9),
    Discipline.PS.label: Shape("square", "■", 5.0),
    Discipline.FB.label: Shape("diamond", "◆", 3.2),
    Discipline.SRPT.label: Shape("cross", "✚", 1.9),
    ClassDiscipline.PRIORITY_NP.label: Shape("triangle-up", "▲", 3.0),
    ClassDiscipline.PRIORITY_PR.label: Shape("triangle-down", "▼", 1.9),
    ClassDiscipline.GPS.label: Shape("diamond", "◆"),
    ClassDiscipline.POLLING_EXHAUSTIVE.label: Shape("cross", "✚"),
    ClassDiscipline.POLLING_GATED.label: Shape("x", "✕"),
}

DASHES = {
    EXACT: "solid",
    FITTED: "solid",
    PATH: "solid",
    PINNED: "solid",
    ASYMPTOTE: "9px,6px",
    REFERENCE: "2px,4px",
    IF_IT_ENDS: "2px,3px",
    IF_IT_GOES_ON: "2px,3px",
    SLOPE: "14px,4px,2px,4px",
}


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def interleaved(turn: int, turns: int) -> str:
    """Dashes for one of several lines that coincide, such that every colour shows."""
    return f"0px,{15 * turn}px,9px,{15 * (turns - turn) - 9}px"
