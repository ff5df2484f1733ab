"""The line above each figure that names its model: the sizes, the load and the arrivals."""

import queuetails as qt
from pages.widgets.controls.laws import law_in_words
from pages.widgets.uploads import holding
from queuetails.model.disciplines import HasTraits
from queuetails.model.shedding import Limits
from queuetails.words import amount, in_full, number

EVERY_LOAD = "every load"
"""The `load` of a figure that has the load on an axis."""


def of(model: qt.Queue | qt.Pool, unit: str = "", load: str = "", sizes: str = "") -> str:
    """Return the line for this model, whose sizes are in `unit`.

    A figure that varies the `load` or the `sizes` gives its own words for them.

    >>> of(qt.Queue(qt.Lomax(1.5), 0.8))
    'Lomax sizes (ν = 1.5), load 0.8, Poisson arrivals'
    >>> of(qt.Pool(qt.Exponential(20), 0.5, 4), "ms")
    'Exponential sizes (mean 20 ms), load 0.5 on each of 4 servers, Poisson arrivals'
    """
    if not load:
        load = f"load {number(model.load, 4)}"
        if isinstance(model, qt.Pool) and model.servers > 1:
            load += f" on each of {model.servers:,} servers"
    line = f"{sizes or of_sizes(model.sizes, unit)}, {load}, {of_arrivals(model.arrivals)}"
    if isinstance(model, qt.Queue) and model.vacations:
        line += f", {law_in_words(model.vacations, 'vacations', _mean(model.vacations, unit))}"
    return line


def under(line: str, order: HasTraits) -> str:
    """Add the order of service to the line of a figure whose curves all have the same."""
    label = f", {order.label}" if "(" in order.label else f" ({order.label})"
    return f"{line}; {order.full_name}{label}"


def with_limits(line: str, limits: Limits, unit: str, at_each_server: bool) -> str:
    """Add any time-out and room to a line."""
    return f"{line}; {limits.in_words(unit, at_each_server)}" if limits else line


def of_classes(queue: qt.MultiClassQueue) -> str:
    """Return the line for several classes, all of which bear on each one's figure."""
    classes = (
        f"{each.name}: {law_in_words(each.sizes, 'sizes', _mean(each.sizes))}, "
        f"load {in_full(each.load)}"
        for each in queue.classes
    )
    return "; ".join([*classes, "Poisson arrivals"])


def of_sizes(law: qt.Law, unit: str = "") -> str:
    """Name the job sizes, with their mean if there is a unit."""
    if isinstance(law, qt.Empirical):
        whose = of_own_sizes()
        return f"{whose} ({_mean(law, unit)})" if unit else whose
    return law_in_words(law, "sizes", _mean(law, unit) if unit else "")


def of_own_sizes() -> str:
    """Name sizes that come from data: the visitor's upload, or else the example."""
    return "Your own sizes" if holding.held() else "The example's sizes"


def of_arrivals(gaps: qt.Law) -> str:
    if isinstance(gaps, qt.Exponential):
        return "Poisson arrivals"
    return law_in_words(gaps, "gaps between arrivals")


def _mean(law: qt.Law, unit: str = "") -> str:
    return f"mean {amount(law.mean, unit)}"
