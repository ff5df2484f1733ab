"""See why: one giant job, and who waits for it."""

import streamlit as st

import queuetails as qt
from pages.widgets import model, sheets, shell
from pages.widgets.background import latest, report
from pages.widgets.calls import Call
from pages.widgets.charts import charted
from pages.widgets.controls import Choice, Slider
from queuetails.figures.big_jump import episode_figure, service_figure
from queuetails.figures.plot import Axis
from queuetails.studies.big_jump import episode, how_a_long_wait_arises, twelve_jobs
from queuetails.words import number

GIANT = Slider("giant", "Size of the giant", 20, 300, 10, 200, help="In mean job sizes.")
LOAD = Slider("jump_load", "Load ρ", 0.3, 0.9, 0.05, 0.7, help="Of the ordinary jobs.")
SIDES = [
    Choice(side, f"On the {side}", model.DISCIPLINES.options, label, help=model.DISCIPLINES.help)
    for side, label in (("left", "FCFS"), ("right", "PS"))
]


def _pair() -> tuple[qt.Discipline, ...]:
    with st.sidebar:
        return tuple(dict.fromkeys(side.draw() for side in SIDES))


def _giant() -> None:
    with st.sidebar:
        size, load = float(GIANT.draw()), LOAD.draw()
        pair, seed = _pair(), model.SEED.draw()
    run = Call(episode, size, load, pair, seed)
    with charted(Call(episode_figure, run), "big_jump", "One giant job under two disciplines"):
        st.markdown(latest(run).finding if latest(run) else "")
    report(run, "Simulating")
    st.caption(
        "; ".join(f"{d.label}: {d.full_name}" for d in pair) + ". The dotted line is the fluid "
        "limit, with slope −(1 − ρ). In the last row each dot is a job, at its arrival time; "
        "victims are in colour, and the ring is the giant."
    )


def _twelve() -> None:
    pair = _pair()
    with st.sidebar:
        seed = model.SEED.draw()
    for column, discipline in zip(st.columns(2, gap="large"), pair, strict=False):
        with column:
            st.markdown(f"{model.swatch(discipline)} {discipline.full_name}")
            run = Call(twelve_jobs, discipline, seed)
            with charted(
                Call(service_figure, run, discipline), f"twelve_{discipline}", "Who is served when"
            ):
                if service := latest(run):
                    stays = service.departures - service.times
                    others = number((stays.sum() - stays[2]) / 11)
                    st.markdown(
                        f"The giant stays for {number(stays[2])}, the others for "
                        f"**{others}** on average."
                    )
            report(run, "Simulating")
    st.caption(
        "A grey line is a job's stay, and a bar its service: a thinner bar is a share of "
        "the server."
    )


def _contrast() -> None:
    with st.sidebar:
        load, seed = LOAD.draw(), model.SEED.draw()
    titles = "**Heavy tail** (Lomax, ν = 1.5)", "**Light tail** (exponential)"
    for column, title, heavy in zip(st.columns(2, gap="large"), titles, (True, False), strict=True):
        with column:
            st.markdown(title)
            x, y = (
                Axis("Time since the busy period began", "time"),
                Axis("Work in the system", "work"),
            )
            sheets.show(
                Call(how_a_long_wait_arises, heavy, load, seed),
                "jump" if heavy else "conspiracy",
                x,
                y,
                400,
            )


VIEW = Choice(
    "scene",
    "Scene",
    {"One giant job": _giant, "Twelve jobs": _twelve, "Light tails": _contrast},
    "One giant job",
    "tabs",
)


def render() -> None:
    st.title("Who waits for a giant job?")
    VIEW.draw()()


if __name__ == "__main__":
    shell.run()
