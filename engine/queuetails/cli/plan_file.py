"""`queuetails plan FILE`: the fewest servers with which a file's own arrivals meet a target."""

import argparse
import math
import sys
from dataclasses import replace

from queuetails._checks import POSITIVE
from queuetails.cli.files import read_by_flags, speed_of
from queuetails.cli.fit_and_replay import orders_for
from queuetails.cli.models import CsvOutput, Subject
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import Trace, schedule
from queuetails.data.server_speed import AS_RECORDED, example_speed, recorded_speed, speed_in_words
from queuetails.model import NoResult
from queuetails.model.policies import Boost, RoundRobin
from queuetails.model.pools import MOST_SERVERS, Dispatch
from queuetails.model.shedding import Limits
from queuetails.progress import steps
from queuetails.studies.recorded.search import ReplayGoal, result_of
from queuetails.studies.recorded.staffing import answer_for_a_record, without_bursts
from queuetails.words import number, rounded

_COLUMNS = (
    "measure percentile target arrival_rate servers lower upper growth servers_if_bursts_grow "
    "servers_if_poisson unit"
).split()


def plan(args: argparse.Namespace, share: float, limits: Limits, may_shed: float) -> int:
    for flag in ("law", "arrivals"):
        if getattr(args, flag) is not None:
            raise ValueError(f"--{flag} does not go with a FILE, which has the sizes and the times")
    if args.servers != 1:
        raise ValueError("a FILE asks for the number of servers, so leave out --servers")
    if args.growth is not None and args.arrival_rate is not None:
        raise ValueError("--growth and --arrival-rate both set the traffic, so give one of them")
    jobs = read_by_flags(args, args.time)
    if not jobs.has_arrivals:
        raise ValueError(
            "A plan for a FILE needs arrival times that are not all the same. Choose them with "
            "--time COLUMN, or plan for Poisson arrivals with --law FILE --arrival-rate RATE."
        )
    trace = schedule(jobs, seed=args.seed, speed=_speed(args.speed, jobs), limits=limits)
    unit = trace.unit if jobs.in_seconds else jobs.time_unit or trace.unit
    growth = _growth(args, trace)
    print(_setting(trace, jobs, Dispatch(args.dispatch), unit), file=sys.stderr)
    output = CsvOutput(*_COLUMNS, *(["shed"] if limits else []))
    orders = orders_for(
        args.discipline, replace(trace, servers=MOST_SERVERS, dispatch=args.dispatch)
    )
    if any(isinstance(each, RoundRobin | Boost) for each in orders):
        print(f"A quantum is in {unit}, and Boost's γ in their inverse.", file=sys.stderr)
    for order in steps(orders, str):
        aim = order, args.target, share, args.measure, args.dispatch, growth
        goal = ReplayGoal(*aim, limits.timeout, limits.room, may_shed)
        try:
            answer = answer_for_a_record(trace, goal, unit)
        except NoResult as reason:
            print(f"{order}: no result. {reason}", file=sys.stderr)
            continue
        needed, poisson = answer.as_staffing(), result_of(without_bursts(trace, answer))
        print(f"{order}: {needed.note} {poisson.in_words()}", file=sys.stderr)
        asked = args.measure, args.percentile, args.target, rounded(growth * trace.arrival_rate, 6)
        found = needed, needed.lower, needed.upper, growth
        others = answer.with_larger_bursts, poisson.servers
        cells = (each or math.nan for each in (*found, *others))
        output.write(
            Subject(order), *asked, *cells, unit, *([rounded(needed.shed, 6)] if limits else [])
        )
    return output.status


def _speed(text: str | None, jobs: Jobs) -> float:
    if text is None and jobs.unit and not recorded_speed(jobs):
        raise ValueError(
            f"The sizes are in {jobs.unit}, and not durations. Give each server's speed, as in "
            f'--speed "{example_speed(jobs)}".'
        )
    return speed_of(AS_RECORDED if text is None else text, jobs)


def _growth(args: argparse.Namespace, trace: Trace) -> float:
    if args.arrival_rate is not None:
        return rounded(POSITIVE.number("--arrival-rate", args.arrival_rate) / trace.arrival_rate, 4)
    return 1.0 if args.growth is None else POSITIVE.number("--growth", args.growth)


def _setting(trace: Trace, jobs: Jobs, rule: Dispatch, unit: str) -> str:
    return (
        f"The target is in {unit}. Each server runs at {speed_in_words(trace.speed, jobs)}, so the "
        f"recorded jobs keep {number(trace.load)} busy on average. A job uses one server. "
        f"{rule.label}: {rule.full_name}."
    )
