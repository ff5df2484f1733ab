"""`queuetails percentiles` and `queuetails plan`.

Both use the exact tail where there is one. Otherwise they simulate, and print the answer's bounds.
`plan` with a file of jobs is in `plan_file.py`.
"""

import argparse
import math
import sys
from collections import deque
from dataclasses import replace

import queuetails as qt
from queuetails._checks import Domain, Floats
from queuetails.cli.models import (
    CsvOutput,
    Laws,
    Subject,
    add_law_flags,
    add_queue_flags,
    laws_of,
    model_of,
    subjects_of,
)
from queuetails.exact.planning import MOST_LOAD
from queuetails.model.pools import MOST_SERVERS, chosen_orders
from queuetails.progress import steps
from queuetails.studies.common.best_percentiles import (
    TOO_DEEP,
    best_percentiles,
    reported,
    why_no_value,
)
from queuetails.studies.common.effort import Effort, checked_effort
from queuetails.studies.common.percentiles import Value, exact_value
from queuetails.studies.planning.load_search import (
    LEAST_SIMULATED,
    MOST_SIMULATED,
    LoadSearch,
    basis_in_words,
    has_an_exact_load,
)
from queuetails.studies.servers.goal import Goal

_PERCENT = Domain(above=0, below=100)
_BAND_COLUMNS = "lower", "upper", "method"
"""The columns that are added if an answer may be simulated."""


def add_percentile_flags(parser: argparse.ArgumentParser) -> None:
    add_queue_flags(parser)
    parser.add_argument("--percentile", nargs="+", type=float, default=[50, 99, 99.9], metavar="P",
                        help="99 stands for the p99 (default: 50 99 99.9)")  # fmt: skip
    _add_effort_flags(parser, "to simulate where there is no exact tail")
    parser.set_defaults(run=_percentiles)


def _add_effort_flags(parser: argparse.ArgumentParser, jobs_are: str) -> None:
    parser.add_argument("--jobs", type=float, default=1e7, help=f"{jobs_are} (default: 1e7)")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")


def add_plan_flags(parser: argparse.ArgumentParser) -> None:
    add_law_flags(parser, qt.Discipline.every())
    add = parser.add_argument
    add("--target", type=float, required=True, metavar="DELAY",
        help="in the unit of the sizes; for a FILE, in seconds as a rule")  # fmt: skip
    add("--percentile", type=float, default=99, metavar="P", help="default: %(default)s")
    add("--measure", choices=("sojourn", "waiting"), default="sojourn")
    add("--arrival-rate", type=float, metavar="RATE",
        help="jobs in a unit of time: print the servers that this takes")  # fmt: skip
    add("--growth", type=float, metavar="FACTOR",
        help="for a FILE: plan for so many times its traffic (default: 1)")  # fmt: skip
    _add_effort_flags(parser, "in each simulation, where there is no exact tail")
    parser.set_defaults(run=_plan)


def _effort(args: argparse.Namespace) -> Effort:
    return checked_effort(args.jobs, args.seed)


def _percentiles(args: argparse.Namespace) -> int:
    percents, effort = _PERCENT.array("--percentile", args.percentile), _effort(args)
    queue, subjects, record = model_of(args)
    q = (percents / 100).tolist()
    answers: dict[Subject, list[Value]] = {}
    for subject in steps(subjects, str):
        try:
            answers[subject], note = best_percentiles(queue, subject, q, args.measure, effort)
        except qt.NoResult as reason:
            print(f"{subject}: no result. {reason}", file=sys.stderr)
            continue
        if note:
            print(f"{subject}: There is no exact tail. {note}", file=sys.stderr)
    has_bands = any(each.is_about_a_policy for each in subjects) or not all(
        each.is_exact for values in answers.values() for each in values
    )
    output = CsvOutput("measure", "percentile", "value", *(_BAND_COLUMNS if has_bands else ()))
    for subject, values in answers.items():
        for percent, found in zip(percents, values, strict=True):
            band = _band(found) if has_bands else ()
            output.write(subject, args.measure, percent, _to_six_digits(found.value), *band)
            if why := why_no_value(found, percent / 100):
                print(f"{subject}: {why}", file=sys.stderr)
        if record:
            record.warn(queue, subject.discipline, args.measure, _nearest_to_99(percents) / 100)
    return output.status


def _band(found: Value) -> tuple[float, float, str]:
    """The cells for `_BAND_COLUMNS`. A missing upper bound leaves its cell empty."""
    _, lower, upper, method = reported(found)
    return _to_six_digits(lower), _to_six_digits(upper if upper < math.inf else math.nan), method


def _nearest_to_99(percents: Floats) -> float:
    return float(min(percents, key=lambda percent: abs(percent - 99)))


def _plan(args: argparse.Namespace) -> int:
    """Print the highest load that meets the target, or for given traffic the fewest servers."""
    share = _PERCENT.number("--percentile", args.percentile) / 100
    if args.file is not None:
        from queuetails.cli import plan_file

        return plan_file.plan(args, share)
    for name in (*args.file_flags, "growth"):
        if getattr(args, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} goes with a FILE of jobs")
    laws = laws_of(args)
    if args.arrival_rate is not None:
        return _servers(args, laws, share)
    return _highest_loads(args, laws, share)


def _highest_loads(args: argparse.Namespace, laws: Laws, share: float) -> int:
    sizes, gaps, record = laws
    pool, effort = qt.Pool(sizes, MOST_LOAD, args.servers, args.dispatch, gaps), _effort(args)
    answers: dict[Subject, Value] = {}
    for subject in steps(subjects_of(args), str):
        try:
            answers[subject] = _highest_load(pool, subject, args, share, effort)
        except qt.NoResult as reason:
            print(f"{subject}: no result. {reason}", file=sys.stderr)
    has_bands = not all(each.is_exact for each in answers.values())
    columns = "measure", "percentile", "target", "load", "arrival_rate"
    output = CsvOutput(*columns, *(_BAND_COLUMNS if has_bands else ()))
    for subject, found in answers.items():
        load, band = found.value, _band(found) if has_bands else ()
        answer = map(_to_six_digits, (load, load * args.servers / sizes.mean))
        output.write(subject, args.measure, args.percentile, args.target, *answer, *band)
        if note := _about_the_load(found, effort):
            print(f"{subject}: {note}", file=sys.stderr)
        if record and load > 0:
            record.warn(replace(pool, load=load), subject.discipline, args.measure, share)
    return output.status


def _highest_load(
    pool: qt.Pool, subject: Subject, args: argparse.Namespace, share: float, effort: Effort
) -> Value:
    order, goal = subject.discipline, (args.target, share, args.measure)
    if has_an_exact_load(pool, order, args.measure):
        servers = {"servers": args.servers, "dispatch": args.dispatch}
        return exact_value(qt.max_load(pool.sizes, order, *goal, pool.arrivals, **servers))
    search = LoadSearch(pool, order, *goal, effort)
    deque(search.run(), 0)
    return search.answer


def _about_the_load(found: Value, effort: Effort) -> str:
    if found.is_exact:
        if math.isnan(found.value):
            return f"{TOO_DEEP} that percentile."
        return f"{MOST_LOAD} is the highest load that is tried." if found.value == MOST_LOAD else ""
    note = f"There is no exact tail. {basis_in_words(effort.jobs)}"
    if math.isnan(found.value):
        return f"{note} They only bound the load; more --jobs may give an estimate."
    if found.value == MOST_SIMULATED:
        return f"{note} {MOST_SIMULATED} is the highest load that is simulated."
    if found.value == 0:
        return f"{note} Even {LEAST_SIMULATED}, the least load that is simulated, is too high."
    return note


def _servers(args: argparse.Namespace, laws: Laws, share: float) -> int:
    sizes, gaps, record = laws
    if args.servers != 1:
        raise ValueError("--arrival-rate asks for the number of servers, so leave out --servers")
    output = CsvOutput(
        "measure", "percentile", "target", "arrival_rate", "servers", "lower", "upper"
    )
    orders = chosen_orders(args.discipline, MOST_SERVERS, args.dispatch)
    for subject in map(Subject, steps(orders, str)):
        asked = (
            sizes,
            args.arrival_rate,
            subject.discipline,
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
            print(f"{subject}: no result. {reason}", file=sys.stderr)
            continue
        print(f"{subject}: {needed.note} A job uses one server.", file=sys.stderr)
        answer = needed, needed.lower, needed.upper or math.nan
        output.write(
            subject, args.measure, args.percentile, args.target, args.arrival_rate, *answer
        )
        if record:
            goal = Goal(*asked, args.dispatch)
            record.warn(goal.pool(needed), subject.discipline, args.measure, share, goal=goal)
    return output.status


def _to_six_digits(value: float) -> float:
    return float(f"{value:.6g}")
