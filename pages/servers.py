"""The Servers page: how to dispatch jobs, what one more server buys, and how many it takes."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import embedding, shell
from pages.widgets.controls import goals, model, pools, remedies
from pages.widgets.controls.linked import Choice, set_controls
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import model_line, recorded_arrivals, studies
from pages.widgets.display.view_menu import View, show_chosen, show_sources
from pages.widgets.runtime.background import latest
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import servers_how_many
from queuetails.asymptotics import pools as theory
from queuetails.asymptotics.records import POWER, require
from queuetails.figures.common.axes import Axis
from queuetails.figures.servers import SERVERS, servers_figure
from queuetails.model import Measure
from queuetails.model.policies import Policy
from queuetails.model.pools import Dispatch, is_one_fcfs_line
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.servers import dispatch, fast_or_slow, one_more
from queuetails.words import servers_in_words

_HEIGHT = 420
_BRACKETS = "A range in brackets is a simulation's 95% confidence interval."
_SHALLOW = 1e-6
"""The least probability in Fast or slow. Light tails would take the axis far below the heavy ones.
"""


def show_rules(study: Call, height: int = _HEIGHT, **more: Any) -> None:
    """Draw the result of a call of `dispatch_tails`. A lesson uses it too."""
    pool, _, order, measure, *_ = study.args
    span = dispatch.span_of(pool, measure)
    line = model_line.under(model_line.of(pool, study.kwargs.get("unit", "")), order)
    studies.show_tails(study, "dispatch", span, measure, height, model=line, **more)


def _rules() -> None:
    with st.sidebar:
        servers, load = pools.SERVERS.draw(), model.LOAD.draw()
        rules, menu, shared = pools.RULES.draw(), pools.draw_order(), pools.draw_shared()
    if not isinstance(shared.sizes, Sizes):
        shared.sizes.show()
        return
    if not rules:
        model.ask_for_one(pools.RULES, "dispatch rule", "Show them all")
        return
    pool = qt.Pool(shared.sizes.law, load, servers, arrivals=shared.arrivals)
    order = menu.for_jobs(shared.sizes, load)
    asked = pool, rules, order, shared.measure, *shared.effort
    study = Call(dispatch.dispatch_tails, *asked, **shared.sizes.named_unit)
    show_rules(study, remedy=partial(_for_the_rules, study))
    by_each_rule = [
        (f"with {rule.label}", replace(pool, dispatch=rule), order)
        for rule in rules
        if rule.offers(order)
    ]
    recorded_arrivals.show(shared.sizes, by_each_rule, shared.measure)
    model.spell_out(rules)
    note = pools.about_the_order(order, shared.sizes.unit.name)
    if caption := f"{note} {shared.sizes.caution}".strip():
        st.caption(caption)


def _for_the_rules(study: Call) -> Remedy | None:
    """Offer a way to a figure if there is none, or else to the slope of the central line."""
    pool, rules, order, measure, *_ = study.args
    if not latest(study).is_blank:
        has_an_index = POWER.holds(pool) and any(is_one_fcfs_line(rule, order) for rule in rules)
        return _off_a_whole_load(pool) if has_an_index else None
    if not any(rule.offers(order) for rule in rules):
        other = Dispatch.LEAST_WORK.label
        return Remedy(f"Try {other.lower()}", {pools.RULES.key: [other]})
    if Dispatch.RANDOM not in rules:  # Its servers are single queues, which need no long run.
        labels = [rule.label for rule in (*rules, Dispatch.RANDOM)]
        return Remedy("Add random dispatch", {pools.RULES.key: labels})
    return remedies.TO_THE_SOJOURN if measure is Measure.WAITING else goals.for_a_short_run()


def _fast_or_slow() -> None:
    with st.sidebar:
        servers, load, q = pools.SERVERS.draw(), model.LOAD.draw(), PERCENTILE.draw() / 100
        rule, menu, shared = pools.RULE.draw(), pools.draw_order(), pools.draw_shared()
    if not isinstance(shared.sizes, Sizes):
        shared.sizes.show()
        return
    order = menu.for_jobs(shared.sizes, load)
    if pools.is_refused(rule, order):
        return
    pool = qt.Pool(shared.sizes.law, load, servers, rule, shared.arrivals)
    asked = pool, order, shared.measure, q, *shared.effort
    study = Call(fast_or_slow.fast_or_slow, *asked, **shared.sizes.named_unit)
    span = fast_or_slow.span_of(pool)
    studies.show_tails(
        study,
        "fast_or_slow",
        span,
        shared.measure,
        _HEIGHT,
        model=model_line.under(_of_both_kinds(pool, shared.sizes.unit.name), order),
        depth=min(_SHALLOW, (1 - q) / 10),
        series=fast_or_slow.series_for(pool.sizes),
    )
    recorded_arrivals.show(shared.sizes, [("on the slow servers", pool, order)], shared.measure, q)
    policy = f"It runs {order.label} as each of them does. " if isinstance(order, Policy) else ""
    st.caption(
        "The fast server does as much work as all the slow ones together. "
        f"{policy}A job's size is the time that it takes alone on a slow server. {_BRACKETS} "
        f"{shared.sizes.caution}"
    )


def _of_both_kinds(pool: qt.Pool, unit: str) -> str:
    one, other = fast_or_slow.both_kinds(pool.sizes).values()
    heavy, light = ("", "") if pool.sizes.is_jagged else ("Heavy-tailed ", "light-tailed ")
    both = f"{heavy}{model_line.of_sizes(one, unit)} against {light}{model_line.of_sizes(other)}"
    return model_line.of(pool, sizes=both)


def _one_more() -> None:
    with st.sidebar:
        servers, load, q = pools.SERVERS.draw(), model.LOAD.draw(), PERCENTILE.draw() / 100
        shared = pools.draw_shared()
    if not isinstance(shared.sizes, Sizes):
        shared.sizes.show()
        return
    pool = qt.Pool(shared.sizes.law, load, servers, arrivals=shared.arrivals)
    line = model_line.of(pool, shared.sizes.unit.name, pools.as_traffic(pool.offered_load))
    show = partial(
        studies.show, model=model_line.under(line, qt.Discipline.FCFS), draw=servers_figure
    )
    title = f"{percentile_name(q)} of the {shared.measure} time, {shared.sizes.in_unit}"
    asked = pool, shared.measure, q, *shared.effort
    study = Call(one_more.percentile_against_servers, *asked, **shared.sizes.named_unit)
    y, remedy = (
        Axis(title, "percentile", log=True),
        partial(goals.for_a_percentile, q, shared.measure),
    )
    show(study, "percentile_by_servers", SERVERS, y, _HEIGHT, remedy=remedy)
    with_k = (f"with {servers_in_words(servers)}", pool, qt.Discipline.FCFS)
    recorded_arrivals.show(shared.sizes, [with_k], shared.measure, q)
    st.caption(
        "The jobs stay the same for any number of servers. Erlang C is the usual staffing formula, "
        f"which assumes exponential sizes and Poisson arrivals. {_BRACKETS} {shared.sizes.caution}"
    )
    if not embedding.is_on() or POWER.holds(pool):
        st.header("How much lighter does the tail get?")
        y = Axis("Tail index of the delay: higher is lighter", "index")
        study, remedy = (
            Call(one_more.index_against_servers, pool),
            partial(_with_an_index, pool, shared.sizes),
        )
        show(study, "index_by_servers", SERVERS, y, _HEIGHT, remedy=remedy)


def _off_a_whole_load(pool: qt.Pool) -> Remedy | None:
    """Offer a nearby pool if the offered load is a whole number, which the theorems exclude."""
    if theory.NOT_WHOLE.holds(pool):
        return None
    for load in model.LOAD.one_step_from(pool.load):
        if theory.NOT_WHOLE.holds(qt.Pool(pool.sizes, load, pool.servers)):
            return Remedy(f"Try a load of {load:g}", {model.LOAD.key: load})
    fewer = pool.servers - 1
    return Remedy(f"Try {fewer:,} servers", {pools.SERVERS.key: fewer})


def _with_an_index(pool: qt.Pool, chosen: Sizes) -> Remedy | None:
    power_law = remedies.nearest(pool.alone, [lambda queue, _: require([POWER], queue)])
    return goals.for_a_tail_that_ends(chosen) or power_law or _off_a_whole_load(pool)


VIEW = Choice(
    "ask",
    "Question",
    {
        "Dispatch": View("How should jobs be sent to several servers?", _rules),
        "Fast or slow": View("Is one fast server better than many slow ones?", _fast_or_slow),
        "One more": View("What does one more server buy?", _one_more),
        "How many": View("How many servers does it take?", servers_how_many.show),
    },
    "Dispatch",
    "tabs",
)


def go_to_how_many() -> None:
    """Open the How many view from another page, in the same session."""
    set_controls({VIEW.key: "How many"})
    shell.go_to("servers")


def render() -> None:
    show_chosen(VIEW)
    show_sources(_METHOD, theory.RESULTS)


_METHOD = f"""
{pools.ONE_SERVER_A_JOB} The load ρ is the share of the time that each server is busy. Jobs that
a server takes at once, as under limited processor sharing (LPS), share its speed.

With **random** and **round-robin** dispatch, and with dispatch **by size**, each server is a queue
of its own. So the asymptotes, exact tails and rare-event simulation of a single server apply. A
central first come, first served (FCFS) line has an exact tail only for exponential sizes; with
Poisson arrivals that is the **Erlang C** formula.

Everything else is an ordinary simulation, in which every rule gets the same jobs. It may be too
short to meet the rare long overloads. Its 95% confidence bands are widened to allow for that, and
it gives no dot where such overloads would matter most. A line that is marked *slope only* shows how
steeply a tail falls in the end; its height means nothing.
"""

if __name__ == "__main__":
    shell.run()
