"""Under a figure: one short line on what matters for reading it, and the rest one click away."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from pages.widgets import embedding
from pages.widgets.controls import remedies
from pages.widgets.controls.remedies import Remedy
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.spans import DEPTH
from queuetails.words import headline_of, is_minor, listing

_LONGEST_LIST = 70
"""The most characters in which the line lists missing curves. A longer list is summed up."""
_TERMS = {
    "plain|rare-event": "A **plain** run simulates the queue as it is, so it meets only the giant "
    "jobs that happen to come. A **rare-event** run draws more, and corrects for that.",
    "fluid closure": "A **fluid closure** does not simulate what happens during the very largest "
    "jobs. It takes all other work to arrive at its average rate while such a job is there.",
    " band": "The shaded **band** around the dots is their 95% confidence interval.",
}
"""Explanations of technical terms. Each is shown before the notes if its pattern occurs in them."""
_CURVE_BY = {EXACT: "exact curve", ASYMPTOTE: "asymptote", SIMULATION: "simulated dots"}
_SERIES_AND_METHOD = re.compile(rf"(.+?),? ({'|'.join(_CURVE_BY)})")
"""The name of a missing curve of one method, such as "FCFS, exact" or "The simulation"."""
_NEEDS_POISSON = re.compile("[Nn]eeds? Poisson arrivals")
"""A reason that would not arise with other arrivals."""
_READS_AS_A_NAME = re.compile("[A-Z0-9]|the ")
"""Any other name of a curve, such as "at arrivals", needs quotation marks in a sentence."""
_NO_DOT = (
    "The run gave no estimate inside the plot that can be trusted: it met too few such cases, or "
    "too much depends on events that are too rare for it."
)


class Gap(NamedTuple):
    """Some `curves` that are not drawn, and why.

    `opening` and the names of the curves make a sentence. `in_short` replaces that if the line
    would be too long.
    """

    opening: str
    why: str
    curves: Sequence[str] = ()
    in_short: str = "Some curves are missing"

    @property
    def what(self) -> str:
        """The sentence, without its full stop."""
        names = (name if _READS_AS_A_NAME.match(name) else f"“{name}”" for name in self.curves)
        return f"{self.opening} {listing(names)}" if self.curves else self.opening

    @property
    def is_of_dots(self) -> bool:
        return _CURVE_BY[SIMULATION] in self.opening


def gaps_in(curves: Curves, opening: str) -> list[Gap]:
    """Return a gap for each reason why disciplines have no curve. Each starts with `opening`."""
    by_reason: dict[str, list[str]] = {}
    for discipline in curves.left_out:
        reason = curves.missing[discipline.label].replace(f" for {discipline.label}", "")
        by_reason.setdefault(reason, []).append(discipline.label)
    count = len(curves.missing)
    in_short = f"{opening} for {count} discipline{'s' * (count > 1)}"
    return [Gap(f"{opening} for", why, labels, in_short) for why, labels in by_reason.items()]


def gaps_by_method(curves: Curves) -> list[Gap]:
    """Return a gap for each reason why curves are missing, and for each method that it affects.

    The series are named unless the method is missing altogether, and for that one reason.
    """
    groups: dict[tuple[str, str], list[str]] = {}
    for name, why in curves.missing.items():
        found = _SERIES_AND_METHOD.fullmatch(name)
        series, method = found.groups() if found else (re.sub(r"^The ", "the ", name), "")
        groups.setdefault((method, why), []).append(series)
    drawn = {layer.method for layer in curves.layers.values() if layer.has_a_value}
    methods, gaps = [method for method, _ in groups], []
    for (method, why), names in groups.items():
        curve = _CURVE_BY.get(method, "curve")
        if names == ["The"] or (method and method not in drawn and methods.count(method) == 1):
            there = "With these arrivals there" if _NEEDS_POISSON.search(why) else "There"
            gaps.append(Gap(f"{there} {'are' if method == SIMULATION else 'is'} no {curve}", why))
        else:
            gaps.append(Gap(f"No {curve} for", why, names))
    return gaps


def missing_dots(curves: Curves, least: float = DEPTH, longest: float = math.inf) -> list[Gap]:
    """Return a gap for a finished run's series that have no dot in the plot, and no other reason.

    The plot shows values from `least` up, and x up to `longest`.
    """
    explained = {name.removesuffix(SIMULATION).rstrip(", ") for name in curves.missing}
    series = [each for each in curves.without_dots(least, longest) if each not in explained]
    if not series:
        return []
    if len(series) == sum(method == SIMULATION for _, method in curves.layers):
        return [Gap(f"There are no {_CURVE_BY[SIMULATION]}", _NO_DOT)]
    return [Gap(f"No {_CURVE_BY[SIMULATION]} for", _NO_DOT, series)]


def show(
    figure: str, gaps: Sequence[Gap], cautions: Sequence[str] = (), remedy: Remedy | None = None
) -> None:
    """Draw the line of caveats under this figure. If there are gaps, offer the remedy as well."""
    if not gaps and not cautions:
        return
    with embedding.on_stage(figure):
        row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    row.caption(headline(gaps, cautions), width="content")
    notes = [*explained(gaps), *cautions]
    terms = [meaning for term, meaning in _TERMS.items() if re.search(term, " ".join(notes))]
    row.popover("Why?", type="tertiary").markdown("\n\n".join([*terms, *notes]))
    if gaps:
        with row:
            remedies.offer(remedy, figure, "tertiary")


def explained(gaps: Sequence[Gap]) -> list[str]:
    """Return a note for each reason: what is missing, in bold, and then why."""
    reasons = dict.fromkeys(gap.why for gap in gaps)
    return [f"**{_in_a_line([gap for gap in gaps if gap.why == why])}** {why}" for why in reasons]


def headline(gaps: Sequence[Gap], cautions: Sequence[str]) -> str:
    """Return the line: the first serious caution and the gaps, or else the first minor caution."""
    doubts = [each for each in cautions if not is_minor(each)]
    parts = []
    if doubts:
        parts.append(f":material/warning: {headline_of(doubts[0])}")
    if gaps:
        missing = _in_a_line(gaps)
        if len(missing) > _LONGEST_LIST:
            missing = " ".join(dict.fromkeys(f"{gap.in_short}." for gap in gaps))
        parts.append(missing)
    return " ".join(parts) or headline_of(cautions[0])


def _in_a_line(gaps: Sequence[Gap]) -> str:
    """Join the gaps into sentences. Those with the same opening share one."""
    curves: dict[str, list[str]] = {}
    for gap in gaps:
        curves.setdefault(gap.opening, []).extend(gap.curves)
    return " ".join(f"{Gap(opening, '', each).what}." for opening, each in curves.items())
