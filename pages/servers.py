"""The Servers page: how to dispatch jobs, what one more server buys, and how many it takes."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import queuetails as qt
from pages.widgets import shell
from pages.widgets.controls import model, pools, remedies
from pages.widgets.controls.linked import Choice
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import model_line, recorded_arrivals, studies
from pages.widgets.display.view_menu import View, show_chosen, show_sources
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import Sizes
from pages.widgets.views import servers_how_many
from queuetails.asymptotics import pools as theory
from queuetails.asymptotics.records import POWER, require
from queuetails.figures.common.axes import Axis
from queuetails.figures.servers import SERVERS, servers_figure
from queuetails.model.pools import is_one_fcfs_line
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.servers import dispatch, fast_or_slow, one_more
from queuetails.words import number, servers_in_words

_HEIGHT = 420
_SHALLOW = 1e-6
"""The least probability in Fast or slow. Light tails would take the axis far below the heavy ones.
"""


def show_rules(study: Call, height: int = _HEIGHT, **more: Any) -> None:
    """Draw the result of a call of `dispatch_tails`. A lesson uses it too."""
    pool, _, _, measure, *_ = study.args
    span = dispatch.span_of(pool, measure)
    line = model_line.of(pool, study.kwargs.get("unit", ""))
    studies.show_tails(study, "dispatch", span, measure, height, model=line, **more)


def _rules() -> None:
    with st.sidebar:
        servers, load = pools.SERVERS.draw(), model.LOAD.draw()
        rules, order, shared = pools.RULES.draw(), pools.ORDER.draw(), pools.draw_shared()
    if not isinstance(shared.sizes, Sizes):
        shared.sizes.show()
        return
    if not rules:
        model.ask_for_one(pools.RULES, "dispatch rule", "Show them all")
        return
    pool = qt.Pool(shared.sizes.law, load, servers, arrivals=shared.arrivals)
    asked = pool, rules, order, shared.measure, *shared.effort
    study = Call(dispatch.dispatch_tails, *asked, **shared.sizes.named_unit)
    has_an_index = POWER.holds(pool) and any(is_one_fcfs_line(rule, order) for rule in rules)
    show_rules(study, remedy=lambda: _off_a_whole_load(pool) if has_an_index else None)
    by_each_rule = [
        (f"with {rule.label}", replace(pool, dispatch=rule), order)
        for rule in rules
        if rule.offers(order)
    ]
    recorded_arrivals.show(shared.sizes, by_each_rule, shared.measure)
    pools.describe(pool.offered_load, order, shared.sizes.caution)
    model.spell_out(rules)


def _fast_or_slow() -> None:
    with st.sidebar:
        servers, load, q = pools.SERVERS.draw(), model.LOAD.draw(), PERCENTILE.draw() / 100
        rule, order, shared = pools.RULE.draw(), pools.ORDER.draw(), pools.draw_shared()
    if not isinstance(shared.sizes, Sizes):
        shared.sizes.show()
        return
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
        model=model_line.of(pool, shared.sizes.unit.name),
        depth=min(_SHALLOW, (1 - q) / 10),
        series=fast_or_slow.SERIES,
    )
    recorded_arrivals.show(shared.sizes, [("on the slow servers", pool, order)], shared.measure, q)
    pools.describe(pool.offered_load, order, fast_or_slow.what_is_compared(pool))


def _one_more() -> None:
    with st.sidebar:
        servers, load, q = pools.SERVERS.draw(), model.LOAD.draw(), PERCENTILE.draw() / 100
        shared = pools.draw_shared()
    if not isinstance(shared.sizes, Sizes):
        shared.sizes.show()
        return
    pool = qt.Pool(shared.sizes.law, load, servers, arrivals=shared.arrivals)
    work = f"work for {number(pool.offered_load, 6)} servers"
    line = model_line.of(pool, shared.sizes.unit.name, work)
    left, right = st.columns(2, gap="medium")
    with left:
        y = Axis("Tail index: higher is lighter", "index")
        study, remedy = Call(one_more.index_against_servers, pool), partial(_with_an_index, pool)
        studies.show(
            study,
            "index_by_servers",
            SERVERS,
            y,
            _HEIGHT,
            model=line,
            remedy=remedy,
            draw=servers_figure,
        )
    with right:
        title = f"{percentile_name(q)} of the {shared.measure} time, {shared.sizes.in_unit}"
        asked = pool, shared.measure, q, *shared.effort
        study = Call(one_more.percentile_against_servers, *asked, **shared.sizes.named_unit)
        y = Axis(title, "percentile", log=True)
        studies.show(
            study, "percentile_by_servers", SERVERS, y, _HEIGHT, model=line, draw=servers_figure
        )
    with_k = (f"with {servers_in_words(servers)}", pool, qt.Discipline.FCFS)
    recorded_arrivals.show(shared.sizes, [with_k], shared.measure, q)
    same = "The jobs stay the same for any k. Erlang C takes their sizes to be exponential."
    pools.describe(pool.offered_load, qt.Discipline.FCFS, f"{same} {shared.sizes.caution}")


def _off_a_whole_load(pool: qt.Pool) -> Remedy | None:
    """Offer a nearby pool if the offered load is a whole number, which the theorems exclude."""
    if theory.NOT_WHOLE.holds(pool):
        return None
    for load in model.LOAD.one_step_from(pool.load):
        if theory.NOT_WHOLE.holds(qt.Pool(pool.sizes, load, pool.servers)):
            return Remedy(f"Try a load of {load:g}", {model.LOAD.key: load})
    fewer = pool.servers - 1
    return Remedy(f"Try {fewer:,} servers", {pools.SERVERS.key: fewer})


def _with_an_index(pool: qt.Pool) -> Remedy | None:
    power_law = remedies.nearest(pool.alone, [lambda queue, _: require([POWER], queue)])
    return power_law or _off_a_whole_load(pool)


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


def render() -> None:
    show_chosen(VIEW)
    show_sources(_METHOD, theory.RESULTS)


_METHOD = f"""
{pools.ONE_SERVER_A_JOB} The load ρ is each server's. **Random**, **round robin** and **by size**
make each server a queue of its own, which has the asymptotes, exact tails and rare-event runs of
one server. One FCFS line has an exact tail for exponential sizes; with Poisson arrivals that is
**Erlang C**. All else is a plain run, in which every rule meets the same jobs. Its bands allow for
the overloads that it is too short to meet, and it gives no dot where those would matter most. A
dash-dotted line gives a slope only: its height means nothing.
"""

if __name__ == "__main__":
    shell.run()
