"""Moments of the sojourn S(τ) of a job of size τ, with Poisson arrivals."""

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import Floats, whole_number
from queuetails.exact.coverage import formulas_for
from queuetails.exact.moments import MeanAndVariance
from queuetails.laws.quadrature import unit
from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline, Discipline, DisciplineLike
from queuetails.model.pools import Dispatch, Pool
from queuetails.model.queue import check_delay, size_domain

HIGHEST_ORDER = 100


def sojourn_moment(
    queue: Queue | Pool, discipline: DisciplineLike, order: int, size: ArrayLike
) -> Floats:
    """Return a moment of the sojourn time of a job of a given size, with Poisson arrivals.

    Parameters
    ----------
    queue : Queue or Pool
        The model, without vacations. A `Pool` needs one server, or random dispatch.
    discipline : str or Discipline
        The order of service, such as "fcfs" or "ps". `exact_tail` lists them.
    order : int
        The power k in E[Sᵏ]: 1 or 2 for every discipline, and up to 100 for PS.
    size : array_like
        Job sizes, in the unit of the queue's law, and within a factor 10¹² of its mean.

    Returns
    -------
    float or ndarray
        E[Sᵏ] for each size. It may be `math.inf`, and is NaN where four digits are not certain.

    Raises
    ------
    NoResult
        For any other model, and for an order above 2 except under PS.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003, §4); for PS, Zwart and Boxma (1998, Corollary 3.1).

    Examples
    --------
    Under PS the mean is size/(1 - load), whatever the law.

    >>> from queuetails import Lomax
    >>> float(sojourn_moment(Queue(Lomax(1.5), load=0.75), "ps", 1, size=10.0))
    40.0
    """
    if isinstance(queue, Pool):
        queue = _one_of_its_servers(queue)
    served_by, tau = _checked(queue, discipline, size)
    order = whole_number("order", order, 1)
    if order > HIGHEST_ORDER:
        raise ValueError(f"order must be at most {HIGHEST_ORDER}; got {order}")
    if order > 2:
        if served_by is not Discipline.PS:
            raise NoResult("Moments of order above 2 are computed for PS only.")
        return _under_sharing(queue, tau, order)[()]
    sojourn = mean_and_variance(queue, served_by, size)
    if order == 1:
        return sojourn.mean[()]
    return (sojourn.variance + sojourn.mean**2)[()]


def _one_of_its_servers(pool: Pool) -> Queue:
    if pool.servers > 1 and pool.rule is not Dispatch.RANDOM:
        raise NoResult("Moments for a job of one size need one server, or random dispatch.")
    return pool.alone


def mean_and_variance(queue: Queue, discipline: DisciplineLike, size: ArrayLike) -> MeanAndVariance:
    """Return the mean and the variance of the sojourn at each size, in the queue's own unit."""
    served_by, tau = _checked(queue, discipline, size)
    in_means = formulas_for(served_by).mean_and_variance(unit(queue.sizes), queue.load, tau.ravel())
    scale = queue.sizes.mean
    return MeanAndVariance(
        scale * in_means.mean.reshape(tau.shape), scale**2 * in_means.variance.reshape(tau.shape)
    )


def _checked(
    queue: Queue, discipline: DisciplineLike, size: ArrayLike
) -> tuple[AnyDiscipline, Floats]:
    """Check the arguments, and return the discipline and the sizes in units of their mean."""
    served_by, _ = check_delay(queue, discipline, "sojourn")
    sizes = size_domain(queue).array("size", size)
    formulas_for(served_by)  # If it has none, that is the first reason to give.
    if not queue.is_poisson or queue.vacations:
        raise NoResult("Moments for a job of one size need Poisson arrivals, and no vacations.")
    return served_by, sizes / queue.sizes.mean


def _under_sharing(queue: Queue, tau: Floats, order: int) -> Floats:
    from queuetails.exact.moments.ps_moments import relative_moment  # It imports numba.

    law, rho = unit(queue.sizes), queue.load
    ratios = np.reshape([relative_moment(law, rho, each, order) for each in tau.flat], tau.shape)
    with np.errstate(over="ignore"):
        return ratios * (tau * queue.sizes.mean / (1 - rho)) ** order
