"""Whose page is drawn next."""

import threading

from pages.widgets.runtime.turns import Turns
from tests.browser.driver import wait_until


def test_the_top_of_a_page_goes_before_the_rest_of_another_and_before_redraws(monkeypatch):
    monkeypatch.setattr("pages.widgets.runtime.turns._LONGEST_TURN", 60)
    turns, drawn = Turns(), []

    def draw(name, can_wait):
        with turns.turn(can_wait):
            drawn.append(name)

    others = [
        threading.Thread(target=draw, args=each)
        for each in (("redraw", True), ("second page", False), ("third page", False))
    ]
    with turns.turn(can_wait=False):
        turns.give_way()
        for waiting, thread in enumerate(others, 1):
            thread.start()
            wait_until(lambda: len(turns._line) == waiting)  # noqa: B023
        drawn.append("top")
        turns.give_way()
        drawn.append("rest")
    assert drawn == ["top", "second page", "third page", "redraw", "rest"]
