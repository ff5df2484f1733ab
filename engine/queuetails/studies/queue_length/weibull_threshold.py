"""Where the asymptotes of the PS sojourn and of the busy period fail: from Weibull shape ½ on.

Both formulas let one giant job be slowed down by the mean load of the others. That needs a tail
that does not notice a shift of order √x, which is called square-root insensitive.
"""

from collections.abc import Iterator

import numpy as np

from queuetails.exact import exact_tail
from queuetails.laws import TailClass, Weibull
from queuetails.model import Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT, REFERENCE
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.words import number, times


def beyond_one_half(shape: float, load: float) -> Iterator[Curves]:
    """Compute exact tail ÷ asymptotic formula, for the busy period and for the PS sojourn.

    Parameters
    ----------
    shape : float
        The shape of the Weibull sizes, above 0. The ratios tend to 1 only below ½.
    load : float
        The load, between 0 and 1.

    Yields
    ------
    Curves
        The ratios so far, with Poisson arrivals.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003), §6.1; Asmussen, Klüppelberg and Sigman (1999),
    §6.2.

    Examples
    --------
    >>> from queuetails.studies import finish
    >>> finish(beyond_one_half(0.7, 0.5)).finding.endswith("the ratio never returns to 1.")
    True
    """
    curves, queue = Curves(), Queue(Weibull(shape), load)
    size = queue.sizes.isf(np.geomspace(0.1, 1e-20, 77))
    x = size / (1 - load)
    curves.line("equality", REFERENCE, x, np.ones(x.size))
    wanted = ("busy period", "lcfs-pr", 1 - load), ("PS", "ps", 1.0)
    for (name, discipline, factor), step in STUDY.each(wanted):
        ratio = exact_tail(queue, discipline, x).p * factor / queue.sizes.sf(size)
        curves.line(name, EXACT, x, ratio)
        yield curves.so_far(step.end)
    last = np.flatnonzero(np.isfinite(ratio))[-1]
    holds = queue.sizes.tail_class is TailClass.SQUARE_ROOT_INSENSITIVE
    verdict = (
        "With a shape below ½ the ratio returns to 1 in the end, if need be beyond the plot"
        if holds
        else "With a shape of ½ or more the ratio never returns to 1"
    )
    curves.finding = (
        f"At x = {number(x[last])} the exact tail under PS is **{times(ratio[last])}** "
        f"the one-giant formula. {verdict}."
    )
    yield curves.so_far(DONE)
