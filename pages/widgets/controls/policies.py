"""The controls of the policies with a parameter: which are shown, and one slider for each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import queuetails as qt
from pages.widgets.controls.linked import Choice, Several
from queuetails.asymptotics.constants.cramer_lundberg import cramer_lundberg
from queuetails.model.policies import Policy
from queuetails.words import listing, rounded

_AUTO = "Auto"


def _slider(key: str, label: str, values: Iterable[float], default: str, about: str) -> Choice[Any]:
    """Return a slider over these values. It is a `Choice`, since their steps are uneven."""
    options = {f"{value:g}": value for value in values}
    return Choice(key, label, options, default, "slider", help=about)


_DECADES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
ERROR = _slider(
    "error",
    "Error of the estimates σ",
    (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3),
    "0.5",
    "An estimate is the true size times a lognormal error with median 1. About 1 estimate in 3 is "
    "off by more than a factor of exp(σ), which is 1.6 at σ = 0.5 and 7.4 at σ = 2.",
)
AGING = _slider(
    "aging",
    "Aging rate",
    (0, *_DECADES),
    "0.01",
    "For each unit of time that a job waits, it counts as this much smaller. At 0 this is shortest "
    "job first (SJF).",
)
BOOST = Choice[float | None](
    "boost",
    "Boost γ, per mean size",
    {_AUTO: None, **{f"{value:g}": value for value in _DECADES}},
    _AUTO,
    "slider",
    help="Boost serves jobs in order of arrival, but treats a short job as if it had come earlier; "
    "the smaller γ, the earlier. With light tails, Auto is the best γ: the exponential rate at "
    "which the tail falls under first come, first served. With heavy tails, and in a replay, Auto "
    "is 1 minus the load. Where the load is not given, it is taken to be 0.8.",
)
PLACES = _slider(
    "places",
    "Jobs served at once",
    (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 64, 128),
    "16",
    "Under limited processor sharing (LPS) at most this many jobs share the server, as in a thread "
    "pool, and the rest wait. At 1 this is first come, first served.",
)
QUANTUM = _slider(
    "quantum",
    "Quantum, in mean sizes",
    (0.01, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000),
    "1",
    "Under round robin (RR), how long a job is served in each turn. Switching costs nothing here.",
)


@dataclass(frozen=True)
class Scale:
    """What a policy's parameter takes from the model: the mean size, and Boost's automatic γ."""

    mean: float
    gamma: float

    @classmethod
    def for_load(cls, mean: float, load: float) -> "Scale":
        """Return the scale with γ = (1 − ρ)/mean, the decay rate of the M/M/1 tail.

        The load counts as at most 0.99, the slider's highest, so that an overloaded record has a γ
        too.
        """
        return cls(mean, max(1 - load, 0.01) / mean)

    @classmethod
    def of(cls, queue: qt.Queue) -> "Scale":
        """Return the scale for this queue.

        With light-tailed sizes, γ is the Cramér–Lundberg decay rate of the FCFS tail under Poisson
        arrivals, for which Boost's theorem holds. Otherwise it is that of `for_load`.
        """
        try:
            if queue.sizes.tail_class is qt.TailClass.LIGHT:
                return cls(queue.sizes.mean, cramer_lundberg(qt.Queue(queue.sizes, queue.load))[1])
        except qt.NoResult:
            pass
        return cls.for_load(queue.sizes.mean, queue.load)


@dataclass(frozen=True, eq=False)
class Family:
    """A kind of policy with its slider. `make` gives the policy for one of the slider's values."""

    slider: Choice[Any]
    make: Callable[[Any, Scale], Policy]

    @property
    def example(self) -> Policy:
        return self.make(self.slider.standard, Scale(1.0, 1.0))

    def every(self, scale: Scale) -> list[Policy]:
        """Return the policies for all positions of the slider, in the order of their parameter."""
        policies = {self.make(value, scale) for value in self.slider.options.values()}
        return sorted(policies, key=lambda policy: list(policy.parameters.values()))


def _estimated(order: str) -> Family:
    return Family(ERROR, lambda sigma, _: qt.Estimated(order, sigma))


def _boost(gamma: float | None, scale: Scale) -> Policy:
    """Return Boost for the slider's value. Its γ is rounded, to keep the label short."""
    return qt.Boost(rounded(scale.gamma if gamma is None else gamma / scale.mean))


FAMILIES = {
    family.example.traits.label: family
    for family in (
        *map(_estimated, ("srpt", "psjf", "sjf")),
        Family(AGING, lambda rate, _: qt.Aging(rate)),
        Family(BOOST, _boost),
        Family(PLACES, lambda limit, _: qt.LimitedPS(limit)),
        Family(QUANTUM, lambda quantum, scale: qt.RoundRobin(rounded(quantum * scale.mean))),
    )
}
SLIDERS = ERROR, AGING, BOOST, PLACES, QUANTUM
HELP = "  \n".join(f"**{name}**: {each.example.full_name}" for name, each in FAMILIES.items())
SHOWN = Several("policies", "Policies", FAMILIES, ["SRPT-E", "Aging", "LPS", "RR"], help=HELP)


@dataclass(frozen=True)
class Settings:
    """Where the sliders stand, by key."""

    values: dict[str, Any]

    def policies(self, families: Iterable[Family], scale: Scale) -> tuple[Policy, ...]:
        return tuple(each.make(self.values[each.slider.key], scale) for each in families)


def draw_sliders(families: Sequence[Family]) -> Settings:
    """Draw the sliders of these families. The others are hidden, but stay in the link."""
    wanted = {family.slider.key for family in families}
    return Settings({slider.key: slider.draw_if(slider.key in wanted) for slider in SLIDERS})


def about_the_names(chosen: Iterable[Policy], unit: str) -> str:
    """Return a note on the unit in the policies' labels, if that differs from the sliders' unit."""
    kinds = set(map(type, chosen))
    notes = {qt.RoundRobin: f"RR's quantum is in {unit}", qt.Boost: f"Boost's γ is in 1/{unit}"}
    if unit and (needed := [note for kind, note in notes.items() if kind in kinds]):
        return f"In the labels, {listing(needed)}."
    return ""
