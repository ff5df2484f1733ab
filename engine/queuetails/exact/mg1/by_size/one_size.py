"""The curve of the delay of a job of one given size τ, under preemption. Laws have mean 1.

The sojourn has atoms at the multiples of τ, which are subtracted before the inversion and added
back. It also has kinks there, which need enough terms to be seen.
"""

from dataclasses import replace

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.inversion.curves import Curve, shifted, whole_part
from queuetails.exact.inversion.discontinuities import (
    MOST_TERMS_FOR_KINKS,
    Side,
    with_limits_at_sums,
)
from queuetails.exact.inversion.laplace import Refinement, Series, Window
from queuetails.exact.inversion.windows import Windows, invert_window
from queuetails.exact.mg1.by_size.base import GivenSize
from queuetails.laws import Law
from queuetails.laws.mixture import Mixture

_MOST_TERMS, _MOST_ATOMS = 2**12, 2**12
"""They bound the time of one window."""
_FAINTEST_ATOM = 1e-25
"""Smaller atoms are ignored. This is about as deep as any tail is given."""
_FAINT_KINKS = 1e-12
"""Where the atoms still to come hold less than this, their kinks need no further terms."""


def delay(kind: type[GivenSize], law: Law, rho: float, size: float, sojourn: bool) -> Curve:
    """Return the curve of the sojourn, or else of the wait."""
    stay = given_size(kind, law, rho, size)
    return stay if sojourn else shifted(stay, -size)


@law_cache(maxsize=32)
def given_size(kind: type[GivenSize], law: Law, rho: float, size: float) -> Curve:
    """Return the curve of the sojourn."""
    bare = kind.without_s(law, rho)
    atoms = bare.atoms(np.array([size]), _MOST_ATOMS)[:, 0]
    atoms = atoms[: np.count_nonzero(atoms > _FAINTEST_ATOM)]
    later = np.append(np.cumsum(atoms[::-1])[::-1], 0)
    # If the atoms run on beyond those kept, the last of them bounds what the series misses.
    lattice = atoms[-1] if atoms.size == _MOST_ATOMS else 0.0

    constants = (
        [part.mean for part in law._scaled if part.var() == 0] if isinstance(law, Mixture) else []
    )
    step = min([size, *constants])

    def index(x: Floats) -> np.ndarray:
        return np.minimum(whole_part(x / size), atoms.size).astype(int)

    def build(window: Window) -> Series:
        gone = -np.expm1(-size * window.s)
        atomic = gone * np.polyval(later[::-1], 1 - gone)
        rest = replace(bare, s=window.s).at_size(size) - atomic
        noise = 2 * kind.noise * max(1.0, float(np.abs(atomic[0] / (rest[0] + 1e-300))))
        return Series(window, rest, lambda x: later[index(x)], lambda x: lattice + 0 * x, noise)

    def solve(start: float) -> Curve:
        window = Window(start)
        if later[index(np.array(start / 2))] > _FAINT_KINKS:
            window = window.seeing([step], MOST_TERMS_FOR_KINKS)
        # The other classes smooth the ripples of a narrow one.
        if isinstance(law, Mixture) and not law.is_jagged:
            return Refinement(build, window, _MOST_TERMS)
        return invert_window(law, build, window, _MOST_TERMS, has_jumps=True)

    windows = Windows(solve, 1.0, size * (1 + 1e-12))

    def without_atoms(x: Floats) -> tuple[Floats, Floats]:
        p, error = windows(x)
        is_own_size = np.abs(x / size - 1) <= 1e-12
        return np.where(is_own_size, 1 - later[0], p - later[index(x)]), error

    # Tiny jobs make a cusp to the right of each atom, so the left is the smoother side. But a class
    # of smaller constant sizes adds atoms that have not been taken out.
    side = Side.RIGHT if step < size else Side.LEFT
    rest = with_limits_at_sums(without_atoms, [size, *constants], side)

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p, error = rest(x)
        return p + later[index(x)], error

    return curve
