"""What does one more server buy under FCFS, if the jobs stay the same?"""

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from queuetails.asymptotics.pools import line_index
from queuetails.laws import Exponential
from queuetails.model.disciplines import Discipline
from queuetails.model.measures import Measure
from queuetails.model.pools import MOST_SERVERS, Dispatch, Pool, PoolRequest
from queuetails.studies.common.best_method import best_tail, pool_request
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.own_sizes import require_no_end
from queuetails.studies.common.percentiles import Value, percentile_name
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.studies.servers.against_servers import ERLANG_C, against_servers, delays_for
from queuetails.studies.servers.dispatch import require_a_fractional_load
from queuetails.words import Caution, amount, listing, number, rounded_down, servers_in_words

_COUNTS, _BEYOND = 9, 3
"""About nine numbers of servers are drawn, which reach at least three beyond the pool's own."""
_NO_VALUE = "There the percentile lies beyond the longest delay that can be computed reliably."
_OF_ONE_LINE = {Measure.WAITING: "Central: waiting", Measure.SOJOURN: "Central: sojourn"}


def counts_for(pool: Pool) -> list[int]:
    """The numbers of servers to draw, which include the pool's own and the next."""
    fewest = math.floor(pool.offered_load) + 1
    last = min(max(pool.servers + _BEYOND, fewest + _COUNTS - 1), MOST_SERVERS)
    spaced = np.linspace(fewest, last, _COUNTS).round().astype(int).tolist()
    return sorted({*spaced, pool.servers, min(pool.servers + 1, MOST_SERVERS)})


def with_servers(pool: Pool, servers: int) -> Pool:
    """The same stream of jobs on another number of servers."""
    return replace(pool, load=pool.offered_load / servers, servers=servers)


def index_against_servers(pool: Pool) -> Curves:
    """Return the tail index of the FCFS delays against the number of servers, for the same jobs.

    With one line, a long wait takes enough giant jobs at once to overload the other servers. So
    each further server adds ν − 1 to the index of the wait. With random dispatch it stays at ν − 1.

    Parameters
    ----------
    pool : Pool
        The servers and their jobs. The sizes need a power law, and the offered load must not be
        whole.

    Returns
    -------
    Curves
        Step curves for one line's waiting and sojourn times, and for random dispatch.

    References
    ----------
    Foss and Korshunov (2012).

    Examples
    --------
    >>> import queuetails as qt
    >>> curves = index_against_servers(qt.Pool(qt.Lomax(1.5), 0.6, servers=2))
    >>> curves.layers["Central: waiting", "exact"].y[:6:2].tolist()  # With 2, 3 and 4 servers.
    [0.5, 1.0, 1.5]
    """
    curves, counts = Curves(progress=DONE), counts_for(pool)
    every = np.arange(counts[0], counts[-1] + 1)
    edges = np.append(every - 0.5, every[-1] + 0.5)

    def index(servers: int, measure: Measure) -> float:
        one_line = replace(with_servers(pool, servers), dispatch=Dispatch.CENTRAL)
        return line_index(PoolRequest(measure, one_line, Discipline.FCFS))

    with curves.trying("The tail index"):
        require_no_end(pool.sizes)
        require_a_fractional_load(pool)
        indices = {
            series: [index(k, measure) for k in every.tolist()]
            for measure, series in _OF_ONE_LINE.items()
        }
        step = pool.sizes.tail_index - 1
        indices[Dispatch.RANDOM.label] = [step] * every.size
        for series, values in indices.items():
            curves.line(series, EXACT, edges.repeat(2)[1:-1], np.repeat(values, 2))
        curves.finding = (
            f"With a central line, **each further server adds {number(step)}** to the tail index "
            f"of the waiting time, which is {number(index(pool.servers, Measure.WAITING))} with "
            f"{servers_in_words(pool.servers)}; with random dispatch it stays at {number(step)}. "
            f"The index of the sojourn time cannot pass ν = {number(step + 1)}, that of the job "
            "sizes themselves."
        )
    return curves


def percentile_against_servers(
    pool: Pool,
    measure: str,
    q: float,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute a percentile of the FCFS delay against the number of servers, for the same jobs.

    Parameters
    ----------
    pool : Pool
        The servers and their jobs.
    measure : str
        The delay: "sojourn" or "waiting".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The curves so far: for one line, for random dispatch, and for the Erlang C model if that
        differs.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> pool = qt.Pool(qt.Exponential(), 0.5, servers=2)
    >>> finish(percentile_against_servers(pool, "waiting", 0.99, 10**4, 0)).finding[21:]
    'the p99 of the waiting time is **3.51** with 2 servers, and **1.1** with 3.'
    """
    curves, effort = Curves(), Effort(jobs, seed, workers, unit)
    pools = {}
    if not (pool.sizes.is_exponential and pool.is_poisson):
        pools[ERLANG_C] = Pool(Exponential(pool.sizes.mean), pool.load, pool.servers)
    for rule in (Dispatch.RANDOM, Dispatch.CENTRAL):
        pools[rule.label] = replace(pool, dispatch=rule)
    values: dict[str, dict[int, Value]] = {series: {} for series in pools}
    for (series, servers), step in STUDY.each(list(itertools.product(pools, counts_for(pool)))):
        request = pool_request(with_servers(pools[series], servers), Discipline.FCFS, measure)
        for found in best_tail(request, delays_for(request), effort):
            yield curves.so_far(step.at(found.progress))
        value = values[series][servers] = found.percentile(q)
        against_servers(curves, series, values[series])
        if not math.isnan(value.value):
            curves.add_cautions(found.cautions)
    for series, by_count in values.items():
        if lacking := [f"{k:,}" for k, each in by_count.items() if math.isnan(each.value)]:
            method = EXACT if by_count[pool.servers].is_exact else SIMULATION
            curves.missing[f"{series} at k = {listing(lacking)} {method}"] = _NO_VALUE
    what = f"{percentile_name(q)} of the {measure} time"
    if any(each.value == 0 for series in values.values() for each in series.values()):
        text = f"Where hardly any job waits, the {what} is 0, which a log axis cannot show."
        curves.cautions.append(Caution(text, minor=True))
    curves.finding = _one_more(values[Dispatch.CENTRAL.label], pool.servers, what, unit)
    yield curves.so_far(DONE)


def _one_more(values: dict[int, Value], servers: int, what: str, unit: str) -> str:
    def clause(count: int) -> str:
        found = values[count]
        if not math.isnan(found.value):
            return f"**{found.in_words(unit)}**"
        if found.lower > 0:
            return f"at least {amount(rounded_down(found.lower), unit)}"
        return "not known"

    sentence = (
        f"With a central line, the {what} is {clause(servers)} with {servers_in_words(servers)}"
    )
    if servers + 1 in values:
        sentence += f", and {clause(servers + 1)} with {servers + 1:,}"
    return f"{sentence}."
