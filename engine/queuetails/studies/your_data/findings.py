"""The sentences of `causes.py`: what a replay gave, and what another order or chance would give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.model.disciplines import AnyDiscipline
from queuetails.studies.common.ranking import as_printed, is_below
from queuetails.words import amount, number, percent


class Recorded(NamedTuple):
    """One discipline's p99 over the whole record and over each of its parts, and the share shed."""

    discipline: AnyDiscipline
    p99: float
    by_part: Floats
    shed: float = 0.0


def _opening(has_times: bool) -> str:
    return "With the recorded arrivals" if has_times else "With the jobs in one random order"


def what_each_sheds(results: Sequence[Recorded], unit: str, has_times: bool) -> str:
    """Give each p99 with its share. Neither order is called better, since they serve other jobs."""
    current, *others = results
    sentences = [
        f"{_opening(has_times)}, **{current.discipline.label} sheds {percent(current.shed)} of the "
        f"jobs**, and the p99 of the served jobs' sojourn times is {amount(current.p99, unit)}."
    ]
    sentences += [
        f"{each.discipline.label} would shed {percent(each.shed)}, with a p99 of "
        f"{amount(each.p99, unit)}."
        for each in others
    ]
    return " ".join(sentences)


def shed_by_chance(
    current: Recorded, p99s: Floats, sheds: Floats, unit: str, has_times: bool
) -> str:
    """Word what the surrogates shed, and whether the recorded share lies beyond all of theirs."""
    label, (least, most) = current.discipline.label, (percent(sheds.min()), percent(sheds.max()))
    shares = most if least == most else f"{least} to {most}"
    evidence = f"shed {shares}, with a p99 of {_range(p99s, unit)}"
    if not has_times:
        return (
            f"In {sheds.size} other random orders, {label} {evidence}; without arrival times, "
            "bursts cannot be judged."
        )
    verdict = f"Bursts have no clear effect on the share that {label} sheds"
    if is_below(as_printed(sheds.max()), as_printed(current.shed)):
        verdict = f"Bursts raise the share that {label} sheds"
    elif is_below(as_printed(current.shed), as_printed(sheds.min())):
        verdict = f"{label} sheds fewer jobs with the recorded arrivals than with random ones"
    return f"**{verdict}**: {sheds.size} replays of the same jobs with Poisson arrivals {evidence}."


def finding(results: Sequence[Recorded], surrogates: Floats, unit: str, has_times: bool) -> str:
    """Word the comparison. `surrogates` are the first discipline's p99s with Poisson arrivals."""
    current = results[0]
    p99 = f"{amount(current.p99, unit)} under {current.discipline.label}"
    sentences = [f"{_opening(has_times)}, the p99 of the sojourn time is {p99}."]
    sentences += [_another_order(current, other, unit) for other in results[1:]]
    if has_times:
        sentences.append(_bursts(current, surrogates, unit))
    else:
        sentences.append(
            f"In {surrogates.size} other random orders, {current.discipline.label} gave "
            f"{_range(surrogates, unit)}; without arrival times, bursts cannot be judged."
        )
    return " ".join(sentences)


def _another_order(current: Recorded, other: Recorded, unit: str) -> str:
    label, parts = other.discipline.label, current.by_part.size
    old, new = as_printed(current.p99), as_printed(other.p99)
    if not (is_below(new, old) or is_below(old, new)):
        return f"**{label} would leave it as it is.**"
    if other.p99 < current.p99:
        verb, side, agree = "lower", "lower", np.sum(other.by_part < current.by_part)
    else:
        verb, side, agree = "raise", "higher", np.sum(other.by_part > current.by_part)
    claim = f"**{label} would {verb} it to {amount(other.p99, unit)}**"
    if parts == 1:
        return f"{claim}, though the record is too short to tell how sure that is."
    of_the_record = f"{parts} consecutive parts of the record"
    if agree == parts:
        return f"{claim}, and is {side} in each of {of_the_record}."
    if 2 * agree > parts:
        return f"{claim}, and is {side} in {agree} of {of_the_record}."
    return f"{claim}, but is {side} in only {agree} of {of_the_record}."


def _bursts(current: Recorded, surrogates: Floats, unit: str) -> str:
    least, middle, most = surrogates.min(), float(np.median(surrogates)), surrogates.max()
    label = current.discipline.label
    evidence = (
        f"{surrogates.size} replays of the same jobs with Poisson arrivals gave "
        f"{_range(surrogates, unit)}"
    )
    if is_below(as_printed(most), as_printed(current.p99)):
        low, share, high = (_percent(1 - each / current.p99) for each in (most, middle, least))
        margin = f" ({low} to {high})" if low != high else ""
        return f"**Bursts cause {share}{margin} of the p99 under {label}**: {evidence}."
    if is_below(as_printed(current.p99), as_printed(least)):
        return f"**The recorded arrivals give {label} a lower p99 than random ones**: {evidence}."
    return f"**Bursts have no clear effect on the p99 under {label}**: {evidence}."


def _range(values: Floats, unit: str) -> str:
    least, most = number(values.min()), amount(values.max(), unit)
    return f"{most} each" if least == number(values.max()) else f"{least} to {most}"


def _percent(share: float) -> str:
    if share > 0.99:
        return "over 99%"
    return "under 1%" if share < 0.01 else f"{share:.0%}"
