"""What the Compare page asks, and the calls that answer it. The lessons ask the same."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import queuetails as qt
from pages.widgets.controls import model
from pages.widgets.runtime.background import latest
from pages.widgets.runtime.calls import Call
from pages.widgets.uploads.own_jobs import named_unit
from queuetails.model import Measure
from queuetails.model.disciplines import AnyDiscipline
from queuetails.simulation.conditions import why_not_rare
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import METHODS, SIMULATION
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.compare.methods import (
    asymptotes,
    exact_curves,
    plain_simulation,
    rare_simulation,
)
from queuetails.studies.compare.percentile_table import percentiles

Shown = tuple[AnyDiscipline, ...]


@dataclass(frozen=True)
class Question:
    """The settings of Compare, with a property for each call that the page makes.

    For a visitor's jobs, `rival` is the law with the other assumption beyond the largest job.
    """

    queue: qt.Queue
    shown: Shown = tuple(qt.Discipline)
    measure: Measure = Measure.SOJOURN
    log_axis: bool | None = None
    jobs: int = model.JOBS.standard
    seed: int = int(model.SEED.default)
    unit: str = ""
    rival: qt.Law | None = None

    @cached_property
    def span(self) -> Span:
        """The range of delays to show, which is wide enough for the rival law too."""
        laws = [law for law in (self.queue.sizes, self.rival) if law]
        spans = [span_for(replace(self.queue, sizes=law), self.log_axis) for law in laws]
        longest = max(spans, key=lambda span: (span.log, span.high))
        return longest.in_round_numbers()

    @property
    def named_unit(self) -> dict[str, Any]:
        return named_unit(self.unit)

    @property
    def theory(self) -> Call:
        return Call(asymptotes, self.queue, self.shown, self.measure, self.span)

    @property
    def inversion(self) -> Call:
        return Call(exact_curves, *self.theory.args)

    @property
    def plain(self) -> Call:
        return Call(plain_simulation, *self.theory.args, self.jobs, self.seed, **self.named_unit)

    @property
    def why_plain(self) -> str:
        """The reason why rare-event simulation does not apply, or "" if it does."""
        return why_not_rare(self.queue, self.measure, self.shown)

    @property
    def simulation(self) -> Call:
        if self.why_plain:
            return self.plain
        return Call(rare_simulation, *self.plain.args, **self.named_unit)

    def comparison(self, methods: tuple[str, ...]) -> Call:
        """The call of `qt.compare` that gives the same curves, without needless arguments."""
        more: dict[str, Any] = {}
        if self.measure is not Measure.SOJOURN:
            more["measure"] = self.measure
        if self.span != span_for(self.queue).in_round_numbers():
            more["span"] = self.span
        if set(methods) != set(METHODS):
            more["methods"] = methods
        if SIMULATION in methods:
            more |= {"jobs": self.jobs, "seed": self.seed}
        shown = [] if self.shown == tuple(qt.Discipline) else [self.shown]
        return Call(qt.compare, self.queue, *shown, **more, **self.named_unit)

    def so_far(self, simulates: bool = True) -> tuple[Curves, Curves, Curves]:
        """Return the asymptotes, exact tails and simulation so far. They are computed in turn."""
        limits = latest(self.theory, at_once=True) or Curves()
        exact = latest(self.inversion, urgent=True) or Curves()
        run = latest(self.simulation, after=self.inversion) if simulates else None
        return limits, exact, run or Curves()

    @property
    def percentiles(self) -> Call:
        return Call(percentiles, self.queue, self.shown, self.measure)

    @property
    def rival_inversion(self) -> Call:
        assert self.rival
        queue = replace(self.queue, sizes=self.rival)
        return Call(exact_curves, queue, self.shown, self.measure, self.span)
