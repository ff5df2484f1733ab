"""What is computed ahead of time is just what the page then asks for."""

import pytest

import queuetails as qt
from pages.lessons import LESSONS
from pages.widgets.display import previews
from pages.widgets.runtime.components import data_of
from pages.widgets.runtime.scheduler import SCHEDULER
from tests.pages.running import charts_of, open_page, tasks_of, visit_of


@pytest.fixture
def guesses(monkeypatch, tmp_path):
    monkeypatch.setenv("QUEUETAILS_CACHE_DIR", str(tmp_path))
    made = []
    monkeypatch.setattr(SCHEDULER, "guess", made.extend)
    return made


@pytest.mark.parametrize("lesson", [each for each in LESSONS if each.slow], ids=lambda e: e.link)
def test_a_lessons_scenario_is_prepared_while_the_lessons_are_read(lesson, guesses):
    open_page("lessons")
    assert set(lesson.slow) <= set(guesses)
    page, _, query = lesson.link.partition("?")
    app = open_page(page, query, settled=False)
    SCHEDULER.release(visit_of(app).visitor, set())
    assert set(lesson.slow) <= tasks_of(app).keys()


@pytest.mark.parametrize(
    ("query", "family", "fixed"),
    [
        ("nu=1.1&load=0.57", qt.Lomax, ()),
        ("law=Bounded+Pareto&decades=2", qt.BoundedPareto, (100.0,)),
        ("law=Exponential&unit=ms&mean=3", qt.Exponential, ()),
    ],
)
def test_compare_has_its_table_computed_and_then_offers_it(query, family, fixed, guesses):
    link = f"{query}&measure=Waiting&jobs=100k&show=FCFS"
    assert follows_of(open_page("compare", link)) is None
    (table,) = {call.args[0] for call in guesses}
    assert (table.family, table.measure, table.fixed) == (family, "waiting", fixed)

    guesses.clear()
    table.path.touch()
    assert follows_of(open_page("compare", link))["table"].endswith(table.path.name)
    assert not guesses


@pytest.mark.parametrize("query", ["arrivals=Gamma", "unit=ms&known=Median+and+p99"])
def test_no_table_is_offered_for_a_model_that_it_does_not_hold(query, guesses):
    previews.table_for(qt.Lomax(1.5), "sojourn").path.touch()
    assert follows_of(open_page("compare", f"{query}&jobs=100k&show=FCFS")) is None
    assert not guesses


def follows_of(app):
    return data_of(charts_of(app)[0].proto)["follows"]
