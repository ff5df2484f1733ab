"""What a comparison needs for a model with a time-out or a room: its range, and its sentences.

Such tails are those of the served jobs, and an order can lower its tail just by shedding more. So
no order is named as a winner, and each ranking is followed by the shares that are shed.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

from queuetails.model import Measure
from queuetails.model.measures import Share
from queuetails.model.shedding import SheddingRequest
from queuetails.studies.common.aims import as_a_value
from queuetails.studies.common.bounded_tails import span_of_all_laws
from queuetails.studies.common.layers import SIMULATION
from queuetails.studies.common.ranking import is_below
from queuetails.studies.common.spans import DEPTH, Span, span_for
from queuetails.words import amount, as_sentence, listing

_MARGIN = 100
"""A logarithmic range goes this factor below the time-out, so that the waits under it show, and
under overload this factor beyond the delay that the limits allow, since that is only a mean."""


def span_with_limits(requests: Sequence[SheddingRequest]) -> Span:
    """Choose one range for all the orders. It is linear if every tail ends at the time-out, or
    falls about exponentially beyond it."""
    first = requests[0]
    sizes, usual = first.pool.sizes, span_for(first.pool.alone)
    is_waiting, is_overloaded = first.measure is Measure.WAITING, first.load_offered >= 1
    longest_wait = max(request.longest_wait for request in requests)
    reach = longest_wait + (0.0 if is_waiting else float(sizes.isf(DEPTH)))
    if 0 < reach < math.inf and (is_waiting or not usual.log):
        return Span(
            0.0, reach if is_overloaded else min(reach, usual.high), False
        ).in_round_numbers()
    span = span_of_all_laws(first)
    low, high = span.low, span.high
    timeouts = [request.limits.longest_wait for request in requests]
    if is_waiting:
        low = min([low, *(timeout / _MARGIN for timeout in timeouts if timeout > 0)])
    if is_overloaded:  # The backlog stays near its limit, however loose that is.
        backlog = min(max(timeouts), (first.limits.room or math.inf) * sizes.mean)
        if backlog == math.inf:
            backlog = max(law.mean for law in first.laws)
        high = max(high, _MARGIN * backlog)
    return Span(low, high).in_round_numbers()


def finding_with_limits(
    ranking: str, requests: Mapping[str, SheddingRequest], shed: Mapping[str, Share], unit: str
) -> str:
    """Follow a `ranking` of the served jobs' tails, which may be empty, with the shares `shed`.

    The `requests` and the shares are by the disciplines' labels.
    """
    sentences = [_shares(shed), _whether_they_differ(shed), *_longest_delays(requests, unit)]
    said = [ranking.replace("**", ""), *map(as_sentence, filter(None, sentences))]
    return " ".join(filter(None, said))


def _by_text(texts: Mapping[str, str]) -> dict[str, str]:
    """Return each distinct text, with a listing of the labels that have it."""
    return {
        text: listing(label for label, its_text in texts.items() if its_text == text)
        for text in texts.values()
    }


def _shares(shed: Mapping[str, Share]) -> str:
    alike = _by_text({label: share.in_words() for label, share in shed.items()})
    clauses = [f"{share} under {labels}" for share, labels in alike.items()]
    return f"the share of all jobs that is shed is {'; '.join(clauses)}" if clauses else ""


def _whether_they_differ(shed: Mapping[str, Share]) -> str:
    values = [as_a_value(share) for share in shed.values()]
    if any(itertools.starmap(is_below, itertools.permutations(values, 2))):
        return "the orders shed different shares, so a lower tail alone does not make one better"
    if len(shed) > 1 and any(share.method == SIMULATION for share in shed.values()):
        return "the orders may shed different shares, which this run cannot tell apart"
    return ""


def _longest_delays(requests: Mapping[str, SheddingRequest], unit: str) -> list[str]:
    """Say where a tail becomes exactly 0, which a logarithmic axis cannot show."""
    does = {
        label: request.measure.exceeding(amount(request.longest_delay, unit, 6))[1]
        if request.longest_delay
        else "waits"
        for label, request in requests.items()
        if request.longest_delay < math.inf
    }
    return [f"no served job {what} under {labels}" for what, labels in _by_text(does).items()]
