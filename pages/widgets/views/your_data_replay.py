"""The Replay step of the Your data page."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import queuetails as qt
from pages.widgets import embedding
from pages.widgets.controls import limits, model, policies, pools, remedies
from pages.widgets.controls.linked import Choice, Entry, Slider
from pages.widgets.controls.policies import ERROR, Family, Scale
from pages.widgets.display import model_line, studies
from pages.widgets.display.tables import by_discipline, marked
from pages.widgets.runtime import parts
from pages.widgets.runtime.background import error_of, is_done, latest, report
from pages.widgets.runtime.calls import PrivateCall
from pages.widgets.uploads import holding, own_jobs
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import FEW, PERCENTILES, mean_work, unit_of_delays
from queuetails.data.server_speed import clock_of, recorded_speed, runs_in_seconds, speed_in_words
from queuetails.figures.common.axes import Axis
from queuetails.figures.tails import odds_of, probability_axis
from queuetails.laws.mixture import in_units
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.policies import Policy, simplest, takes_estimates
from queuetails.model.pools import MOST_SERVERS, Dispatch
from queuetails.model.shedding import Limits
from queuetails.studies.common.best_method import has_too_many_slices
from queuetails.studies.common.own_sizes import p99s, size_law
from queuetails.studies.common.ranking import best
from queuetails.studies.your_data.causes import delay_causes
from queuetails.studies.your_data.replay import Replay, replayed
from queuetails.words import names, number, percent

_FIRST, _BEST, _NONE = "The first in the table", "The best of the others", "None"
_HEIGHT = 350
_PER_UNIT = "unit of the times"
_ORDERS: dict[str, str | Family] = {**model.DISCIPLINES.options, **policies.FAMILIES}
TODAY = Choice(
    "today",
    "Your order today",
    {_FIRST: _FIRST, **_ORDERS},
    _FIRST,
    help=f"{model.DISCIPLINES.help}  \n{policies.HELP}",
)
OTHER = Choice(
    "other",
    "Compare it with",
    {_BEST: _BEST, _NONE: _NONE, **_ORDERS},
    _BEST,
    help="The best of the others is the one in the table with the lowest p99 of the sojourn time. "
    "With a time-out or a room, it is the one that sheds the fewest jobs.",
)
OFFERED_LOAD = Slider(
    "replay_load",
    model.LOAD.label,
    model.LOAD.low,
    3.0,
    model.LOAD.step,
    model.LOAD.default,
    help="The work that arrives for each server in a unit of time, that of shed jobs included. "
    "With a time-out or a room it may be 1 or more.",
)
SERVERS = Entry(
    "replay_servers",
    "Servers",
    1,
    MOST_SERVERS,
    1,
    1,
    help=f"{pools.ONE_SERVER_A_JOB} The speed and the load are those of each server.",
)
RULE = replace(pools.RULE, key="replay_rule")
POLICIES = replace(policies.SHOWN, key="replay_policies", default=[])


@dataclass(frozen=True)
class Server:
    """The load or the speed at which to replay. With arrival times, a speed determines the load.

    `problem` says why the speed that the visitor typed cannot be used.
    """

    load: float = model.LOAD.default
    speed: float | None = None
    problem: str = ""


def draw_server(jobs: Jobs, servers: int = 1) -> Server:
    """Draw the controls for the server's speed or load."""
    speed, problem = recorded_speed(jobs), ""
    if speed and runs_in_seconds(jobs):
        # A record from more servers would overload these, and so starts with a chosen load.
        is_sustained = jobs.times is None or jobs.sizes.sum() < servers * speed * np.ptp(jobs.times)
        if not st.toggle(
            "Use the recorded durations",
            bool(is_sustained) or limits.are_set(),
            help="Each job takes just as long as the file says. Otherwise they are all stretched "
            "or shrunk to give the load that you choose.",
            **holding.private_control(f"as_recorded_{jobs.size_column}"),
        ):
            speed = None
    else:
        per = "second" if runs_in_seconds(jobs) else _PER_UNIT
        try:
            speed = own_jobs.draw_speed(jobs, "Without a speed, you choose the load.", per)
        except ValueError as error:
            speed, problem = None, str(error)
    if speed and jobs.times is not None:
        return Server(speed=speed)
    if limits.are_set():  # Until this slider is moved, it keeps the load of the usual one.
        load = replace(OFFERED_LOAD, default=model.LOAD.keep_in_the_link()).draw()
        return Server(load, speed, problem)
    OFFERED_LOAD.keep_in_the_link()
    return Server(model.LOAD.draw(), speed, problem)


def show(jobs: PrivateCall, top_of_the_sidebar: DeltaGenerator) -> None:
    read = latest(jobs)
    with top_of_the_sidebar:
        servers = SERVERS.draw()
        rule, server = RULE.draw_if(servers > 1), draw_server(read, servers)
        clock = clock_of(read)
        bounds, _ = limits.draw(unit_of_delays(read, server.speed), clock.factor if clock else 0.0)
    with st.sidebar:
        pick, rival = TODAY.draw(), OTHER.draw()
        named, in_the_table = model.DISCIPLINES.draw(), POLICIES.draw()
        picked = [each for each in (pick, rival) if isinstance(each, Family)]
        policy_of = _draw_policies(read, server, servers, [*in_the_table, *picked])
        seed = model.SEED.draw()
    shown: tuple[AnyDiscipline, ...] = (*named, *map(policy_of.__getitem__, in_the_table))
    today, other = (policy_of[each] if isinstance(each, Family) else each for each in (pick, rival))
    if server.problem:
        st.text(f"⚠ {server.problem} What follows uses the load instead.")
    if not shown:
        model.ask_for_a_discipline()
        return
    pool: dict[str, Any] = {}  # Left out for one server, to keep downloaded code short.
    left_out: list[str] = []
    asked = [as_discipline(each) for each in (today, other) if each not in (_FIRST, _BEST, _NONE)]
    if servers > 1:
        pool = {"servers": servers, "dispatch": rule}
        offered = tuple(filter(rule.offers, shown))
        if any(pools.is_refused(rule, each, RULE) for each in (*asked, (offered or shown)[0])):
            return
        if lacking := [each for each in shown if each not in offered]:
            left_out.append(f"The central line does not offer {names(lacking)}.")
        shown = offered
    offered = tuple(filter(bounds.offers, shown))
    if any(limits.is_refused(bounds, each) for each in (*asked, (offered or shown)[0])):
        return
    left_out += _not_offered(bounds, shown)
    shown, pool = offered, pool | limits.as_arguments(bounds)
    running = PrivateCall(replayed, jobs, shown, server.load, seed, server.speed, **pool)

    def draw() -> None:
        report(running, "Replaying")
        if not is_done(running) or error_of(running):
            return
        run = latest(running)
        st.markdown(_about_the_server(read, run, server, servers, bool(bounds)))
        pair = _pair(shown[0] if today == _FIRST else as_discipline(today), other, run)
        x = Axis(f"Sojourn time x, in {run.unit}", "x", log=True)
        what, odds = "the sojourn time exceeds x", odds_of("sojourn", run.unit)
        if bounds:
            what, odds = "a served job stays beyond x", replace(odds, subject="served job")
        y = probability_axis(what, 0.4 / read.sizes.size, odds)
        study = PrivateCall(delay_causes, jobs, pair, server.load, seed, server.speed, **pool)
        remedy = _at_a_chosen_load(read) if run.load >= 1 and not bounds else None
        line, is_split = _model_line(read, run, servers, rule), rule is not Dispatch.CENTRAL
        line = model_line.with_limits(line, bounds, run.unit, is_split)
        studies.show(study, "replay", x, y, _HEIGHT, model=line, remedy=lambda: remedy)
        with parts.block("outcomes"):
            _table(jobs, run, shown, servers, rule, bool(bounds))
            if left_out:
                st.caption(" ".join(left_out))
            if used := [each for each in policy_of.values() if each in (*shown, *pair)]:
                st.caption(_about_the_policies(read, used, run.unit))

    parts.draw("answer", draw)
    with st.expander("Formulas, conditions and sources"):
        st.markdown(_METHOD)


def _not_offered(bounds: Limits, shown: tuple[AnyDiscipline, ...]) -> list[str]:
    """Say which orders the limits leave out. Those that start every job at once share a reason."""
    lacking = [each for each in shown if not bounds.offers(each)]
    at_once = [each for each in lacking if simplest(each).traits.starts_at_once]
    reasons = [bounds.why_not(each) for each in lacking if each not in at_once]
    if at_once:
        reasons.append(
            f"A time-out would shed nothing under {names(at_once)}, where every job starts as it "
            "arrives. With a room, no such order is left out."
        )
    return reasons


def _model_line(jobs: Jobs, run: Replay, servers: int, rule: Dispatch) -> str:
    whose = model_line.of_own_sizes()
    load = f"load {number(run.load)}"
    if servers > 1:
        load += f" on each of {servers:,} servers (dispatch: {rule.label.lower()})"
    return (
        f"{whose}, {load}, {'Poisson arrivals' if jobs.times is None else 'arrivals as recorded'}"
    )


def _draw_policies(
    jobs: Jobs, server: Server, servers: int, families: list[Family]
) -> dict[Family, Policy]:
    """Draw these families' sliders, and return the policy that each gives.

    If the file has its own size estimates, the slider for their error is left out.
    """
    has_estimates = jobs.estimates is not None
    with_a_slider = [each for each in families if not (has_estimates and each.slider is ERROR)]
    settings = policies.draw_sliders(with_a_slider)
    if not families:
        return {}
    mean, load = mean_work(jobs, servers * server.load, server.speed), server.load
    if jobs.times is not None and (span := float(np.ptp(jobs.times))):
        load = mean * jobs.sizes.size / (servers * span)
    scale = Scale.for_load(mean or 1.0, load)
    chosen = dict(zip(families, settings.policies(families, scale), strict=True))
    for family, policy in chosen.items():
        if has_estimates and isinstance(policy, qt.Estimated):
            chosen[family] = qt.Estimated(policy.order)
    return chosen


def _about_the_policies(jobs: Jobs, chosen: list[Policy], unit: str) -> str:
    order = ""
    if by_sizes := list(filter(takes_estimates, chosen)):
        order = f"For {names(by_sizes)}, the order of service comes from your own estimates."
        if jobs.estimates is None:
            order = (
                f"For {names(by_sizes)}, the order of service comes from the true sizes, with a "
                "random error if the name has -E. If your file has a column of estimates, choose "
                "it under **How to read it**."
            )
    slots = (pools.about_the_order(each, unit) for each in chosen if isinstance(each, qt.LimitedPS))
    return " ".join([order, *slots, policies.about_the_names(chosen, unit)]).strip()


def _at_a_chosen_load(jobs: Jobs) -> remedies.Remedy:
    """Return the remedy for a record that overloads its server: a load in place of a speed."""
    column = jobs.size_column
    settings = {f"as_recorded_{column}": False}
    speeds = {f"speed_a_{per}_{column}": "" for per in ("second", _PER_UNIT)}
    keyed = {holding.setting_key(name): value for name, value in (settings | speeds).items()}
    return remedies.Remedy("Replay at a load below 1", keyed)


def _pair(today: AnyDiscipline, other: DisciplineLike, run: Replay) -> tuple[AnyDiscipline, ...]:
    """Return today's discipline and the one to compare it with, if there is another."""
    if other == _NONE:
        return (today,)
    if other == _BEST:
        ranks = {d: (each.shed, each.percentiles["p99"]) for d, each in run.outcomes.items()}
        rival = min((d for d in ranks if d != today), key=ranks.__getitem__, default=today)
    else:
        rival = as_discipline(other)
    return (today,) if rival == today else (today, rival)


def _about_the_server(jobs: Jobs, run: Replay, server: Server, servers: int, sheds: bool) -> str:
    speed = speed_in_words(run.speed, jobs)
    runs = "the server runs" if servers == 1 else "each server runs"
    if jobs.times is None:
        how = f", and {runs} at {speed}" if server.speed not in (None, recorded_speed(jobs)) else ""
        return f"With no times, arrivals are Poisson, at a load of {run.load:g}{how}."
    if server.speed is None:
        advice = "give your server's real speed"
        if recorded_speed(jobs) and jobs.in_seconds:
            advice = "switch on **Use the recorded durations**"
        sentence = f"For a load of {run.load:g}, {runs} at **{speed}**."
        return sentence if embedding.is_on() else f"{sentence} For the real delays, {advice}."
    how = "With the recorded durations" if server.speed == recorded_speed(jobs) else f"At {speed}"
    sentence = f"{how}, these jobs make a **load of {number(run.load)}**."
    if run.load >= 1:
        whom = "One server" if servers == 1 else f"{servers:,} servers"
        what = (
            "do all the work" if sheds else "keep up, so a longer record would give longer delays"
        )
        sentence += f" {whom} cannot {what}."
    return sentence


def _table(
    jobs: PrivateCall,
    run: Replay,
    shown: tuple[AnyDiscipline, ...],
    servers: int,
    rule: Dispatch,
    sheds: bool,
) -> None:
    values = {"Mean": {d: each.mean for d, each in run.outcomes.items()}}
    for name in PERCENTILES:
        title = f"{name} ⚠" if name in run.shaky else name
        values[title] = {d: each.percentiles[name] for d, each in run.outcomes.items()}
    values["Mean slowdown"] = {d: each.slowdown for d, each in run.outcomes.items()}
    # Shedding more jobs makes the others faster, so only those that shed the fewest earn a star.
    shed = {d: each.shed for d, each in run.outcomes.items()}
    fewest = best(shed)
    columns = {"Shed": {d: marked(percent(shed[d]), d in fewest) for d in shed}} if sheds else {}
    for title, column in values.items():
        stars = best(column) & (fewest or shed.keys())
        columns[title] = {d: marked(number(value), d in stars) for d, value in column.items()}
    building, done = PrivateCall(size_law, jobs), True
    is_quick = not has_too_many_slices(servers, rule)
    if run.load < 1 and not sheds and (servers == 1 or (rule.splits and is_quick)):
        done = is_done(building)
        exact: dict[AnyDiscipline, float] = {}
        if law := latest(building):
            queue = qt.Pool(in_units(law, run.speed), run.load, servers, rule)
            predicting = PrivateCall(p99s, queue, shown)
            done, exact = is_done(predicting), getattr(latest(predicting), "values", {})
            report(predicting, "Predicting")
        columns["Exact p99 if arrivals were Poisson"] = {
            d: number(value) for d, value in exact.items()
        }
    by_discipline(shown, columns, done, spelled_out=True)
    caption = f"Sojourn times are in {run.unit}, and ★ marks the lowest in a column."
    if sheds:
        caption = (
            f"Sojourn times are in {run.unit}, and are those of the served jobs. ★ marks the "
            "lowest in a column, but only for an order that sheds no more jobs than any other."
        )
    caption += " A job's slowdown is its sojourn time divided by its service time."
    if run.shaky:
        caption += f" ⚠ marks a percentile that is uncertain, with fewer than {FEW} jobs beyond it."
    st.caption(caption)


_METHOD = """
The dots for **recorded arrivals** replay your jobs as they came, starting from an empty queue.
Those for **Poisson arrivals** come from a simulation of ten million jobs, drawn from your sizes, at
the same load. The **exact** line, where there is one, is the tail of that same Poisson model, so
the two should agree. The gap from there to the recorded dots comes from the pattern of your
arrivals, and from the limited length of your record.

To judge bursts, your jobs are replayed several more times, in random order and with Poisson
arrivals. So "bursts" stands for all that this shuffling removes: busy hours, batches, and large
jobs that come together. To see how steady the gain of another order of service is, the two orders
are also compared in up to ten consecutive parts of the record.

With a **time-out** or a **room**, every replay and every model here has the same limits. Tails and
percentiles are then those of the jobs that are served, and bursts are judged by the share that is
shed. A shed job does not come back.
"""
