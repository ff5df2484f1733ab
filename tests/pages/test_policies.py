"""The Policies page's sentences, and policies on the Replay page."""

import math
import re

import pytest

import queuetails as qt
from queuetails.figures.common.export import figure_csv
from queuetails.studies import finish
from queuetails.studies.common.percentiles import UNKNOWN, Value, exact_value
from queuetails.studies.policies.starvation import Medians, TradeOff, who_gains
from queuetails.studies.policies.tails import best_of, lowest
from queuetails.words import number
from tests.cli.test_policies import record
from tests.pages.running import charts_of, open_page, settle, text
from tests.pages.test_servers import drawn_by
from tests.pages.test_your_data import choose


def page(query):
    return text(open_page("policies", f"{query}&jobs=1M"))


def series_in(figure):
    return {tuple(row.split(",")[:2]) for row in figure_csv(figure).splitlines()[1:]}


def test_policies_are_drawn_between_the_exact_landmarks(figures):
    shown = page("places=8")
    p99 = qt.quantile(qt.Queue(qt.Lomax(1.5), 0.8), "srpt", 0.99)
    assert f"{number(p99)} under SRPT." in shown
    assert "a heuristic argument gives the slope −0.5 under SRPT-E(0.5) (like FCFS)" in shown
    assert "−1 under LPS(8)" in shown
    assert series_in(drawn_by(figures, "policy_tails")) == {
        *((name, "exact") for name in ("FCFS", "PS", "SRPT")),
        *((name, "simulation") for name in ("SRPT-E(0.5)", "Aging(0.01)", "LPS(8)", "RR(1)")),
        *((name, "slope only") for name in ("SRPT-E(0.5)", "LPS(8)")),
    }


def test_boost_gets_its_best_gamma_and_its_asymptote_in_real_units(figures):
    page("policies=Boost&law=Exponential&unit=ms&mean=20")
    assert ("Boost(0.01)", "asymptote") in series_in(drawn_by(figures, "policy_tails"))


def test_the_best_policy_within_each_constraint():
    assert "**FB has the lowest p99" in page("about=Unknown+sizes&places=32")
    light = "about=No+interruptions&law=Exponential&jobs=10M"
    assert "**Boost(0.2) has the lowest p99" in text(open_page("policies", light))
    assert "none clearly has the lowest" in page("about=No+interruptions&law=Deterministic")


def test_percentiles_beyond_the_dots_leave_a_ranking_as_far_as_those_reach():
    shown = page("about=No+interruptions&load=0.9")
    assert "none clearly has the lowest p99" in shown
    assert re.search(r"range that was simulated, .* beyond .* under SJF and SJF-E", shown)
    assert shown.count("A run with more jobs reaches further") == 1


def test_any_error_costs_srpt_its_finite_mean():
    app = open_page("policies", "about=Estimates&jobs=1M")
    assert "the mean under SRPT-E and SJF-E is infinite" in text(app)
    queue = qt.Queue(qt.Lomax(1.5), 0.8)
    means = [qt.mean_delay(queue, qt.Estimated("psjf", sigma)) for sigma in (1.75, 2)]
    assert means[0] < qt.mean_delay(queue, "ps") < means[1]
    assert "PSJF-E has **a lower mean up to σ = 1.75** but a higher one from σ = 2." in text(app)
    assert app.button("remedy_mean_by_error").label == "Try ν = 3.5"


def test_who_starves(figures):
    shown = page("about=Who+starves&law=Exponential&policies=SRPT-E&policies=Aging&aging=10")
    assert "under SRPT-E(0.5) **typical jobs leave sooner, but large ones later**" in shown
    assert "under Aging(10) there is no clear change" in shown
    assert ("Aging(0.3)", "simulation") in series_in(drawn_by(figures, "trade_off"))
    assert "slope only" not in shown
    assert "same size" in page("about=Who+starves&law=Deterministic")


def test_who_starves_speaks_only_of_what_is_drawn():
    known, unknown = Medians(Value(2, 1, 3), Value(20, 10, 30)), Medians(UNKNOWN, UNKNOWN)
    aging, limited = qt.Aging(1), qt.LimitedPS(4)
    medians = {qt.Discipline.FCFS: unknown, qt.Discipline.PS: known, aging: unknown, limited: known}
    sentence = who_gains(TradeOff(medians), [aging, limited])
    assert sentence.startswith("Under PS") and "under LPS(4) there is no clear" in sentence
    assert "FCFS" not in sentence and "Aging" not in sentence


def test_a_plain_run_that_reads_low_decides_no_ranking():
    queue = qt.Queue(qt.BoundedPareto(1.2, 1e8), 0.8)
    curves = finish(best_of(queue, ["fcfs", qt.LimitedPS(64)], "sojourn", 0.99, 10**5, 0))
    assert ("LPS(64)", "simulation") in curves.layers and curves.cautions
    assert "none clearly has the lowest" in curves.finding
    assert "no upper bound for LPS(64)" in curves.finding


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (Value(12, 11, 13), "**FCFS has the lowest p99**: 10."),
        (Value(math.nan, 11, math.inf), "**FCFS has the lowest p99**: 10."),
        (Value(8, 7, 9), "**PS has the lowest p99**: 8 (7 to 9)."),
        (
            Value(9, 8, 10.5),
            "**none clearly has the lowest p99**: FCFS and PS are too close to tell apart.",
        ),
        (UNKNOWN, "gives no upper bound for PS. The lowest of the rest is FCFS, with 10."),
    ],
)
def test_a_winner_is_named_only_where_the_bands_part(other, words):
    values = {qt.Discipline.FCFS: exact_value(10), qt.Discipline.PS: other}
    assert lowest(values, "p99", "").endswith(words)


def test_a_replay_takes_a_column_of_estimates():
    app = open_page("your_data", "step=Replay&show=FCFS&replay_policies=PSJF-E")
    settle(app.file_uploader[0].set_value(("jobs", record(), "text/plain")).run())
    assert "**PSJF-E(0.5) would lower it" in text(app)
    shown = text(choose(app, "Estimated sizes", "predicted_s"))
    assert "**PSJF-E would lower it" in shown and "comes from your own estimates" in shown
    assert not [each for each in app.select_slider if each.key == "error"]
    settle(app.number_input("replay_servers").set_value(3).run())
    assert "The central line does not offer PSJF-E." in text(app)
    assert "comes from your own estimates" in text(choose(app, "Dispatch", "Two choices"))


def test_a_replay_on_several_servers_takes_a_policy_where_the_rule_does():
    app = open_page("your_data", "step=Replay&replay_servers=2&show=FCFS&today=RR")
    assert "It interrupts jobs" in text(app)
    settle(app.button("remedy_page").click().run())
    assert re.search(r"the p99 of the sojourn time is .* under RR\(", text(app))


@pytest.mark.parametrize(
    "view", ["ask=Dispatch&dispatch=Two+choices", "ask=Fast+or+slow&rule=Random"]
)
def test_eight_replicas_with_eight_slots(view):
    app = open_page("servers", f"{view}&servers=8&pool_order=LPS&places=8&nu=3&load=0.5&jobs=100k")
    assert charts_of(app) and "LPS(8)" in text(app)
