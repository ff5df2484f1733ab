import queuetails as qt
from tests.pages.running import open_page, text


def test_planning_simulates_where_there_is_no_exact_tail():
    page = text(open_page("planning", "nu=2.5&arrivals=Gamma&show=FCFS&show=PS&jobs=100k"))
    assert "The answer for PS is simulated, with 95% bounds." in page


def test_planning_names_who_carries_most():
    page = text(open_page("planning", "show=FCFS&show=PS&target=100&percentile=99.5"))
    load = qt.max_load(qt.Lomax(1.5), "ps", 100, 0.995)
    assert (
        f"99.5% of sojourn times within 100 mean job sizes, **PS can carry a load of {load:.3g}**"
        in page
    )


def test_a_target_below_the_job_sizes_gets_the_cause():
    assert "job sizes alone is 10.3" in text(open_page("planning", "show=FCFS&target=5"))


def test_the_map_fills_and_marks_what_is_too_deep():
    page = text(open_page("onset", "discipline=LCFS-PR"))
    assert "of these 81** models" in page and "has not settled" in page


def test_the_map_says_why_it_is_missing():
    assert "only a power law" in text(open_page("onset", "law=Weibull"))


def test_the_map_of_an_argued_asymptote_says_so():
    page = text(open_page("onset", "discipline=LCFS-PR&measure=Waiting"))
    assert "of these 81" in page and "not a cited proof" in page
