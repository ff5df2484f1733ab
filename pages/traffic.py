"""Heavy and light traffic, the mean wait between them, and the start from empty."""

import streamlit as st

import queuetails as qt
from pages.widgets import model, sheets, shell
from pages.widgets.calls import Call
from pages.widgets.controls import Choice, Slider
from pages.widgets.theorems import result_list
from queuetails.asymptotics import traffic as theory
from queuetails.asymptotics.records import Result
from queuetails.figures.plot import Axis
from queuetails.figures.tails import probability_axis
from queuetails.studies import traffic

ORDER = Choice(
    "limit",
    "Order of service",
    {d.label: d for d in (qt.Discipline.FCFS, qt.Discipline.ROS, qt.Discipline.PS)},
    "FCFS",
    "buttons",
    help=model.DISCIPLINES.help,
)
LIGHT_LOAD = Slider("light_load", "Load ρ", 0.01, 0.5, 0.01, 0.05, help="For the second figure.")
ANY_LOAD = Slider("start_load", "Load ρ", 0.5, 1.5, 0.01, 1.0, help="Here it may be 1 or more.")
NTH = Choice(
    "nth", "Jobs before this one", {str(10**k): 10**k for k in range(1, 5)}, "1000", "slider"
)


def _heavy(sizes: qt.Law, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue, order = qt.Queue(sizes, model.LOAD.draw(), arrivals), ORDER.draw()
        study = Call(traffic.heavy_traffic, queue, order, model.JOBS.draw(), model.SEED.draw())
    delay = "sojourn" if order.preemptive else "waiting"
    x = Axis(f"y: the {delay} time under {order.full_name}, times Δ", "y", traffic.SCALED, True)
    sheets.show(study, "heavy_traffic", x, probability_axis("it exceeds y", 1e-4))
    return theory.RESULTS[:5]


def _mean(sizes: qt.Law, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue = qt.Queue(sizes, model.LOAD.draw(), arrivals)
        study = Call(traffic.mean_wait, queue, model.JOBS.draw(), model.SEED.draw())
    y = Axis("Mean wait in order of arrival (FCFS)", "mean wait", log=True)
    sheets.show(study, "mean_wait", Axis("Load ρ", "load", (0.0, 1.0)), y)
    return theory.BOUNDS, theory.WORKLOAD


def _light(sizes: qt.Law, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue = qt.Queue(sizes, LIGHT_LOAD.draw(), arrivals)
        effort = model.JOBS.draw(), model.SEED.draw()
    left, right = st.columns(2, gap="large")
    with left:
        study = Call(traffic.chance_of_waiting, qt.Queue(sizes, 0.5, arrivals), *effort)
        x = Axis("Load ρ", "load", (0.001, 1.0), log=True)
        sheets.show(study, "chance_of_waiting", x, probability_axis("a job waits", 1e-6))
    with right:
        x = Axis("Wait y in order of arrival (FCFS)", "y", (0.01, 1000.0), log=True)
        y = probability_axis("a positive wait exceeds y", 1e-4)
        sheets.show(Call(traffic.wait_if_positive, queue, *effort), "positive_wait", x, y)
    return (theory.LIGHT_TRAFFIC,)


def _empty(sizes: qt.Law, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        start, n, seed = (sizes, arrivals, ANY_LOAD.draw()), NTH.draw(), model.SEED.draw()
    left, right = st.columns(2, gap="large")
    with left:
        x = Axis("Jobs so far, n", "n", log=True)
        y = Axis("Median wait in order of arrival (FCFS)", "median wait", log=True)
        sheets.show(Call(traffic.growth_from_empty, *start, seed), "growth", x, y)
    with right:
        x = Axis(f"Wait y after {n:,} jobs", "y")
        y = Axis("Probability that the wait exceeds y", "probability", (0.0, 1.02))
        sheets.show(Call(traffic.tail_from_empty, *start, n, seed), "transient", x, y)
    return (theory.TRANSIENT,)


VIEW = Choice(
    "regime",
    "Regime",
    {"Heavy traffic": _heavy, "Mean wait": _mean, "Light traffic": _light, "From empty": _empty},
    "Heavy traffic",
    "tabs",
)


def render() -> None:
    with st.sidebar:
        sizes, arrivals = model.SIZES.draw(), model.ARRIVALS.draw()
    st.title("What happens as the load nears 1, or 0?")
    results = VIEW.draw()(sizes, arrivals)
    if traffic.needs_a_lighter_tail(results, sizes, arrivals):
        st.caption("These theorems come to life with a lighter tail, such as the exponential.")
    with st.expander("Formulas, conditions and sources"):
        result_list(results)


if __name__ == "__main__":
    shell.run()
