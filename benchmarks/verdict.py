"""How often the verdict on a tail is right, and how often the band for ν holds the truth.

Run with `python -m benchmarks.verdict`, which takes about half an hour, or name parts of
it, as in `python -m benchmarks.verdict light band`. No constant was tuned on these seeds.
"""

import itertools
import math
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

import queuetails as qt
from benchmarks.timing import best_times, report
from queuetails._checks import Floats
from queuetails.fitting.fit_sizes import fit_sizes
from queuetails.fitting.ranked_sizes import RankedSizes
from queuetails.fitting.tail.caps import piled_at_cap
from queuetails.fitting.tail.index import fit_tail
from queuetails.fitting.verdict import Fit

Draw = Callable[[int, np.random.Generator], Floats]
_FIRST_SEED = 1000


def mixture(
    means: Sequence[float], shares: Sequence[float], shapes: Sequence[float] | float = 1
) -> Draw:
    """Return a sampler for a mixture of gamma laws, which are exponential at shape 1.

    `shares` are the probabilities of the phases after the first.
    """

    def draw(n: int, rng: np.random.Generator) -> Floats:
        phase = rng.choice(len(means), n, p=[1 - sum(shares), *shares])
        shape = np.broadcast_to(shapes, len(means))[phase]
        return rng.gamma(shape, np.asarray(means)[phase] / shape)

    return draw


def power_laws(nu: float) -> dict[str, Draw]:
    """Return samplers for laws with tail index `nu`, written here since the library's need ν > 1.

    The last three have an onset of none of the fitted forms.
    """
    return {
        "Lomax": lambda n, rng: rng.pareto(nu, n),
        "Pareto": lambda n, rng: 1 + rng.pareto(nu, n),
        "Burr": lambda n, rng: np.sqrt(rng.pareto(nu / 2, n)),
        "ParetoMixture": lambda n, rng: (1 + rng.pareto(nu, n)) * rng.standard_exponential(n),
        "Fréchet": lambda n, rng: 1 / rng.weibull(nu, n),
        "Student": lambda n, rng: np.abs(rng.standard_t(nu, n)),
        "spliced": lambda n, rng: np.where(
            rng.random(n) < 0.2, 1 + rng.pareto(nu, n), rng.uniform(0.05, 1, n)
        ),
    }


def _rounded_up(draw: Draw, scale: float) -> Draw:
    return lambda n, rng: np.ceil(scale * draw(n, rng))


def _light_mixtures() -> dict[str, dict[str, Draw]]:
    ratios, shares = (3, 10, 30, 100, 1000), (0.01, 0.03, 0.1, 0.5)
    return {
        "two exponentials": {
            f"ratio {r}, share {s}": mixture([1, r], [s])
            for r, s in itertools.product(ratios, shares)
        },
        "three exponentials": {
            f"ratios {r}, shares {s}": mixture([1, r, r * r], s)
            for r in (3, 5, 10, 30)
            for s in ((0.1, 0.01), (0.2, 0.03), (0.3, 0.1), (0.3, 0.3))
        },
        "two gamma laws": {
            f"shapes {a}, ratio {r}, share {s}": mixture([1, r], [s], a)
            for a in ((0.5, 0.5), (3, 3), (4, 1), (30, 30))
            for r, s in ((4, 0.1), (20, 0.02), (100, 0.3))
        },
    }


def fits_of(name: str, draw: Draw, n: int, seeds: int) -> Iterator[Fit]:
    """Yield the fits of seeded samples, without the textbook laws, which the verdict ignores."""
    for seed in range(_FIRST_SEED, _FIRST_SEED + seeds):
        rng = np.random.default_rng([seed, n, zlib.crc32(name.encode())])
        descending = -np.sort(-draw(n, rng))
        capped = piled_at_cap(ranked := RankedSizes(descending))
        yield Fit(descending, fit_tail(ranked, capped), [], capped)


def _called_heavy(name: str, draw: Draw, n: int, seeds: int) -> float:
    return 100 * sum(fit.is_heavy for fit in fits_of(name, draw, n, seeds)) / seeds


def light() -> None:
    for kind, draws in _light_mixtures().items():
        rates = {name: _called_heavy(name, draw, 4000, 40) for name, draw in draws.items()}
        worst = sorted(rates, key=rates.__getitem__)[-3:]
        detail = "; ".join(f"{rates[name]:.0f}% at {name}" for name in reversed(worst))
        report(f"{kind}: % called heavy", float(np.mean([*rates.values()])), detail, at_most=10)


def heavy() -> None:
    rate = _called_heavy("target", power_laws(1.4)["Lomax"], 4000, 400)
    report("Lomax(1.4): % called heavy", rate, at_least=90)
    draws = {f"{name}(1.4)": power_laws(1.4)[name] for name in ("Lomax", "Pareto", "Burr")}
    draws |= {
        "Lomax(2.5)": power_laws(2.5)["Lomax"],
        "Lomax(1.4), whole numbers": _rounded_up(power_laws(1.4)["Lomax"], 2),
        "lognormal(1.5)": qt.Lognormal(1.5).rvs,
        "Weibull(0.4)": qt.Weibull(0.4).rvs,
        "bounded Pareto(0.8, 300)": qt.BoundedPareto(0.8, 300).rvs,
        "exponential": qt.Exponential().rvs,
        "two exponentials, whole numbers": _rounded_up(mixture([1, 10], [0.1]), 2),
        "two exponentials": mixture([1, 10], [0.1]),
        "three exponentials": mixture([1, 5, 25], [0.1, 0.01]),
    }
    runs = {80: 40, 500: 40, 4000: 40, 50_000: 20, 10**6: 10}
    print(f"{'% called heavy, at n =':<34}", *(f"{n:>8}" for n in runs))
    for name, draw in draws.items():
        rates = (_called_heavy(name, draw, n, seeds) for n, seeds in runs.items())
        print(f"{name:<34}", *(f"{rate:8.0f}" for rate in rates), flush=True)


def band() -> None:
    runs = {1000: 100, 30_000: 60, 10**6: 20}
    print(f"{'% held (median width ÷ ν), at n =':<34}", *(f"{n:>12}" for n in runs))
    held_by_law: dict[str, list[bool]] = {}
    for law, nu in itertools.product(power_laws(1), (0.8, 1.7, 3)):
        name, cells = f"{law}({nu})", []
        for n, seeds in runs.items():
            tails = [fit.tail for fit in fits_of(name, power_laws(nu)[law], n, seeds) if fit.tail]
            held = [tail.lower <= nu <= tail.upper for tail in tails]
            width = np.median([tail.upper - tail.lower for tail in tails]) / nu
            cells.append(f"{100 * np.mean(held):5.0f} ({width:4.2f})")
            held_by_law.setdefault(law, []).extend(held)
        print(f"{name:<34}", *cells, flush=True)
    for law, held in held_by_law.items():
        report(f"{law}: % of bands that hold ν", 100 * float(np.mean(held)), at_least=90)


def ends() -> None:
    lomax, pareto = power_laws(1.2)["Lomax"], power_laws(1.2)["Pareto"]
    draws: dict[str, Draw] = {
        "endless Lomax(1.2)": lomax,
        "endless, whole numbers": _rounded_up(lomax, 2),
        "capped at 100": lambda n, rng: np.minimum(lomax(n, rng), 100),
        "cut off at 100": qt.BoundedPareto(1.2, 100).rvs,
        "bent at 100": lambda n, rng: np.minimum(pareto(n, rng), 1 + rng.exponential(100, n)),
        "broken at 50": lambda n, rng: np.minimum(pareto(n, rng), 50 * (1 + rng.pareto(2, n))),
    }
    for name, draw in draws.items():
        fits = list(fits_of(name, draw, 20_000, 60))
        named = np.mean(["The power law ends" in fit.verdict for fit in fits])
        held = np.mean([fit.tail.lower <= 1.2 <= fit.tail.upper for fit in fits if fit.tail])
        report(f"{name}: % with an end named", 100 * named, f"{held:.0%} of bands hold ν")


def speed() -> None:
    rng, n = np.random.default_rng(_FIRST_SEED), 10**6
    samples = {
        "Lomax": rng.pareto(1.5, n),
        "whole numbers": np.ceil(2 * rng.pareto(1.5, n)),
        "two exponentials": mixture([1, 100], [0.0001])(n, rng),
        "lognormal": rng.lognormal(0, math.sqrt(2), n),
    }
    tasks = {name: partial(fit_sizes, sizes) for name, sizes in samples.items()}
    for name, seconds in best_times(tasks, 2).items():
        report(f"a million sizes, {name}: seconds", seconds, at_most=1)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (light, heavy, band, ends, speed)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
