import math
import re

import pytest

import queuetails as qt
from queuetails.model import Measure
from queuetails.studies import finish
from queuetails.studies.common.spans import span_for
from queuetails.studies.compare.findings import finding, in_the_limit, tail_index
from queuetails.studies.compare.methods import (
    asymptotes,
    exact_curves,
    plain_simulation,
    rare_simulation,
)
from queuetails.words import one_in
from tests.cases import DISCIPLINES

POISSON = qt.Exponential()


def limit(law, shown, gaps=POISSON):
    queue, measure = qt.Queue(law, 0.8, gaps), Measure.SOJOURN
    return in_the_limit(queue, finish(asymptotes(queue, shown, measure, span_for(queue))), measure)


def test_random_order_wins_only_below_nu_two():
    assert "**ROS wins**" in limit(qt.Lomax(1.5), ["fcfs", "ros"])
    assert "FCFS and ROS tie" in limit(qt.Lomax(2.0), ["fcfs", "ros"])
    assert "ROS falls just as fast, but lies 1.24 times" in limit(qt.Lomax(2.5), ["fcfs", "ros"])


def test_no_winner_is_named_where_the_theorems_rank_nothing():
    assert limit(qt.Weibull(0.4), DISCIPLINES) == ""
    assert limit(qt.Lomax(1.5), ["ps"]) == ""
    assert "Among those" in limit(qt.Lomax(2.5), DISCIPLINES, gaps=qt.Lomax(1.5))


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_the_index_is_the_slope_of_the_asymptote(discipline):
    queue = qt.Queue(qt.Burr(2.3), 0.6)
    near, far = qt.asymptotic_tail(queue, discipline, [1e9, 1e10]).p
    assert tail_index(queue, discipline, Measure.SOJOURN) == pytest.approx(math.log10(near / far))


def home(queue, measure=Measure.SOJOURN):
    request = queue, list(qt.Discipline), measure, span_for(queue)
    simulate = rare_simulation if queue.is_poisson else plain_simulation
    run = finish(simulate(*request, 10**6, 1))
    limits, exact = finish(asymptotes(*request)), finish(exact_curves(*request))
    return finding(queue, measure, limits, exact, run)


@pytest.mark.parametrize("measure", [Measure.SOJOURN, Measure.WAITING])
def test_nobody_wins_by_being_the_only_one_with_a_theorem(measure):
    sentence = home(qt.Queue(qt.Lomax(1.5), 0.8, qt.Lomax(1.9)), measure)
    assert re.match(r"In this simulation, .* longer than \S+ under .* under \*\*SRPT", sentence)
    assert "win" not in sentence and re.search("That leaves out .*SRPT", sentence)


def test_the_home_page_leads_with_a_delay_that_people_meet_and_its_true_chances():
    queue = qt.Queue(qt.Lomax(1.5), 0.8)
    sentence = home(queue)
    delay = float(re.search(r"longer than (\S+)", sentence)[1])
    tails = [qt.exact_tail(queue, discipline, delay).p[0] for discipline in qt.Discipline]
    assert 1e-3 <= min(tails) < 2e-3
    assert sentence.startswith(f"{one_in(max(tails))} stay longer than {delay:g} under FCFS, but")
    assert f"{one_in(min(tails), '')} under **SRPT**. **PS, FB and SRPT win** in the" in sentence


@pytest.mark.parametrize("measure", [Measure.SOJOURN, Measure.WAITING])
@pytest.mark.parametrize(
    ("law", "load"),
    [(qt.Lomax(5), 0.8), (qt.Lomax(4), 0.95), (qt.Pareto(3), 0.5), (qt.Lomax(1.5), 0.8)],
)
@pytest.mark.parametrize("shown", [["fcfs", "ps", "srpt"], ["fcfs", "ros"], ["ros", "lcfs-pr"]])
def test_a_winner_is_bold_only_if_no_other_curve_ends_below_it(shown, law, load, measure):
    queue = qt.Queue(law, load)
    request = queue, shown, measure, span_for(queue)
    limits, exact = finish(asymptotes(*request)), finish(exact_curves(*request))
    sentence = in_the_limit(queue, limits, measure, exact)
    winners = re.findall(r"[A-Z][A-Z-]+", sentence.partition(" win")[0])
    p = {d.label: tail.p for d, tail in exact.tails.items()}
    ratios = [
        (p[loser] / p[winner])[(p[loser] >= 1e-10) & (p[winner] >= 1e-10)][-1]
        for winner in winners
        for loser in p.keys() - winners
    ]
    is_to_come = min(ratios) < 0.999
    assert ("the crossing lies beyond" in sentence) == is_to_come == ("**" not in sentence)


def test_a_crossing_beyond_the_plot_is_told_even_before_the_exact_tails_have_come():
    words = "the crossing lies beyond the edge of the plot, where FCFS is still below PS."
    assert limit(qt.Lomax(5), ["fcfs", "ps"]).endswith(words)
