"""How any command reads a file of jobs, and the speed of the servers that are to run them."""

import argparse
import sys
from collections.abc import Mapping

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.jobs import Jobs
from queuetails.data.reading import read_jobs
from queuetails.data.server_speed import missing_unit, parse_speed
from queuetails.progress import doing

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


def note(*lines: str) -> None:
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
        note(f"Warning: {assumption} If that is wrong, give --{_as_a_flag(option)}.")
    return speed


def describe_on_stderr(jobs: Jobs) -> Jobs:
    """Print what was read, with any warnings, and return the jobs."""
    note(*jobs.describe(), *(f"Warning: {warning}" for warning in jobs.warnings))
    return jobs


def read_by_flags(args: argparse.Namespace, time: str | None) -> Jobs:
    options = {name: getattr(args, name) for name in READING}
    options["estimates"] = getattr(args, "estimates", None)
    return describe_on_stderr(read_or_ask(args.file, options | {"time": time}, _WITH_A_FLAG))
