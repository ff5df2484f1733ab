"""The `queuetails` command."""

import argparse
import csv
import math
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import MISSING, fields

import queuetails as qt
from queuetails._checks import POSITIVE, Floats, whole_number
from queuetails.launch import serve
from queuetails.laws import LAWS
from queuetails.model import Measure
from queuetails.simulation.cluster import dask_executor
from queuetails.studies.spans import Span, span_for
from queuetails.warming import warm_with_a_progress_line

METHODS = ("exact", "asymptote", "plain", "rare")


def parse_law(text: str) -> qt.Law:
    """A law from its name and parameters, in order or by name.

    >>> parse_law("burr:1.5,mean=4")
    Burr(nu=1.5, c=2.0, mean=4.0)
    """
    name, _, rest = text.strip().lower().partition(":")
    law = LAWS.get("exponential" if name == "poisson" else name.replace("_", "-"))
    if law is None:
        raise ValueError(f"there is no law {name!r}; choose from {', '.join(LAWS)}")
    names = [item.name for item in fields(law)]
    usage = f"{name} takes {', '.join(names)}"
    values = {}
    for place, part in enumerate(rest.split(",") if rest else []):
        key, _, value = part.rpartition("=")
        key = key.strip() or (names[place] if place < len(names) else "")
        if key not in names or key in values:
            raise ValueError(f"{usage}, each once; got {rest!r}")
        try:
            values[key] = float(value)
        except ValueError:
            raise ValueError(f"{key} must be a number; got {value!r}") from None
    for item in fields(law):
        if item.default is MISSING and item.name not in values:
            raise ValueError(f"{name} needs {item.name}, as in {name}:1.5")
    return law(**values)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="queuetails", description=qt.__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("app", help="serve the dashboard; takes the flags of `streamlit run`")
    purpose = "compile every kernel now, so that no later run waits for that"
    warm = commands.add_parser("warm", help=purpose, description=f"{purpose.capitalize()}.")
    warm.set_defaults(run=_warm)
    tail = commands.add_parser(
        "tail",
        help="print P(delay > x) as CSV",
        description="Print P(delay > x) as CSV. Notes go to standard error.",
        epilog=f"A LAW is a name and its parameters, such as lomax:1.5 or weibull:0.4,mean=20. "
        f"Names: {', '.join(LAWS)}.",
    )
    add = tail.add_argument
    add("--law", default="lomax:1.5", help="the job sizes (default: %(default)s)")
    add("--load", type=float, default=0.8, metavar="RHO", help="default: %(default)s")
    add("--arrivals", default="poisson", metavar="LAW", help="the gaps (default: %(default)s)")
    add("--discipline", nargs="+", type=str.lower, choices=[d.value for d in qt.Discipline],
        help="default: all")  # fmt: skip
    add("--measure", choices=[measure.value for measure in Measure], default="sojourn")
    add("--size", type=float, help="the tail for a job of this size")
    add("--vacations", metavar="LAW", help="the server's vacations, under FCFS")
    add("--method", nargs="+", choices=METHODS, default=METHODS[:1], help=f"default: {METHODS[0]}")
    where = tail.add_mutually_exclusive_group()
    where.add_argument("--x", nargs="+", type=float, help="the delays")
    where.add_argument("--range", nargs=3, type=float, metavar=("FROM", "TO", "POINTS"),
                       help="delays in equal ratios")  # fmt: skip
    add("--jobs", type=float, default=1e6, help="jobs to simulate (default: 1e6)")
    add("--seed", type=int, default=0, help="default: %(default)s")
    add("--workers", type=int, default=1, help="threads that simulate (default: %(default)s)")
    add("--scheduler", metavar="ADDRESS", help="simulate on the Dask cluster with this scheduler")
    tail.set_defaults(run=_tail)
    for name, purpose in (
        ("fit", "judge the tail of a file's job sizes, and fit each law"),
        ("replay", "run a file's jobs through each discipline"),
    ):
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        command.set_defaults(run=_on_a_file)
        add = command.add_argument
        add("file", metavar="FILE", help="or - for standard input")
        add("--size", metavar="COLUMN",
            help='the job sizes: a name, a number from 1, "A - B" or "A * B"')  # fmt: skip
        add("--time", metavar="COLUMN", help="the arrival times, or none for Poisson arrivals")
        add("--weights", metavar="COLUMN", help="how many jobs have each size, or none")
        add("--decimal", choices=("point", "comma"), help="where the file leaves it open")
        add("--dates", choices=("day-first", "month-first", "year-first"),
            help="where the file leaves it open")  # fmt: skip
        if name == "fit":
            add("--threshold", type=float, metavar="SIZE",
                help="where the tail starts (default: chosen from the data)")  # fmt: skip
        add("--load", type=float, default=0.8, metavar="RHO", help="for replay (default: 0.8)")
        add("--seed", type=int, default=0, help="for replay (default: 0)")
    return parser


def _warm(args: argparse.Namespace) -> int:
    warm_with_a_progress_line()
    return 0


def _on_a_file(args: argparse.Namespace) -> int:
    from queuetails.data import commands

    return commands.fit(args) if args.command == "fit" else commands.replay(args)


def _delays(args: argparse.Namespace, queue: qt.Queue) -> Floats | list[float]:
    if args.range:
        low, high = (POSITIVE.number("--range", end) for end in args.range[:2])
        if (points := whole_number("POINTS", args.range[2], 1)) > 10**6:
            raise ValueError(f"POINTS must be at most a million; got {points}")
        return Span(low, high).points(points)
    return args.x or span_for(queue).dots()


def _by_method(
    method: str, args: argparse.Namespace, queue: qt.Queue, discipline: str, x: Sequence[float]
) -> qt.Tail:
    if method == "exact":
        return qt.exact_tail(queue, discipline, x, args.measure, size=args.size)
    if method == "asymptote":
        if args.size is not None:
            raise qt.NoResult("The asymptotes are for all sizes together.")
        return qt.asymptotic_tail(queue, discipline, x, args.measure)
    effort = {"jobs": args.jobs, "seed": args.seed, "workers": args.executor or args.workers}
    return qt.simulated_tail(
        queue, discipline, x, args.measure, method=method, size=args.size, **effort
    )


def _tail(args: argparse.Namespace) -> int:
    vacations = parse_law(args.vacations) if args.vacations else None
    queue = qt.Queue(parse_law(args.law), args.load, parse_law(args.arrivals), vacations)
    x = list(_delays(args, queue))
    with dask_executor(args.scheduler) if args.scheduler else nullcontext() as args.executor:
        return _print_tails(args, queue, x)


def _print_tails(args: argparse.Namespace, queue: qt.Queue, x: Sequence[float]) -> int:
    writer, printed = csv.writer(sys.stdout, lineterminator="\n"), False
    for discipline in args.discipline or qt.Discipline:
        for method in args.method:
            try:
                tail = _by_method(method, args, queue, discipline, x)
            except qt.NoResult as reason:
                print(f"{discipline}, {method}: no result. {reason}", file=sys.stderr)
                continue
            if not printed:
                writer.writerow(["discipline", "measure", "method", "x", "p", "lower", "upper"])
            printed = True
            print(f"{discipline}, {method}: {tail.note}", file=sys.stderr)
            for row in zip(tail.x, tail.p, tail.lower, tail.upper, strict=True):
                cells = ["" if math.isnan(value) else f"{value:.12g}" for value in row]
                writer.writerow([discipline, args.measure, method, *cells])
    return 0 if printed else 1


def main(argv: Sequence[str] | None = None) -> int:
    """Exits with 1 if no method applied, and with 2 for a bad argument."""
    argv = sys.argv[1:] if argv is None else argv
    if argv and argv[0] == "app":
        serve(argv[1:])
        return 0
    args = _parser().parse_args(argv)
    try:
        status = args.run(args)
        sys.stdout.flush()
    except ValueError as problem:
        print(f"queuetails {args.command}: {problem}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    return int(status)
