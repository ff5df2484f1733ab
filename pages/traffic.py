"""Heavy and light traffic, the mean wait between them, and the start from empty."""

from dataclasses import replace

import streamlit as st

import queuetails as qt
from pages.widgets import model, sheets, shell, sizes
from pages.widgets.calls import Call
from pages.widgets.controls import Choice, Slider
from pages.widgets.own_jobs import Sizes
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


def _timed(title: str, chosen: Sizes) -> str:
    return f"{title}, {chosen.in_unit}" if chosen.unit.name else title


def _heavy(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        shape = replace(chosen.law, mean=1.0)  # The scaled delay has no unit.
        queue, order = qt.Queue(shape, model.LOAD.draw(), arrivals), ORDER.draw()
        study = Call(traffic.heavy_traffic, queue, order, model.JOBS.draw(), model.SEED.draw())
    delay = "sojourn" if order.preemptive else "waiting"
    x = Axis(f"y: the {delay} time under {order.full_name}, times Δ", "y", traffic.SCALED, True)
    sheets.show(study, "heavy_traffic", x, probability_axis("it exceeds y", 1e-4))
    return theory.RESULTS[:5]


def _mean(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue = qt.Queue(chosen.law, model.LOAD.draw(), arrivals)
        effort = model.JOBS.draw(), model.SEED.draw()
    study = Call(traffic.mean_wait, queue, *effort, **chosen.named_unit)
    y = Axis(_timed("Mean wait in order of arrival (FCFS)", chosen), "mean wait", log=True)
    sheets.show(study, "mean_wait", Axis("Load ρ", "load", (0.0, 1.0)), y)
    return theory.BOUNDS, theory.WORKLOAD


def _light(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue = qt.Queue(chosen.law, LIGHT_LOAD.draw(), arrivals)
        effort = model.JOBS.draw(), model.SEED.draw()
    left, right = st.columns(2, gap="large")
    with left:
        any_load = replace(queue, load=0.5)
        study = Call(traffic.chance_of_waiting, any_load, *effort, **chosen.named_unit)
        x = Axis("Load ρ", "load", (0.001, 1.0), log=True)
        sheets.show(study, "chance_of_waiting", x, probability_axis("a job waits", 1e-6))
    with right:
        limits = 0.01 * chosen.law.mean, 1000 * chosen.law.mean
        x = Axis(_timed("Wait y in order of arrival (FCFS)", chosen), "y", limits, log=True)
        y = probability_axis("a positive wait exceeds y", 1e-4)
        study = Call(traffic.wait_if_positive, queue, *effort, **chosen.named_unit)
        sheets.show(study, "positive_wait", x, y)
    return (theory.LIGHT_TRAFFIC,)


def _empty(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        start, n, seed = (chosen.law, arrivals, ANY_LOAD.draw()), NTH.draw(), model.SEED.draw()
    left, right = st.columns(2, gap="large")
    with left:
        x = Axis("Jobs so far, n", "n", log=True)
        y = Axis(_timed("Median wait in order of arrival (FCFS)", chosen), "median wait", log=True)
        sheets.show(
            Call(traffic.growth_from_empty, *start, seed, **chosen.named_unit), "growth", x, y
        )
    with right:
        x = Axis(_timed(f"Wait y after {n:,} jobs", chosen), "y")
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
    st.title("What happens as the load nears 1, or 0?")
    view = VIEW.draw()
    if not (chosen := sizes.textbook()):
        return
    with st.sidebar:
        arrivals = model.ARRIVALS.draw()
    results = view(chosen, arrivals)
    if traffic.needs_a_lighter_tail(results, chosen.law, arrivals):
        st.caption("These theorems come to life with a lighter tail, such as the exponential.")
    with st.expander("Formulas, conditions and sources"):
        result_list(results)


if __name__ == "__main__":
    shell.run()
