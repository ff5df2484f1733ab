"""Each lesson's live figure, with the one or two controls that matter.

A scenario is a function that draws its controls into the container that it is given, draws its
figure, and returns its `Finding`. The controls have keys of their own, which start with
`try_`, so that what a visitor has set on other pages never changes a lesson.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from streamlit.delta_generator import DeltaGenerator

import queuetails as qt
from pages import big_jump
from pages import random_order as random_order_page
from pages.classes import show_class
from pages.policies import show_tails
from pages.servers import show_rules
from pages.widgets.controls import model, policies
from pages.widgets.controls.linked import Control, Entry, Slider
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import caveats, model_line, player, studies
from pages.widgets.display.charts import chart
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import latest, report
from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.visit import this_run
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
from queuetails.studies import lessons
from queuetails.studies.big_jump import episode
from queuetails.studies.classes import class_tails
from queuetails.studies.policies.tails import policy_tails
from queuetails.studies.queue_length.counting import count_ratio
from queuetails.studies.random_order import factor_verdict
from queuetails.studies.servers.dispatch import dispatch_tails
from queuetails.studies.traffic import heavy
from queuetails.words import listing

_NU_HELP = model.SIZES.sliders["nu"].help
GIANT = Slider("try_giant", "Size of the giant", 20, 300, 10, 200, help="In mean job sizes.")
NU = Slider("try_nu", "Tail index ν", 1.05, 3.0, 0.05, 1.5, help=_NU_HELP)
WILD_NU = Slider("try_wild_nu", "Tail index ν", 1.05, 3.0, 0.05, 1.2, help=_NU_HELP)
LOAD = Slider("try_load", "Load ρ", 0.3, 0.95, 0.01, 0.8, help=model.LOAD.help)
SEED = Entry("try_seed", "Seed", 0, 999_999_999, 1, 1, help="Another seed gives twenty other runs.")
SHAPE = Slider(
    "try_shape", "Weibull shape", 0.2, 0.95, 0.05, 0.6, help="A smaller shape is a heavier tail."
)
SERVERS = Slider("try_servers", "Servers", 3, 6, 1, 4, help="The same jobs arrive either way.")
ERROR = replace(policies.ERROR, key="try_error")
CONTROLS: tuple[tuple[Control, str], ...] = (
    (GIANT, "size {}"),
    (NU, "ν = {}"),
    (WILD_NU, "ν = {}"),
    (LOAD, "load {}"),
    (SEED, "seed {}"),
    (SHAPE, "shape {}"),
    (SERVERS, "{} servers"),
    (ERROR, "σ = {}"),
)
"""Each control, with the words for a value of it. A lesson's question is about their defaults."""

JOBS, USUAL_SEED = model.JOBS.standard, int(model.SEED.default)
_RATE = 0.7
"""The arrival rate in the lessons on one giant job and on Weibull tails, as on their own pages."""
_OFFERED_LOAD = 2.4
"""The mean number of busy servers. Three servers then have a load of 0.8, and none to spare."""
_SCALED_DEPTH = 1e-5
"""The heavy-traffic figure reaches this far down, so that it shows the exponential tail at 10."""
_LEAST_LOSS = 1e-8
"""The figure of the losses reaches this far down, so that FCFS stays in it at every setting."""
_HEIGHT = 400

Finding = Callable[[], str]
"""A function that words what a scenario shows, from its results so far."""


def way_back() -> Remedy | None:
    """Return what puts the scenario just drawn back to its defaults, unless it is there."""
    moved = [(control, words) for control, words in CONTROLS if control.key in this_run().linked]
    if not moved:
        return None
    values = listing(words.format(control.initial) for control, words in moved)
    return Remedy(f"Back to {values}", {control.key: control.initial for control, _ in moved})


def _once_computed(sentence: Callable[..., str], *args: object) -> Finding:
    """Return a finding that takes exact tails, and so is computed in the background."""
    return lambda: latest(Call(sentence, *args)) or ""


def compared(law: qt.Law, load: float, *shown: str) -> Question:
    """Return the question that Compare asks for this law, this load and these disciplines."""
    return Question(qt.Queue(law, load), tuple(map(qt.Discipline, shown)), jobs=JOBS)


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
    _three_methods(asked)
    return partial(lessons.slopes_and_means, asked.queue)


def light_tails(controls: DeltaGenerator) -> Finding:
    with controls:
        asked = compared(qt.Exponential(), LOAD.draw(), "fcfs", "ps", "srpt")
    _three_methods(asked)
    return _once_computed(lessons.rare_sojourns, asked.queue, asked.shown)


def _three_methods(asked: Question) -> None:
    def draw() -> None:
        _, _, run = asked.so_far()
        layers = asked.theory, asked.inversion, asked.simulation
        figure = Call(tail_figure, asked.queue, asked.measure, asked.span, *layers, height=_HEIGHT)
        chart(figure, "lesson", "The probability of a long delay", model=model_line.of(asked.queue))
        report(asked.simulation, "Simulating")
        caveats.show("lesson", [], run.cautions)

    parts.draw("scenario", draw)


def random_order(controls: DeltaGenerator) -> Finding:
    with controls:
        nu, load = NU.draw(), LOAD.draw()
    figure = Call(index_slice, load, nu, NU.high, _HEIGHT)
    line = random_order_page.model_of(load=load)
    chart(figure, "lesson", "The factor h against the tail index", model=line)
    return partial(factor_verdict, load, nu)


def lying_simulation(controls: DeltaGenerator) -> Finding:
    with controls:
        queue, seed = qt.Queue(qt.Lomax(WILD_NU.draw()), LOAD.default), int(SEED.draw())
    study = Call(lessons.repeated_plain_runs, queue, lessons.LONG_DELAY, 10**6, seed)

    def draw() -> None:
        figure = Call(reruns_figure, study, _HEIGHT)
        chart(figure, "lesson", "The error bars of twenty simulations", model=model_line.of(queue))
        report(study, "Simulating")

    parts.draw("scenario", draw)
    return partial(studies.finding_of, study)


def weibull_threshold(controls: DeltaGenerator) -> Finding:
    with controls:
        shape = SHAPE.draw()
    study, line = Call(count_ratio, shape, _RATE), queue_length_counting.model_of(shape, _RATE)
    x = Axis("Number of arrivals k", "k", log=True)
    y = Axis("True probability ÷ the shortcut's", "ratio", log=True)
    studies.show(study, "count_ratio", x, y, _HEIGHT, model=line, with_finding=False)
    return lambda: lessons.shortcut_error(shape, latest(study))


def priority(controls: DeltaGenerator) -> Finding:
    with controls:
        study = two_classes(NU.draw_as("Tail index ν of the batch jobs"), 0)
    show_class(study, 0, Measure.SOJOURN, _HEIGHT, with_finding=False)
    queue, _, shown, *_ = study.args
    return _once_computed(lessons.interactive_delays, queue, shown)


def heavy_traffic(controls: DeltaGenerator) -> Finding:
    with controls:
        queue = qt.Queue(qt.Lomax(NU.draw()), heavy.LOADS[-1])
    study = Call(lessons.heavy_traffic_beside_exponential, queue, JOBS, USUAL_SEED)
    x = Axis("Scaled wait y", "y", heavy.SCALED, log=True)
    y = Axis("Probability of a scaled wait above y", "probability", (_SCALED_DEPTH, 1.3), log=True)
    line = model_line.of(queue, load=f"loads {listing(map(str, heavy.LOADS))}")
    series = heavy.LIMIT, *map(heavy.series_for, heavy.LOADS)
    studies.show(
        study, "heavy_traffic", x, y, _HEIGHT, model=line, with_finding=False, series=series
    )
    return partial(lessons.kind_of_limit, queue)


def shared_or_not(servers: int) -> Call:
    """Return the call that compares one central line with random dispatch to this many servers."""
    pool = qt.Pool(qt.Lomax(NU.default), round(_OFFERED_LOAD / servers, 12), servers)
    rules = Dispatch.CENTRAL, Dispatch.RANDOM
    return Call(dispatch_tails, pool, rules, qt.Discipline.FCFS, Measure.WAITING, JOBS, USUAL_SEED)


def spare_servers(controls: DeltaGenerator) -> Finding:
    with controls:
        study = shared_or_not(int(SERVERS.draw()))
    show_rules(study, height=_HEIGHT, with_finding=False)
    return partial(lessons.slopes_with_servers, study.args[0])


def with_estimates(sigma: float) -> Call:
    """Return the call for SRPT and PSJF by size estimates with the lognormal error `sigma`."""
    queue, q = qt.Queue(qt.Lomax(NU.default), LOAD.default), PERCENTILE.default / 100
    shown = qt.Estimated("srpt", sigma), qt.Estimated("psjf", sigma)
    return Call(policy_tails, queue, shown, Measure.SOJOURN, q, JOBS, USUAL_SEED)


def wrong_estimates(controls: DeltaGenerator) -> Finding:
    with controls:
        sigma = ERROR.draw()
    study = with_estimates(sigma)
    show_tails(study, "policies", _HEIGHT, with_finding=False)
    return partial(lessons.slopes_with_estimates, study.args[0], sigma)


def more_room(controls: DeltaGenerator) -> Finding:
    with controls:
        queue = qt.Queue(qt.Lomax(NU.draw()), LOAD.draw())
    study = Call(lessons.shed_against_room, queue)
    x = Axis("Room, in jobs", "room", (1, lessons.LARGEST_ROOM), log=True)
    y = Axis("Share of the jobs that are turned away", "shed", (_LEAST_LOSS, 1.3), log=True)
    studies.show(study, "more_room", x, y, _HEIGHT, model=model_line.of(queue), with_finding=False)
    return partial(studies.finding_of, study)
