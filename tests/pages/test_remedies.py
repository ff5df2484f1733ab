"""No view opens empty, a refusal is one click from a result, and caveats take one line."""

import math

import pytest

from pages.widgets.display.caveats import Gap, gaps_by_method, headline, missing_dots
from queuetails.studies.common.curves import Curves
from queuetails.words import Caution
from tests.pages.running import charts_of, open_page, settle, text, visit_of

REFUSALS = (
    "No curve",
    "o exact curve",
    "o simulated dots",
    "o asymptote",
    "No exact tail",
    "No answer",
    "Choose at least",
    "unstable",
)


def is_refused(app):
    return any(words in text(app) for words in REFUSALS) or bool(app.info or app.warning)


@pytest.mark.parametrize(
    ("link", "label"),
    [
        ("compare?law=Lognormal&show=ROS", "Try Lomax sizes with ν = 1.5"),
        ("compare?arrivals=Gamma&measure=Waiting&show=PS", "Try Poisson arrivals"),
        ("compare?law=Lognormal&measure=Waiting&show=PS", "Try the sojourn time"),
        ("compare?unit=s&known=Median+and+p99&law=Exponential&show=PS", "Try Lomax sizes"),
        ("compare?show=FCFS&methods=", "Show all three"),
        ("traffic?regime=Mean+wait", "Try ν = 3.5"),
        ("traffic?nu=2", "Try ν = 1.5"),
        ("traffic?regime=From+empty", "Try ν = 3.5"),
        ("job_size?show=FCFS&statistic=Standard+deviation", "Try ν = 3.5"),
        ("queue_length?topic=Busy+period&period=Largest+wait", "Try the length of the busy period"),
        ("classes?sharing=FCFS&c2_load=0.9", "Lower the loads"),
        ("classes?sharing=PS", "Try Lomax sizes for Interactive"),
        ("classes?classes=5&sharing=GPS", "Simulate 10M jobs"),
        ("onset?law=Gamma&discipline=FCFS", "Try Lomax sizes"),
    ],
)  # fmt: skip
def test_one_click_leads_from_a_refusal_to_a_result(link, label):
    app = open_page(*f"{link}&jobs=100k".split("?"))
    assert is_refused(app)
    button = next(each for each in app.button if each.key.startswith("remedy_"))
    assert button.label == label
    app = settle(button.click().run())
    assert not is_refused(app) and charts_of(app)


@pytest.mark.parametrize(
    ("link", "idle", "used"),
    [
        ("traffic?", {"jobs", "seed"}, "traffic?nu=3&arrivals=Gamma&limit=ROS&jobs=100k"),
        ("classes?sharing=FCFS&jobs=100k", {"c1_weight"}, "classes?sharing=GPS&jobs=100k"),
        ("your_data?", {"load", "show", "seed"}, "your_data?step=Replay"),
        ("random_order?nu=2.5&backlog=10", {"beyond"}, "random_order?backlog=10"),
    ],
)
def test_a_control_is_drawn_only_where_it_does_something(link, idle, used):
    def drawn(link):
        return visit_of(open_page(*link.split("?"))).run.controls.keys()

    assert not idle & drawn(link) and idle <= drawn(used)


def test_the_short_line_puts_a_doubt_first_and_leaves_the_rest_out():
    minor, doubt = Caution("long", "Minor.", minor=True), Caution("long", "Doubt.")
    gap = Gap("No asymptote for", "long", ["PS"])
    assert headline([], [minor]) == "Minor."
    assert headline([gap], [minor]) == "No asymptote for PS."
    many = [Gap("No asymptote for", "long", [f"class {number}"]) for number in range(9)]
    assert headline(many, [minor, doubt]).endswith("Doubt. Some curves are missing.")
    alike = gaps_by_method(Curves(missing={"FCFS": "One.", "The limit": "Another."}))
    assert headline(alike, []) == "No curve for FCFS and the limit."


def test_the_series_are_named_unless_a_method_is_missing_altogether():
    curves = Curves(missing=dict.fromkeys(["FCFS, exact", "PS exact"], "Needs Poisson arrivals."))
    assert headline(gaps_by_method(curves), []) == "With these arrivals there is no exact curve."
    curves.line("ROS", "exact", [1], [0.5])
    assert headline(gaps_by_method(curves), []) == "No exact curve for FCFS and PS."


def test_a_run_without_a_dot_in_the_plot_is_reported_once():
    curves = Curves(missing={"told simulation": "Too short."})
    dots = {"in": (1, 0.1), "below": (1, 1e-9), "beyond": (99, 0.1), "none": (1, math.nan)}
    for series, (x, y) in (dots | {"told": dots["none"]}).items():
        curves.line(series, "simulation", [x], [y])
    line = headline(missing_dots(curves, 1e-6, 10), [])
    assert line == "No simulated dots for “below”, “beyond” and “none”."


def test_compare_says_so_if_its_run_has_no_dots():
    link = "arrivals=Lomax&gap_nu=1.2&load=0.99&jobs=100k&show=FCFS"
    assert "There are no simulated dots." in text(open_page("compare", link))


def test_a_word_of_the_methods_insides_is_explained_before_it_is_used():
    app = open_page("classes", "sharing=GPS&sharing=Gated&jobs=1M")
    assert not any("plain" in line.value or "closure" in line.value for line in app.caption)
    page = text(app)
    assert page.index("A **plain** run simulates") < page.index("The polling runs are plain")
