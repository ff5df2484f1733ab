"""Remedies of the engineers' pages: for a target, a percentile, a run or a visitor's sizes."""

from collections.abc import Sequence

from pages.widgets.controls import model, remedies, targets
from pages.widgets.controls.remedies import Remedy
from pages.widgets.controls.targets import PERCENTILE
from pages.widgets.controls.units import DEADLINE, TARGET
from pages.widgets.runtime.visit import this_run
from pages.widgets.uploads import own_jobs
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.model import Measure
from queuetails.words import amount, listing, rounded

MODERATE_LOAD = 0.5
"""A load at which delays are short enough to simulate, and long enough to be worth planning for."""
TO_POISSON = Remedy("Try Poisson arrivals", {model.ARRIVALS.menu.key: "Poisson"})
_ROOM = 2
"""A target is offered at this multiple of a delay that can be achieved, so that it is still above
that delay when it is rounded to one digit."""


def together(steps: Sequence[Remedy]) -> Remedy | None:
    """Return one remedy that takes all these steps, or None if there are none."""
    if not steps:
        return None
    tried = [step.label.removeprefix("Try ") for step in steps if step.label.startswith("Try ")]
    orders = [step.label for step in steps if not step.label.startswith("Try ")]
    if tried:
        orders.append(f"{'try' if orders else 'Try'} {listing(tried)}")
    settings = {key: value for step in steps for key, value in step.settings.items()}
    return Remedy(", and ".join(orders), settings)


def target_above(delay: float, unit: str) -> Remedy | None:
    """Offer a round target a little above this delay, unless the control does not reach so far."""
    control = DEADLINE if unit else TARGET
    if not 0 < _ROOM * delay < control.high:
        return None
    target = max(rounded(_ROOM * delay, 1), control.low)
    return Remedy(f"Try a target of {amount(target, unit)}", targets.for_the_target(target))


def for_a_percentile(q: float, measure: str) -> Remedy | None:
    """Offer a way to a percentile that is too rare to compute, or that is 0 since few jobs wait."""
    to_the_sojourn = remedies.TO_THE_SOJOURN if measure == Measure.WAITING else None
    return less_rare(q) or to_the_sojourn or for_a_short_run()


def less_rare(q: float) -> Remedy | None:
    if q > PERCENTILE.default / 100:
        return Remedy(f"Try the p{PERCENTILE.default:g}", {PERCENTILE.key: PERCENTILE.default})
    return None


def for_a_tail_that_ends(chosen: Sizes) -> Remedy | None:
    """Offer to continue a visitor's sizes as the power law that fits them, if they now end."""
    if chosen.rival and chosen.rival_goes_on:
        return Remedy("Let the tail go on", own_jobs.with_a_tail_that_goes_on())
    return None


def for_a_short_run() -> Remedy | None:
    """Offer more jobs, or else a lower load, at which a run of the same length tells more."""
    return remedies.more_jobs() or lower_load()


def lower_load() -> Remedy | None:
    if this_run().controls.get(model.LOAD.key, 0) > MODERATE_LOAD:
        return Remedy(f"Try a load of {MODERATE_LOAD:g}", {model.LOAD.key: MODERATE_LOAD})
    return None
