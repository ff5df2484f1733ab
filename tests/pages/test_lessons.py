"""A lesson stays true when its controls move, and starts afresh only when the visitor moves on."""

import re
from urllib.parse import urlencode

import pytest

from pages.lessons import LESSONS
from pages.widgets.controls.linked import CONTROLS, Choice
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.views import lessons_scenarios
from tests.pages.running import open_page, settle, text, visit_of

AT_THE_ENDS = {
    (1, "try_giant"): ("more than 5 mean job sizes", "more than 75 mean job sizes"),
    (2, "try_nu"): (
        r"−0\.05 under FCFS.*−1\.05 under PS.* is infinite under FCFS and 5 under PS",
        r"−2 under FCFS.*−3 under PS.* is 9 under FCFS and 5 under PS",
    ),
    (2, "try_load"): (r"−0\.5 under FCFS.* 1\.43 under PS", r"−0\.5 under FCFS.* 20 under PS"),
    (3, "try_nu"): ("less likely", "more likely"),
    (3, "try_load"): (r"load 0\.3 .*less likely", r"load 0\.95 .*less likely"),
    (4, "try_load"): (r"load 0\.3,.* than 20 mean", r"load 0\.95,.* than 280 mean"),
    (5, "try_wild_nu"): (r"\*\*\d of the 20", r"\*\*(1[5-9]|20) of the 20"),
    (6, "try_shape"): (r"1\.00 times as likely.*the shortcut is right", "the shortcut fails"),
    (7, "try_nu"): (r"interactive.*−0\.05 under both", "interactive.*−2 under both"),
    (8, "try_nu"): (r"has a power tail.*−0\.05", "is exponential.* 1 job in 22,000"),
    (9, "try_servers"): (
        r"one giant is enough.*−0\.5 for the central line.*−0\.5 for random",
        r"4 giants.*−2 for the central line.*−0\.5 for random",
    ),
    (10, "try_error"): (r"−1\.5 under both", r"−0\.5 under SRPT-E.*−1\.5 under PSJF-E"),
    (11, "try_nu"): (
        r"38 jobs in 100 to 35 in 100 under FCFS.* 1 job in 43 to",
        r"1 job in 17 to 1 in 3,300 under FCFS.* 43 to",
    ),
    (11, "try_load"): (
        r"FCFS, and from 1 job in 2\.4×10⁵",
        r"FCFS, and from 1 job in 14 to 1 in 3,400",
    ),
}
"""By lesson and slider, what holds at its low and its high end."""


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(lessons_scenarios, "JOBS", 20_000)
    monkeypatch.setattr(SCHEDULER, "guess", lambda calls: None)


def explained(number, **more):
    query = {"lesson": LESSONS[number - 1].title, "stage": "Explain", **more}
    return open_page("lessons", urlencode(query))


def as_it_stands(app):
    return re.search(r"As the controls stand\.\*\* (.+)", text(app))[1]


def ways_back(app):
    return [button for button in app.button if button.key == "remedy_lesson_setting"]


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
def test_an_answer_names_its_setting_and_each_end_of_each_slider_says_what_holds_there(number):
    app, lesson = explained(number), LESSONS[number - 1]
    at_first = as_it_stands(app)
    assert not ways_back(app)
    sliders = {each.key for each in (*app.slider, *app.select_slider)}
    assert sliders == {key for each, key in AT_THE_ENDS if each == number}
    for key in sliders:
        control = CONTROLS[key]
        is_a_list = isinstance(control, Choice)
        low, *_, high = control.options if is_a_list else (control.low, control.high)
        for end, claim in zip((low, high), AT_THE_ENDS[number, key], strict=True):
            app = explained(number, **{key: end})
            assert f"**The answer, for {lesson.setting}.**" in text(app)
            assert re.search(claim, as_it_stands(app))
            (back,) = ways_back(app)
            assert str(control.initial) in back.label
            settle(back.click().run())
            assert as_it_stands(app) == at_first and not ways_back(app)


def test_the_borders_between_the_cases_have_their_own_words():
    assert "too low by a constant factor" in as_it_stands(explained(6, try_shape=0.5))
    assert "the border" in as_it_stands(explained(8, try_nu=2))
    assert "is infinite under FCFS" in as_it_stands(explained(2, try_nu=2))


@pytest.mark.parametrize(
    "move_on",
    [
        lambda app: app.button("go_on").click(),
        lambda app: app.radio("lesson").set_value(LESSONS[3].title),
    ],
    ids=["the button", "the list"],
)
def test_the_next_lesson_starts_afresh_and_the_last_is_ticked(move_on):
    app = explained(3, guess="C", try_nu=3, try_load=0.3)
    assert ways_back(app)[0].label == "Back to ν = 1.5 and load 0.8"
    settle(move_on(app).run())
    assert visit_of(app).run.linked == {"lesson": [LESSONS[3].title]}
    entries = app.radio("lesson").options
    assert [int(entry.partition("\\.")[0]) for entry in entries] == list(range(1, len(LESSONS) + 1))
    assert ["✓" in entry for entry in entries] == [each is LESSONS[2] for each in LESSONS]

    settle(app.button("guess_A").click().run())
    assert not ways_back(app)
