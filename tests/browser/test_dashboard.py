import numpy as np
import pytest

import queuetails as qt
from queuetails.studies.common.curves import LINE_POINTS
from queuetails.studies.common.spans import span_for
from tests.browser.driver import serve


def asymptote(queue, discipline):
    return qt.asymptotic_tail(queue, discipline, span_for(queue).points(LINE_POINTS)).p


def test_home_opens_on_all_seven_and_moving_nu_redraws_it(server, visit):
    visitor = visit(f"{server}/?jobs=1M").settle()
    before = visitor.traces()
    for discipline in qt.Discipline:
        for method in ("asymptote", "exact", "simulation"):
            assert f"{discipline.label}, {method}" in before
    box = visitor.page.locator(".chart").first.bounding_box()
    assert box["y"] + box["height"] < 768

    visitor.press("nu", "ArrowRight")
    visitor.page.wait_for_url("**nu=1.55*")
    after = visitor.settle().traces()
    expected = asymptote(qt.Queue(qt.Lomax(1.55), 0.8), "ps")
    np.testing.assert_allclose(after["PS, asymptote"], expected, rtol=1e-12)
    assert after["PS, simulation"][:8] != before["PS, simulation"][:8]


def test_the_model_carries_across_pages_and_into_their_links(server, visit):
    visitor = visit(
        f"{server}/compare?jobs=100k&law=Pareto&nu=1.2&load=0.5&measure=Waiting"
    ).settle()
    visitor.go_to("Random order", "Go deeper")
    assert f"h = {qt.ros_factor(0.5, 1.2):.4f}" in visitor.text
    assert "nu=1.2" in visitor.page.url and "load=0.5" in visitor.page.url
    visitor.go_to("Compare")
    for part in ("law=Pareto", "nu=1.2", "load=0.5", "measure=Waiting"):
        assert part in visitor.page.url
    assert "waiting time exceeds" in visitor.text


@pytest.mark.parametrize(
    ("path", "expected"),
    [("random_order?nu=2.5", "h = 1.2436"), ("compare?nu=2.5&jobs=100k", "(ν = 2.5)")],
)
def test_a_link_opens_on_a_server_that_has_just_started(visit, path, expected):
    with serve() as cold:
        visitor = visit(f"{cold.url}/{path}").settle()
        assert expected in visitor.text
        assert visitor.page.get_by_test_id("stSidebarNav").count() == 0


def test_sliders_answer_during_a_long_run(server, visit):
    visitor = visit(f"{server}/?jobs=100M&seed=77")
    visitor.page.get_by_text("Simulating").first.wait_for()
    visitor.slider("nu").press("End")
    visitor.page.get_by_text("(ν = 5)").first.wait_for()
    visitor.page.get_by_text("Simulating").first.wait_for()
    assert "(ν = 5)" in visitor.text


def test_a_bad_link_opens_and_says_what_was_ignored(server, visit):
    visitor = visit(f"{server}/?jobs=100k&nu=0.5&load=0.6&law=**Zipf**&colour=<b>red</b>").settle()
    assert "nu=0.5: nu must be a number from 1.05 to 5." in visitor.text
    assert "law=**Zipf**: law must be one of Lomax," in visitor.text
    assert "colour=<b>red</b>: there is no such setting." in visitor.text
    expected = asymptote(qt.Queue(qt.Lomax(1.5), 0.6), "fcfs")
    np.testing.assert_allclose(visitor.traces()["FCFS, asymptote"], expected, rtol=1e-12)
