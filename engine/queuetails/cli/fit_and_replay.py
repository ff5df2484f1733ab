"""`queuetails fit` and `queuetails replay`, and how any command reads a file of jobs."""

import argparse
import csv
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields

from queuetails.cli.limits import describe_limits, limits_of, offered_under
from queuetails.data.ambiguity import Ambiguous
from queuetails.data.columns.typed_table import NO_COLUMN
from queuetails.data.jobs import Jobs
from queuetails.data.reading import read_jobs
from queuetails.data.replaying import FEW, PERCENTILES, Trace, outcome, schedule, shaky_percentiles
from queuetails.data.server_speed import missing_unit, parse_speed
from queuetails.fitting.tail.index import PowerTail
from queuetails.fitting.verdict import Fit
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike
from queuetails.model.policies import Boost, Estimated, RoundRobin, takes_estimates
from queuetails.model.pools import Dispatch, chosen_orders, describe_pool
from queuetails.progress import doing, steps
from queuetails.studies.your_data.fits import fit_jobs
from queuetails.words import listing, number

_FIT_COLUMNS = (
    "law nu c sigma shape ratio scv mean nu_lower nu_upper threshold count delta_aic tail_error "
    "note"
).split()
_RESTING_ON_A_COUNT = ("nu_lower", "nu_upper", "count", "delta_aic")
"""The columns that stay empty for a table of shares, whose number of jobs is unknown."""
_LOAD = 0.8
"""The load of a replay for which none is given. It is also the default of `schedule`."""
READING = ("size", "time", "weights", "decimal", "dates", "pattern", "size_unit", "time_unit")
"""The arguments of `read_jobs` that every command takes for a file."""
_VALUES_OF = {
    "size": "COLUMN",
    "size_unit": "UNIT",
    "pattern": "PATTERN",
    "time": "COLUMN|none",
    "weights": "COLUMN|none",
    "estimates": "COLUMN",
}
_WITH_A_FLAG = "--{option} {value}"


def _note(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def read_or_ask(source: str | bytes, options: Mapping[str, str | None], how_to_choose: str) -> Jobs:
    """Read the jobs. For an ambiguous file, raise a ValueError that names the option to give.

    `how_to_choose` is the template, with {option} and {value}, of that option on this command line.
    """
    try:
        with doing("reading"):
            return read_jobs(sys.stdin.buffer if source == "-" else source, **options)
    except Ambiguous as question:
        raise _with_advice(question, how_to_choose) from None


def _with_advice(question: Ambiguous, how_to_choose: str) -> ValueError:
    if question.is_refusal:
        return ValueError(str(question))
    options, ways = [question.option, *(["pattern"] if question.pattern else [])], []
    for option in dict.fromkeys(options):
        value = _VALUES_OF.get(option, "|".join(question.choices))
        ways.append(how_to_choose.replace("{option}", _as_a_flag(option)).replace("{value}", value))
    return ValueError(f"{question} Choose with {' or '.join(ways)}.")


def _as_a_flag(option: str) -> str:
    return option.replace("_", "-")


def speed_of(text: str, jobs: Jobs, servers: int = 1) -> float:
    """Return the speed that --speed states, and warn if that has to assume a unit."""
    try:
        speed = parse_speed(text, jobs, servers)
    except Ambiguous as question:
        raise _with_advice(question, _WITH_A_FLAG) from None
    if missing := missing_unit(text, jobs):
        assumption, option = missing
        _note(f"Warning: {assumption} If that is wrong, give --{_as_a_flag(option)}.")
    return speed


def describe_on_stderr(jobs: Jobs) -> Jobs:
    """Print what was read, with any warnings, and return the jobs."""
    _note(*jobs.describe(), *(f"Warning: {warning}" for warning in jobs.warnings))
    return jobs


def read_by_flags(args: argparse.Namespace, time: str | None) -> Jobs:
    options = {name: getattr(args, name) for name in READING}
    options["estimates"] = getattr(args, "estimates", None)
    return describe_on_stderr(read_or_ask(args.file, options | {"time": time}, _WITH_A_FLAG))


def fit(args: argparse.Namespace) -> int:
    jobs = read_by_flags(args, args.time or NO_COLUMN)
    result = fit_jobs(jobs, args.threshold)
    _note(
        result.verdict, "ν is the exponent of the survival function, one less than the density's."
    )
    _note(*(f"Warning: {warning}" for warning in result.warnings))
    writer = csv.DictWriter(sys.stdout, _FIT_COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in _rows(result):
        if not result.counted:
            row = {name: cell for name, cell in row.items() if name not in _RESTING_ON_A_COUNT}
        writer.writerow(row)
    return 0


def _rows(result: Fit) -> Iterator[dict[str, object]]:
    """Yield a row for the power-law tail, if one was fitted, and then one for each law."""

    def cells(**numbers: float) -> dict[str, str]:
        return {name: f"{value:.5g}" for name, value in numbers.items()}

    if tail := result.tail:
        yield {
            "law": "power-law tail",
            "count": tail.count,
            "note": _note_on_the_tail(result, tail),
            **cells(nu=tail.nu, nu_lower=tail.lower, nu_upper=tail.upper, threshold=tail.threshold),
        }
    for each in result.laws:
        row: dict[str, object] = {"law": each.name, "count": result.sizes.jobs}
        if each.law:
            values = {item.name: getattr(each.law, item.name) for item in fields(each.law)}
            gap = round(each.aic - result.least_aic, 1)
            row |= cells(delta_aic=gap, tail_error=each.tail_error, **values)
        yield row | {"note": each.note}


def _note_on_the_tail(result: Fit, tail: PowerTail) -> str:
    if not result.counted:
        return "the slope of a table of shares; chance cannot be judged"
    if not result.is_power_law:
        return "only a local slope: no power law was shown"
    if tail.ended or result.capped:
        return "the power law ends"
    return "no mean" if tail.nu <= 1 else ""


def replay(args: argparse.Namespace) -> int:
    limits, jobs = limits_of(args), read_by_flags(args, args.time)
    speed = None if args.speed is None else speed_of(args.speed, jobs, args.servers)
    if speed and args.load is not None and jobs.times is not None:
        raise ValueError("The times and --speed settle the load, so give --speed or --load.")
    pool, load = (args.servers, args.dispatch), _LOAD if args.load is None else args.load
    trace = schedule(jobs, load, args.seed, speed, *pool, limits)
    disciplines = orders_for(args.discipline, trace)
    _note(_setting(trace, has_times=jobs.times is not None, speed_was_given=bool(speed)))
    if trace.servers > 1:
        _note(describe_pool(*pool))
    describe_limits(limits, *pool, trace.unit)
    if trace.load >= 1:
        whom = "one server" if trace.servers == 1 else f"{trace.servers} servers"
        what = "do all the work" if limits else "keep up, so delays grow with the record"
        _note(f"Warning: {whom} of this speed cannot {what}.")
    outcomes = [outcome(trace, discipline) for discipline in steps(disciplines, str)]
    if shaky := shaky_percentiles(min(each.served for each in outcomes)):
        where = " under at least one order" * bool(limits)
        _note(f"Warning: fewer than {FEW} jobs lie beyond the {listing(shaky)}{where}.")
    if any(isinstance(each, RoundRobin | Boost) for each in disciplines):
        _note(f"A quantum is in {trace.unit}, and Boost's γ in their inverse.")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    columns = "discipline", "mean", *PERCENTILES, "slowdown", "unit", "rests_on_few_jobs"
    writer.writerow([*columns, *(["shed"] if limits else [])])
    for discipline, result in zip(disciplines, outcomes, strict=True):
        numbers = (
            f"{value:.6g}" for value in (result.mean, *result.percentiles.values(), result.slowdown)
        )
        cells = discipline, *numbers, trace.unit, " ".join(shaky_percentiles(result.served))
        writer.writerow([*cells, *([f"{result.shed:.6g}"] if limits else [])])
    return 0


def orders_for(named: Sequence[DisciplineLike] | None, trace: Trace) -> list[AnyDiscipline]:
    """Return the disciplines to replay. With estimates, the default adds three that use them."""
    orders = chosen_orders(named, trace.servers, trace.dispatch)
    orders = offered_under(trace.limits, orders, bool(named))
    if trace.estimates is None:
        return orders
    if not named:
        rule, informed = Dispatch(trace.dispatch), map(Estimated, ("sjf", "psjf", "srpt"))
        orders += [each for each in informed if trace.servers == 1 or rule.offers(each)]
    for each in orders:
        if isinstance(each, Estimated) and each.sigma:
            raise ValueError(f"With --estimates no errors are drawn, so leave sigma out of {each}.")
    if not any(map(takes_estimates, orders)):
        _note("Warning: none of these orders goes by the estimates.")
    return orders


def _setting(trace: Trace, has_times: bool, speed_was_given: bool) -> str:
    """Return a sentence on the load, the arrivals and the speed of a replay."""
    clauses = []
    if not has_times:
        clauses.append("arrivals are Poisson")
    if has_times or speed_was_given:
        time_unit = trace.unit.removesuffix("s")
        whose = "the server" if trace.servers == 1 else "each server"
        clauses.append(f"{whose} does {number(trace.speed)} size units per {time_unit}")
    load = number(trace.load) if speed_was_given else f"{trace.load:g}"
    return f"At load {load}, {listing(clauses)}."
