"""The tail under PS, FB and SRPT for a jagged law: a sum over sizes, where `averaging.py` has an
integral that needs a smooth density.

Each tie is one term of the sum. The density is cut into short cells with two Gauss nodes each, so
that the series cannot tell it from the nodes. All weights are positive, so the sum is the exact
tail for jobs of very nearly the right sizes, and its error is relative at any depth.
"""

import math
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails._lanes.arrays import product
from queuetails.exact.averaging import atomic_complement, fewest_terms
from queuetails.exact.curves import DEEPEST, Curve, Windows, least_sojourn, resolved
from queuetails.exact.given_size import GivenSize, SizeRule
from queuetails.exact.inversion import TERMS, Function, Series, Window
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE
from queuetails.laws.panels import nodes_between, panel_edges

_MOST_TERMS = {16 * TERMS: 12, 4 * TERMS: 70, 2 * TERMS: 64}
"""The most terms that a window gets, if it then needs no more than so many cells; else the usual.
The cost grows with both, and few cells mean few ties, whose jumps are high."""
_NEGLECTED = 1e-5
"""The share of the tail that the sizes left out may carry."""
_REACH = 2.4
"""A job this many times the window's start is certain to stay, and too far out to ring in it."""
_FINEST, _COARSEST = 0.09, 0.5
"""Across a cell the logarithm of a typical sojourn grows by this much: by the first where it lies
near the window, if that has `TERMS` terms, and by up to the second where it lies far below."""
_RULE_ERROR = 1e-3
"""Relative. A test holds it against cells that are four times as fine."""
_ATOMS = 6
"""S(τ) has atoms at multiples of τ. So many are taken out; later ones are faint."""


def summed(kind: type[GivenSize], law: Law, rho: float, own: Law | None = None) -> Curve:
    """The sojourn tail of jobs whose sizes follow `own`, in traffic whose sizes follow `law`."""
    own = own or law
    bare = kind(law, rho, np.empty(0, np.complex128))

    def solve(start: float) -> Curve:
        floor = max(float(own.sf(2 * start)), DEEPEST)
        low = max(bare.harmless_size(start, _NEGLECTED * floor), least_sojourn(own))
        high = min(_REACH * start, float(own.isf(_NEGLECTED * floor)))
        if high <= low:
            return lambda x: (np.full(x.shape, own.sf(low)), np.full(x.shape, _NEGLECTED * floor))

        def build(window: Window) -> Series:
            given = replace(bare, s=window.s)
            rule = _rule(given, own, _cells(given, own, window, low, high))
            return _series(given, own, rule, window, _NEGLECTED * floor)

        window = fewest_terms(start, float(own.sf(low)) / floor)
        most_terms = TERMS
        for terms, most_cells in _MOST_TERMS.items():
            if _cells(bare, own, replace(window, terms=terms), low, high).size <= most_cells:
                most_terms = max(most_terms, terms)
        return resolved(law, build, window, most_terms, has_jumps=True)

    return Windows(solve, 1.0, least_sojourn(own))


def _cells(given: GivenSize, own: Law, window: Window, low: float, high: float) -> Floats:
    """Their edges, which include every kink of both laws."""
    edges = np.union1d(panel_edges(given.law), own.kinks())
    edges = np.concatenate([[low], edges[(edges > low) & (edges < high)], [high]])
    left, right = edges[:-1], edges[1:]
    inner = left * (1 + 10 * ON_A_TIE), right * (1 - 10 * ON_A_TIE)
    first, last = (given.typical_sojourn(sizes) for sizes in inner)
    # A size whose sojourn is typically half of the window's start still shows in the window.
    distance = np.maximum(0.5 * window.start / last, 1)
    finest = _FINEST * min(TERMS / window.terms, 1)
    step = np.minimum(finest * distance**2, _COARSEST)
    counts = np.ceil(np.log(np.maximum(last / first, right / left)) / step)
    is_empty = (own.pdf(np.sqrt(left * right)) == 0) & (given.law.pdf(np.sqrt(left * right)) == 0)
    counts = np.where(is_empty, 1, np.maximum(counts, 1)).astype(int)
    piece = np.repeat(np.arange(counts.size), counts)
    place = np.arange(piece.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.append(left[piece] * (right / left)[piece] ** (place / counts[piece]), high)


def _rule(given: GivenSize, own: Law, edges: Floats) -> SizeRule:
    nodes, weights = nodes_between(edges[:-1], edges[1:], 2)
    shares = np.column_stack([weights * own.pdf(nodes), own.ties().share_at(edges[1:])])
    return SizeRule(np.column_stack([nodes, edges[1:]]), shares, edges)


def _series(given: GivenSize, own: Law, rule: SizeRule, window: Window, neglected: float) -> Series:
    used = rule.shares > 0
    sizes, shares = rule.sizes[used], rule.shares[used]
    count = min(math.ceil(_REACH * window.start / rule.edges[0]), _ATOMS)
    atoms = given.atoms(rule.sizes * (1 - 10 * ON_A_TIE), count)
    total = np.zeros(window.s.size, np.complex128)
    if sizes.size:
        rest = given.at_rule(rule) - atomic_complement(atoms[:, used], sizes, window.s)
        total = product(shares[None], rest)[0]
    known = _known(own, rule, atoms)
    return Series(window, total, known, lambda x: neglected + 0 * x, given.noise, _RULE_ERROR)


def _known(own: Law, rule: SizeRule, atoms: Floats) -> Function:
    """The part of the tail that needs no inverting: the largest jobs, and the atoms at kτ."""
    edges, held = rule.edges, atoms * rule.shares
    in_cell, on_tie = held[..., :2].sum(axis=2), held[..., 2]
    later = np.cumsum((in_cell + on_tie)[:, ::-1], axis=1)[:, ::-1] - in_cell
    chance = in_cell / np.maximum(rule.shares[:, :2].sum(axis=1), 1e-300)
    from_the_end = own.sf(edges[1:]) + rule.shares[:, 2]
    beyond, order = float(own.sf(edges[-1])), np.arange(len(atoms))[:, None]

    def known(x: Floats) -> Floats:
        sizes = np.maximum(x / (order + 1) * (1 + ON_A_TIE), edges[0])
        cell = edges[1:-1].searchsorted(sizes, side="right")
        rest_of_cell = np.maximum(own.sf(sizes) - from_the_end[cell], 0)
        staying = later[order, cell] + chance[order, cell] * rest_of_cell
        return beyond + np.where(sizes < edges[-1], staying, 0.0).sum(axis=0)

    return known
