"""A menu of laws, with the sliders for the chosen law's shape."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from typing import NamedTuple

import queuetails as qt
from pages.widgets.controls.linked import Choice, Control, Reader, Slider
from queuetails.words import family_label, number


class _ShapeSlider(NamedTuple):
    label: str
    low: float
    high: float
    step: float
    default: float
    help: str


class LawFamily(NamedTuple):
    """`make` builds a law from the values of the sliders that `shapes` names, in that order."""

    make: Callable[..., qt.Law]
    shapes: tuple[str, ...]


_NU_HELP = (
    "The chance of a value above x falls like x to the power −ν. A smaller ν makes giants more "
    "common, and at 2 or below the variance is infinite."
)
_SHAPES = {
    "nu": _ShapeSlider("Tail index ν", 1.05, 5.0, 0.05, 1.5, _NU_HELP),
    "c": _ShapeSlider("Body shape c", 0.5, 8.0, 0.5, 2.0, "A larger c makes small values rarer."),
    "sigma": _ShapeSlider(
        "Spread σ", 0.25, 2.5, 0.05, 1.5, "The standard deviation of the logarithm."
    ),
    "shape": _ShapeSlider(
        "Weibull shape", 0.2, 3.0, 0.05, 0.4, "Heavy-tailed below 1, light from 1 on."
    ),
    "slope": _ShapeSlider(
        "Index ν below the cap", 0.2, 5.0, 0.05, 1.5, "The cap keeps every moment finite."
    ),
    "decades": _ShapeSlider(
        "Decades up to the cap",
        0.5,
        8.0,
        0.5,
        3.0,
        "The cap is 10 to this power times the least value.",
    ),
    "k": _ShapeSlider(
        "Gamma shape",
        0.1,
        20.0,
        0.1,
        2.0,
        "1 is the exponential law, and a larger shape varies less.",
    ),
    "scv": _ShapeSlider("Variance ÷ mean²", 1.0, 100.0, 1.0, 10.0, "1 is the exponential law."),
}
"""The sliders for shape parameters. Each name is a key in the link, after the menu's prefix."""
_SYMBOLS = {"nu": "ν", "slope": "ν", "sigma": "σ", "k": "shape", "scv": "variance ÷ mean²"}

FAMILIES = {
    "Lomax": LawFamily(qt.Lomax, ("nu",)),
    "Pareto": LawFamily(qt.Pareto, ("nu",)),
    "Burr": LawFamily(qt.Burr, ("nu", "c")),
    "Pareto mixture": LawFamily(qt.ParetoMixture, ("nu",)),
    "Lognormal": LawFamily(qt.Lognormal, ("sigma",)),
    "Weibull": LawFamily(qt.Weibull, ("shape",)),
    "Bounded Pareto": LawFamily(
        lambda nu, decades: qt.BoundedPareto(nu, 10**decades), ("slope", "decades")
    ),
    "Exponential": LawFamily(qt.Exponential, ()),
    "Gamma": LawFamily(qt.Gamma, ("k",)),
    "Hyperexponential": LawFamily(qt.Hyperexponential, ("scv",)),
    "Deterministic": LawFamily(qt.Deterministic, ()),
}
"""The laws in the menu, by label."""


class LawControl:
    """A menu of laws under the link's key `key`, and a slider for each shape parameter.

    A slider's key is `prefix` followed by its name in `_SHAPES`, and its label ends in `of`. `only`
    limits the families, `renamed` gives some another label, and `shapes` overrides sliders'
    defaults.
    """

    def __init__(
        self,
        key: str,
        label: str,
        default: str,
        *,
        prefix: str = "",
        of: str = "",
        renamed: Mapping[str, str] | None = None,
        only: Sequence[str] = tuple(FAMILIES),
        shapes: Mapping[str, float] | None = None,
        help: str | None = None,
        owner: str = "",
    ) -> None:
        options = {(renamed or {}).get(name, name): name for name in only}
        self.menu = Choice(key, label, options, default, help=help)
        used = {shape for name in only for shape in FAMILIES[name].shapes}
        self.sliders = {
            name: Slider(
                prefix + name,
                text + of,
                low,
                high,
                step,
                (shapes or {}).get(name, start),
                help=tip,
                owner=owner,
            )
            for name, (text, low, high, step, start, tip) in _SHAPES.items()
            if name in used
        }

    def draw(self, hidden: Sequence[str] = ()) -> qt.Law:
        """Draw the menu and its sliders, and return the law. `hidden` ones keep their defaults."""
        return self.read(lambda control: control.draw(), hidden)

    def read(self, value_of: Reader, hidden: Sequence[str] = ()) -> qt.Law:
        """Like `draw`, with each control's value from `value_of`."""
        make, shapes = FAMILIES[value_of(self.menu)]
        sliders = [(self.sliders[name], name in hidden) for name in shapes]
        return make(*(slider.default if hide else value_of(slider) for slider, hide in sliders))

    @property
    def controls(self) -> list[Control]:
        return [self.menu, *self.sliders.values()]

    def first_slider(self, law: qt.Law) -> Slider | None:
        """Return the slider for the first shape parameter of this law, if it has one."""
        return next((self.sliders[name] for name in _shapes_of(law)[1]), None)


def _shapes_of(law: qt.Law) -> tuple[str, dict[str, float]]:
    """Return the law's label in the menu, and the values of its sliders by name."""
    label, values = family_label(type(law).__name__), astuple(law)[:-1]
    if isinstance(law, qt.BoundedPareto):
        values = law.nu, math.log10(law.ratio)
    return label, dict(zip(FAMILIES[label].shapes, values, strict=True))


def parameters_in_words(law: qt.Law) -> list[str]:
    """Return the law's parameters under their sliders' labels, such as "Tail index ν = 1.5"."""
    _, shapes = _shapes_of(law)
    return [f"{_SHAPES[name].label} = {number(value)}" for name, value in shapes.items()]


def law_in_words(law: qt.Law, noun: str, more: str = "") -> str:
    """Name the law of the `noun`, as in "Lomax sizes (ν = 1.5)". `more` joins its parameters."""
    label, shapes = _shapes_of(law)
    parts = [f"{_SYMBOLS.get(name, name)} = {number(value)}" for name, value in shapes.items()]
    details = ", ".join(filter(None, [*parts, more]))
    return f"{label} {noun} ({details})" if details else f"{label} {noun}"


def link_values(law: qt.Law, control: LawControl) -> dict[str, str] | None:
    """Return a link's keys and values for this law's shape, or None if no slider reaches it."""
    label, shapes = _shapes_of(law)
    texts = {name: f"{value:.4g}" for name, value in shapes.items()}
    if not all(control.sliders[name].accepts([text]) for name, text in texts.items()):
        return None
    return {control.menu.key: label} | {
        control.sliders[name].key: text for name, text in texts.items()
    }
