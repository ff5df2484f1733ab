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

BEYOND = Switch("beyond", "Show ν above 2", help="There h is above 1, so FCFS is better.")
BACKLOG = Choice(
    "backlog",
    "Backlog to simulate",
    {"10": 10, "100": 100, "1000": 1000, "10000": 10_000},
    "1000",
    "slider",
    help="The number of jobs that wait at the start.",
)


def _highest_index(nu: float, beyond_two: bool) -> float:
    if nu > 3:
        return 5.0
    return 3.0 if nu > 2 or beyond_two else 2.0


def model_of(*, nu: float | None = None, load: float | None = None) -> str:
    """Return the line above a figure of h. What is not given is on an axis."""
    index = f"ν = {nu:g}" if nu else "a range of ν"
    busy = f"load {load:g}" if load else model_line.EVERY_LOAD
    return f"Any power-law sizes ({index}), {busy}, any independent gaps between arrivals"


def render() -> None:
    say_if_unused("a power law")
    with st.sidebar:
        nu, rho = model.SIZES.sliders["nu"].draw(), model.LOAD.draw()
        top = _highest_index(nu, BEYOND.draw_if(nu <= 2))
    st.title("Is random order better than first come, first served?")
    st.markdown(
        "Very long waits are h times as likely under random order of service (ROS) as under first "
        "come, first served (FCFS). Where the surface is blue, h is below 1 and ROS is better. "
        "Drag to turn it."
    )
    surface, follows = Call(figures.factor_surface, rho, nu, top), previews.of_the_surface()
    verdict = factor_verdict(rho, nu)
    chart(surface, "h_surface", "h as a surface", verdict, follows, model=model_of())
    if not embedding.is_on():
        _sections(rho, nu, top)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(_FORMULAS)


def _sections(rho: float, nu: float, top: float) -> None:
    st.header("How does h depend on the load, and on the tail index?")
    left, right = st.columns(2, gap="large")
    with left:
        by_load = Call(figures.load_slice, rho, nu)
        chart(by_load, "h_by_load", "h against the load", model=model_of(nu=nu))
    with right:
        by_index = Call(figures.index_slice, rho, nu, top)
        chart(by_index, "h_by_index", "h against the tail index", model=model_of(load=rho))
    contours = Call(figures.factor_map, rho, nu, top)
    note = (
        "Each line joins the models with one value of h, and the ring marks yours. h depends only "
        "on ρ and ν, and is 1 wherever ρ = 0, ν = 1 or ν = 2."
    )
    chart(contours, "h_map", "h as a contour map", note, model=model_of())

    left, right = st.columns(2, gap="large")
    with left:
        st.header("Where is the giant when a long wait starts?")
        scenarios, verdict = Call(figures.scenario_figure, rho, nu), scenario_verdict(rho, nu)
        chart(scenarios, "h_scenarios", "The four parts of h", verdict, model=model_of(nu=nu))
    with right:
        st.header("How long does one job in a backlog wait?")
        with st.container(horizontal=True, gap="medium"):
            backlog, seed = BACKLOG.draw(), model.SEED.draw()
        parts.draw("experiment", _backlog, qt.Queue(qt.Lomax(nu), rho), backlog, seed)


def _backlog(queue: qt.Queue, backlog: int, seed: int) -> None:
    run = Call(backlog_experiment, queue, backlog, seed)
    note = (
        f"The dots are for one of {backlog:,} waiting jobs, and the dashed line is the limit for a "
        "very large backlog. The nearer ν is to 1, the larger the backlog has to be to reach it."
    )
    figure = Call(figures.backlog_figure, queue.load, run)
    chart(figure, "backlog", "The wait in a backlog", note, model=model_line.of(queue))
    report(run, "Simulating")


_FORMULAS = r"""
Let the job sizes have a power-law (regularly varying) tail with index $\nu$, let the gaps between
arrivals be independent, and let $\rho$ be the load. As $x \to \infty$, the waiting time $W$ has

$$
P(W_{\mathrm{ROS}} > x) \sim h(\rho,\nu)\,\frac{\rho}{1-\rho}\,P(B^r > x)
\sim h(\rho,\nu)\,P(W_{\mathrm{FCFS}} > x),
$$

where $B^r$ is what is left of the job in service at a random moment, and $\sim$ means that the
ratio of the two sides tends to 1. With $a = 1/(1-\rho)$ and $c = \rho a$,

$$
h(\rho,\nu) = \int_0^1 c\,(cu)^{\nu-1}(1-u)^{a} + (1+cu)^{\nu}(1-u)^{a-1}\,du .
$$

The four coloured areas add up to $h$. Each is one place where the giant job can be when a job
arrives that will wait longer than $x$. The giant's arrival counts as recent if it was less than
$x(1-\rho)/\rho$ before, and as early otherwise.

A backlog of $q$ jobs with mean size $\beta$ clears in about $\beta q/(1-\rho)$. As $q \to \infty$,
one of them waits for more than a share $y$ of that time with probability $(1-y)^{1/(1-\rho)}$.

:small[Source: Boxma, Foss, Lasgouttes and Núñez Queija (2004). Their Theorem 4.1 and equation 4.11
give $h$, their Theorem 3.2 its four parts, and their Lemma 3.1 the wait in a backlog.]
"""

if __name__ == "__main__":
    shell.run()
