"""Exact results with a time-out or a room, for Poisson arrivals. Times are in mean sizes.

There are three sources, and `exact_share` takes the first that applies.

- The number of jobs may be a birth-and-death chain. That is so for exponential sizes, and for any
  sizes where only their mean matters: without a waiting room (Erlang's B), and under PS or LCFS-PR.
- In M/M/k with a fixed time-out, the time until a server is free has an exponential density below
  the time-out, and another above it.
- Below its limit, M/G/1 moves as it does without one, so its law there is the unlimited one,
  rescaled. If q is the chance of being beyond the limit without it, (1-ρ)q/(1-ρq) is shed.

The last two also give the wait of a served job, and `_plus_a_size` turns that into its sojourn.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.exact.inversion.curves import Curve, accuracy_of, closed_form, is_sound, shifted
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE
from queuetails.laws.quadrature import nodes_between, panel_edges, unit
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.model.measures import Share
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import SheddingRequest

_ERROR = 1e-9
"""The relative error that is stated for a closed form, or for a quadrature."""
_DEVIATIONS, _E_FOLDINGS = 40, 800
"""With exponential patience, the chain is summed to so many standard deviations beyond its most
likely state, or until it has fallen by this power of e, beyond which a float is 0."""
_MOST_STATES = 2 * 10**6
"""The most states that are summed, which takes about a tenth of a second."""
_FINEST, _TINY = 2.0**-10, 2.0**-40
"""In a convolution, the panels of the waits go down to the first share of the least time scale.
Sizes below the second count as 0, where their density may be infinite."""
_INSENSITIVE = (Discipline.PS, Discipline.LCFS_PR)
"""The orders under which the number of jobs depends on the sizes only through their mean."""
_NO_SHARE = (
    "There is no exact share for this model. With Poisson arrivals there is one without a waiting "
    "room, for a room under PS, for exponential sizes, and for one limit on one FCFS server at a "
    "load below 1."
)
_NO_TAIL = (
    "An exact tail of the served jobs needs Poisson arrivals, and FCFS with a fixed time-out and "
    "no room: on one server at a load below 1, or with exponential sizes in one line."
)


class _Line(NamedTuple):
    """One line for some `servers`, to which work comes at the rate `offered`."""

    sizes: Law
    offered: float
    servers: int
    timeout: float | Law | None
    room: int | None
    is_fcfs: bool

    @property
    def has_only_a_fixed_timeout(self) -> bool:
        return self.is_fcfs and self.room is None and isinstance(self.timeout, float)

    @property
    def has_an_unlimited_twin(self) -> bool:
        return self.servers == 1 and self.offered < 1


def _line_of(request: SheddingRequest, refusal: str) -> _Line:
    """Return the one line that the model amounts to, or raise `NoResult` with the `refusal`."""
    pool, limits = request.simplest_pool, request.limits.in_units(request.pool.sizes.mean)
    is_fcfs, room = request.discipline is Discipline.FCFS, limits.room
    is_one_line = pool.servers == 1 or pool.rule is Dispatch.CENTRAL
    if request.never_waits:
        room = min(room or pool.servers, pool.servers) if is_one_line else pool.servers
        is_one_line |= pool.rule in (Dispatch.LEAST_WORK, Dispatch.SHORTEST_QUEUE)
    is_one_line |= pool.rule is Dispatch.LEAST_WORK and is_fcfs and room is None
    if not (is_one_line and pool.is_poisson):
        raise NoResult(refusal)
    offered, servers = pool.servers * request.load_offered, min(pool.servers, room or pool.servers)
    timeout = None if request.never_waits else limits.timeout
    return _Line(unit(pool.sizes), offered, servers, timeout, room, is_fcfs)


def exact_share(request: SheddingRequest) -> Share:
    """Return the share of the jobs that are shed, or raise `NoResult`."""
    line, order = _line_of(request, _NO_SHARE), request.discipline
    is_memoryless = line.sizes.is_exponential and not order.uses_sizes
    if request.never_waits:
        return _share(_blocked(line), "Erlang's B formula, which holds for any law of the sizes")
    if order in _INSENSITIVE:
        return _share(_blocked(line), "The truncated law of M/M/k, which holds for any sizes here")
    if is_memoryless and line.timeout is None:
        return _share(_blocked(line), "The birth-and-death chain of M/M/k with a room")
    is_erlang_a = isinstance(line.timeout, Law) and line.timeout.is_exponential
    if is_memoryless and is_erlang_a and not order.preemptive:
        return _share(_erlang_a(line), "The birth-and-death chain of Erlang's A model")
    if is_memoryless and line.has_only_a_fixed_timeout:
        return _share(_timed_out(line), "The closed form for M/M/k with a fixed time-out")
    has_only_a_room = line.timeout is None and order.is_blind_and_in_turn
    if line.has_an_unlimited_twin and (line.has_only_a_fixed_timeout or has_only_a_room):
        return _from_the_unlimited_queue(line, request)
    raise NoResult(_NO_SHARE)


def _share(value: float, basis: str, error: float = 0.0) -> Share:
    error += _ERROR * value
    return Share(value, max(value - error, 0.0), min(value + error, 1.0), "exact", f"{basis}.")


def _log_states_up_to(servers: int, offered: float) -> float:
    """Return -log B(k, R): the chance of up to k jobs in M/M/k, over that of exactly k."""
    jobs = np.arange(servers + 1)
    log_weights = jobs * math.log(offered) - special.gammaln(jobs + 1)
    return float(special.logsumexp(log_weights - log_weights[-1]))


def _blocked(line: _Line) -> float:
    """Return the chance that M/M/k with a room is full."""
    assert line.room
    places, fall = line.room - line.servers, -math.log(line.offered / line.servers)
    with np.errstate(over="ignore"):
        waiting = places * special.exprel(places * fall) / special.exprel(fall)
        others = np.exp(_log_states_up_to(line.servers, line.offered) + places * fall)
    return float(1 / (waiting + others))


def _erlang_a(line: _Line) -> float:
    """Return the share that leaves or is blocked in M/M/k with exponential patience."""
    assert isinstance(line.timeout, Law)
    patience, spare = line.timeout.mean, line.servers - line.offered
    states = max(-spare, 0) * patience + _DEVIATIONS * (math.sqrt(line.offered * patience) + 1)
    if spare > 0:
        states = min(states, _E_FOLDINGS * line.servers / spare)
    places = line.room - line.servers if line.room else math.inf
    if min(states, places) > _MOST_STATES:
        raise NoResult("With such patience and such a load, the line is too long to sum over.")
    leaving = np.arange(1, math.ceil(min(states, places)) + 1) / patience
    log_weights = np.cumsum(np.log(line.offered / (line.servers + leaving)))
    not_waiting = _log_states_up_to(line.servers, line.offered)
    chances = special.softmax(np.append(not_waiting, log_weights))[1:]
    blocked = chances[-1] if leaving.size == places else 0.0
    return float(np.sum(chances * leaving) / line.offered + blocked)


def _timed_out(line: _Line) -> float:
    """Return the chance in M/M/k that no server is free within a fixed time-out."""
    assert isinstance(line.timeout, float)
    decay = (line.servers - line.offered) * line.timeout
    with np.errstate(over="ignore"):
        at_once = np.exp(_log_states_up_to(line.servers - 1, line.offered) + decay) / line.offered
        return float(1 / (1 + line.servers * (at_once + line.timeout * special.exprel(decay))))


def _unlimited(line: _Line, measure: Measure) -> Curve:
    from queuetails.exact.selection import curve_for

    return curve_for(Queue(line.sizes, line.offered), Discipline.FCFS, measure)[0]


def _from_the_unlimited_queue(line: _Line, request: SheddingRequest) -> Share:
    measure = Measure.QUEUE_LENGTH if line.room else Measure.WAITING
    limit = np.array([line.room - 1 if line.room else line.timeout], float)
    q, error = _unlimited(line, measure)(limit)
    if request.is_unknown(limit * request.pool.sizes.mean, q)[0] or not np.isfinite(error[0]):
        raise NoResult("The exact tail without a limit has no reliable value so far out.")
    rho, basis = line.offered, f"From the exact tail of the {measure.noun} without a limit"
    beyond = np.clip([q[0], q[0] - error[0], q[0] + error[0]], 0, 1)
    value, lower, upper = (1 - rho) * beyond / (1 - rho * beyond)
    if not is_sound(q, error, accuracy_of([line.sizes]))[0]:
        value, lower, basis = 0.0, 0.0, f"{basis}. The share is too small to tell from 0"
    return Share(value, lower, upper, "exact", f"{basis}.")


def require_a_served_curve(request: SheddingRequest) -> None:
    """Raise `NoResult`, with the reason, unless the served jobs have an exact tail."""
    line = _line_of(request, _NO_TAIL)
    is_solved = line.sizes.is_exponential or line.has_an_unlimited_twin
    if not (request.never_waits or (line.has_only_a_fixed_timeout and is_solved)):
        raise NoResult(_NO_TAIL)


def served_curve(request: SheddingRequest) -> tuple[Curve, str]:
    """Return the curve of the served jobs' delay, and the words for its method."""
    require_a_served_curve(request)
    line, is_sojourn = _line_of(request, _NO_TAIL), request.measure is Measure.SOJOURN
    if request.never_waits:
        return closed_form(line.sizes.sf if is_sojourn else np.zeros_like), "No served job waits"
    assert isinstance(line.timeout, float)
    if line.sizes.is_exponential:
        wait, basis = _wait_in_m_m_k(line, line.timeout), "The closed form for M/M/k"
    else:
        wait, basis = _wait_in_m_g_1(line, line.timeout), "From the exact wait without a time-out"
    return _plus_a_size(wait, line.timeout, line.sizes) if is_sojourn else wait, basis


def _wait_in_m_m_k(line: _Line, timeout: float) -> Curve:
    """The density is proportional to exp(-(k-R)x). Under overload it is measured from its end."""
    spare = line.servers - line.offered

    def beyond(x: Floats) -> Floats:
        left = np.maximum(timeout - x, 0)
        return left * special.exprel(-abs(spare) * left) * np.exp(-max(spare, 0) * x)

    with np.errstate(over="ignore"):
        log_at_once = _log_states_up_to(line.servers - 1, line.offered) + min(spare, 0) * timeout
        total = np.exp(log_at_once) / line.offered + beyond(np.zeros(1))[0]
    return closed_form(lambda x: beyond(x) / total, _ERROR)


def _wait_in_m_g_1(line: _Line, timeout: float) -> Curve:
    """The wait without a time-out, given that it is no longer than that."""
    unlimited = _unlimited(line, Measure.WAITING)
    (q,), (its_error,) = unlimited(np.array([timeout]))

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p, error = np.zeros((2, *x.shape))
        found, of_found = unlimited(x[x < timeout])
        p[x < timeout], error[x < timeout] = np.maximum(found - q, 0), of_found + its_error
        return p / (1 - q), error / (1 - q)

    return curve


def _plus_a_size(wait: Curve, longest: float, law: Law) -> Curve:
    """Return the curve of W + B, from P(W + B > x) = P(B > x) + E[P(W > x - B); B ≤ x].

    No term is negative, so the tail keeps its relative accuracy. The integral goes over whichever
    of the two is below x/2, since a small value would be lost in x less the other.
    """
    if law.var() == 0:
        return shifted(wait, 1.0)
    octaves = 2.0 ** np.arange(math.log2(_FINEST * min(longest, 1)), math.log2(longest))
    waits = np.concatenate([octaves, longest - octaves, [longest], law.kinks()])
    sizes, ties = panel_edges(law), law.ties()

    def nodes(low: float, high: float, *edges: Floats) -> tuple[Floats, Floats]:
        cuts = np.unique(np.clip(np.concatenate([[low, high], *edges]), low, max(low, high)))
        at, weights = nodes_between(cuts[:-1], cuts[1:])
        return at.ravel(), weights.ravel()

    def at(x: float) -> tuple[float, float]:
        tiny = _TINY * min(x, 1)
        size, by_size = nodes(max(x - longest, tiny), x / 2, sizes, x - waits)
        short, by_wait = nodes(0.0, min(longest, x / 2), waits, x - sizes)
        is_tie = (ties.sizes > tiny) & (ties.sizes <= x * (1 + ON_A_TIE))
        p, error = wait(
            np.concatenate([x - size, short, np.maximum(x - ties.sizes[is_tie], 0), [x]])
        )
        masses = np.concatenate(
            [
                by_size * law.pdf(size),
                by_wait * law.pdf(x - short),
                ties.shares[is_tie],
                [law.cdf(tiny)],
            ]
        )
        total = float(law.sf(x) + np.sum(masses * p))
        return total, float(np.sum(masses * error)) + _ERROR * total

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p, error = np.reshape([at(each) for each in x.flat], (-1, 2)).T
        return p.reshape(x.shape), error.reshape(x.shape)

    return curve
