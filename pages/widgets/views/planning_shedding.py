"""Planning's view of a time-out or a room: the share that is shed, against the others' delay."""

from dataclasses import replace

import streamlit as st

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import arrivals, goals, model, pools, remedies, sizes
from pages.widgets.controls.linked import Choice, Entry, Slider
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.display import caveats, model_line, recorded_arrivals
from pages.widgets.display.charts import chart
from pages.widgets.display.tables import by_discipline
from pages.widgets.display.view_menu import show_sources
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import Call, PrivateCall
from pages.widgets.uploads.own_jobs import Sizes, TimedJobs
from queuetails.asymptotics.shedding import RESULTS
from queuetails.figures.planning import losses_figure
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.planning import shedding
from queuetails.studies.planning.shedding import ORDERS, Losses
from queuetails.words import number, percent, rounded_up

BY = Choice(
    "shed_by",
    "Limit under FCFS and LCFS-NP",
    {"Time-out": shedding.TIMEOUT, "Room": shedding.ROOM},
    "Time-out",
    "buttons",
    help="With a time-out, a job leaves unless its service starts in time. With a room, an arrival "
    "is turned away if it finds so many jobs, those in service included. PS starts every job at "
    "once, so it always has a room.",
)
ALLOWED = Entry("shed_allowed", "May be shed, in %", 0.001, 99.0, 1.0, 5.0)
SERVERS = replace(pools.SERVERS, key="shed_servers", label="Servers for one line", default=1)
LOAD = Slider(
    "shed_load",
    "Load ρ",
    0.05,
    2.0,
    0.01,
    model.LOAD.default,
    help="The work that arrives for each server. With a limit it may be more than 1.",
)
_POINTS_A_RUN = 5
"""So many points share the jobs to simulate, since a curve has a dozen or more."""


def show() -> None:
    with st.sidebar:
        by, allowed, q = BY.draw(), ALLOWED.draw() / 100, PERCENTILE.draw() / 100
        servers, place = SERVERS.draw(), st.container()
        chosen, measure = sizes.draw(), model.MEASURE.draw()
        gaps = arrivals.draw(chosen)
        own_rate = gaps.rate if isinstance(gaps, TimedJobs) else None
        with place:
            load = LOAD.draw_if(not own_rate)
        jobs, seed = model.JOBS.draw_if(isinstance(gaps, qt.Law)), model.SEED.draw()
    if not isinstance(chosen, Sizes):
        chosen.show()
        return
    asked, trace = (by, measure, q, allowed), None
    if isinstance(gaps, TimedJobs):
        from queuetails.studies.recorded.traces import recorded_trace  # It brings in the reader.

        rate = own_rate or servers * load / gaps.mean
        trace = PrivateCall(recorded_trace, gaps.jobs, gaps.mean, rate, seed)
        replays = shedding.wait_or_shed_as_recorded
        study: Call = PrivateCall(replays, trace, servers, *asked, **chosen.named_unit)
        load = rate * gaps.mean / servers
        line = f"{model_line.of_own_sizes()}, {_loaded(load, servers)}, arrivals as recorded"
    else:
        pool = qt.Pool(chosen.law, goals.MODERATE_LOAD, servers, arrivals=gaps)
        effort = max(jobs // _POINTS_A_RUN, min(model.JOBS.options.values())), seed
        study = Call(shedding.wait_or_shed, pool, load, *asked, *effort, **chosen.named_unit)
        line = model_line.of(pool, chosen.unit.name, _loaded(load, servers))
    parts.draw("answer", _answer, study, trace, line, load)
    if isinstance(gaps, qt.Law):
        recorded_arrivals.say_if_ignored(chosen, gaps)
    if note := chosen.caution if isinstance(gaps, qt.Law) else gaps.assumed:
        st.caption(note)
    show_sources(_METHOD, RESULTS)


def _loaded(load: float, servers: int) -> str:
    return f"load {number(load)}" + f" on each of {servers:,} servers with one line" * (servers > 1)


def _answer(study: Call, trace: PrivateCall | None, line: str, load: float) -> None:
    if trace:
        report(trace, "Sorting")
        if not is_done(trace) or error_of(trace):
            return
    found, done = latest(study) or Losses(), is_done(study)
    if error_of(study):
        report(study, "Computing")
        return
    remedy = _remedy(found, load) if done and len(found.tightest) < len(ORDERS) else None
    if done and found.is_blank:
        with embedding.on_stage("losses"):
            remedies.refuse(f"{found.finding} {_NO_CURVE}", remedy or _for_a_curve(found, load))
    else:
        alt = "The share of the jobs that are shed, against the percentile of the others' delay"
        chart(Call(losses_figure, study), "losses", alt, found.finding, model=line)
        if remedy:
            with embedding.on_stage("losses"):
                remedies.offer(remedy, "losses", "primary")
    report(study, "Replaying" if trace else "Simulating")
    caveats.show("losses", [], found.cautions)
    points = found.tightest.items()
    columns = {
        "Tightest limit found": {d: p.limits.in_words(found.unit) for d, p in points},
        "Shed": {d: p.shed.in_words() for d, p in points},
        f"{percentile_name(found.q)} of the others": {
            d: p.delay.in_words(found.unit) for d, p in points
        },
    }
    with parts.block("tightest"):
        table = parts.fresh_or_faded("tightest", (ORDERS, columns, done), done)
        by_discipline(*table, spelled_out=True)


def _remedy(found: Losses, load: float) -> Remedy | None:
    """Offer a share that every order has reached, or else a longer run."""
    least = [min(point.shed for point in points) for points in found.points.values()]
    if len(least) == len(ORDERS) and (share := rounded_up(100 * max(least))) <= ALLOWED.high:
        return Remedy(f"Try allowing {percent(share / 100)}", {ALLOWED.key: share})
    return goals.less_rare(found.q) or remedies.more_jobs() or _for_a_curve(found, load)


def _for_a_curve(found: Losses, load: float) -> Remedy | None:
    """Offer a model in which jobs are both shed and delayed."""
    if found.measure is model.MEASURE.options["Waiting"]:
        return remedies.TO_THE_SOJOURN
    usual = {each.key: each.initial for each in (SERVERS, LOAD, model.ARRIVALS.menu)}
    return Remedy("Try one server, with the usual traffic", usual) if load != LOAD.default else None


_NO_CURVE = "No limit gives both a share and a percentile above 0 that could be drawn."
_METHOD = (
    "Each point is one limit; point at it to see which. A shed job leaves without service and does "
    "not come back, and the percentile is that of the jobs that are served. A solid line is exact. "
    "Dots are simulated, with 95% bands in both directions, except where the share has a formula. "
    "For recorded arrivals each dot is a replay from an empty system, and one record is one sample."
    "\n\nUnder last come, first served, the oldest jobs are the ones that time out, so those that "
    "are served have mostly waited less than under first come, first served."
)
