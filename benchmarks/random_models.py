"""Models drawn at random, for judging bands on other cases than those that set their allowances."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

import queuetails as qt
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.policies import Policy
from queuetails.model.pools import CENTRAL_ORDERS, Dispatch
from queuetails.model.shedding import Limits

Item = TypeVar("Item")

HIGHEST_LOAD, LOWEST_LOAD = 0.97, 0.4
_CENTRAL_FCFS = 0.35
"""The share of the pools that are one FCFS line, which is what most plans are made for."""
_OTHER_LINES = [each for each in CENTRAL_ORDERS[1:] if each is not qt.Discipline.SJF]
"""The other orders of a central line. SJF is judged with the policies, as a limit of Aging."""
_POISSON = 0.6
"""The share of the models with Poisson arrivals."""
_ONE_SERVER, _OVERLOADED = 0.35, 0.3
"""Of the models with a limit, the shares that have one server, and a load of 1 or more."""


class RandomModels:
    """Each method draws the next of its kind. Parameters are uniform in their logarithms."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def _between(self, low: float, high: float) -> float:
        """With three digits, so that a model can be typed in again."""
        return float(f"{math.exp(self._rng.uniform(math.log(low), math.log(high))):.3g}")

    def one_of(self, items: Sequence[Item]) -> Item:
        return items[int(self._rng.integers(len(items)))]

    def load(self) -> float:
        return round(1 - self._between(1 - HIGHEST_LOAD, 1 - LOWEST_LOAD), 2)

    def heavy_sizes(self) -> qt.Law:
        """Heavy-tailed, or from data."""
        laws: list[Callable[[], qt.Law]] = [
            lambda: qt.Lomax(self._between(1.3, 4)),
            lambda: qt.Pareto(self._between(1.3, 4)),
            lambda: qt.Lognormal(self._between(0.7, 2)),
            lambda: qt.Weibull(self._between(0.3, 0.8)),
            self._sizes_from_data,
        ]
        return self.one_of(laws)()

    def sizes(self) -> qt.Law:
        laws: list[Callable[[], qt.Law]] = [
            qt.Exponential,
            lambda: qt.Gamma(self._between(0.1, 5)),
            lambda: qt.Hyperexponential(self._between(2, 40)),
            lambda: qt.BoundedPareto(self._between(1.05, 2), self._between(100, 1e4)),
            *[self.heavy_sizes] * 6,
        ]
        return self.one_of(laws)()

    def _sizes_from_data(self) -> qt.Law:
        """A rounded sample of a power law, or short jobs with a few long ones among them."""
        if self._rng.random() < 0.5:
            sample = np.ceil(qt.Lomax(self._between(1.3, 3), 5).rvs(5000, self._rng))
            return qt.Empirical(sample, mean=1.0)
        long = self._between(10, 300)
        return qt.Empirical([1, 2, long], [0.7, 0.3, self._between(0.1, 2) / long], mean=1.0)

    def gaps(self) -> qt.Law:
        if self._rng.random() < _POISSON:
            return qt.Exponential()
        laws: list[Callable[[], qt.Law]] = [
            qt.Deterministic,
            lambda: qt.Gamma(self._between(0.15, 4)),
            lambda: qt.Weibull(self._between(0.45, 0.9)),
            lambda: qt.Hyperexponential(self._between(2, 12)),
        ]
        return self.one_of(laws)()

    def pool_and_order(self) -> tuple[qt.Pool, qt.Discipline]:
        rule, order = Dispatch.CENTRAL, qt.Discipline.FCFS
        if self._rng.random() > _CENTRAL_FCFS:
            rule = self.one_of([Dispatch.CENTRAL, *Dispatch])
            others = _OTHER_LINES if rule is Dispatch.CENTRAL else qt.Discipline.every()
            order = self.one_of([*others, *[order] * 3 * (rule is not Dispatch.CENTRAL)])
        servers = round(self._between(2, 200))
        return qt.Pool(self.sizes(), self.load(), servers, rule, self.gaps()), order

    def shedding_and_order(self) -> tuple[qt.Shedding, AnyDiscipline]:
        """One server or a pool, with either limit or both, and a load that may be above 1."""
        pool, named = self.pool_and_order()
        order = self.one_of([named] * 5 + [self.one_of(self.policies())])
        if self._rng.random() < _ONE_SERVER or not pool.rule.offers(order):
            pool = replace(pool, servers=1)
            order = self.one_of([order, self.one_of(qt.Discipline.every())])
        wait = self._between(0.1, 100 / math.sqrt(pool.servers if pool.rule == "central" else 1))
        timeouts: list[float | qt.Law] = [wait, wait, qt.Exponential(wait), qt.Lognormal(1, wait)]
        timeout = self.one_of(timeouts)
        room = math.ceil((1 + wait) * (pool.servers if pool.rule == "central" else 1))
        kinds = Limits(timeout), Limits(timeout), Limits(None, room), Limits(timeout, room)
        limits = self.one_of([each for each in kinds if each.offers(order)])
        load = self._between(1, 2) if self._rng.random() < _OVERLOADED else None
        return qt.Shedding(pool, limits.timeout, limits.room, load), order

    def pool_for(self, policy: Policy) -> qt.Pool:
        rule = self.one_of([each for each in Dispatch if each.offers(policy)])
        servers = round(self._between(2, 200))
        return qt.Pool(self.sizes(), self.load(), servers, rule, self.gaps())

    def policies(self) -> list[Policy]:
        """One of each family."""
        return [
            *(qt.Estimated(order, self._between(0.1, 2)) for order in ("sjf", "psjf", "srpt")),
            qt.Aging(self._between(0.003, 3)),
            qt.Boost(self._between(0.001, 1)),
            qt.LimitedPS(round(self._between(2, 32))),
            qt.RoundRobin(self._between(0.05, 50)),
        ]
