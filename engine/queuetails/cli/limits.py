"""The flags for a time-out and a room, and the orders of service that go with them."""

import argparse
import math
import sys
from collections.abc import Sequence

from queuetails._checks import Domain
from queuetails.cli.laws import parse_law
from queuetails.laws import Law
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.measures import Share
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import NO_LIMITS, Limits, Shedding
from queuetails.studies.common.best_percentiles import SHED_COLUMNS, reported_share
from queuetails.words import rounded


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--timeout", metavar="WAIT", help="shed a job whose service has not started by then: a "
        "number in the unit of the delays, or a law such as exponential:5")  # fmt: skip
    add("--room", type=int, metavar="N", help="turn away a job that finds N present, those in "
        "service too: in all for a central line, and otherwise at its server")  # fmt: skip


def limits_of(args: argparse.Namespace) -> Limits:
    return Limits(None if args.timeout is None else _timeout_in(args.timeout), args.room)


def limits_in(model: object) -> Limits:
    return model.limits if isinstance(model, Shedding) else NO_LIMITS


def _timeout_in(text: str) -> float | Law:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return parse_law(text)
    except ValueError as problem:
        raise ValueError(
            f"--timeout must be a number without a unit, or a law: {problem}"
        ) from None


def may_shed_of(args: argparse.Namespace, limits: Limits) -> float:
    """Return --may-shed as a share."""
    if args.may_shed is None:
        return 0.0
    if not limits:
        raise ValueError("--may-shed goes with --timeout or --room")
    return Domain(at_least=0, below=100).number("--may-shed", args.may_shed) / 100


def offered_under(
    limits: Limits, orders: Sequence[AnyDiscipline], are_named: bool
) -> list[AnyDiscipline]:
    """Leave out the orders that the limits do not offer, and say why. Named ones are refused."""
    for order in orders:
        if are_named:
            limits.under(order)
        elif reason := limits.why_not(order):
            print(f"{order}: left out. {reason}", file=sys.stderr)
    return list(filter(limits.offers, orders))


def shed_columns(limits: Limits) -> list[str]:
    """The columns that a model's output gains with a limit. A replay has only the first."""
    return list(SHED_COLUMNS) if limits else []


def shed_cells(limits: Limits, share: float | None) -> list[float]:
    """The cells for `shed_columns`. The first is empty if a run has only bounded the share."""
    if not isinstance(share, Share):
        return [math.nan] * len(shed_columns(limits))
    return [rounded(each, 6) for each in reported_share(share)]


def describe_limits(limits: Limits, servers: int, dispatch: str, unit: str = "") -> None:
    """Say what the limits are, if there are any, and what the output then means."""
    if limits:
        words = limits.in_words(unit, servers > 1 and Dispatch(dispatch) is not Dispatch.CENTRAL)
        print(
            f"There is {words}. Delays are those of the served jobs, and `shed` is the share of "
            "all jobs that are not served.",
            file=sys.stderr,
        )
