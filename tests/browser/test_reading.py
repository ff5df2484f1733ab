"""What a reader does with a figure: point at it, pin it, turn it, embed it, and follow a lesson."""

import html
import re

import numpy as np
import pytest

import queuetails as qt
from tests.browser.test_steady import PLOT


def click(visitor, name):
    with visitor.asking_for_a_run():
        visitor.page.get_by_role("button", name=name).first.click()
    return visitor.settle()


def test_pointing_gives_the_odds_and_a_pin_outlasts_a_move(server, visit):
    visitor = visit(f"{server}/?show=PS&methods=Exact&unit=ms").settle()
    visitor.page.evaluate(f"Plotly.Fx.hover({PLOT}, [{{curveNumber: 0, pointNumber: 120}}])")
    said = visitor.page.locator(".hovertext").text_content().replace(",", "")
    odds, delay = map(float, re.search(r"1 job in (\S+) stays longer than (\S+) ms", said).groups())
    queue = qt.Queue(qt.Lomax(1.5, mean=20), 0.8)
    assert 1 / odds == pytest.approx(qt.exact_tail(queue, "ps", delay).p[0], rel=0.006)

    before = visitor.traces()["PS, exact"]
    after = click(visitor, "Pin").press("load", "Home").settle().traces()
    np.testing.assert_equal(after["PS, pinned"], before)
    assert after["PS, exact"][120] < before[120] / 5
    assert "pinned: Lomax sizes (ν = 1.5, mean 20 ms), load 0.8" in visitor.text
    assert "PS, pinned" not in click(visitor, "Unpin").traces()


def test_the_camera_stays_where_it_was_dragged(server, visit):
    visitor = visit(f"{server}/random_order?backlog=10").settle()
    eye = f"{PLOT}._fullLayout.scene._scene.getCamera().eye"
    page, first = visitor.page, visitor.page.evaluate(eye)
    page.mouse.move(800, 400)
    page.mouse.down()
    page.mouse.move(950, 380, steps=5)
    visitor.settle()  # The camera glides, and plotly reports it where it is at the release.
    page.mouse.up()
    turned = visitor.settle().page.evaluate(eye)
    assert turned != pytest.approx(first, abs=0.1)
    assert visitor.press("nu", "End").settle().page.evaluate(eye) == pytest.approx(turned, abs=0.02)


def test_a_remedy_changes_the_controls_and_the_link(server, visit):
    visitor = visit(f"{server}/traffic?regime=Mean+wait&law=Burr&jobs=100k").settle()
    assert "p99, exact" in visitor.traces()
    assert "FCFS, exact" in click(visitor, "Try ν = 3.5").traces()
    assert all(part in visitor.page.url for part in ("nu=3.5", "law=Burr", "jobs=100k"))


def test_a_lesson_is_a_path_and_each_step_has_a_link(server, visit):
    visitor = visit(f"{server}/lessons?lesson=Is+random+order+better+than+FCFS%3F").settle()
    assert visitor.page.locator(".js-plotly-plot").count() == 0
    click(visitor, "No, never").press("try_nu", "End").settle()
    assert "11.44%" not in visitor.text
    click(visitor, "Show the explanation")
    for each in (visitor, visit(visitor.page.url).settle()):
        assert "Not so" in each.text and f"h = {qt.ros_factor(0.8, 3):.4f}" in each.text
    click(visitor, "Next lesson")
    assert visitor.page.url.endswith("?lesson=Light+tails+reverse+the+ranking")
    assert "Choose your prediction" in visitor.text

    with visitor.asking_for_a_run():
        visitor.page.get_by_text("3. Is random order better than FCFS? ✓").click()
    click(visitor.settle(), "No, never")
    assert "✓" in visitor.page.locator(".st-key-lesson label:has(:checked)").inner_text()
    assert "Back to" not in visitor.text


def test_the_embedded_view_has_only_the_figure_and_its_sliders(server, visit):
    whole = visit(f"{server}/?law=Pareto&show=FCFS&show=PS&jobs=100k", color_scheme="dark").settle()
    whole.copied_link()
    assert 'queuetails export site "compare?law=Pareto&show=FCFS&show=PS&jobs=100k"' in whole.text
    with whole.asking_for_a_run():
        whole.page.get_by_text("Embed in a course page").click()
    frame = whole.settle().page.get_by_test_id("stCode").last.inner_text()
    link = html.unescape(re.search(r'src="(.*?)"', frame)[1])

    embedded = visit(link, width=700, height=660).settle()
    np.testing.assert_equal(embedded.traces(), whole.traces())
    assert "How likely" not in embedded.text and "Arrivals" not in embedded.text
    assert "Pareto sizes (ν = 1.5), load 0.8, Poisson arrivals" in embedded.text
    paper = f"{PLOT}._fullLayout.paper_bgcolor"
    assert embedded.page.evaluate(paper) == whole.page.evaluate(paper)
    sliders = embedded.page.get_by_test_id("stSlider").locator("visible=true").all()
    assert len(sliders) == 2 and all(each.bounding_box()["y"] < 600 for each in sliders)
    moved = embedded.press("nu", "End").settle().traces()
    assert moved["PS, exact"] != whole.traces()["PS, exact"]
    assert "How likely" not in embedded.text and "law=Pareto" in embedded.page.url
