"""The controls that describe several servers."""

from typing import NamedTuple

import queuetails as qt
from pages.widgets.controls import model, policies, remedies, sizes
from pages.widgets.controls.linked import Choice, Entry, Several
from pages.widgets.controls.policies import Family, Scale
from pages.widgets.controls.remedies import Remedy
from pages.widgets.uploads.own_jobs import Sizes
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.measures import Measure
from queuetails.model.policies import Policy
from queuetails.model.pools import MOST_SERVERS, Dispatch
from queuetails.studies.servers.dispatch import require_the_order
from queuetails.words import number

ONE_SERVER_A_JOB = "A job uses one server at a time."
RULE_LABELS = {rule.label: rule for rule in Dispatch}
RULE_HELP = "  \n".join(
    ["Where an arriving job goes.", *(f"**{rule.label}**: {rule.full_name}" for rule in Dispatch)]
)

SERVERS = Entry("servers", "Servers k", 1, MOST_SERVERS, 1, 16, help=ONE_SERVER_A_JOB)
RULES = Several("dispatch", "Dispatch", RULE_LABELS, list(RULE_LABELS), help=RULE_HELP)
RULE = Choice("rule", "Dispatch", RULE_LABELS, Dispatch.CENTRAL.label, help=RULE_HELP)
_ORDER = Choice[AnyDiscipline | Family](
    "pool_order",
    "Order of service",
    {**model.DISCIPLINES.options, **policies.FAMILIES},
    qt.Discipline.FCFS.label,
    help="In the central line, or in each server's queue. For replicas with several slots each, "
    f"take LPS and any rule but the central line.  \n{model.DISCIPLINES.help}  \n{policies.HELP}",
)


class Order(NamedTuple):
    """The order of service in the menu, and the sliders from which a policy takes its parameter."""

    picked: AnyDiscipline | Family
    sliders: policies.Settings

    def for_jobs(
        self, chosen: Sizes | sizes.NoSizes, load: float = model.LOAD.default
    ) -> AnyDiscipline:
        """Return the discipline. A quantum and Boost's γ depend on the sizes and on the load."""
        if not isinstance(self.picked, Family):
            return self.picked
        law = chosen.law if isinstance(chosen, Sizes) else qt.Exponential()
        return self.sliders.policies([self.picked], Scale.of(qt.Queue(law, load)))[0]


def draw_order() -> Order:
    """Draw the menu of the orders, and under it the slider of a policy."""
    picked = _ORDER.draw()
    return Order(picked, policies.draw_sliders([picked] if isinstance(picked, Family) else []))


def about_the_order(order: AnyDiscipline, unit: str) -> str:
    """Say what a policy's parameter means on several servers, or return "" if that is plain."""
    if isinstance(order, qt.LimitedPS) and order.limit > 1:
        return (
            f"Under {order.label} a server takes up to {order.limit:,} jobs at once, which share "
            "its speed. A job's size is the time that it takes with a server to itself."
        )
    return policies.about_the_names([order], unit) if isinstance(order, Policy) else ""


class Shared(NamedTuple):
    """The inputs that all views of Servers share. `effort` is the jobs to simulate and the seed."""

    sizes: Sizes | sizes.NoSizes
    measure: Measure
    arrivals: qt.Law
    effort: tuple[int, int]


def draw_shared(chosen: Sizes | sizes.NoSizes | None = None) -> Shared:
    """Draw the shared controls below a view's own, but not those of sizes that are `chosen`."""
    return Shared(
        chosen or sizes.draw(), model.MEASURE.draw(), model.ARRIVALS.draw(), model.draw_effort()
    )


def is_refused(rule: Dispatch, order: AnyDiscipline, rule_control: Choice[Dispatch] = RULE) -> bool:
    """Whether the dispatch rule lacks this order of service. If so, the page says that."""
    try:
        require_the_order(rule, order)
    except qt.NoResult as reason:
        other = Dispatch.LEAST_WORK.label
        remedies.refuse(str(reason), Remedy(f"Try {other.lower()}", {rule_control.key: other}))
        return True
    return False


def as_traffic(offered_load: float) -> str:
    """Word the load for the model line of a figure that varies the number of servers."""
    busy = "1 server" if offered_load == 1 else f"{number(offered_load, 4)} servers"
    return f"{busy} busy on average"
