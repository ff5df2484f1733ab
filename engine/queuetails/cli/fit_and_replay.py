"""`queuetails fit` and `queuetails replay`."""

import argparse
import csv
import sys
from collections.abc import Iterator, Sequence
from dataclasses import fields

from queuetails.cli.files import note, read_by_flags, speed_of
from queuetails.cli.limits import describe_limits, limits_of, offered_under
from queuetails.data.columns.typed_table import NO_COLUMN
from queuetails.data.replaying import FEW, PERCENTILES, Trace, outcome, schedule, shaky_percentiles
from queuetails.fitting.tail.index import PowerTail
from queuetails.fitting.verdict import Fit
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike
from queuetails.model.policies import Boost, Estimated, RoundRobin, takes_estimates
from queuetails.model.pools import Dispatch, chosen_orders, describe_pool
from queuetails.progress import steps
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


def fit(args: argparse.Namespace) -> int:
    jobs = read_by_flags(args, args.time or NO_COLUMN)
    result = fit_jobs(jobs, args.threshold)
    note(result.verdict, "ν is the exponent of the survival function, one less than the density's.")
    note(*(f"Warning: {warning}" for warning in result.warnings))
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
    note(_setting(trace, has_times=jobs.times is not None, speed_was_given=bool(speed)))
    if trace.servers > 1:
        note(describe_pool(*pool))
    describe_limits(limits, *pool, trace.unit)
    if trace.load >= 1:
        whom = "one server" if trace.servers == 1 else f"{trace.servers} servers"
        what = "do all the work" if limits else "keep up, so delays grow with the record"
        note(f"Warning: {whom} of this speed cannot {what}.")
    outcomes = [outcome(trace, discipline) for discipline in steps(disciplines, str)]
    if shaky := shaky_percentiles(min(each.served for each in outcomes)):
        where = " under at least one order" * bool(limits)
        note(f"Warning: fewer than {FEW} jobs lie beyond the {listing(shaky)}{where}.")
    if any(isinstance(each, RoundRobin | Boost) for each in disciplines):
        note(f"A quantum is in {trace.unit}, and Boost's γ in their inverse.")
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
        note("Warning: none of these orders goes by the estimates.")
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
