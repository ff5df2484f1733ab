"""The Servers page's sentences, against numbers from elsewhere."""

import math
import re

import pytest

import queuetails as qt
from queuetails.figures.common.export import figure_csv
from queuetails.model.pools import Dispatch
from queuetails.studies import dispatch_tails, fast_or_slow, finish, how_many
from queuetails.words import number
from tests.pages.running import open_page, text


def page(query):
    return text(open_page("servers", f"{query}&jobs=1M"))


def drawn_by(figures, study):
    return next(each for call, each in figures.items() if call.args[0].function.__name__ == study)


def test_it_opens_on_every_rule_with_a_slope_and_no_constant_for_one_line(figures):
    shown = page("measure=Waiting")
    assert "slope −2**, since it takes 4 very large jobs" in shown and "By size it is −0.5" in shown
    drawn = {
        tuple(row.split(",")[:2])
        for row in figure_csv(drawn_by(figures, "dispatch_tails")).splitlines()[1:]
    }
    assert len({series for series, method in drawn if method == "simulation"}) == 7
    assert {series for series, method in drawn if method == "slope only"} == {
        "Central line",
        "Least work",
    }
    for formula in ("exact", "asymptote"):
        assert {series for series, method in drawn if method == formula} == {
            "Random",
            "Round robin",
            "By size",
        }


def test_a_whole_offered_load_gets_its_reason_and_a_way_out():
    app = open_page("servers", "servers=10&dispatch=Central+line&jobs=1M")
    assert "Servers times load is exactly 8." in text(app)
    assert app.button("remedy_dispatch").label == "Try a load of 0.81"


def test_an_order_that_the_central_line_lacks():
    assert "central line has no FB" in page("pool_order=FB&dispatch=Central+line&dispatch=Random")
    app = open_page("servers", "ask=How+many&pool_order=FB&jobs=100k")
    assert "central line has no FB" in text(app)
    assert app.button("remedy_page").label == "Try least work"


def test_light_tails_favour_one_fast_server_and_heavy_ones_many():
    shown = page("ask=Fast+or+slow")
    assert "With heavy tails **the 16 slow ones win**" in shown
    on_the_fast = number(math.log(100) / 0.2 / 16)
    assert f"**the fast server wins**: the p99 of the sojourn time is {on_the_fast} on" in shown


def test_one_more_server(figures):
    shown = page("ask=One+more&servers=4&load=0.6&nu=2.5")
    assert "each further server adds 1.5" in shown and "which is 3 with 4" in shown
    steps = next(
        each for each in drawn_by(figures, "index_against_servers").data if "waiting" in each.name
    )
    assert list(steps.x[:4]) == [2.5, 3.5, 3.5, 4.5] and list(steps.y[:4]) == [1.5, 1.5, 3, 3]
    p99s = [qt.quantile(qt.Pool(qt.Exponential(), 2.4 / k, k), "fcfs", 0.99) for k in (4, 5)]
    expected = "is **{}** with 4 servers, and **{}** with 5".format(*map(number, p99s))
    assert expected in page("ask=One+more&servers=4&load=0.6&law=Exponential")


@pytest.mark.parametrize(
    "model", ["offered=30&target=0.1", "unit=ms&mean=20&per_second=1500&deadline=2"]
)
def test_how_many_in_any_unit(model):
    goal = f"ask=How+many&percentile=80&measure=Waiting&{model}"
    assert "takes **35 servers**" in page(f"{goal}&law=Exponential")
    shown = page(f"{goal}&law=Lognormal&sigma=2")
    assert "**says 35**" in shown and int(re.search(r"takes \*\*(\d+)", shown)[1]) > 35


def test_a_target_below_the_sizes_themselves():
    assert "job sizes alone is 10.3" in page("ask=How+many&target=5")


def test_replay_on_several_servers():
    shown = text(open_page("your_data", "step=Replay&replay_servers=4&show=FCFS&show=FB"))
    assert "on each of 4 servers" in shown and "does not offer FB." in shown


@pytest.mark.parametrize("law", ["Exponential", "Gamma"])
def test_risks_too_small_for_the_axis_are_drawn_as_bounds(law, figures):
    shown = page(f"ask=How+many&law={law}")
    assert "takes **21 servers**" in shown and "any fewer could not keep up" in shown
    figure = [each for call, each in figures.items() if call.args[0].function is how_many][-1]
    bounds = next(each for each in figure.data if each.name == "Central line, upper bound")
    low, high = (10**end for end in figure.layout.yaxis.range)
    assert bounds.x[0] == 21 and all(low < each < 0.01 < high for each in bounds.y)
    labels = [each for each in figure.layout.annotations if "allowed" in each.text]
    assert [each.x for each in labels] == [pytest.approx(figure.layout.xaxis.range[1])]


@pytest.mark.parametrize("law", [qt.Gamma(3), qt.Lomax(1.5)], ids=repr)
def test_recorded_sizes_are_called_neither_heavy_nor_light(law):
    pool = qt.Pool(qt.Empirical(law.rvs(500, 0)), 0.5, 2, "random")
    curves = finish(fast_or_slow(pool, "fcfs", "sojourn", 0.9, 10**4, 0))
    said = " ".join([curves.finding, *(series for series, _ in curves.layers)]).lower()
    assert "with the recorded sizes" in said and "heavy" not in said and "light" not in said


def test_the_rules_without_formulas_share_one_reason():
    pool = qt.Pool(qt.Empirical(qt.Lomax(2).rvs(500, 0)), 0.5, 3)
    rules = [rule for rule in Dispatch if not rule.splits]
    curves = finish(dispatch_tails(pool, rules, "fcfs", "sojourn", 10**5, 0))
    [names] = curves.missing_by_reason().values()
    assert len(names) == 2 * len(rules)
