"""`queuetails tail`, which prints P(delay > x) by any of the methods."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import queuetails as qt
from queuetails._checks import POSITIVE, Floats, whole_number
from queuetails.cli.limits import limits_in, shed_cells, shed_columns
from queuetails.cli.models import CsvOutput, Model, Subject, add_queue_flags, model_of
from queuetails.model.classes import pooled
from queuetails.model.measures import Measure
from queuetails.progress import steps
from queuetails.simulation.conditions import why_not_rare
from queuetails.simulation.dask_cluster import dask_executor
from queuetails.studies.common.spans import Span, span_for

METHODS = ("exact", "asymptote", "plain", "rare")
_COMPARED_AT = 0.99
"""The quantile of a replay that is reported beside a tail from a file with arrival times."""
_FULLEST = 0.99
"""The highest load for which default delays are chosen. Some models can be overloaded."""


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_queue_flags(parser)
    add = parser.add_argument
    add("--size", type=float, help="the tail for a job of this size")
    add("--method", nargs="+", choices=METHODS, default=METHODS[:1], help=f"default: {METHODS[0]}")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--x", nargs="+", type=float, help="the delays")
    where.add_argument("--range", nargs=3, type=float, metavar=("FROM", "TO", "POINTS"),
                       help="delays in equal ratios")  # fmt: skip
    # Scripts may shorten --range to this, which --room would make ambiguous.
    where.add_argument("--r", dest="range", nargs=3, type=float, help=argparse.SUPPRESS)
    add("--jobs", type=float, default=1e6, help="jobs to simulate (default: 1e6)")
    add("--seed", type=int, default=0, help="default: %(default)s")
    add("--workers", type=int, default=1, help="threads that simulate (default: %(default)s)")
    add("--scheduler", metavar="ADDRESS", help="simulate on the Dask cluster with this scheduler")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    queue, subjects, record = model_of(args)
    x, limits = list(_delays(args, queue)), limits_in(queue)
    output = CsvOutput("measure", "method", "x", "p", "lower", "upper", *shed_columns(limits))
    with dask_executor(args.scheduler) if args.scheduler else nullcontext() as args.executor:
        for subject in steps(subjects, str):
            for method in args.method:
                try:
                    tail = _by_method(method, args, queue, subject, x)
                except qt.NoResult as reason:
                    print(f"{subject}, {method}: no result. {reason}", file=sys.stderr)
                    continue
                print(f"{subject}, {method}: {tail.note}", file=sys.stderr)
                for values in zip(tail.x, tail.p, tail.lower, tail.upper, strict=True):
                    output.write(
                        subject, args.measure, method, *values, *shed_cells(limits, tail.shed)
                    )
            if record and not output.status:
                record.warn(queue, subject.discipline, args.measure, _COMPARED_AT)
    if not {"plain", "rare"} & set(args.method):
        if output.status and limits and Measure(args.measure).is_delay and args.size is None:
            print("Add --method plain to simulate it.", file=sys.stderr)
        elif output.status and isinstance(queue, qt.Pool):
            print("Add --method rare to simulate it.", file=sys.stderr)
        elif isinstance(queue, qt.Queue) and any(each.is_about_a_policy for each in subjects):
            method = "plain" if why_not_rare(queue, Measure(args.measure)) else "rare"
            print(f"Add --method {method} to simulate a policy.", file=sys.stderr)
    return output.status


def _delays(args: argparse.Namespace, queue: Model) -> Floats | list[float]:
    if args.range:
        low, high = (POSITIVE.number("--range", end) for end in args.range[:2])
        if (points := whole_number("POINTS", args.range[2], 1)) > 10**6:
            raise ValueError(f"POINTS must be at most a million; got {points}")
        return Span(low, high).points(points)
    if isinstance(queue, qt.Shedding):
        queue = replace(queue.queue, load=min(queue.load_offered, _FULLEST))
    if isinstance(queue, qt.MultiClassQueue):
        queue = qt.Queue(pooled(queue.classes), min(queue.load, _FULLEST))
    elif isinstance(queue, qt.Pool):
        queue = queue.alone
    return args.x or span_for(queue).dots()


def _by_method(
    method: str, args: argparse.Namespace, queue: Model, subject: Subject, x: Sequence[float]
) -> qt.Tail:
    asked, job_class = (queue, subject.discipline, x, args.measure), subject.job_class
    if method == "exact":
        return qt.exact_tail(*asked, size=args.size, job_class=job_class)
    if method == "asymptote":
        if args.size is not None:
            raise qt.NoResult("The asymptotes are for all sizes together.")
        return qt.asymptotic_tail(*asked, job_class=job_class)
    effort = {"jobs": args.jobs, "seed": args.seed, "workers": args.executor or args.workers}
    return qt.simulated_tail(*asked, method=method, size=args.size, job_class=job_class, **effort)
