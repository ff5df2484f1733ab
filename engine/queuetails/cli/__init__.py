"""The `queuetails` command. Results go to standard output as CSV, and notes to standard error.

`main` parses the arguments and runs a command. The commands are in `tail.py`,
`percentiles_and_plan.py`, `plan_file.py` and `fit_and_replay.py`; `app`, `export` and `warm` only
call `queuetails.launch` and `queuetails.warming`. `models.py` turns the shared flags into a model,
with `laws.py`, `orders.py` and `limits.py` for a law, an order of service, a time-out and a room.
`files.py` reads a file of jobs, and `recorded_arrivals.py` warns where an answer ignores its times.
"""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from importlib import metadata
from typing import Any

import queuetails as qt
from queuetails.cli import laws, percentiles_and_plan, tail
from queuetails.cli.limits import add_limit_flags
from queuetails.cli.models import add_pool_flags
from queuetails.cli.orders import add_discipline_flag
from queuetails.launch import export, serve
from queuetails.model.disciplines import Discipline
from queuetails.progress import progress_line
from queuetails.warming import warm_with_a_progress_line


def _parser() -> argparse.ArgumentParser:
    summary = (qt.__doc__ or "").partition("\n")[0]
    parser = argparse.ArgumentParser(prog="queuetails", description=summary)
    parser.add_argument("--version", action="version", version=f"queuetails {_version()}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("app", help="serve the dashboard; takes the flags of `streamlit run`")
    purpose = "write views of the dashboard as static files, which need no server"
    copy = commands.add_parser("export", help=purpose, description=f"{purpose.capitalize()}.")
    copy.set_defaults(run=_export)
    copy.add_argument("folder", metavar="FOLDER", help="a new folder, or an earlier export")
    copy.add_argument("links", metavar="LINK", nargs="*", default=[],
        help='a link to a view, in quotes, or its end, such as "compare?nu=2" '
        "(default: Compare, See why, Lessons, Theory and Random order)")  # fmt: skip
    purpose = "compile every kernel now, so that no later run waits for that"
    warm = commands.add_parser("warm", help=purpose, description=f"{purpose.capitalize()}.")
    warm.set_defaults(run=_warm)
    for name, what, add_flags in (
        ("tail", "P(delay > x)", tail.add_flags),
        ("percentiles", "percentiles of the delay", percentiles_and_plan.add_percentile_flags),
        (
            "plan",
            "the highest load, or the fewest servers, for a target",
            _add_plan_flags,
        ),
    ):
        about = f"Print {what} as CSV. Notes go to standard error."
        purpose = f"print {what} as CSV"
        add_flags(commands.add_parser(name, help=purpose, description=about, epilog=laws.HELP))
    for name, purpose in (
        ("fit", "judge the tail of a file's job sizes, and fit each law"),
        ("replay", "run a file's jobs through each discipline"),
    ):
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        _add_file_flags(command, name)
    return parser


def _add_plan_flags(command: argparse.ArgumentParser) -> None:
    percentiles_and_plan.add_plan_flags(command)
    about = "With a FILE, print the fewest servers with which its own arrivals meet the target."
    group = command.add_argument_group("a file of jobs", about)
    group.add_argument("file", metavar="FILE", nargs="?", help="or - for standard input")
    names = []

    def add(*flags: str, **settings: Any) -> None:
        names.append(group.add_argument(*flags, **settings).dest)

    _add_reading_flags(add)
    _add_service_flags(add, "each server's speed, unless the sizes are its durations")
    command.set_defaults(file_flags=names)


def _add_reading_flags(add: Callable[..., object]) -> None:
    add("--size", metavar="COLUMN",
        help='the job sizes: a name, a number from 1, "A - B", "A * B", or a weighted sum such as '
        '"0.1*A + 25*B + 3"')  # fmt: skip
    add("--size-unit", metavar="UNIT", help="of sizes that are plain numbers, such as ms or bytes")
    add("--time", metavar="COLUMN", help="the arrival times, or none for Poisson arrivals")
    add("--time-unit", metavar="UNIT", help="of times that are plain numbers, from ns to days")
    add("--pattern", help="reads any log with one job a line: a regular expression with a group "
        r"named size, and perhaps time, as in 'took (?P<size>[\d.]+)ms'")  # fmt: skip
    add("--weights", metavar="COLUMN", help="how many jobs have each size, or none")
    add("--decimal", choices=("point", "comma"), help="where the file leaves it open")
    add("--dates", choices=("day-first", "month-first", "year-first"),
        help="where the file leaves it open")  # fmt: skip


def _add_service_flags(add: Callable[..., object], speed_is: str) -> None:
    add("--speed", help=f"{speed_is}: size units a second, a rate such as 100Mbit/s, or "
        "as-recorded for durations")  # fmt: skip
    add("--estimates", metavar="COLUMN", help="each job's estimated size, by which "
        "estimated:srpt, aging:0.1 and the like then go")  # fmt: skip


def _add_file_flags(command: argparse.ArgumentParser, name: str) -> None:
    """Add the flags of `fit` or `replay`. This spares other commands the reader's import."""
    command.set_defaults(run=_fit_or_replay)
    add = command.add_argument
    add("file", metavar="FILE", help="or - for standard input")
    _add_reading_flags(add)
    if name == "fit":
        add("--threshold", type=float, metavar="SIZE",
            help="where the tail starts (default: chosen from the data)")  # fmt: skip
    else:
        _add_service_flags(add, "the server's real speed, in place of a load")
        add_pool_flags(command)
        add_limit_flags(command)
    add("--load", type=float, metavar="RHO", help="for replay (default: 0.8)")
    add("--seed", type=int, default=0, help="for replay (default: 0)")
    add_discipline_flag(command, Discipline.every(), "for replay (default: the usual seven)")


def _version() -> str:
    try:
        return metadata.version("queuetails")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _export(args: argparse.Namespace) -> int:
    export(args.folder, args.links)
    return 0


def _warm(args: argparse.Namespace) -> int:
    warm_with_a_progress_line()
    return 0


def _fit_or_replay(args: argparse.Namespace) -> int:
    from queuetails.cli import fit_and_replay

    return fit_and_replay.fit(args) if args.command == "fit" else fit_and_replay.replay(args)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its status: 1 if no method applied, and 2 for a bad argument."""
    argv = sys.argv[1:] if argv is None else argv
    if argv and argv[0] == "app":
        serve(argv[1:])
        return 0
    args = _parser().parse_args(argv)
    try:
        with nullcontext() if args.command == "warm" else progress_line(args.command):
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
