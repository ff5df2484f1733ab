"""An order of service as the command line spells it: a word, or a policy with its parameter."""

import argparse
from collections.abc import Iterable
from dataclasses import MISSING, fields
from functools import partial

from queuetails.cli.laws import named_parts, number_in
from queuetails.model.disciplines import AmbiguousName, ClassDiscipline, Discipline, DisciplineLike
from queuetails.model.policies import POLICIES, Estimated, Policy

_EXAMPLES = {
    "estimated": "estimated:srpt,0.5",
    "aging": "aging:0.1",
    "boost": "boost:0.2",
    "limited-ps": "limited-ps:4",
    "round-robin": "round-robin:0.5",
}


def add_discipline_flag(parser: argparse.ArgumentParser, named: Iterable[str], about: str) -> None:
    words = list(dict.fromkeys(map(str, named)))
    parser.add_argument(
        "--discipline",
        nargs="+",
        type=partial(_discipline, words),
        metavar="ORDER",
        help=f"{about}. Any of {', '.join(words)}; or a policy with its parameter, such as "
        f"{' '.join(_EXAMPLES.values())}",
    )


def _discipline(words: list[str], text: str) -> DisciplineLike:
    word, _, parameters = text.strip().lower().partition(":")
    if family := POLICIES.get(word.replace("_", "-")):
        try:
            return _policy(family, parameters)
        except ValueError as problem:
            raise argparse.ArgumentTypeError(str(problem)) from None
    for kind in (Discipline, ClassDiscipline):
        try:
            if (found := kind(text).value) in words:
                return found
        except AmbiguousName as problem:
            if kind is Discipline or ClassDiscipline.GPS in words:
                raise argparse.ArgumentTypeError(str(problem)) from None
        except ValueError:
            continue
    choices = ", ".join([*words, *_EXAMPLES.values()])
    raise argparse.ArgumentTypeError(f"invalid choice: {text!r} (choose from {choices})")


def _policy(family: type[Policy], parameters: str) -> Policy:
    """Return the policy of this family with the parameters that follow its colon.

    >>> _policy(Estimated, "srpt,sigma=0.5").label
    'SRPT-E(0.5)'
    """
    texts = named_parts(family.word, parameters, [item.name for item in fields(family)])
    for item in fields(family):
        if item.default is MISSING and item.name not in texts:
            raise ValueError(f"{family.word} needs {item.name}, as in {_EXAMPLES[family.word]}")
    values: dict[str, object] = {
        name: text.strip() if family is Estimated and name == "order" else number_in(name, text)
        for name, text in texts.items()
    }
    return family(**values)
