"""The Servers page's view of how many servers a delay target takes."""

import streamlit as st

import queuetails as qt
from pages.widgets.controls import pools
from pages.widgets.controls.targets import PERCENTILE, draw_rate, draw_target
from pages.widgets.display import model_line, recorded_arrivals, studies
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.figures.servers import SERVERS, servers_figure
from queuetails.figures.tails import probability_axis
from queuetails.studies.servers.goal import Goal
from queuetails.studies.servers.how_many import DEPTH, how_many
from queuetails.words import amount, number


def show() -> None:
    with st.sidebar:
        top, q, middle = st.container(), PERCENTILE.draw() / 100, st.container()
        rule, order, shared = pools.RULE.draw(), pools.ORDER.draw(), pools.draw_shared()
        with top:
            rate = draw_rate(chosen := shared.sizes)
        with middle:
            target = draw_target(chosen)
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    if pools.is_refused(rule, order):
        return
    rate *= chosen.unit.seconds or 1.0
    goal = Goal(chosen.law, rate, order, target, q, shared.measure, shared.arrivals, rule)
    what = f"the {shared.measure} time exceeds {amount(target, chosen.unit.name)}"
    y = probability_axis(what, (1 - q) / DEPTH)
    study = Call(how_many, goal, *shared.effort, **chosen.named_unit)
    work = f"work for {number(goal.offered_load, 6)} servers"
    line = model_line.of(qt.Queue(chosen.law, 0.5, shared.arrivals), chosen.unit.name, work)
    studies.show(study, "how_many", SERVERS, y, 420, model=line, draw=servers_figure, allowed=1 - q)
    recorded_arrivals.show_servers(chosen, goal)
    pools.describe(goal.offered_load, order, chosen.caution)
