"""Whose heavy tail reaches whom (Borst, Boxma, Núñez-Queija and Zwart 2003, §3.2, §5.2, §6.2)."""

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
from queuetails.classes import ClassDiscipline, Viewpoint, load_of, pooled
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
        "index.",
        lambda view, x: view.own.sizes.sf((1 - view.queue.load) * x),
    ),
)
RESULTS = (
    Result(
        "Protection under generalized processor sharing",
        r"\rho_k < \phi_k \implies \text{class } k \text{ keeps its own tail}",
        (),
        f"{BBNZ}, §3.2 (v), where φₖ is the class's share of the weights",
        "A class whose guaranteed share covers its load never needs the others to pause. With "
        "less, it piles up work for as long as another class's giant lasts.",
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
            verdict = (
                "is protected: its load is"
                if view.is_protected
                else "is not protected: its load is not"
            )
            share = view.queue.share(view.place)
            known = f" Here {name} {verdict} below its share, {share:.3g}.{known}"
        raise NoResult(f"No constant is known for {order.full_name.partition(',')[0]}.{known}")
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
    shielded = order is ClassDiscipline.PS or (order is ClassDiscipline.GPS and view.is_protected)
    sources = tuple(
        place
        for place, each in enumerate(() if shielded else view.felt)
        if place != view.place and each.sizes.tail_class is not TailClass.LIGHT
    )
    moves = [each.switchover for each in classes if each.switchover and order.is_polling]
    nu = min(
        own,
        *(classes[place].sizes.tail_index for place in sources),
        *(law.tail_index for law in moves),
        math.inf,
    )
    heavy_moves = any(law.tail_class is not TailClass.LIGHT for law in moves)
    # With more classes, or right at its share, it depends on who else leaves room.
    unclear = len(classes) > 2 or math.isclose(view.own.load, view.queue.share(view.place))
    if order is ClassDiscipline.GPS and nu < own and unclear:
        return Exposure(sources, False, None)
    return Exposure(sources, heavy_moves, nu - (order is not ClassDiscipline.PS))
