"""Each lesson's live figure, with the one or two controls that matter.

A scenario is a function that draws its controls into the container that it is given, draws its
figure, and returns its `Finding`. The controls have keys of their own, which start with
`try_`, so that what a visitor has set on other pages never changes a lesson.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import queuetails as qt
from pages import big_jump
from pages import random_order as random_order_page
from pages.classes import show_class
from pages.policies import show_tails
from pages.servers import show_rules
from pages.traffic import show_closing_in
from pages.widgets.controls import model, policies
from pages.widgets.controls.linked import Entry, Slider
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import caveats, model_line, player, studies
from pages.widgets.display.charts import chart
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import report
from pages.widgets.runtime.calls import Call
from pages.widgets.views import queue_length_counting
from pages.widgets.views.compare_question import Question
from queuetails.figures.blocks import episode_blocks
from queuetails.figures.common.axes import Axis
from queuetails.figures.lessons import reruns_figure
from queuetails.figures.random_order import index_slice
from queuetails.figures.tails import tail_figure
from queuetails.model import Measure
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.pools import Dispatch
from queuetails.studies.big_jump import episode
from queuetails.studies.classes import class_tails
from queuetails.studies.compare import findings
from queuetails.studies.lessons import repeated_plain_runs
from queuetails.studies.policies.tails import policy_tails
from queuetails.studies.queue_length.counting import count_ratio
from queuetails.studies.random_order import factor_verdict
from queuetails.studies.servers.dispatch import dispatch_tails
from queuetails.studies.traffic.heavy import closing_in

_NU_HELP = model.SIZES.sliders["nu"].help
GIANT = Slider("try_giant", "Size of the giant", 20, 300, 10, 200, help="In mean job sizes.")
NU = Slider("try_nu", "Tail index ν", 1.05, 3.0, 0.05, 1.5, help=_NU_HELP)
WILD_NU = Slider("try_wild_nu", "Tail index ν", 1.05, 3.0, 0.05, 1.2, help=_NU_HELP)
LOAD = Slider("try_load", "Load ρ", 0.3, 0.95, 0.01, 0.8, help=model.LOAD.help)
SEED = Entry("try_seed", "Seed", 0, 999_999_999, 1, 1, help="Another seed gives twenty other runs.")
SHAPE = Slider("try_shape", "Weibull shape", 0.2, 0.95, 0.05, 0.6, help="Smaller is heavier.")
SERVERS = Slider("try_servers", "Servers", 3, 6, 1, 4, help="The jobs stay the same.")
ERROR = replace(policies.ERROR, key="try_error")
CONTROLS = GIANT, NU, WILD_NU, LOAD, SEED, SHAPE, SERVERS, ERROR

JOBS, USUAL_SEED = model.JOBS.standard, int(model.SEED.default)
_RATE = 0.7
"""The arrival rate in the lessons on one giant job and on Weibull tails, as on their own pages."""
_LONG_SOJOURN = 10.0
"""The delay, in mean sizes, whose tail the twenty runs estimate. At every ν each run meets it
often.
"""
_OFFERED_LOAD = 2.4
"""The mean number of busy servers. Three servers then have a load of 0.8, and none to spare."""
_HEIGHT = 440

Finding = Callable[[], str]
"""A function that words what a scenario shows, from its results so far."""


def compared(law: qt.Law, load: float, *shown: str) -> Question:
    """Return the question that Compare asks for this law, this load and these disciplines."""
    return Question(qt.Queue(law, load), tuple(map(qt.Discipline, shown)))


def two_classes(nu: float, place: int) -> Call:
    """Return the call for the tails of the interactive class (`place` 0) or the batch class (1)."""
    queue = qt.MultiClassQueue(
        [
            qt.JobClass(qt.Exponential(), 0.3, 0.5, name="Interactive"),
            qt.JobClass(replace(qt.Lomax(nu), mean=2.0), 0.4, 0.5, name="Batch"),
        ]
    )
    shown = ClassDiscipline.FCFS, ClassDiscipline.PRIORITY_NP, ClassDiscipline.PRIORITY_PR
    return Call(class_tails, queue, place, shown, Measure.SOJOURN, JOBS // 2, USUAL_SEED)


def one_giant(controls: DeltaGenerator) -> Finding:
    with controls:
        size = float(GIANT.draw())
    run = Call(episode, size, _RATE, (qt.Discipline.FCFS, qt.Discipline.PS), USUAL_SEED, 0.0)
    player.show(Call(episode_blocks, *run.args), "lesson", model=big_jump.model_of(run))
    return partial(studies.finding_of, run)


def one_degree_heavier(controls: DeltaGenerator) -> Finding:
    with controls:
        asked = compared(qt.Lomax(NU.draw()), LOAD.draw(), "fcfs", "ps")
    return _three_methods(asked)


def light_tails(controls: DeltaGenerator) -> Finding:
    with controls:
        asked = compared(qt.Exponential(), LOAD.draw(), "fcfs", "ps", "srpt")
    return _three_methods(asked)


def _three_methods(asked: Question) -> Finding:
    def draw() -> None:
        _, _, run = asked.so_far()
        layers = asked.theory, asked.inversion, asked.simulation
        figure = Call(tail_figure, asked.queue, asked.measure, asked.span, *layers, height=_HEIGHT)
        chart(figure, "lesson", "The probability of a long delay", model=model_line.of(asked.queue))
        report(asked.simulation, "Simulating")
        caveats.show("lesson", [], run.cautions)

    parts.draw("scenario", draw)
    return lambda: findings.finding(asked.queue, asked.measure, *asked.so_far())


def random_order(controls: DeltaGenerator) -> Finding:
    with controls:
        nu, load = NU.draw(), LOAD.draw()
    figure = Call(index_slice, load, nu, NU.high, _HEIGHT)
    note = "Very long waits are h times as likely under random order as under FCFS."
    chart(
        figure,
        "lesson",
        "h against the tail index",
        note,
        model=random_order_page.model_of(load, nu),
    )
    return partial(factor_verdict, load, nu)


def lying_simulation(controls: DeltaGenerator) -> Finding:
    with controls:
        queue, seed = qt.Queue(qt.Lomax(WILD_NU.draw()), LOAD.default), int(SEED.draw())
    study = Call(repeated_plain_runs, queue, _LONG_SOJOURN, 10**6, seed)

    def draw() -> None:
        chart(
            Call(reruns_figure, study, _HEIGHT),
            "lesson",
            "The error bars of twenty simulations",
            model=model_line.of(queue),
        )
        report(study, "Simulating")

    parts.draw("scenario", draw)
    return partial(studies.finding_of, study)


def weibull_threshold(controls: DeltaGenerator) -> Finding:
    with controls:
        study = Call(count_ratio, SHAPE.draw(), _RATE)
    x = Axis("Jobs left behind, k", "k", log=True)
    y = Axis("Chance of more than k: true ÷ from the sojourn alone", "ratio", log=True)
    studies.show(
        study,
        "count_ratio",
        x,
        y,
        _HEIGHT,
        model=queue_length_counting.model_of(*study.args),
        with_finding=False,
    )
    return partial(studies.finding_of, study)


def priority(controls: DeltaGenerator) -> Finding:
    with controls:
        study = two_classes(NU.draw(), 0)
        st.caption("Of the batch jobs. NP: non-preemptive. PR: preemptive resume.")
    show_class(study, 0, Measure.SOJOURN, _HEIGHT, with_finding=False)
    return partial(studies.finding_of, study)


def heavy_traffic(controls: DeltaGenerator) -> Finding:
    with controls:
        queue = qt.Queue(qt.Lomax(NU.draw()), 0.99)
    study = Call(closing_in, queue, qt.Discipline.FCFS, JOBS, USUAL_SEED)
    show_closing_in(study, qt.Discipline.FCFS, with_finding=False)
    return partial(studies.finding_of, study)


def shared_or_not(servers: int) -> Call:
    """Return the call that compares one central line with random dispatch to this many servers."""
    pool = qt.Pool(qt.Lomax(NU.default), round(_OFFERED_LOAD / servers, 12), servers)
    rules = Dispatch.CENTRAL, Dispatch.RANDOM
    return Call(dispatch_tails, pool, rules, qt.Discipline.FCFS, Measure.WAITING, JOBS, USUAL_SEED)


def spare_servers(controls: DeltaGenerator) -> Finding:
    with controls:
        study = shared_or_not(int(SERVERS.draw()))
    show_rules(study, height=_HEIGHT, with_finding=False)
    return partial(studies.finding_of, study)


def with_estimates(sigma: float) -> Call:
    """Return the call for SRPT and PSJF by size estimates with the lognormal error `sigma`."""
    queue, q = qt.Queue(qt.Lomax(NU.default), LOAD.default), PERCENTILE.default / 100
    shown = qt.Estimated("srpt", sigma), qt.Estimated("psjf", sigma)
    return Call(policy_tails, queue, shown, Measure.SOJOURN, q, JOBS, USUAL_SEED)


def wrong_estimates(controls: DeltaGenerator) -> Finding:
    with controls:
        study = with_estimates(ERROR.draw())
        st.caption("E: by estimates. PSJF goes by a job's whole size, and SRPT by what is left.")
    show_tails(study, "policies", _HEIGHT, with_finding=False)
    return partial(studies.finding_of, study)
