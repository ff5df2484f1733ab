"""The Traffic page: heavy and light traffic, the mean wait, and the start from empty."""

from dataclasses import replace
from functools import partial

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import model, remedies, sizes
from pages.widgets.controls.linked import Choice, Slider
from pages.widgets.controls.remedies import Remedy
from pages.widgets.display import model_line, studies
from pages.widgets.display.theorems import result_list
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import traffic_light
from queuetails.asymptotics.limits import light_traffic
from queuetails.asymptotics.limits import traffic as theory
from queuetails.asymptotics.limits.moments import IN_HEAVY_TRAFFIC
from queuetails.asymptotics.records import Result
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import probability_axis
from queuetails.model import Measure
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.traffic import from_empty, heavy, light, moments
from queuetails.studies.traffic.mean import mean_wait
from queuetails.studies.traffic.percentiles import wait_percentiles_by_load
from queuetails.words import listing

ORDER = Choice(
    "limit",
    "Order of service",
    {d.label: d for d in theory.HEAVY_TRAFFIC.named},
    "FCFS",
    "buttons",
    help=model.DISCIPLINES.help,
)
MOMENTS_OF = Choice(
    "moments_of",
    "Moments of",
    {
        "One job under PS": moments.Delay.ONE_JOB,
        "All jobs under PS": moments.Delay.ALL_JOBS,
        "The FCFS wait": moments.Delay.WAIT,
    },
    "One job under PS",
    "list",
)
_DELAY_IN_WORDS = {
    moments.Delay.ONE_JOB: "the sojourn of a job of the mean size under processor sharing (PS)",
    moments.Delay.ALL_JOBS: "the sojourn of any job under processor sharing (PS)",
    moments.Delay.WAIT: "the wait under first come, first served (FCFS)",
}
LIGHT_LOAD = Slider(
    "light_load",
    "Load ρ",
    0.01,
    0.5,
    0.01,
    0.05,
    help="For the figures that do not have the load on an axis.",
)
ANY_LOAD = Slider("start_load", "Load ρ", 0.5, 1.5, 0.01, 1.0, help="Here it may be 1 or more.")
NTH = Choice(
    "nth",
    "Jobs before the one on the right",
    {str(10**k): 10**k for k in range(1, 5)},
    "1000",
    "slider",
)
_IN_ORDER = "Jobs are served in order of arrival: first come, first served (FCFS)."
_NOBODY_WAITS = "With these sizes and gaps every job ends before the next arrives, so none waits."
_SHARE_FROM_EMPTY = 0.9
"""The percentile that is followed from an empty start. The median is 0 up to a load of about ½."""
_HEIGHT, _HALF_HEIGHT = 400, 370
"""The height in pixels of a main figure, and of one of half the width. Each leaves room for its
finding on a laptop's screen."""


def _timed(title: str, chosen: Sizes) -> str:
    return f"{title}, {chosen.in_unit}"


def _at_every_load(queue: qt.Queue, chosen: Sizes) -> str:
    return model_line.of(queue, chosen.unit.name, model_line.EVERY_LOAD)


def _heavy(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        shape = replace(chosen.law, mean=1.0)  # The scaled delay has no unit.
        queue, order = qt.Queue(shape, model.LOAD.draw(), arrivals), ORDER.draw()
        effort = model.draw_effort(heavy.is_simulated(queue, order))
    st.caption(
        "Delays grow without bound as the load nears 1. So each load's delays are multiplied by a "
        "factor Δ of its own, to see whether the curves close in on one limit."
    )
    checks = [lambda other, _: theory.heavy_traffic_limit(other, order)]
    study = Call(heavy.closing_in, queue, order, *effort)
    remedy = partial(remedies.nearest, queue, checks)
    title = f"Scaled {heavy.measure_for(order).noun} y, under {order.full_name}"
    x, y = (
        Axis(title, "y", heavy.SCALED, True, True),
        probability_axis("it exceeds y", 1e-4),
    )
    series = (heavy.LIMIT, *map(heavy.series_for, heavy.LOADS))
    loads = listing(f"{load:g}" for load in heavy.loads_for(queue))
    line = model_line.of(queue, load=f"loads {loads}")
    studies.show(study, "heavy_traffic", x, y, _HEIGHT, model=line, series=series, remedy=remedy)
    return theory.KINGMAN, theory.MITTAG_LEFFLER, theory.BESSEL, theory.LOTTERY, theory.SHARING


def _mean(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue = qt.Queue(chosen.law, model.LOAD.draw(), arrivals)
    load = Axis("Load ρ", "load", (0.0, 1.0))
    st.caption(_IN_ORDER)
    if remedies.refusals([theory.mean_wait_bounds], queue):
        _percentiles(queue, chosen, load)
    else:
        with st.sidebar:
            study = Call(mean_wait, queue, *model.draw_effort(), **chosen.named_unit)
        y = Axis(_timed("Mean wait", chosen), "mean wait", log=True)
        studies.show(study, "mean_wait", load, y, _HEIGHT, model=_at_every_load(queue, chosen))
    return theory.BOUNDS, theory.WORKLOAD


def _percentiles(queue: qt.Queue, chosen: Sizes, load: Axis) -> None:
    model.draw_effort(simulates=False)  # The link keeps them.
    study = Call(wait_percentiles_by_load, queue, **chosen.named_unit)
    y = Axis(_timed("Percentile of the wait", chosen), "wait", log=True)
    studies.show(
        study,
        "wait_percentiles",
        load,
        y,
        _HEIGHT,
        model=_at_every_load(queue, chosen),
        remedy=partial(_remedy, queue, theory.BOUNDS),
    )


def _moments(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue, delay = qt.Queue(chosen.law, model.LOAD.draw(), arrivals), MOMENTS_OF.draw()
        effort = model.draw_effort()
    st.caption(
        f"T is {_DELAY_IN_WORDS[delay]}. Its moment of order k is the mean of Tᵏ. The figure shows "
        "its k-th root, which is a time, multiplied by 1 − ρ to offset its growth with the load."
    )
    y = Axis(_timed("(1 − ρ) × root", chosen), "scaled root", log=True)
    study = Call(moments.moments_by_load, queue, delay, *effort, **chosen.named_unit)
    series = tuple(moments.series_for(k) for k in range(1, moments.HIGHEST + 1))
    remedy = partial(_with_every_moment, queue, delay)
    studies.show(
        study,
        "moments",
        Axis("Load ρ", "load", (0.0, 1.0)),
        y,
        _HEIGHT,
        model=_at_every_load(queue, chosen),
        remedy=remedy,
        series=series,
    )
    return IN_HEAVY_TRAFFIC


def _with_every_moment(queue: qt.Queue, delay: moments.Delay) -> Remedy | None:
    changes: dict[str, dict[str, object]] = {}
    needed = moments.HIGHEST + 1 if delay is moments.Delay.WAIT else moments.HIGHEST
    if queue.sizes.tail_index <= needed and delay is not moments.Delay.ONE_JOB:
        changes["Weibull sizes"] = {model.SIZES.menu.key: "Weibull", "shape": 0.7}
    if not queue.is_poisson and (delay is not moments.Delay.WAIT or not changes):
        changes["Poisson arrivals"] = {model.ARRIVALS.menu.key: "Poisson"}
    settings = {key: value for change in changes.values() for key, value in change.items()}
    return Remedy(f"Try {listing(changes)}", settings) if changes else None


def _remedy(queue: qt.Queue, result: Result) -> Remedy | None:
    return remedies.nearest(queue, [remedies.conditions_of(result)], Measure.WAITING)


def _light(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        queue = qt.Queue(chosen.law, LIGHT_LOAD.draw(), arrivals)
        effort = model.draw_effort()
    results = theory.LIGHT_TRAFFIC, *light_traffic.RESULTS
    if from_empty.nobody_waits(chosen.law, arrivals, light.FULL_LOAD):
        remedies.refuse(_NOBODY_WAITS, traffic_light.POISSON)
        return results

    def remedy() -> Remedy | None:
        return _remedy(queue, theory.LIGHT_TRAFFIC) or traffic_light.for_more_waits(queue)

    st.caption(f"{_IN_ORDER} An asymptote here is the limit as the load falls to 0.")
    show = partial(studies.show, height=_HALF_HEIGHT, remedy=remedy)
    left, right = st.columns(2, gap="large")
    with left:
        any_load = replace(queue, load=0.5)
        study = Call(light.chance_of_waiting, any_load, *effort, **chosen.named_unit)
        x = Axis("Load ρ", "load", (0.001, 1.0), log=True)
        y = probability_axis("a job waits", light.DEPTH)
        show(study, "chance_of_waiting", x, y, model=_at_every_load(queue, chosen))
    with right:
        ends = 0.01 * chosen.law.mean, 1000 * chosen.law.mean
        x = Axis(_timed("Wait y of a job that has to wait", chosen), "y", ends, log=True, fit=True)
        y = probability_axis("it exceeds y", 1e-4)
        study = Call(light.wait_if_positive, queue, *effort, **chosen.named_unit)
        line = model_line.of(queue, chosen.unit.name)
        show(study, "positive_wait", x, y, model=line, reported_beside=[light.LIMIT])
    if not embedding.is_on():
        traffic_light.at_a_random_moment(queue, chosen)
        traffic_light.thinning(queue, chosen, *effort)
    return results


def _empty(chosen: Sizes, arrivals: qt.Law) -> tuple[Result, ...]:
    with st.sidebar:
        start, n, seed = (chosen.law, arrivals, ANY_LOAD.draw()), NTH.draw(), model.SEED.draw()
    if from_empty.nobody_waits(*start):
        remedies.refuse(_NOBODY_WAITS, traffic_light.POISSON)
        return (theory.TRANSIENT,)
    stable = qt.Queue(chosen.law, 0.5, arrivals)

    def remedy() -> Remedy | None:
        return _remedy(stable, theory.TRANSIENT) or traffic_light.for_more_waits(stable)

    st.caption(f"The system starts empty. {_IN_ORDER}")
    line = model_line.of(stable, chosen.unit.name, f"load {ANY_LOAD.chosen:g}")
    show = partial(studies.show, height=_HALF_HEIGHT, model=line, remedy=remedy)
    left, right = st.columns(2, gap="large")
    with left:
        name, q = f"{percentile_name(_SHARE_FROM_EMPTY)} of the wait", _SHARE_FROM_EMPTY
        x, y = Axis("Jobs so far, n", "n", log=True), Axis(_timed(name, chosen), name, log=True)
        study = Call(from_empty.growth_from_empty, *start, seed, q=q, **chosen.named_unit)
        show(study, "growth", x, y)
    with right:
        x = Axis(_timed(f"Wait y after {n:,} jobs", chosen), "y")
        y = Axis("Probability that it exceeds y", "probability", (0.0, 1.02))
        study = Call(from_empty.tail_from_empty, *start, n, seed)
        show(study, "transient", x, y, reported_beside=[from_empty.LIMIT])
    return (theory.TRANSIENT,)


VIEW = Choice(
    "regime",
    "Regime",
    {
        "Heavy traffic": _heavy,
        "Mean wait": _mean,
        "Moments": _moments,
        "Light traffic": _light,
        "From empty": _empty,
    },
    "Heavy traffic",
    "tabs",
)


def render() -> None:
    st.title("What happens as the load nears 1, or 0?")
    view = VIEW.draw()
    if not (chosen := sizes.textbook(scale_matters=view is not _heavy)):
        return
    with st.sidebar:
        arrivals = model.ARRIVALS.draw()
    results = view(chosen, arrivals)
    with st.expander("Formulas, conditions and sources"):
        result_list(results)


if __name__ == "__main__":
    shell.run()
