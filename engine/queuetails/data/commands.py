"""`queuetails fit` and `queuetails replay`: CSV on standard output, and notes on standard error."""

import argparse
import csv
import sys
from dataclasses import fields

from queuetails.data.columns import NO_COLUMN
from queuetails.data.fitting import fit_sizes
from queuetails.data.reading import Jobs, read_jobs
from queuetails.data.replaying import FEW, PERCENTILES, outcome, schedule
from queuetails.data.table import Ambiguous
from queuetails.model import Discipline
from queuetails.words import listing, number


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _read(args: argparse.Namespace, time: str | None) -> Jobs:
    source = sys.stdin.buffer if args.file == "-" else args.file
    try:
        jobs = read_jobs(source, args.size, time, args.decimal, args.dates)
    except Ambiguous as question:
        value = "COLUMN" if question.option in ("size", "time") else "|".join(question.choices)
        raise ValueError(f"{question} Choose with --{question.option} {value}.") from None
    _say(*jobs.describe(), *(f"Warning: {warning}" for warning in jobs.warnings))
    return jobs


def fit(args: argparse.Namespace) -> int:
    result = fit_sizes(_read(args, args.time or NO_COLUMN).sizes)
    _say(result.verdict, "ν is the exponent of the survival function, one less than the density's.")
    _say(*(f"Warning: {warning}" for warning in result.warnings))
    shapes = ["nu", "c", "sigma", "shape", "ratio", "scv", "mean"]
    names = [
        "law",
        *shapes,
        "nu_lower",
        "nu_upper",
        "threshold",
        "count",
        "delta_aic",
        "tail_error",
        "note",
    ]
    writer = csv.DictWriter(sys.stdout, names, lineterminator="\n")
    writer.writeheader()

    def write(
        law: str, note: str = "", count: int = result.descending.size, **numbers: float
    ) -> None:
        cells = {name: f"{value:.5g}" for name, value in numbers.items()}
        writer.writerow({"law": law, "note": note, "count": count} | cells)

    if tail := result.tail:
        band = {"nu_lower": tail.lower, "nu_upper": tail.upper, "threshold": tail.threshold}
        write("power-law tail", "no mean" * (tail.nu <= 1), tail.count, nu=tail.nu, **band)
    for each in result.laws:
        if each.law is None:
            write(each.name, "the best fit has nu <= 1 and no mean")
        else:
            values = {item.name: getattr(each.law, item.name) for item in fields(each.law)}
            gap = round(each.aic - result.laws[0].aic, 1)
            write(each.name, delta_aic=gap, tail_error=each.tail_error, **values)
    return 0


def replay(args: argparse.Namespace) -> int:
    jobs = _read(args, args.time)
    trace = schedule(jobs, args.load, args.seed)
    how = f"the server does {number(trace.speed)} size units per {trace.unit[:-1]}"
    _say(f"At load {args.load:g}, {'arrivals are Poisson' if jobs.times is None else how}.")
    if trace.shaky:
        _say(f"Warning: fewer than {FEW} jobs lie beyond the {listing(trace.shaky)}.")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["discipline", "mean", *PERCENTILES, "slowdown", "unit", "rests_on_few_jobs"])
    for discipline in Discipline:
        result = outcome(trace, discipline)
        numbers = (
            f"{value:.6g}" for value in (result.mean, *result.percentiles.values(), result.slowdown)
        )
        writer.writerow([discipline, *numbers, trace.unit, " ".join(trace.shaky)])
    return 0
