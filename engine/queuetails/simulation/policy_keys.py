"""What a policy's kernel needs: each job's priority key, and Boost's default γ.

That γ is the Cramér–Lundberg root, the rate at which the FCFS tail falls (Yu and Scully 2024).
"""

import math

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.laws.mixture import in_units
from queuetails.laws.quadrature import unit
from queuetails.model import Queue
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.policies import Boost
from queuetails.model.queue import require_its_parameter
from queuetails.simulation.law_tables import SizeView
from queuetails.simulation.rare.siegmund import StepLaw, cramer_rate


def estimates(sigma: float, sizes: Floats, deviations: Floats) -> Floats:
    """Return the sizes times e^(σZ), for these standard normal `deviations` Z.

    Z does not depend on σ, so with one seed every σ errs in the same direction on the same jobs.
    """
    errors = sigma * deviations
    with np.errstate(over="ignore"):
        return np.multiply(np.exp(errors, out=errors), sizes, out=errors)


def boost_keys(gamma: float, sizes: Floats) -> Floats:
    """Return log(1 - e^(-γ·size)), the boost times -γ. A size of 0 has an infinite boost."""
    with np.errstate(over="ignore", divide="ignore"):
        keys = np.expm1(sizes * -gamma)
        return np.log(np.negative(keys, out=keys), out=keys)


def for_queue(discipline: AnyDiscipline, queue: Queue) -> AnyDiscipline:
    """Return the discipline, with Boost's default γ filled in for this queue."""
    require_its_parameter(discipline, queue)
    return _best_boost(queue) if discipline == Boost() else discipline


@law_cache(maxsize=32)
def _best_boost(queue: Queue) -> Boost:
    mean = queue.sizes.mean
    sizes, gaps = unit(queue.sizes), in_units(queue.gaps, mean)
    return _boost_for(StepLaw.of(sizes, SizeView.SIZE), StepLaw.of(gaps, SizeView.SIZE), mean)


def best_boost_for_a_record(times: Floats, sizes: Floats, servers: int = 1) -> Boost:
    """Return Boost with the γ of recorded jobs, as if their sizes and gaps were drawn
    independently.

    The `times` ascend. Of several `servers`, it is that of one alone at the same load.
    """
    mean = float(sizes.mean()) if sizes.size else 0.0
    if sizes.size < 2 or mean == 0:
        return Boost(1.0)  # No order makes a difference.
    gaps = np.diff(times) * servers
    if gaps.mean() <= mean:
        raise ValueError(
            "gamma must be given, finite and above 0: these jobs overload the "
            f"server{'s' * (servers > 1)}, so there is no best one"
        )
    return _boost_for(_each_as_likely(sizes / mean), _each_as_likely(gaps / mean), mean)


def _each_as_likely(values: Floats) -> StepLaw:
    return StepLaw(np.empty(0), np.full(values.size, -math.log(values.size)), values)


def _boost_for(sizes: StepLaw, gaps: StepLaw, mean: float) -> Boost:
    """Return Boost at the root. Where no size outlasts a gap there is none, and any γ will do."""
    return Boost((cramer_rate(sizes, gaps, 1.0) or 1.0) / mean)
