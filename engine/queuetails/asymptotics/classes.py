"""Whose heavy tail reaches whom (Borst, Boxma, Núñez-Queija and Zwart 2003, §3.2, §5.2, §6.2)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.light_tails import cramer_lundberg
from queuetails.asymptotics.records import (
    BBNZ,
    DELAYS,
    Condition,
    Result,
    Theorem,
    first_that_holds,
)
from queuetails.classes import SAME_LOAD, ClassDiscipline, Viewpoint, load_of, pooled
from queuetails.laws import TailClass
from queuetails.model import Measure, NoResult, Queue


def _heaviest(view: Viewpoint) -> TailClass:
    return pooled(view.felt).tail_class


def _one_giant(view: Viewpoint, x: Floats) -> Floats:
    top, reduced = max(each.sizes.heaviness for each in view.felt), (1 - load_of(view.above)) * x
    terms = [
        each.load * each.sizes.residual_sf(reduced)
        for each in view.felt
        if each.sizes.heaviness == top
    ]
    return np.sum(terms, axis=0) / (1 - load_of(view.through))


def _crowd(view: Viewpoint, x: Floats, sojourn: bool) -> Floats:
    constant, rate = cramer_lundberg(Queue(pooled(view.felt), load_of(view.felt)))
    tilt = rate * view.own.sizes.mean
    return (
        constant * np.exp(-rate * x) * (1 + sojourn * tilt * view.own.sizes._residual_mgf(tilt)[0])
    )


_SOME_HEAVY = Condition(
    "a heavy-tailed class that can hold this one up",
    lambda view: _heaviest(view) is not TailClass.LIGHT,
    lambda view: "all of those are light",
)
_INSENSITIVE = Condition(
    "square-root insensitive sizes in the heaviest class, unless no class goes first",
    lambda view: not view.above or _heaviest(view) is not TailClass.MODERATELY_HEAVY,
    lambda view: "they are only moderately heavy",
)
_ALL_LIGHT = Condition(
    "light tails in every class",
    lambda view: not _SOME_HEAVY.holds(view),
    lambda view: "one is heavy",
)
_OWN_POWER = Condition(
    "a power law in the class itself",
    lambda view: view.own.sizes.tail_index < math.inf,
    lambda view: "this class has none",
)
_FCFS = (ClassDiscipline.FCFS,)

THEOREMS = (
    Theorem(
        "Class k under priority or FCFS",
        (*_FCFS, ClassDiscipline.PRIORITY_NP, ClassDiscipline.PRIORITY_PR),
        DELAYS,
        r"\sum_{m\ \text{heaviest}} \frac{\rho_m}{1-\sigma_k}\,P(B_m^r > (1-\sigma_{k-1})x)",
        (_SOME_HEAVY, _INSENSITIVE),
        f"{BBNZ}, equations 41, 54 and 55, where σₖ is the load of the classes down to k (under "
        "FCFS, σₖ = ρ and σₖ₋₁ = 0)",
        "A giant of any class holds the server, and priority cannot take it back. Only under "
        "preemption do the lower classes drop out of the sum.",
        _one_giant,
        degrees_heavier=1,
    ),
    *(
        Theorem(
            f"Light-tailed classes under FCFS: {measure}",
            _FCFS,
            (measure,),
            r"E[e^{\gamma B_k}]\," * sojourn + r"Ce^{-\gamma x}",
            (_ALL_LIGHT,),
            "the Cramér–Lundberg approximation for the pooled classes",
            "FCFS takes no notice of classes. All of them have the wait of the pooled queue.",
            lambda view, x, sojourn=sojourn: _crowd(view, x, sojourn),  # type: ignore[misc]
        )
        for measure, sojourn in ((Measure.WAITING, False), (Measure.SOJOURN, True))
    ),
    Theorem(
        "Class k under processor sharing",
        (ClassDiscipline.PS,),
        (Measure.SOJOURN,),
        r"P\big(B_k > (1-\rho)x\big)",
        (_OWN_POWER,),
        f"{BBNZ}, §3.2 (iv)",
        "Another class's giant is only one more job to share with. So each class keeps its own "
        "index, though the others' load stretches its delays.",
        lambda view, x: view.own.sizes.sf((1 - view.queue.load) * x),
    ),
)
RESULTS = (
    Result(
        "Protection under generalized processor sharing",
        r"\rho_k < \phi_k\,\frac{1-\sum_{j \in C}\rho_j}{\sum_{j \notin C}\phi_j}"
        r" \implies \text{no other heavy tail reaches class } k",
        (),
        f"{BBNZ}, §3.2 (v), for two classes, where C is empty and φₖ is the class's share of the "
        "weights; for more classes this is an argument, not a cited proof",
        "At worst every other heavy-tailed class is serving a giant. The light-tailed classes C "
        "that need less than they are offered then take only their loads, and the rest is shared "
        "by weight. A class whose part of that covers its load never needs a giant to end. With "
        "less, it piles up work for as long as the giants last.",
    ),
    Result(
        "Polling",
        r"P(W_k > x) \text{ varies regularly with index } 1-\nu",
        (),
        f"{BBNZ}, §3.2 (iii), where ν belongs to the heaviest size or switch-over time",
        "The server is held by a giant, wherever that is. Every class waits for it to come round.",
    ),
)


def class_theorem(view: Viewpoint, measure: Measure) -> Theorem:
    order = view.discipline
    if order is ClassDiscipline.GPS or order.is_polling:
        found, name = exposure(view), view.queue.name(view.place)
        known = "" if found.index in (None, math.inf) else f" The tail index is {found.index:.3g}."
        if order is ClassDiscipline.GPS:
            rate = f"the rate that it keeps, {view.queue.kept_rate(view.place):.3g}"
            if view.is_protected:
                known = f" Here {name} is protected: its load is below {rate}.{known}"
            else:
                known = f" Here {name} is not protected: its load is not below {rate}.{known}"
        family = order.full_name.partition(",")[0]
        raise NoResult(f"The texts cited here give no constant for {family}.{known}")
    candidates = [t for t in THEOREMS if order in t.disciplines and measure in t.measures]
    if not candidates:
        raise NoResult("The theorem for PS covers the sojourn time, not the waiting time.")
    return first_that_holds(candidates, view, f"The theorem for {order.label}")


@dataclass(frozen=True)
class Exposure:
    """`sources` are the other classes whose heavy tails reach this one, and `switchovers` whether
    those do. The sojourn's `index` is infinite if it is lighter than any power, None if unknown."""

    sources: tuple[int, ...]
    switchovers: bool
    index: float | None


def exposure(view: Viewpoint) -> Exposure:
    order, classes, own = view.discipline, view.queue.classes, view.own.sizes.tail_index
    if order is ClassDiscipline.PS:
        return Exposure((), False, own)
    if order is ClassDiscipline.GPS:
        return _exposure_by_weights(view)
    sources = tuple(k for k in view.queue.heavy_besides(view.place) if k < len(view.felt))
    moves = [each.switchover for each in classes if each.switchover and order.is_polling]
    laws = [view.own.sizes, *(classes[place].sizes for place in sources), *moves]
    heavy_moves = any(law.tail_class is not TailClass.LIGHT for law in moves)
    return Exposure(sources, heavy_moves, min(law.tail_index for law in laws) - 1)


def _exposure_by_weights(view: Viewpoint) -> Exposure:
    """Under GPS it may take giants of several classes at once to leave this one too little."""
    queue, place, own = view.queue, view.place, view.own.sizes.tail_index
    heavy = queue.heavy_besides(place)

    def shortfall(giants: tuple[int, ...]) -> float:
        return view.own.load - queue.rate_left(place, giants)

    least_sets: list[set[int]] = []
    for count in range(1, len(heavy) + 1):
        for giants in itertools.combinations(heavy, count):
            is_least = not any(known <= set(giants) for known in least_sets)
            if is_least and shortfall(giants) > -SAME_LOAD:
                least_sets.append(set(giants))
    sources = tuple(sorted(set().union(*least_sets)))

    # The index is known if the heaviest source is no heavier than the class, or swamps it alone.
    indices = {k: queue.classes[k].sizes.tail_index for k in sources}
    nu = min([own, *indices.values()])
    is_known = nu == own or any(indices[k] == nu and shortfall((k,)) > SAME_LOAD for k in sources)
    return Exposure(sources, False, nu - 1 if is_known else None)
