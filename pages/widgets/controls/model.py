"""The controls that describe one queue and its simulation. They keep their values between pages."""

from collections.abc import Iterable

import streamlit as st

import queuetails as qt
from pages.widgets.controls.laws import LawControl
from pages.widgets.controls.linked import Choice, Entry, Several, Slider, button
from queuetails.figures.common.style import style_of
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline, HasTraits
from queuetails.model.pools import Dispatch

SIZES = LawControl(
    "law",
    "Job sizes",
    "Lomax",
    help="The first four have a power-law tail. Lognormal, and Weibull with a shape below 1, are "
    "heavy-tailed too; the rest are light. Unless you give a unit, the mean job size is the unit "
    "of time.",
)
ARRIVALS = LawControl(
    "arrivals",
    "Arrivals",
    "Poisson",
    prefix="gap_",
    of=" of the gaps",
    renamed={"Exponential": "Poisson"},
    shapes={"nu": 2.5},
    help="The law of the gaps between arrivals. The load sets their mean.",
)
LOAD = Slider("load", "Load ρ", 0.05, 0.99, 0.01, 0.8, help="The share of time the server is busy.")
DISCIPLINES = Several(
    "show",
    "Order of service",
    {discipline.label: discipline for discipline in qt.Discipline.every()},
    [discipline.label for discipline in qt.Discipline],
    help="  \n".join(f"**{d.label}**: {d.full_name}" for d in qt.Discipline.every()),
    on_change=lambda shown: {} if PICK.chosen in shown else {PICK.key: PICK.default},
)
PICK: Choice[AnyDiscipline | None] = Choice(
    "pick",
    "Pick out one order of service",
    {"All alike": None, **DISCIPLINES.options},
    "All alike",
    "inline",
)
DISCIPLINE = Choice(
    "discipline",
    "Order of service",
    DISCIPLINES.options,
    qt.Discipline.PS.label,
    help=DISCIPLINES.help,
)
MEASURE = Choice(
    "measure",
    "Delay",
    {"Sojourn": Measure.SOJOURN, "Waiting": Measure.WAITING},
    "Sojourn",
    "buttons",
    help="Sojourn time runs from arrival to departure. Waiting time is the sojourn time minus "
    "the job's own size.",
)
JOBS = Choice(
    "jobs",
    "Jobs to simulate",
    {"100k": 10**5, "1M": 10**6, "10M": 10**7, "100M": 10**8},
    "10M",
    "slider",
    help="For each discipline. More jobs give narrower bands, and reach longer delays.",
    embeds=False,
)
SEED = Entry(
    "seed", "Seed", 0, 999_999_999, 1, 1, help="The same seed gives the same jobs.", embeds=False
)


def draw_effort(simulates: bool = True) -> tuple[int, int]:
    """Return the number of jobs to simulate and the seed. They show if the view `simulates`."""
    return JOBS.draw_if(simulates), SEED.draw_if(simulates)


def swatch(discipline: HasTraits | Dispatch) -> str:
    """Return the discipline's label in Markdown, after its marker in its colour."""
    style = style_of(discipline.label)
    return f':color[{style.glyph}]{{foreground="{style.colour}"}}&nbsp;**{discipline.label}**'


def spell_out(disciplines: Iterable[HasTraits | Dispatch]) -> None:
    """Draw a line that gives each abbreviation its full name."""
    entries = (f"{swatch(d)}&nbsp;{d.full_name}" for d in disciplines)
    st.markdown(" &ensp; ".join(f":small[{entry}]" for entry in entries))


def ask_for_a_discipline(control: Several = DISCIPLINES) -> None:
    ask_for_one(control, "order of service", "Show the usual ones")


def ask_for_one(control: Several, of_what: str, label: str) -> None:
    """Ask for a choice where none is made, with a button that brings back the control's default."""
    st.info(f"Choose at least one {of_what} in the sidebar.")
    button(label, "remedy_page", {control.key: control.default}, type="primary")
