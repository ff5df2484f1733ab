"""FCFS, by the Pollaczek–Khinchine formula, and non-preemptive LCFS. Laws have mean 1.

Under both, as under random order, a job's wait is independent of its own size. `IndependentWait`
makes the curves of the wait and the sojourn from the complement of such a wait. Borst, Boxma,
Núñez-Queija and Zwart (2003) survey the transforms.
"""

from collections.abc import Callable
from dataclasses import dataclass

from queuetails.exact.inversion.curves import DEEPEST, Curve
from queuetails.exact.inversion.laplace import NOISE, Complexes, Series, Window, shortest_series
from queuetails.exact.inversion.ripples import is_broad_and_smooth
from queuetails.exact.inversion.windows import MOST_TERMS, Complement, invert, least_sojourn
from queuetails.exact.mg1.complements import of_residual, of_size, of_sum
from queuetails.exact.mg1.kendall_root import busy_root
from queuetails.laws import Law
from queuetails.laws.transform import transforms


def fcfs_waiting(law: Law, rho: float, s: Complexes) -> Complexes:
    """Return the complement of the FCFS wait: the Pollaczek–Khinchine formula."""
    return _pollaczek(rho, transforms(law, s)[0])


def _pollaczek(rho: float, d: Complexes) -> Complexes:
    return rho * d / (1 - rho + rho * d)


def lcfs_waiting(law: Law, rho: float, s: Complexes) -> Complexes:
    """Return the complement of the LCFS-NP wait: the busy period that a residual service starts."""
    return rho * transforms(law, busy_root(law, rho, s))[0]


@dataclass(frozen=True)
class IndependentWait:
    """A wait that is independent of the job's size.

    `noise` is its complement's rounding error. If the complement `is_costly`, a series has no more
    terms than it needs.
    """

    complement: Callable[[Law, float, Complexes], Complexes]
    noise: float = NOISE
    most_terms: int = MOST_TERMS
    is_costly: bool = False

    def curve(self, law: Law, rho: float) -> Curve:
        def build(window: Window) -> Series:
            return Series(window, self.complement(law, rho, window.s), noise=self.noise)

        return self._invert(law, rho, build, rho, 0.0)

    def sojourn_curve(self, law: Law, rho: float) -> Curve:
        """Return the curve of the wait plus a size.

        Jobs that do not wait have the law's own tail, kinks and all, so that part is not inverted.
        """

        def build(window: Window) -> Series:
            d, tail, _ = transforms(law, window.s)
            if self.complement is fcfs_waiting:  # It needs only the D that is at hand.
                wait = _pollaczek(rho, d)
            else:
                wait = self.complement(law, rho, window.s)
            own = window.s * tail
            rest = rho * own + wait * (1 - own)
            return Series(window, rest, lambda x: (1 - rho) * law.sf(x), noise=self.noise)

        return self._invert(law, rho, build, 1.0, least_sojourn(law))

    def _invert(
        self, law: Law, rho: float, build: Callable[[Window], Series], at_first: float, first: float
    ) -> Curve:
        def shortest(start: float) -> Window:
            """Every job waits for the rest of the one in service, which bounds the tail."""
            return shortest_series(start, 1 / max(rho * float(law.residual_sf(2 * start)), DEEPEST))

        window_from = shortest if self.is_costly and is_broad_and_smooth(law) else Window
        return invert(law, build, at_first, first, self.most_terms, window_from=window_from)


FCFS_WAIT = IndependentWait(fcfs_waiting)
LCFS_WAIT = IndependentWait(lcfs_waiting)


def fcfs_delay(law: Law, rho: float, vacations: Law | None, sojourn: bool) -> Complement:
    """Return the complement of an FCFS delay, as a function of s.

    Vacations add an independent residual vacation to the wait (Fuhrmann and Cooper 1985).
    """

    def complement(s: Complexes) -> Complexes:
        total = fcfs_waiting(law, rho, s)
        if vacations is not None:
            total = of_sum(total, of_residual(vacations, s))
        return of_sum(total, of_size(law, s)) if sojourn else total

    return complement


def behind_vacations(law: Law, rho: float, vacations: Law, sojourn: bool) -> Curve:
    """Return the curve of an FCFS delay when the server takes vacations whenever it is idle.

    A job that finds no work waits for just a residual vacation, whose tail may have kinks. So that
    part of the wait is not inverted.
    """
    whole = fcfs_delay(law, rho, vacations, sojourn)

    def build(window: Window) -> Series:
        if sojourn:
            return Series(window, whole(window.s))
        away = of_residual(vacations, window.s)
        rest = rho * away + fcfs_waiting(law, rho, window.s) * (1 - away)
        return Series(window, rest, lambda x: (1 - rho) * vacations.residual_sf(x))

    least = law.support()[0] if sojourn else 0.0
    return invert(law, build, 1.0, least)
