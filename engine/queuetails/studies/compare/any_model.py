"""The three methods side by side, for any model and any measure.

For the delays at one server these are the very studies of the Compare page, so a downloaded script
gives the page's numbers. Any other question is simulated by `bounded_tail`, whose bands allow for
the large jobs that a run misses.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.exact import exact_tail
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.classes import ClassRequest
from queuetails.model.measures import Share
from queuetails.model.pools import PoolRequest
from queuetails.model.queue import QueueRequest
from queuetails.model.requests import Model, Request
from queuetails.model.shedding import SheddingRequest
from queuetails.progress import doing, steps
from queuetails.simulation.conditions import why_not_rare
from queuetails.studies import finish
from queuetails.studies.common.best_method import TOO_RARE
from queuetails.studies.common.bounded_tails import bounded_tail, span_of_all_laws
from queuetails.studies.common.curves import LINE_POINTS, Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, METHODS, SIMULATION
from queuetails.studies.common.ranking import COMMON, place_to_compare, ranking_at
from queuetails.studies.common.shed_share import surest_share
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.common.stages import DONE
from queuetails.studies.compare import findings
from queuetails.studies.compare.methods import plain_simulation, rare_simulation
from queuetails.studies.compare.served_jobs import finding_with_limits, span_with_limits
from queuetails.studies.queue_length.tails import span_of as span_of_a_measure
from queuetails.studies.servers.dispatch import span_of as span_of_a_pool
from queuetails.studies.servers.dispatch import where_the_asymptote_holds
from queuetails.words import as_sentence, listing, names


class SideBySide(NamedTuple):
    """The `curves` of each method, and why any are `missing`, by names such as "PS exact"."""

    span: Span
    curves: dict[str, Curves]
    missing: dict[str, str]
    finding: str


def side_by_side(
    model: Model,
    disciplines: Collection[Any],
    measure: Measure,
    job_class: int | None,
    span: Span | None,
    methods: Collection[str],
    effort: Effort,
) -> SideBySide:
    """Compute the tails by each of the `methods`. Raise `NoResult` if the model offers none."""
    requests, missing = {}, {}
    for discipline in disciplines:
        try:
            requests[discipline] = model.request(discipline, measure, job_class)
        except NoResult as reason:
            missing[discipline.label] = str(reason)
    if not requests:
        raise NoResult(" ".join(dict.fromkeys(missing.values())))
    span = span or _span_for_all(list(requests.values()))
    question, curves = _Question(model, requests, measure, job_class, span, effort), {}
    for method in methods:
        with doing(method):
            curves[method] = found = question.by(method)
        missing |= {f"{label} {method}": why for label, why in _gaps_in(found).items()}
    finding = question.finding(curves)
    if finding and (refused := [each for each in disciplines if each not in requests]):
        finding += f" There is no curve for {names(refused)}."
    return SideBySide(span, curves, missing, finding)


def _span_for(request: Request) -> Span:
    if isinstance(request, PoolRequest):
        return span_of_a_pool(request.pool, request.measure)
    if isinstance(request, ClassRequest):
        return span_of_all_laws(request).in_round_numbers()
    assert isinstance(request, QueueRequest)
    if request.was_about_a_class:  # The axis of the other disciplines is logarithmic.
        return span_for(request.queue, log=True).in_round_numbers()
    if request.measure.is_delay and not request.queue.vacations:
        return span_for(request.queue).in_round_numbers()
    return span_of_a_measure(request.queue, request.measure).in_round_numbers()


def _span_for_all(requests: list[Request]) -> Span:
    if limited := [request for request in requests if isinstance(request, SheddingRequest)]:
        return span_with_limits(limited)
    spans = [_span_for(request) for request in requests]
    return replace(spans[0], low=min(s.low for s in spans), high=max(s.high for s in spans))


def _gaps_in(curves: Curves) -> dict[str, str]:
    """The reason for each curve that is missing, or that has no value in the range."""
    blank = [layer for layer in curves.layers.values() if not layer.has_a_value]
    why = {each.series: TOO_RARE if each.method == SIMULATION else each.note for each in blank}
    return curves.missing | why


@dataclass(frozen=True)
class _Question:
    """What is asked, with the checked request of each discipline that the model offers."""

    model: Model
    requests: dict[Any, Request]
    measure: Measure
    job_class: int | None
    span: Span
    effort: Effort

    @cached_property
    def _queue_of_the_page(self) -> Queue | None:
        """The model as the Compare page has it, if that page could ask this question."""
        first = next(iter(self.requests.values()))
        if isinstance(first, QueueRequest) and self.job_class is None and self.measure.is_delay:
            return first.queue
        return None

    @cached_property
    def _with_limits(self) -> dict[str, SheddingRequest]:
        """The requests by their disciplines' labels, if the model has a time-out or a room."""
        return {d.label: it for d, it in self.requests.items() if isinstance(it, SheddingRequest)}

    def _whole_if_counted(self, x: Floats) -> Floats:
        return np.unique(x.round()) if self.measure.is_count else x

    @cached_property
    def _dots(self) -> Floats:
        return self._whole_if_counted(self.span.dots())

    def by(self, method: str) -> Curves:
        x = self._whole_if_counted(self.span.points(LINE_POINTS))
        if method == ASYMPTOTE:
            return self._each(method, lambda discipline: self._asymptote(discipline, x))
        if method == EXACT:
            return self._each(method, lambda discipline: self._exact(discipline, x))
        return self._simulation()

    def _each(self, method: str, tail_under: Callable[[Any], Tail]) -> Curves:
        curves = Curves(method=method, progress=DONE)
        for discipline in steps(self.requests, lambda each: each.label):
            with curves.trying(label := curves.series_for(discipline)):
                curves.tail(label, method, tail_under(discipline))
        return curves

    def _asymptote(self, discipline: Any, x: Floats) -> Tail:
        if isinstance(request := self.requests[discipline], PoolRequest):
            x = where_the_asymptote_holds(request.pool, x)
        return asymptotic_tail(self.model, discipline, x, self.measure, job_class=self.job_class)

    def _exact(self, discipline: Any, x: Floats) -> Tail:
        return exact_tail(self.model, discipline, x, self.measure, job_class=self.job_class)

    def _simulation(self) -> Curves:
        if queue := self._queue_of_the_page:
            orders = list(self.requests)
            is_plain = why_not_rare(queue, self.measure, orders)
            study = plain_simulation if is_plain else rare_simulation
            return finish(study(queue, orders, self.measure, self.span, *self.effort))
        cautions: list[str] = []

        def simulated(discipline: Any) -> Tail:
            request = self.requests[discipline]
            run = finish(bounded_tail(request, self._dots, self.effort))
            cautions.extend(run.cautions)
            tail = request.allowing_for_smoothing(run.tail)
            return replace(tail, shed=surest_share(request, tail.shed))

        curves = self._each(SIMULATION, simulated)
        curves.add_cautions(cautions)
        return curves

    def finding(self, curves: dict[str, Curves]) -> str:
        if limited := self._with_limits:
            ranking, shed = self._ranking(curves), self._shares(curves.get(SIMULATION, Curves()))
            return finding_with_limits(ranking, limited, shed, self.effort.unit)
        queue = self._queue_of_the_page
        if queue and curves.keys() == {*METHODS}:
            limits, exact, run = (curves[method] for method in METHODS)
            return findings.finding(queue, self.measure, limits, exact, run, self.effort.unit)
        sentences = [self._ranking(curves)]
        if queue and ASYMPTOTE in curves:
            drawn = curves.get(EXACT) or curves.get(SIMULATION)
            sentences.append(findings.in_the_limit(queue, curves[ASYMPTOTE], self.measure, drawn))
        return " ".join(filter(None, sentences))

    def _shares(self, run: Curves) -> dict[str, Share]:
        """The share that each discipline sheds, if it is exact or was simulated."""
        simulated = {discipline: tail.shed for discipline, tail in run.tails.items()}
        shares = {d.label: surest_share(it, simulated.get(d)) for d, it in self.requests.items()}
        return {label: share for label, share in shares.items() if share is not None}

    def _ranking(self, curves: dict[str, Curves]) -> str:
        """Rank the disciplines at a common delay, each by its exact tail or else by its dots."""
        exact, run = (curves.get(method, Curves()) for method in (EXACT, SIMULATION))
        tails, simulated, left_out = {}, [], []
        for discipline in self.requests:
            if (request := self._with_limits.get(discipline.label)) and not request.longest_delay:
                continue  # Its tail is 0 throughout, which the finding says in words.
            if discipline in exact.tails and discipline.label not in _gaps_in(exact):
                tails[discipline.label] = self._exact(discipline, self._dots)
            elif discipline in run.tails and discipline.label not in run.without_dots():
                tails[discipline.label] = run.tails[discipline]
                simulated.append(discipline.label)
            else:
                left_out.append(discipline.label)
        if (place := place_to_compare(tails, COMMON)) is None:
            return ""
        unit = "" if self.measure.is_count else self.effort.unit
        clause = ranking_at(tails, place, unit, measure=self.measure)
        if self._with_limits:
            clause = f"among the served jobs, {clause}"
        sentences = [clause if self.job_class is None else f"in class {self.job_class}, {clause}"]
        if simulated:
            sentences.append(f"the values under {listing(simulated)} are simulated")
        if left_out:
            sentences.append(f"that leaves out {listing(left_out)}")
        return " ".join(map(as_sentence, sentences))
