"""Tail asymptotes with several classes of jobs: which class's heavy tail reaches which other.

Under FCFS, priority and PS there is a formula. Under GPS and polling only the tail index is given,
by `exposure`. The source is Borst, Boxma, Núñez-Queija and Zwart (2003), §3.2, §5.2 and §6.2.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.constants.cramer_lundberg import CramerLundberg, cramer_lundberg
from queuetails.asymptotics.records import (
    BBNZ,
    DELAYS,
    Condition,
    Result,
    Theorem,
    first_that_holds,
)
from queuetails.laws import TailClass
from queuetails.laws.quadrature import residual_mgf
from queuetails.model import Measure, NoResult, Queue
from queuetails.model.classes import SAME_LOAD, TaggedClass, load_of, pooled
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.lookup import ByDiscipline


def _heaviest(tagged: TaggedClass) -> TailClass:
    return pooled(tagged.felt).tail_class


def _single_big_jump(tagged: TaggedClass, x: Floats) -> Floats:
    """Sum the single-big-jump terms of the heaviest classes that can delay the tagged one."""
    top = max(each.sizes.heaviness for each in tagged.felt)
    reduced = (1 - load_of(tagged.above)) * x
    terms = [
        each.load * each.sizes.residual_sf(reduced)
        for each in tagged.felt
        if each.sizes.heaviness == top
    ]
    return np.sum(terms, axis=0) / (1 - load_of(tagged.through))


def _pooled_constants(tagged: TaggedClass) -> CramerLundberg:
    return cramer_lundberg(Queue(pooled(tagged.felt), load_of(tagged.felt)))


def _light_waiting(tagged: TaggedClass, x: Floats) -> Floats:
    constant, rate = _pooled_constants(tagged)
    return constant * np.exp(-rate * x)


def _light_sojourn(tagged: TaggedClass, x: Floats) -> Floats:
    """Return the wait's asymptote times E[e^(γB)], for the size B of the tagged class."""
    own = tagged.own.sizes
    tilt = _pooled_constants(tagged).rate * own.mean
    return _light_waiting(tagged, x) * (1 + tilt * residual_mgf(own, tilt).value)


_SOME_HEAVY = Condition(
    "a heavy-tailed class that can delay this one",
    lambda tagged: _heaviest(tagged) is not TailClass.LIGHT,
    lambda tagged: "all that can are light-tailed",
)
_INSENSITIVE = Condition(
    "square-root insensitive sizes in the heaviest class (power law, lognormal, or Weibull shape "
    "< ½), unless no class has priority over this one",
    lambda tagged: not tagged.above or _heaviest(tagged) is not TailClass.MODERATELY_HEAVY,
    lambda tagged: "they are heavy-tailed, but lighter than that",
)
_ALL_LIGHT = Condition(
    "light tails in every class",
    lambda tagged: not _SOME_HEAVY.holds(tagged),
    lambda tagged: "one is heavy-tailed",
)
_OWN_POWER = Condition(
    "power-law sizes in the class itself",
    lambda tagged: tagged.own.sizes.tail_index < math.inf,
    lambda tagged: "its sizes have a lighter tail",
)

_SINGLE_BIG_JUMP = Theorem(
    "Class k under priority or FCFS",
    DELAYS,
    r"\sum_{m\ \text{heaviest}} \frac{\rho_m}{1-\sigma_k}\,P(B_m^r > (1-\sigma_{k-1})x)",
    (_SOME_HEAVY, _INSENSITIVE),
    f"{BBNZ}, equations 41, 54 and 55",
    "A giant of any class holds the server, and priority cannot take it back. Only with "
    "preemption do the classes of lower priority drop out of the sum.",
    _single_big_jump,
    degrees_heavier=1,
    symbols="m runs over the classes with the heaviest tail, which have the loads ρₘ and sizes "
    "Bₘ. σₖ is the total load of class k and the classes that have priority over it; under FCFS, "
    "σₖ = ρ and σₖ₋₁ = 0",
)
_LIGHT_WAITING = Theorem(
    "Light-tailed classes under FCFS: waiting",
    (Measure.WAITING,),
    r"Ce^{-\gamma x}",
    (_ALL_LIGHT,),
    "the Cramér–Lundberg approximation for all classes together",
    "FCFS takes no notice of classes. All of them wait as the jobs of one mixed class would.",
    _light_waiting,
    symbols="C and γ are the constant and the decay rate of the wait, for all classes together",
)
_LIGHT_SOJOURN = replace(
    _LIGHT_WAITING,
    title="Light-tailed classes under FCFS: sojourn",
    measures=(Measure.SOJOURN,),
    latex=r"E[e^{\gamma B_k}]\,Ce^{-\gamma x}",
    formula=_light_sojourn,
    symbols="Bₖ is the size of a job of class k, and C and γ are as for the waiting time",
)
_SHARING = Theorem(
    "Class k under processor sharing",
    (Measure.SOJOURN,),
    r"P\big(B_k > (1-\rho)x\big)",
    (_OWN_POWER,),
    f"{BBNZ}, §3.2 (iv)",
    "Another class's giant is only one more job to share with. So each class keeps the tail index "
    "of its own sizes, though the others' load stretches its delays.",
    lambda tagged, x: tagged.own.sizes.sf((1 - tagged.queue.load) * x),
    symbols="Bₖ is the size of a job of class k, and ρ the load of all classes together",
)
_SHARING_WAITING = Theorem(
    "Class k under processor sharing: waiting",
    (Measure.WAITING,),
    r"P\big(B_k > (1-\rho)x/\rho\big)",
    (_OWN_POWER,),
    f"{BBNZ}, §3.2 (iv), on the sojourn",
    "The share ρ of a giant's stay goes to the other jobs, of whatever class.",
    lambda tagged, x: _SHARING.formula(tagged, x / tagged.queue.load),
    is_argued=True,
    symbols="Bₖ is the size of a job of class k, and ρ the load of all classes together",
)
THEOREMS = (_SINGLE_BIG_JUMP, _LIGHT_WAITING, _LIGHT_SOJOURN, _SHARING, _SHARING_WAITING)
_FOR_A_CLASS = ByDiscipline(
    "theorem",
    {
        ClassDiscipline.FCFS: [_SINGLE_BIG_JUMP, _LIGHT_WAITING, _LIGHT_SOJOURN],
        ClassDiscipline.PRIORITY_NP: [_SINGLE_BIG_JUMP],
        ClassDiscipline.PRIORITY_PR: [_SINGLE_BIG_JUMP],
        ClassDiscipline.PS: [_SHARING, _SHARING_WAITING],
    },
)

RESULTS = (
    Result(
        "Protection under generalized processor sharing",
        r"\rho_k < \phi_k\,\frac{1-\sum_{j \in C}\rho_j}{\sum_{j \notin C}\phi_j}"
        r" \implies \text{no other heavy tail reaches class } k",
        (),
        f"{BBNZ}, §3.2 (v), for two classes, where C is empty. For more classes this is a "
        "heuristic argument, not a cited proof",
        "At worst every other heavy-tailed class is serving a giant. The classes in C then take "
        "only their loads, and the rest of the server is shared by weight. A class whose part of "
        "that covers its load never has to wait for a giant to end. With less, it piles up work "
        "for as long as the giants last.",
        symbols="class k has the load ρₖ and the share φₖ of the weights, and likewise class j. C "
        "is the set of light-tailed classes that need less than they are offered",
    ),
    Result(
        "Polling",
        r"P(W_k > x) \approx x^{-(\nu-1)}",
        (),
        f"{BBNZ}, §3.2 (iii)",
        "The server visits the classes in turn. A giant in any class holds it up, and every class "
        "waits for it to come round.",
        symbols="Wₖ is the wait of class k, and ν the least tail index of any size or switch-over "
        "time",
    ),
)


def class_theorem(tagged: TaggedClass, measure: Measure) -> Theorem:
    """Return the theorem for a delay of the tagged class, or raise `NoResult` with the reason."""
    order = tagged.discipline
    if not order.has_formulas:
        opening = f"The papers cited here give no formula for the tail under {order.family}."
        raise NoResult(" ".join([opening, *_what_is_known(tagged)]))
    subject = f"The theorem for {order.label}"
    candidates = [theorem for theorem in _FOR_A_CLASS[order] if measure in theorem.measures]
    return first_that_holds(candidates, tagged, subject)


def _what_is_known(tagged: TaggedClass) -> list[str]:
    """Return sentences on protection and the tail index, for a discipline without a constant."""
    sentences = []
    if tagged.discipline.uses_weights:
        name = tagged.queue.name(tagged.place)
        kept = tagged.queue.kept_rate(tagged.place)
        rate = f"the share of the server that it is sure to get, {kept:.3g}"
        if tagged.is_protected:
            sentences.append(f"Here {name} is protected: its load is below {rate}.")
        else:
            sentences.append(f"Here {name} is not protected: its load is not below {rate}.")
    index = exposure(tagged).index
    if index not in (None, math.inf):
        sentences.append(f"The tail falls with the power −{index:.3g}.")
    return sentences


@dataclass(frozen=True)
class Exposure:
    """The heavy tails that reach the delay of one class.

    `sources` has the indices of the other classes whose tails do, and `switchovers` says whether a
    heavy-tailed switch-over time does. `index` is the tail index of the sojourn time. It is
    infinite if that tail is lighter than any power, and None if it is unknown.
    """

    sources: tuple[int, ...]
    switchovers: bool
    index: float | None


def exposure(tagged: TaggedClass) -> Exposure:
    order, classes, own = tagged.discipline, tagged.queue.classes, tagged.own.sizes.tail_index
    if order.shares_among_jobs:
        return Exposure((), False, own)
    if order.uses_weights:
        return _exposure_by_weights(tagged)
    sources = tuple(k for k in tagged.queue.heavy_besides(tagged.place) if k < len(tagged.felt))
    moves = [each.switchover for each in classes if each.switchover and order.is_polling]
    laws = [tagged.own.sizes, *(classes[place].sizes for place in sources), *moves]
    heavy_moves = any(law.tail_class is not TailClass.LIGHT for law in moves)
    return Exposure(sources, heavy_moves, min(law.tail_index for law in laws) - 1)


def _exposure_by_weights(tagged: TaggedClass) -> Exposure:
    """Find the exposure under GPS.

    It may take giants of several classes at once to leave the tagged class less than its load. The
    sources are the members of the minimal sets of classes that can do so.
    """
    queue, place, own = tagged.queue, tagged.place, tagged.own.sizes.tail_index
    heavy = queue.heavy_besides(place)

    def shortfall(giants: tuple[int, ...]) -> float:
        return tagged.own.load - queue.rate_left(place, giants)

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
