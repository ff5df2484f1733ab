"""Light-traffic limits: what a random moment finds, and the chance to wait if arrivals are thinned.

The source is Asmussen (2003), §X.8. The limit of the wait itself is in `traffic.py`.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.records import APQ, Condition, Result, require
from queuetails.laws import Law
from queuetails.laws.quadrature import nodes_between, panel_edges, unit
from queuetails.model import Queue

AT_A_RANDOM_MOMENT = Result(
    "Light traffic, at a random moment",
    r"P(V > y \mid V > 0) \to P(B^r > y),\quad P(L > 1 \mid L > 0) \sim P(B^r > A) \to 0"
    r"\quad\text{as } \rho \to 0",
    (),
    f"{APQ}, Proposition X.8.1 and its proof",
    "At a low load, a busy server nearly always has just one job. The work is what is left of "
    "that job, and a second job is there only if it arrived during that service.",
    symbols="y is any amount of work",
)
THINNING = Result(
    "Light traffic, by thinning",
    r"P(W > 0) \sim p\,E[R(B)]\quad\text{as } p \to 0",
    (
        Condition(
            "sizes of finite variance",
            lambda q: q.sizes.tail_index > 2,
            lambda q: "here the variance is infinite",
        ),
    ),
    f"{APQ}, Corollary X.8.5",
    "A job waits if it arrives during the service of another that was kept. So the probability of "
    "waiting falls in proportion to the load, which it need not do if the gaps are stretched "
    "instead.",
    symbols="each arrival is kept with probability p, and R(t) is the mean number of the original "
    "arrivals in the time t after one of them",
)
RESULTS = (AT_A_RANDOM_MOMENT, THINNING)

_CELLS, _BAND = 4096, 16
"""The renewal equation is solved on lattices of `_CELLS` cells. Each serves one band of times, from
its end down to that end divided by `_BAND`."""
_BAND_ENDS = float(_BAND) ** np.arange(-24, 11)
"""The ends of the bands, in mean sizes. Hardly any size or gap is below them, and hardly any work
above."""
_PADDING, _ALIASING = 4, 1e-12
"""The Fourier transform is `_PADDING` lattices long. Exponential damping leaves only the share
`_ALIASING` to wrap around."""
_NARROW = 1e-7
"""Over a cell narrower than this many means, a difference of the residual tail loses its digits."""
_ROUNDING = 1e-9
"""A mean number of arrivals below this is rounding error, and is reported as 0."""


def second_job_chance(queue: Queue) -> float:
    """Return P(Bʳ > A), which P(L > 1 | L > 0) approaches as the load falls to 0."""
    sizes, gaps = queue.sizes, queue.gaps
    size_edges, gap_edges = (law.mean * panel_edges(unit(law)) for law in (sizes, gaps))
    edges = np.union1d(size_edges, gap_edges[gap_edges < size_edges[-1]])
    t, weights = nodes_between(edges[:-1], edges[1:], 8)
    return float(np.sum(weights * sizes.sf(t) * gaps.cdf(t))) / sizes.mean


def arrivals_during_a_service(queue: Queue) -> float:
    """Return the mean number of arrivals during a service that starts at an arrival.

    That is E[R(B)], where R is the renewal function of the gaps. It is computed to three digits.
    Gaps may be far smaller or far larger than their mean, so each band of times has a lattice of
    its own, on which the renewal equation is solved by a Fourier transform.
    """
    require(THINNING.conditions, queue)
    sizes, gaps = queue.sizes, queue.gaps
    at_once = float(gaps.cdf(sizes.mean * _BAND_ENDS[0] / _BAND))
    total, first = at_once / (1 - at_once), _CELLS // _BAND
    for end in sizes.mean * _BAND_ENDS:
        edges = np.linspace(0, end, _CELLS + 2) * (_CELLS + 1) / _CELLS
        at_edges = _renewals_on_a_lattice(_mean_tail_in_cells(gaps, edges))
        in_cells = (at_edges[:-1] + at_edges[1:]) / 2
        total += np.sum((in_cells * _mean_tail_in_cells(sizes, edges)[:-1])[first:])
    return float(total) if total > _ROUNDING else 0.0


def _mean_tail_in_cells(law: Law, edges: Floats) -> Floats:
    """Return the mean of the survival function over each cell.

    This is also the tail of the law after it is rounded to the edges in a way that keeps its mean.
    """
    width = edges[1]
    if width < _NARROW * law.mean:
        return law.sf(edges[:-1] + width / 2)
    return -np.diff(law.residual_sf(edges)) * law.mean / width


def _renewals_on_a_lattice(gap_tail: Floats) -> Floats:
    """Return the mean number of arrivals at each lattice point.

    Its generating function is 1/((1 - z)·T(z)), where T is that of `gap_tail`.
    """
    length = _PADDING * _CELLS
    radius = _ALIASING ** (1 / length)
    damping = radius ** np.arange(gap_tail.size)
    z = radius * np.exp(-2j * np.pi * np.fft.rfftfreq(length))
    renewals = np.fft.irfft(1 / ((1 - z) * np.fft.rfft(gap_tail * damping, length)))
    return renewals[: gap_tail.size] / damping
