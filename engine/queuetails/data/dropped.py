"""The rows that did not become jobs: how many, why, and what they look like."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from queuetails.data.values.text import quoted

EXAMPLES, _LONGEST_EXAMPLE = 3, 60
"""How many dropped rows are quoted for each reason, and how many characters of each."""


@dataclass
class Dropped:
    """The number of dropped rows for each reason, with a few quoted examples.

    `unmeasured` lists the reasons that leave a job's size unknown. Such a job could be among the
    largest, so these reasons get a warning.
    """

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, list[str]] = field(default_factory=dict)
    unmeasured: list[str] = field(default_factory=list)

    def add(
        self, reason: str, count: int, examples: Iterable[str] = (), unmeasured: bool = False
    ) -> None:
        if count == 0:
            return
        self.counts[reason] += count
        shown = [quoted(text, _LONGEST_EXAMPLE) for text in islice(examples, EXAMPLES)]
        if shown:
            self.examples.setdefault(reason, list(dict.fromkeys(shown)))
        if unmeasured and reason not in self.unmeasured:
            self.unmeasured.append(reason)

    def warnings(self) -> list[str]:
        found = []
        for reason in self.unmeasured:
            count, shown = self.counts[reason], self.examples.get(reason)
            example = f", such as {shown[0]}" if shown else ""
            found.append(could_be_the_largest(count, f"{reason}{example}"))
        return found


def could_be_the_largest(count: int, why: str) -> str:
    rows = "1 dropped row" if count == 1 else f"{count:,} dropped rows"
    return (
        f"{rows} ({why}) could be among the largest jobs. If so, the tail is heavier than it looks."
    )


def by_reason(counts: dict[str, int]) -> str:
    """Return the counts as a phrase, such as "3 with no size; 1 of size 0"."""
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items())
