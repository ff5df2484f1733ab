"""The Random order page: the factor h(ρ,ν) between the far tails of random order and FCFS."""

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model
from pages.widgets.controls.linked import Choice, Switch
from pages.widgets.controls.sizes import say_if_unused
from pages.widgets.display import model_line, previews
from pages.widgets.display.charts import chart
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import report
from pages.widgets.runtime.calls import Call
from queuetails.figures import random_order as figures
from queuetails.studies.random_order import backlog_experiment, factor_verdict, scenario_verdict

BEYOND = Switch("beyond", "Show ν above 2", help="There h passes 1, and FCFS is the better one.")
BACKLOG = Choice(
    "backlog",
    "Backlog to simulate",
    {"10": 10, "100": 100, "1000": 1000, "10000": 10_000},
    "1000",
    "slider",
    help="The number of waiting jobs.",
)


def _highest_index(nu: float, beyond_two: bool) -> float:
    if nu > 3:
        return 5.0
    return 3.0 if nu > 2 or beyond_two else 2.0


def model_of(rho: float, nu: float) -> str:
    """Return the line above a figure of h. A lesson uses it too."""
    return f"Any power-law sizes (ν = {nu:g}), load {rho:g}, any independent gaps between arrivals"


def render() -> None:
    say_if_unused("a power law")
    with st.sidebar:
        nu, rho = model.SIZES.sliders["nu"].draw(), model.LOAD.draw()
        top = _highest_index(nu, BEYOND.draw_if(nu <= 2))
    st.title("Is random order better than first come, first served?")
    st.markdown(
        "With power-law job sizes, the far tail of the wait under random order of service (ROS) "
        "is h times that under first come, first served (FCFS). In the blue valley h < 1: ROS is "
        "better. Drag to turn it."
    )
    line = model_of(rho, nu)
    surface = Call(figures.factor_surface, rho, nu, top)
    chart(
        surface,
        "h_surface",
        "h as a surface",
        factor_verdict(rho, nu),
        previews.of_the_surface(),
        model=line,
    )
    if embedding.is_on():
        return

    st.header("How does h move with the load, and with the tail?")
    left, right = st.columns(2, gap="large")
    with left:
        chart(Call(figures.load_slice, rho, nu), "h_by_load", "h against the load", model=line)
    with right:
        chart(
            Call(figures.index_slice, rho, nu, top),
            "h_by_index",
            "h against the tail index",
            model=line,
        )
    contours = Call(figures.factor_map, rho, nu, top)
    note = "h is 1 at ρ = 0, ν = 1 and ν = 2. It depends on no other feature of the model."
    chart(contours, "h_map", "h as a contour map", note, model=line)

    left, right = st.columns(2, gap="large")
    with left:
        st.header("Where is the giant job when the victim arrives?")
        scenarios = Call(figures.scenario_figure, rho, nu)
        chart(
            scenarios, "h_scenarios", "The four parts of h", scenario_verdict(rho, nu), model=line
        )
    with right:
        st.header("How long does one job in a backlog wait?")
        with st.container(horizontal=True, gap="medium"):
            backlog, seed = BACKLOG.draw(), model.SEED.draw()
        parts.draw("experiment", _backlog, qt.Queue(qt.Lomax(nu), rho), backlog, seed)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(_FORMULAS)


def _backlog(queue: qt.Queue, backlog: int, seed: int) -> None:
    run = Call(backlog_experiment, queue, backlog, seed)
    note = (
        f"One of {backlog:,} waiting Lomax jobs, against the limit for a large backlog. "
        "The nearer ν is to 1, the larger the backlog has to be."
    )
    chart(
        Call(figures.backlog_figure, queue.load, run),
        "backlog",
        "The wait in a backlog",
        note,
        model=model_line.of(queue),
    )
    report(run, "Simulating")


_FORMULAS = r"""
For job sizes $B$ that vary regularly with index $-\nu$, and any renewal arrivals,

$$
P(W_{\mathrm{ROS}} > x) \sim h(\rho,\nu)\,\frac{\rho}{1-\rho}\,P(B^r > x)
\sim h(\rho,\nu)\,P(W_{\mathrm{FCFS}} > x),
$$

where $B^r$ is what is left of a job in progress. With $a = 1/(1-\rho)$ and $c = \rho a$,

$$
h(\rho,\nu) = \int_0^1 c\,(cu)^{\nu-1}(1-u)^{a} + (1+cu)^{\nu}(1-u)^{a-1}\,du .
$$

The four scenarios are the four terms of Theorem 3.2. A giant job counts as having arrived recently
if that was less than $x(1-\rho)/\rho$ before the victim.

A backlog of $q$ jobs with mean size $\beta$ clears in about $\beta q/(1-\rho)$. As $q \to \infty$,
one of them waits for more than a share $y$ of that time with probability $(1-y)^{1/(1-\rho)}$
(Lemma 3.1).

:small[Boxma, Foss, Lasgouttes and Núñez Queija (2004), Theorems 3.2 and 4.1, equation 4.11.]
"""

if __name__ == "__main__":
    shell.run()
