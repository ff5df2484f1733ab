"""Asymptotes without a cited proof: each against an exact tail, and each labelled."""

import numpy as np
import pytest

import queuetails as qt
from queuetails.asymptotics.second_term import second_term
from queuetails.figures.tails import ratio_figure, tail_figure
from queuetails.model import Measure
from queuetails.studies import finish
from queuetails.studies.common.spans import span_for
from queuetails.studies.compare.findings import in_the_limit
from queuetails.studies.compare.methods import asymptotes, exact_curves
from queuetails.studies.compare.second_term import two_terms

ERLANG = qt.Gamma(2)


@pytest.mark.parametrize("discipline", ["lcfs-pr", "ps", "fb", "srpt", "psjf"])
@pytest.mark.parametrize(
    ("queue", "x"), [(qt.Queue(qt.Lomax(1.5), 0.8), 1e8), (qt.Queue(qt.Pareto(3), 0.3), 1e4)]
)
def test_waits_under_preemption_meet_the_exact_tails(queue, x, discipline):
    limit = qt.asymptotic_tail(queue, discipline, x, "waiting").p
    assert qt.exact_tail(queue, discipline, x, "waiting").p == pytest.approx(
        limit, rel=0.005, abs=0
    )


def test_the_lcfs_pr_wait_holds_beyond_power_laws():
    queue = qt.Queue(qt.Lognormal(2.5), 0.5)
    limit = qt.asymptotic_tail(queue, "lcfs-pr", 1e7, "waiting").p
    assert qt.exact_tail(queue, "lcfs-pr", 1e7, "waiting").p == pytest.approx(
        limit, rel=0.005, abs=0
    )


@pytest.mark.parametrize("gaps", [qt.Exponential(), ERLANG, qt.Hyperexponential(9)], ids=repr)
def test_the_workload_meets_its_exact_tail(gaps):
    queue = qt.Queue(qt.Lomax(2.5), 0.6, gaps)
    limit = qt.asymptotic_tail(queue, "ps", 1e5, "workload").p
    assert qt.exact_tail(queue, "ps", 1e5, "workload").p == pytest.approx(limit, rel=0.005, abs=0)


@pytest.mark.parametrize("measure", [Measure.SOJOURN, Measure.WAITING])
@pytest.mark.parametrize(
    ("law", "x"),
    [
        (qt.Lomax(1.2), 1e13),
        (qt.Lomax(1.75, mean=1e-3), 1e4),
        (qt.Lomax(2), 1e5),
        (qt.Pareto(2, mean=7), 1e5),
        (qt.Lomax(2.5, mean=20), 1e6),
        (qt.Lognormal(1.5), 1e5),
    ],
    ids=repr,
)
def test_the_second_term_is_what_the_first_leaves(law, x, measure):
    queue = qt.Queue(law, 0.6)
    left = qt.exact_tail(queue, "fcfs", x, measure).p - qt.asymptotic_tail(queue, "fcfs", x).p
    assert left == pytest.approx(second_term(queue, measure, np.array([x])), rel=0.03, abs=0)


def test_two_terms_say_what_they_buy_and_join_the_ratios():
    queue = qt.Queue(qt.Lomax(2.5), 0.8)
    asked = queue, ["fcfs"], "waiting", span_for(queue)
    finer = finish(two_terms(queue, *asked[2:]))
    assert "x = 1,000" in finer.finding
    assert "by 3.6% with one term, and by **0.13% with two**" in finer.finding
    layers = finish(asymptotes(*asked)), finish(exact_curves(*asked))
    figure = ratio_figure(*asked[2:], *layers, two_terms=finer)
    first, second = (abs(trace.y[-70] - 1) for trace in figure.data if trace.meta)
    assert second < first / 100


@pytest.mark.parametrize(
    ("queue", "words"),
    [
        (qt.Queue(qt.Lomax(1.5), 0.8), "is zero"),
        (qt.Queue(qt.Lomax(2.5), 0.8, ERLANG), "needs Poisson arrivals"),
        (qt.Queue(qt.Gamma(2), 0.8), "these are light-tailed"),
    ],
)
def test_where_there_is_no_second_term(queue, words):
    curves = finish(two_terms(queue, "sojourn", span_for(queue)))
    assert words in curves.finding + "".join(curves.missing.values())


@pytest.mark.parametrize(
    ("nu", "gaps", "measure", "argued"),
    [
        (1.5, qt.Exponential(), "sojourn", set()),
        (1.5, qt.Exponential(), "waiting", {"LCFS-PR", "FB", "SRPT"}),
        (2.5, qt.Exponential(), "waiting", {"LCFS-PR", "PS", "FB", "SRPT"}),
        (1.5, ERLANG, "sojourn", {"LCFS-NP", "PS", "FB", "SRPT"}),
    ],
)
def test_an_argument_is_labelled_wherever_it_shows(nu, gaps, measure, argued):
    queue = qt.Queue(qt.Lomax(nu), 0.8, gaps)
    span = span_for(queue)
    limits = finish(asymptotes(queue, list(qt.Discipline), measure, span))
    assert {
        d.label for d, tail in limits.tails.items() if "not a cited proof" in tail.note
    } == argued
    figure = tail_figure(queue, measure, span, limits)
    marked = {t.meta["series"] for t in figure.data if t.meta and "heuristic" in t.hovertemplate}
    assert marked == argued
    assert ("heuristic asymptote" in [t.name for t in figure.data]) == bool(argued)
    assert ("not on a proof" in in_the_limit(queue, limits, Measure(measure))) == bool(argued)
