"""Another unit keeps every quantity, and a link that counts in mean sizes keeps its meaning."""

import itertools

import pytest

from pages.widgets.controls.units import UNITS, scaled
from tests.pages.running import open_page, settle, text, visit_of


def in_unit(app, unit):
    settle(app.selectbox("unit").set_value(unit).run())
    return {field.label: field.value for field in app.number_input}


def test_every_time_is_converted_also_on_other_pages():
    link = "unit=ms&known=Median+and+p99&median=8&p99=90&deadline=400&mean=30&show=PS"
    app = open_page("planning", link)
    loads = app.table[0].value.to_csv()
    wanted = {"Median size, in s": 0.008, "p99 of the sizes, in s": 0.09, "Target delay, in s": 0.4}
    assert in_unit(app, "s").items() >= wanted.items()
    assert app.table[0].value.to_csv() == loads
    assert visit_of(app).settings["mean"] == ["0.03"]


def test_the_question_stays_the_same_to_and_from_mean_sizes():
    app = open_page("servers", "ask=How+many&law=Exponential&offered=3&target=7&jobs=100k")
    wanted = {"Mean size, in s": 20, "Target delay, in s": 140, "Jobs a second": 0.15}
    assert in_unit(app, "s").items() >= wanted.items()
    settle(app.number_input("mean").set_value(10.0).run())
    in_unit(app, "Mean job sizes")
    assert (app.number_input("offered").value, app.number_input("target").value) == (1.5, 14)


@pytest.mark.parametrize("value", [20.0, 0.7, 123.456, 9.99e8])
def test_a_round_trip_gives_the_number_that_was_typed(value):
    for one, other in itertools.permutations([each for each in UNITS.values() if each.seconds], 2):
        factor = one.seconds / other.seconds
        assert scaled(scaled(value, factor), 1 / factor) == value


def test_a_unit_that_cannot_hold_a_time_is_refused():
    app = open_page("compare", "unit=hours&mean=1e9&show=FCFS&methods=Asymptote")
    app.selectbox("unit").set_value("µs").run()
    assert "The unit stays hours" in app.toast[0].value
    assert (app.selectbox("unit").value, app.number_input("mean").value) == ("hours", 1e9)


def test_a_jobs_own_size_counts_in_the_unit():
    app = open_page("job_size", "unit=ms&mean=40&size=2.5&show=PS&jobs=100k")
    assert in_unit(app, "s")["The job's own size, in s"] == 0.1 and "size 0.1 s" in text(app)
    settle(app.number_input("job_time").set_value(0.3).run())
    assert "size 0.3 s" in text(app) and visit_of(app).run.linked["job_time"] == ["0.3"]
    assert in_unit(app, "Mean job sizes")["The job's own size, in mean job sizes"] == 7.5
