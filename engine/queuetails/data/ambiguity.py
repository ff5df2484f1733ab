"""The error by which the reader asks the user a question instead of guessing."""

from collections.abc import Sequence

from queuetails.data.preview import Preview
from queuetails.data.values.text import LONGEST_NAME, quoted
from queuetails.words import listing

_MOST_SHOWN = 12
"""How many candidates a message names. `Ambiguous.choices` lists them all."""


class Ambiguous(ValueError):
    """The file can be read in several ways, and the user has to choose one.

    `option` names the argument of `read_jobs` that settles the question, and `choices` are its
    possible values. `preview` holds the first rows, if the file could be split into rows.
    With `is_refusal`, no choice is likely to be right, though the user may still insist on one.
    For a log in no known format, `pattern` is a regular expression that the message proposes.
    """

    preview: Preview | None = None
    is_refusal = False
    pattern: str | None = None

    def __init__(self, cause: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(cause)
        self.option, self.choices = option, tuple(choices)


def question(cause: str, option: str, names: Sequence[str]) -> ValueError:
    """Return an `Ambiguous` error that offers these names, or a ValueError if there are none."""
    if not names:
        return ValueError(cause)
    shown = [quoted(name, LONGEST_NAME) for name in names[:_MOST_SHOWN]]
    if len(names) > _MOST_SHOWN:
        shown.append("more")
    are = "The only candidate is" if len(names) == 1 else "The candidates are"
    return Ambiguous(f"{cause} {are} {listing(shown)}.", option, names)
