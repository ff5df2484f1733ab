import re

import pytest

import queuetails as qt
from pages.widgets.controls.laws import FAMILIES
from queuetails.words import number
from tests.pages.running import open_page, settle, text


def test_the_opening_view_names_the_winners_and_spells_out_every_discipline():
    page = text(open_page("compare", "jobs=100k"))
    assert "**PS, FB and SRPT win** in the limit of long delays" in page
    assert "is 32 times rarer, but only 3.2 times under FCFS, ROS and LCFS-NP" in page
    assert "shortest remaining processing time" in page


@pytest.mark.parametrize(
    ("query", "line"),
    [
        ("law=Weibull&shape=0.7&show=PS", "No asymptote for PS.** The theorem needs square-root"),
        ("law=Lognormal&show=ROS", "No asymptote for ROS.** The theorem needs regularly varying"),
        ("law=Lognormal&arrivals=Gamma&show=PS", "for PS.** The theorem needs Poisson arrivals"),
    ],
)
def test_a_missing_asymptote_gets_its_reason(query, line):
    assert line in text(open_page("compare", query + "&jobs=100k"))


def test_a_mean_without_a_formula_comes_from_a_plain_run_with_a_warning():
    page = text(open_page("compare", "arrivals=Gamma&show=PS&jobs=100k"))
    assert re.search(r"≈\d", page) and "ordinary simulation, which is usually too low" in page


@pytest.mark.parametrize("law", FAMILIES)
def test_every_law_serves_as_sizes_and_as_gaps(law):
    gaps = "Poisson" if law == "Exponential" else law
    app = open_page("compare", f"law={law}&arrivals={gaps}&jobs=100k&show=FCFS&show=PS")
    assert app.selectbox("law").value == law
    assert "longer than" in text(app)


def test_no_discipline_is_a_prompt_and_keeps_the_other_settings():
    app = open_page("compare", "nu=2.5&jobs=100k&show=PS")
    settle(app.pills("show").set_value([]).run())
    assert "Choose at least one" in text(app)
    assert app.slider("nu").value == 2.5


def test_the_table_gives_percentiles_the_best_and_each_onset():
    page = text(open_page("compare", "show=FCFS&show=SRPT&jobs=100k"))
    p99 = qt.quantile(qt.Queue(qt.Lomax(1.5), 0.8), "srpt", 0.99)
    assert f"**{number(p99)}**&nbsp;★" in page
    assert len(re.findall(r"from \S+ \(\d+ jobs? in ", page)) == 2


def test_with_light_tails_the_ranking_turns_over():
    assert "under **FCFS**" in text(open_page("compare", "law=Exponential&jobs=100k"))


def test_heavy_tails_get_the_rare_event_run_and_a_plain_one_on_request():
    page = text(open_page("compare", "show=FCFS&jobs=1M&nu=1.2"))
    assert "Rare-event simulation of 1,000,000 jobs" in page and "too low" not in page
    page = text(open_page("compare", "show=FCFS&jobs=1M&nu=1.2&plain=true"))
    assert "bands miss the exact tail at" in page and "bands of a plain run are too narrow" in page


def test_bursty_arrivals_have_all_three_answers():
    page = text(open_page("compare", "arrivals=Hyperexponential&jobs=100k&show=FCFS&show=LCFS-PR"))
    assert "No exact tail" not in page and "No asymptote" not in page
    assert "Rare-event simulation of 100,000 jobs" in page


def test_an_asymptote_by_argument_says_so():
    page = text(open_page("compare", "measure=Waiting&show=FCFS&show=FB&methods=Asymptote"))
    assert "For FB the limit rests on a heuristic" in page and "not a cited proof" in page


@pytest.mark.parametrize(
    ("query", "words"),
    [("nu=2.5&measure=Waiting", "by 3.6% with one term"), ("nu=1.5", "the second term is zero")],
)
def test_the_second_term_says_what_it_buys(query, words):
    assert words in text(open_page("compare", f"{query}&second_term=true&show=FCFS&methods=Exact"))
