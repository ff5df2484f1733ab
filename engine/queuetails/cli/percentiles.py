"""`queuetails percentiles` and `queuetails plan`. Only a number of servers is ever simulated."""

import argparse
import math
import sys

import queuetails as qt
from queuetails._checks import Domain
from queuetails.cli.models import (
    Question,
    Rows,
    add_law_flags,
    add_queue_flags,
    laws_of,
    model_of,
    questions_of,
)
from queuetails.exact.planning import MOST_LOAD
from queuetails.pools import MOST_SERVERS, chosen_orders

_PERCENT = Domain(above=0, below=100)
_TOO_DEEP = "The exact tail gives out before"


def add_percentile_flags(parser: argparse.ArgumentParser) -> None:
    add_queue_flags(parser)
    parser.add_argument("--percentile", nargs="+", type=float, default=[50, 99, 99.9], metavar="P",
                        help="99 stands for the p99 (default: 50 99 99.9)")  # fmt: skip
    parser.set_defaults(run=_percentiles)


def add_plan_flags(parser: argparse.ArgumentParser) -> None:
    add_law_flags(parser, qt.Discipline.every())
    add = parser.add_argument
    add("--target", type=float, required=True, metavar="DELAY", help="in the unit of the sizes")
    add("--percentile", type=float, default=99, metavar="P", help="default: %(default)s")
    add("--measure", choices=("sojourn", "waiting"), default="sojourn")
    add("--arrival-rate", type=float, metavar="RATE",
        help="jobs in a unit of time: print the servers that this takes")  # fmt: skip
    add(
        "--jobs",
        type=float,
        default=1e7,
        help="in each simulation for it (default: 1e7)",
    )
    add("--seed", type=int, default=0, help="default: %(default)s")
    parser.set_defaults(run=_plan)


def _percentiles(args: argparse.Namespace) -> int:
    percents = _PERCENT.array("--percentile", args.percentile)
    (queue, questions), rows = model_of(args), Rows("measure", "percentile", "value")
    for question in questions:
        discipline, job_class = question
        try:
            values = qt.quantile(
                queue, discipline, percents / 100, args.measure, job_class=job_class
            )
        except qt.NoResult as reason:
            print(f"{question}: no result. {reason}", file=sys.stderr)
            continue
        for percent, value in zip(percents, values, strict=True):
            rows.write(question, args.measure, percent, _to_six_digits(value))
            if math.isnan(value):
                print(f"{question}: {_TOO_DEEP} the p{percent:.12g}.", file=sys.stderr)
    return rows.status


def _plan(args: argparse.Namespace) -> int:
    share = _PERCENT.number("--percentile", args.percentile) / 100
    sizes, gaps = laws_of(args)
    if args.arrival_rate is not None:
        return _servers(args, sizes, gaps, share)
    rows = Rows("measure", "percentile", "target", "load", "arrival_rate")
    for question in questions_of(args):
        asked = sizes, question.discipline, args.target, share, args.measure, gaps
        try:
            load = qt.max_load(*asked, servers=args.servers, dispatch=args.dispatch)
        except qt.NoResult as reason:
            print(f"{question}: no result. {reason}", file=sys.stderr)
            continue
        answer = map(_to_six_digits, (load, load * args.servers / sizes.mean))
        rows.write(question, args.measure, args.percentile, args.target, *answer)
        if math.isnan(load):
            print(f"{question}: {_TOO_DEEP} that percentile.", file=sys.stderr)
        elif load == MOST_LOAD:
            print(f"{question}: {MOST_LOAD} is the highest load that is tried.", file=sys.stderr)
    return rows.status


def _servers(args: argparse.Namespace, sizes: qt.Law, gaps: qt.Law, share: float) -> int:
    if args.servers != 1:
        raise ValueError("--arrival-rate asks for the number of servers, so leave out --servers")
    rows = Rows("measure", "percentile", "target", "arrival_rate", "servers", "lower", "upper")
    for question in map(Question, chosen_orders(args.discipline, MOST_SERVERS, args.dispatch)):
        asked = (
            sizes,
            args.arrival_rate,
            question.discipline,
            args.target,
            share,
            args.measure,
            gaps,
        )
        try:
            needed = qt.servers_needed(
                *asked, dispatch=args.dispatch, jobs=args.jobs, seed=args.seed
            )
        except qt.NoResult as reason:
            print(f"{question}: no result. {reason}", file=sys.stderr)
            continue
        print(f"{question}: {needed.note} A job uses one server.", file=sys.stderr)
        answer = needed, needed.lower, needed.upper or math.nan
        rows.write(question, args.measure, args.percentile, args.target, args.arrival_rate, *answer)
    return rows.status


def _to_six_digits(value: float) -> float:
    return float(f"{value:.6g}")
