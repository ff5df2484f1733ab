"""`queuetails percentiles` and `queuetails plan`. Both are exact."""

import argparse
import math
import sys

import queuetails as qt
from queuetails._checks import Domain
from queuetails.cli.models import Question, Rows, add_law_flags, add_queue_flags, laws_of, model_of
from queuetails.exact.planning import MOST_LOAD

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
    rows = Rows("measure", "percentile", "target", "load", "arrival_rate")
    for question in map(Question, args.discipline or qt.Discipline):
        try:
            load = qt.max_load(sizes, question.discipline, args.target, share, args.measure, gaps)
        except qt.NoResult as reason:
            print(f"{question}: no result. {reason}", file=sys.stderr)
            continue
        answer = map(_to_six_digits, (load, load / sizes.mean))
        rows.write(question, args.measure, args.percentile, args.target, *answer)
        if math.isnan(load):
            print(f"{question}: {_TOO_DEEP} that percentile.", file=sys.stderr)
        elif load == MOST_LOAD:
            print(f"{question}: {MOST_LOAD} is the highest load that is tried.", file=sys.stderr)
    return rows.status


def _to_six_digits(value: float) -> float:
    return float(f"{value:.6g}")
