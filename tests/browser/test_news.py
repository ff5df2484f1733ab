"""Results reach a page without running all of it, and without costing the visitor an action.

Most of these speak the protocol themselves, to send what a browser sends only when it is busy.
"""

import asyncio
import random

import pytest

from tests.browser.driver import QUEUETAILS_APP, serve
from tests.browser.protocol import Tab, run
from tests.browser.test_uploads import upload

ENDLESS = "jobs=100M&law=Burr&arrivals=Gamma&seed=31"
"""A simulation that outlasts the test."""


def in_a_tab(url, steps, asks_for_news=True):
    async def visit():
        async with Tab.open(url, errors, asks_for_news) as tab:
            await tab.until(lambda: tab.round)
            tab.whole_runs = 1  # A server's very first run sends the navigation twice.
            await steps(tab)

    errors = []
    run(visit())
    assert errors == []


async def answered(tab, **request):
    last = tab.round
    await tab.ask(**request)
    await tab.until(lambda: tab.round != last)


@pytest.mark.parametrize(
    "link",
    [
        "compare?plain=true&second_term=true",
        "lessons?lesson=FCFS+is+one+degree+heavier&stage=Explain&try_nu=2.85",
        "planning?show=FCFS&show=PS",
        "policies?",
        "random_order?",
        "onset?discipline=LCFS-PR",
        "big_jump?",
    ],
)
def test_results_arrive_without_another_run_of_the_whole_page(server, link):
    async def steps(tab):
        first = tab.round
        await tab.settled()
        assert tab.round != first and tab.whole_runs == 1
        assert any('"meta":{"series"' in figure for figure in tab.figures.values())

    in_a_tab(f"{server}/{link}&nu=2.85&seed=31&jobs=100k", steps)


def test_a_move_that_is_merged_into_a_request_for_news_runs_the_page(server):
    async def steps(tab):
        tab.values["nu"] = 4.0
        await answered(tab)
        await answered(tab)
        assert tab.whole_runs == 2 and any("(ν = 4, " in text for text in tab.texts)

    in_a_tab(f"{server}/?{ENDLESS}", steps, asks_for_news=False)


def test_a_press_that_is_merged_into_a_request_for_news_runs_the_page(server):
    async def steps(tab):
        await answered(tab, pressed="pin")
        assert "unpin" in tab.ids

    in_a_tab(f"{server}/?{ENDLESS}", steps, asks_for_news=False)


def test_values_that_a_busy_browser_has_not_yet_replaced_are_ignored(server):
    async def steps(tab):
        for nu in (4.0, 1.5, 1.5):
            tab.values["nu"] = nu
            await answered(tab)
        assert tab.whole_runs == 1

    in_a_tab(f"{server}/?{ENDLESS}", steps, asks_for_news=False)


@pytest.mark.parametrize("fast_reruns", [True, False])
def test_moves_that_overtake_each_other_end_at_the_last(fast_reruns):
    """Community Cloud forces `fastReruns` on, and another host may turn it off."""

    async def steps(tab):
        rng = random.Random(0)
        for _ in range(80):
            await tab.move(nu=rng.randint(21, 79) / 20)
            await asyncio.sleep(rng.uniform(0, 0.06))
        await tab.move(nu=4.5)
        await tab.until(lambda: any("(ν = 4.5)" in text for text in tab.texts))
        await tab.settled()

    with serve((*QUEUETAILS_APP, f"--runner.fastReruns={fast_reruns}")) as server:
        in_a_tab(f"{server.url}/?show=FCFS&show=PS&jobs=100k", steps)


def test_a_switch_that_is_pressed_during_a_replay_holds_in_a_slow_browser(server, visit):
    visitor = visit(f"{server}/your_data?step=Replay", own_profile=True).settle()
    upload(visitor, "jobs.csv", 20_000)
    page = visitor.page
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 3})
    visitor.press("load", "PageDown")
    for is_on in (True, False, True):
        page.get_by_test_id("stProgress").wait_for(state="attached")
        page.get_by_text("Projector").click()
        visitor.wait_until(lambda: ("projector=true" in page.url) == is_on)  # noqa: B023
        visitor.press("load", "ArrowLeft")
    visitor.settle()
    assert page.get_by_role("switch", name="Projector").is_checked()
    assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "19px"
