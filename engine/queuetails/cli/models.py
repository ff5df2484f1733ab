"""The flags that describe a model, the model that they give, and the CSV output."""

import argparse
import csv
import math
import sys
from collections.abc import Iterable
from typing import NamedTuple

import queuetails as qt
from queuetails.cli.laws import given_law, parse_law
from queuetails.cli.limits import add_limit_flags, describe_limits, limits_of, offered_under
from queuetails.cli.orders import add_discipline_flag
from queuetails.cli.recorded_arrivals import RecordedJobs, warn_without_a_replay
from queuetails.model import Measure
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.pools import Dispatch, chosen_orders, describe_pool
from queuetails.model.shedding import Limits
from queuetails.model.subjects import Subject
from queuetails.studies.common.aims import ANY_LOAD, at_load

_LAW, _LOAD, _ARRIVALS = "lomax:1.5", 0.8, "poisson"

Model = qt.Queue | qt.MultiClassQueue | qt.Pool | qt.Shedding


def add_law_flags(parser: argparse.ArgumentParser, disciplines: Iterable[str]) -> None:
    add = parser.add_argument
    add("--law", help=f"the job sizes (default: {_LAW})")
    add("--arrivals", metavar="LAW", help=f"the gaps (default: {_ARRIVALS})")
    add_discipline_flag(parser, disciplines, "default: the usual seven")
    add_pool_flags(parser)
    add_limit_flags(parser)


def add_pool_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--servers", type=int, default=1, metavar="K",
        help="a job uses one server, and the load is each one's (default: 1)")  # fmt: skip
    add("--dispatch", type=str.lower, choices=list(map(str, Dispatch)), default="central",
        help="how jobs are sent to several servers (default: central)")  # fmt: skip


def subjects_of(args: argparse.Namespace, limits: Limits) -> list[Subject]:
    """Return a subject for each chosen discipline, and describe any pool and any limits."""
    orders = chosen_orders(args.discipline, args.servers, args.dispatch)
    if args.servers > 1:
        print(describe_pool(args.servers, args.dispatch), file=sys.stderr)
    describe_limits(limits, args.servers, args.dispatch)
    return [Subject(each) for each in offered_under(limits, orders, bool(args.discipline))]


def add_queue_flags(parser: argparse.ArgumentParser) -> None:
    add_law_flags(parser, [*qt.Discipline.every(), *ClassDiscipline])
    add = parser.add_argument
    add("--load", type=float, metavar="RHO", help=f"below 1 without a limit (default: {_LOAD})")
    add("--measure", choices=[measure.value for measure in Measure], default="sojourn")
    add("--vacations", metavar="LAW", help="the server's vacations, under FCFS")
    add(
        "--class",
        dest="classes",
        action="append",
        nargs="+",
        metavar=("LAW LOAD", "WEIGHT"),
        help="one class of jobs, in place of --law and --load; repeat it, highest priority first",
    )
    add("--switchover", metavar="LAW", help="the time to move on from each class, under polling")


class Laws(NamedTuple):
    """The laws of the sizes and the gaps, and the jobs to replay if either is a file with times."""

    sizes: qt.Law
    gaps: qt.Law
    record: RecordedJobs | None


def laws_of(args: argparse.Namespace) -> Laws:
    sizes = given_law(_LAW if args.law is None else args.law)
    gaps = given_law(_ARRIVALS if args.arrivals is None else args.arrivals, as_gaps=True)
    return Laws(sizes.law, gaps.law, RecordedJobs.of(sizes, gaps))


def model_of(args: argparse.Namespace) -> tuple[Model, list[Subject], RecordedJobs | None]:
    """Return the flags' model, the subjects to answer for, and any jobs to replay."""
    if args.servers != 1 and (args.classes or args.vacations):
        raise ValueError("--servers does not go with --class or --vacations")
    if (limits := limits_of(args)) and (args.classes or args.vacations):
        raise ValueError("--timeout and --room do not go with --class or --vacations")
    if args.classes:
        return *_classes(args), None
    if args.switchover:
        raise ValueError("--switchover goes with --class")
    (sizes, gaps, record), load = laws_of(args), _LOAD if args.load is None else args.load
    if args.servers != 1 or limits:
        pool = qt.Pool(sizes, ANY_LOAD, args.servers, args.dispatch, gaps)
        return at_load(pool, load, limits), subjects_of(args, limits), record
    vacations = parse_law(args.vacations) if args.vacations else None
    return qt.Queue(sizes, load, gaps, vacations), subjects_of(args, limits), record


def _classes(args: argparse.Namespace) -> tuple[qt.MultiClassQueue, list[Subject]]:
    for flag in ("law", "load", "arrivals", "vacations"):
        if getattr(args, flag) is not None:
            raise ValueError(f"--{flag} does not go with --class")
    switchover = parse_law(args.switchover) if args.switchover else None
    classes = []
    for law, *numbers in args.classes:
        try:
            load, weight = map(float, numbers if len(numbers) > 1 else [*numbers, 1])
        except ValueError:
            given = " ".join([law, *numbers])
            raise ValueError(
                f"--class takes a law, a load and perhaps a weight; got {given!r}"
            ) from None
        sizes = given_law(law)
        if sizes.record:
            warn_without_a_replay(qt.Exponential())
        classes.append(qt.JobClass(sizes.law, load, weight, switchover))
    disciplines = (ClassDiscipline(str(each)) for each in args.discipline or ClassDiscipline)
    subjects = [Subject(each, place) for each in disciplines for place in range(len(classes))]
    return qt.MultiClassQueue(classes), subjects


class CsvOutput:
    """CSV on standard output. The header comes with the first row, and NaN is an empty cell."""

    def __init__(self, *columns: str) -> None:
        self._writer, self._columns = csv.writer(sys.stdout, lineterminator="\n"), columns
        self.status = 1
        """What the command exits with: 1 until something has been printed."""

    def write(self, subject: Subject, *cells: str | float) -> None:
        of_class = [] if subject.job_class is None else [subject.job_class]
        if self.status:
            self._writer.writerow(["discipline", *(["class"] if of_class else []), *self._columns])
        self.status = 0
        self._writer.writerow([subject.discipline, *of_class, *map(_cell, cells)])


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else f"{value:.12g}"
