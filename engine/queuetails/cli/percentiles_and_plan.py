"""`queuetails percentiles` and `queuetails plan`.

Both use the exact tail where there is one. Otherwise they simulate, and print the answer's bounds.
`plan` with a file of jobs is in `plan_file.py`.
"""

import argparse
import math
import sys
from collections import deque
from typing import NamedTuple

import queuetails as qt
from queuetails._checks import Domain, Floats
from queuetails.cli.limits import (
    limits_in,
    limits_of,
    may_shed_of,
    offered_under,
    shed_cells,
    shed_columns,
)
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
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.pools import MOST_SERVERS, chosen_orders
from queuetails.model.shedding import Limits
from queuetails.progress import steps
from queuetails.studies.common.aims import at_load
from queuetails.studies.common.best_percentiles import (
    TOO_DEEP,
    Percentiles,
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
from queuetails.studies.planning.load_with_limits import LimitedLoadSearch
from queuetails.studies.servers.goal import Goal
from queuetails.studies.servers.staffing import answer_for

_PERCENT = Domain(above=0, below=100)
_BAND_COLUMNS = "lower", "upper", "method"
"""The columns that are added if an answer may be simulated."""


class _HighestLoad(NamedTuple):
    load: Value
    note: str
    shed: float | None = None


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
    # Scripts may shorten --measure to this, which --may-shed would make ambiguous.
    add("--m", dest="measure", choices=("sojourn", "waiting"), help=argparse.SUPPRESS)
    add("--may-shed", type=float, metavar="PERCENT",
        help="with a limit: the share of the jobs that may be shed, and the percentile is then "
        "that of the others (default: 0, a shed job misses the target)")  # fmt: skip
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
    answers: dict[Subject, Percentiles] = {}
    for subject in steps(subjects, str):
        try:
            answers[subject] = best_percentiles(queue, subject, q, args.measure, effort)
        except qt.NoResult as reason:
            print(f"{subject}: no result. {reason}", file=sys.stderr)
            continue
        if note := answers[subject].note:
            print(f"{subject}: There is no exact tail. {note}", file=sys.stderr)
    has_bands = any(each.is_about_a_policy for each in subjects) or not all(
        each.is_exact for answer in answers.values() for each in answer.values
    )
    further = *(_BAND_COLUMNS if has_bands else ()), *shed_columns(limits := limits_in(queue))
    output = CsvOutput("measure", "percentile", "value", *further)
    for subject, (values, _, shed) in answers.items():
        for percent, found in zip(percents, values, strict=True):
            cells = *(_band(found) if has_bands else ()), *shed_cells(limits, shed)
            output.write(subject, args.measure, percent, _to_six_digits(found.value), *cells)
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
    limits = limits_of(args)
    may_shed = may_shed_of(args, limits)
    if args.file is not None:
        from queuetails.cli import plan_file

        return plan_file.plan(args, share, limits, may_shed)
    for name in (*args.file_flags, "growth"):
        if getattr(args, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} goes with a FILE of jobs")
    laws = laws_of(args)
    if args.arrival_rate is not None:
        return _servers(args, laws, share, limits, may_shed)
    return _highest_loads(args, laws, share, limits, may_shed)


def _highest_loads(
    args: argparse.Namespace, laws: Laws, share: float, limits: Limits, may_shed: float
) -> int:
    sizes, gaps, record = laws
    pool, effort = qt.Pool(sizes, MOST_LOAD, args.servers, args.dispatch, gaps), _effort(args)
    answers: dict[Subject, _HighestLoad] = {}
    for subject in steps(subjects_of(args, limits), str):
        asked = pool, subject.discipline, args.target, share, args.measure, effort
        try:
            answers[subject] = (
                _with_limits(LimitedLoadSearch(*asked, limits, may_shed))
                if limits
                else _highest_load(*asked)
            )
        except qt.NoResult as reason:
            print(f"{subject}: no result. {reason}", file=sys.stderr)
    has_bands = not all(each.load.is_exact for each in answers.values())
    columns = "measure", "percentile", "target", "load", "arrival_rate"
    output = CsvOutput(*columns, *(_BAND_COLUMNS if has_bands else ()), *shed_columns(limits))
    for subject, (found, note, shed) in answers.items():
        load, band = found.value, _band(found) if has_bands else ()
        answer = map(_to_six_digits, (load, load * args.servers / sizes.mean))
        cells = *answer, *band, *shed_cells(limits, shed)
        output.write(subject, args.measure, args.percentile, args.target, *cells)
        if note:
            print(f"{subject}: {note}", file=sys.stderr)
        if record and load > 0:
            record.warn(at_load(pool, load, limits), subject.discipline, args.measure, share)
    return output.status


def _highest_load(
    pool: qt.Pool, order: DisciplineLike, target: float, q: float, measure: str, effort: Effort
) -> _HighestLoad:
    if has_an_exact_load(pool, order, measure):
        asked = pool.sizes, order, target, q, measure, pool.arrivals
        found = exact_value(qt.max_load(*asked, servers=pool.servers, dispatch=pool.dispatch))
    else:
        search = LoadSearch(pool, order, target, q, measure, effort)
        deque(search.run(), 0)
        found = search.answer
    return _HighestLoad(found, _about_the_load(found, effort))


def _with_limits(search: LimitedLoadSearch) -> _HighestLoad:
    deque(search.run(), 0)
    return _HighestLoad(search.answer, search.note, search.shed)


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


def _servers(
    args: argparse.Namespace, laws: Laws, share: float, limits: Limits, may_shed: float
) -> int:
    sizes, gaps, record = laws
    if args.servers != 1:
        raise ValueError("--arrival-rate asks for the number of servers, so leave out --servers")
    columns = "measure", "percentile", "target", "arrival_rate", "servers", "lower", "upper"
    output = CsvOutput(*columns, *shed_columns(limits))
    orders = chosen_orders(args.discipline, MOST_SERVERS, args.dispatch)
    for subject in map(Subject, steps(offered_under(limits, orders, bool(args.discipline)), str)):
        aim = subject.discipline, args.target, share, args.measure, gaps, args.dispatch
        goal = Goal(sizes, args.arrival_rate, *aim, limits.timeout, limits.room, may_shed)
        try:
            needed = answer_for(goal, _effort(args))
        except qt.NoResult as reason:
            print(f"{subject}: no result. {reason}", file=sys.stderr)
            continue
        print(f"{subject}: {needed.note} A job uses one server.", file=sys.stderr)
        answer = needed, needed.lower, needed.upper or math.nan, *shed_cells(limits, needed.shed)
        output.write(
            subject, args.measure, args.percentile, args.target, args.arrival_rate, *answer
        )
        if record:
            record.warn(goal.model(needed), subject.discipline, args.measure, share, goal=goal)
    return output.status


def _to_six_digits(value: float) -> float:
    return float(f"{value:.6g}")
