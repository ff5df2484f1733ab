"""The See why page: one giant job, and who waits for it under each discipline."""

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model
from pages.widgets.controls.linked import Choice, Entry, Slider, set_controls
from pages.widgets.controls.sizes import say_if_unused
from pages.widgets.display import model_line, player, studies
from pages.widgets.display.charts import chart
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest, report
from pages.widgets.runtime.calls import Call
from queuetails.figures.big_jump import episode_figure, service_figure
from queuetails.figures.blocks import episode_blocks, twelve_blocks
from queuetails.figures.common.axes import Axis
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies.big_jump import episode, how_a_long_wait_arises, twelve_jobs
from queuetails.words import number

_LOAD_HELP = "The share of time that the ordinary jobs keep the server busy."
GIANT = Slider("giant", "Size of the giant", 20, 300, 10, 200, help="In mean job sizes.")
LOAD = Slider("jump_load", "Load ρ", 0.3, 0.9, 0.05, 0.7, help=_LOAD_HELP)
DROP = Entry(
    "drop",
    "The giant arrives at time",
    -1000.0,
    10_000.0,
    10.0,
    0.0,
    help="In mean job sizes. Or click on the strip under the blocks.",
    embeds=False,
)
PLACE = Slider("place", "Which job is the giant", 1, 12, 1, 3)
SIDES = [
    Choice(side, f"On the {side}", model.DISCIPLINES.options, label, help=model.DISCIPLINES.help)
    for side, label in (("left", "FCFS"), ("right", "PS"))
]
_TWELVE = "Twelve made-up jobs: a giant of size 9, and eleven of sizes near 1"


def _pair() -> tuple[AnyDiscipline, ...]:
    with st.sidebar:
        return tuple(dict.fromkeys(side.draw() for side in SIDES))


def _drop_at(time: float) -> None:
    set_controls({DROP.key: float(min(max(round(time), DROP.low), DROP.high))})


def model_of(run: Call) -> str:
    """Return the line above the figures of a call of `episode`. A lesson uses it too."""
    giant, load, *_ = run.args
    others = model_line.of(qt.Queue(qt.Exponential(), load))
    return f"{others}, and one giant job of {giant:g} times the mean size"


def _giant() -> None:
    with st.sidebar:
        size, drop, load = float(GIANT.draw()), DROP.draw(), LOAD.draw()
        pair, seed = _pair(), model.SEED.draw()
    run = Call(episode, size, load, pair, seed, drop)
    player.show(Call(episode_blocks, *run.args), "episode", _drop_at, model=model_of(run))
    parts.draw("victims", lambda: st.markdown(studies.finding_of(run)))
    if not embedding.is_on():
        parts.draw("episode", _whole_episode, run)


def _whole_episode(run: Call) -> None:
    st.header("What happens over the whole run?")
    note = (
        "The order of service does not change the work left, which falls at the rate 1 − ρ on "
        "average (dotted). In the last row each dot is a job, at its time of arrival: the ring is "
        "the giant, and the jobs that it delays by over a quarter of its size are in colour."
    )
    figure = Call(episode_figure, run, animated=False)
    chart(figure, "big_jump", "One giant job under two disciplines", note, model=model_of(run))
    report(run, "Simulating")


def _twelve() -> None:
    with st.sidebar:
        giant = int(PLACE.draw()) - 1
        pair, seed = _pair(), model.SEED.draw()
    runs = {discipline: Call(twelve_jobs, discipline, seed, giant) for discipline in pair}

    def drop_at(time: float) -> None:
        if jobs := latest(runs[pair[0]], at_once=True):
            set_controls({PLACE.key: int(abs(jobs.times - time).argmin()) + 1})

    player.show(Call(twelve_blocks, pair, seed, giant), "twelve", drop_at, model=_TWELVE)
    if embedding.is_embedded():  # An export goes on, since the sentences are in what follows.
        return
    st.header("Who is served when?")
    for column, (discipline, run) in zip(st.columns(2, gap="large"), runs.items(), strict=False):
        with column:
            st.markdown(f"{model.swatch(discipline)} {discipline.full_name}")
            parts.draw(f"service_{discipline}", _service, run, discipline, giant)
    st.caption(
        "A grey line runs from a job's arrival to its departure. A bar shows when the job is "
        "served, and is thinner while it shares the server."
    )


def _service(run: Call, discipline: AnyDiscipline, giant: int) -> None:
    finding = ""
    if service := latest(run):
        stays = service.departures - service.times
        others = number((stays.sum() - stays[giant]) / (stays.size - 1))
        finding = (
            f"The giant stays for {number(stays[giant])} units of time, and the other jobs for "
            f"**{others}** on average."
        )
    figure = Call(service_figure, run, discipline)
    chart(figure, f"twelve_{discipline}", "Who is served when", finding, model=_TWELVE)
    report(run, "Simulating")


def _contrast() -> None:
    with st.sidebar:
        load, seed = LOAD.draw(), model.SEED.draw()
    st.markdown(
        "How does the longest wait of a run come about, under first come, first served (FCFS)? "
        "Each plot shows the *busy period* that contains it: a stretch of time in which the server "
        "is never idle."
    )
    titles = "**Heavy-tailed sizes**", "**Light-tailed sizes**"
    for column, title, heavy in zip(st.columns(2, gap="large"), titles, (True, False), strict=True):
        with column:
            st.markdown(title)
            x, y = (
                Axis("Time since the busy period began", "time"),
                Axis(f"Work in the system, {'heavy' if heavy else 'light'} tail", "work"),
            )
            studies.show(
                Call(how_a_long_wait_arises, heavy, load, seed),
                "jump" if heavy else "conspiracy",
                x,
                y,
                340,
                model=model_line.of(qt.Queue(qt.Lomax(1.5) if heavy else qt.Exponential(), load)),
            )


VIEW = Choice(
    "scene",
    "Scene",
    {"One giant job": _giant, "Twelve jobs": _twelve, "Light tails": _contrast},
    "One giant job",
    "tabs",
)


def render() -> None:
    say_if_unused("made-up jobs")
    st.title("Who waits for a giant job?")
    VIEW.draw()()


if __name__ == "__main__":
    shell.run()
