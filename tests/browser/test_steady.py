"""While results are on their way, nothing blinks, jumps or passes for new."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import queuetails as qt
from pages.widgets.runtime import components
from queuetails.figures.common.sizing import PHONE
from queuetails.studies.common.spans import span_for
from tests.browser.test_dashboard import asymptote

PLOT = "document.querySelector('.js-plotly-plot')"
RANGE = f"{PLOT}._fullLayout.xaxis.range"
# Notes what every frame shows.
FILM = f"""() => {{
    const first = {PLOT}, film = window.film = [];
    (function look() {{
        const plot = {PLOT}, old = plot.data.filter(trace => trace.opacity < 1).length;
        const curves = plot.data.filter(trace => trace.meta).length;
        film.push({{
            same: plot === first && !!plot.querySelector('.scatterlayer .trace'),
            headers: [...document.querySelectorAll('h2')].map(h => h.getBoundingClientRect().top),
            faded: old,
            curves: curves + old,
        }});
        requestAnimationFrame(look);
    }})();
}}"""


def filmed_move(visitor, slider):
    visitor.page.evaluate(FILM)
    return visitor.press(slider, "PageDown").settle().page.evaluate("film")


def zoom_in(visitor):
    home = visitor.page.evaluate(RANGE)
    box = visitor.page.locator(".nsewdrag").first.bounding_box()
    visitor.page.mouse.move(box["x"] + 60, box["y"] + 40)
    visitor.page.mouse.down()
    visitor.page.mouse.move(box["x"] + 300, box["y"] + 200, steps=4)
    visitor.page.mouse.up()
    visitor.wait_until(lambda: visitor.page.evaluate(RANGE) != home)
    visitor.settle()


def double_click(visitor):
    """plotly tells a double click by the clock, so the clock stands still, at a later time."""
    visitor.page.clock.set_fixed_time(datetime.now() + timedelta(minutes=1))
    visitor.page.locator(".nsewdrag").first.dblclick()


@pytest.mark.parametrize(
    "link", ["compare?nu=1.35&jobs=1M", "job_size?nu=2.65&jobs=100k&show=PS&show=FB"]
)
def test_a_move_keeps_the_chart_and_the_headers_and_fades_the_old_curves(server, visit, link):
    film = filmed_move(visit(f"{server}/{link}").settle(), "load")
    assert all(frame["same"] and frame["curves"] >= film[0]["curves"] for frame in film)
    assert any(frame["faded"] for frame in film) and not film[-1]["faded"]
    # A header may end up elsewhere, if a sentence gains or loses a line. It never goes and returns.
    tops = np.array([frame["headers"] for frame in film])
    assert np.all(tops >= np.minimum(tops[0], tops[-1]) - 1)


def test_the_zoom_and_a_hidden_method_survive_updates_and_a_double_click_resets(server, visit):
    visitor = visit(f"{server}/?show=FCFS&show=PS&jobs=1M&load=0.9", own_profile=True).settle()
    zoom_in(visitor)
    zoomed = visitor.page.evaluate(RANGE)
    assert -1 < zoomed[0] < zoomed[1] < 6
    visitor.page.locator(".legendtoggle").first.click()
    visitor.page.wait_for_function(f"{PLOT}.data.some(trace => trace.visible === 'legendonly')")

    traces = visitor.press("load", "End").settle().traces()
    assert visitor.page.evaluate(RANGE) == zoomed
    expected = asymptote(qt.Queue(qt.Lomax(1.5), 0.99), "ps")
    np.testing.assert_allclose(traces["PS, asymptote"], expected, rtol=1e-12)
    hidden = f"{PLOT}.data.filter(t => t.meta && t.visible === 'legendonly').map(t => t.name)"
    assert visitor.page.evaluate(hidden) == ["FCFS, asymptote", "PS, asymptote"]

    double_click(visitor)
    visitor.page.wait_for_function(f"{RANGE}[1] === 8")  # The range of the new load, not the first.


def test_another_axis_drops_the_zoom(server, visit):
    visitor = visit(f"{server}/?show=PS&jobs=100k").settle()
    zoom_in(visitor)
    with visitor.asking_for_a_run():
        visitor.page.get_by_text("Linear", exact=True).click()
    span = span_for(qt.Queue(qt.Lomax(1.5), 0.8), log=False)
    assert visitor.settle().page.evaluate(RANGE) == [span.low, span.high]


def test_what_rebuilds_a_chart_never_brings_an_old_figure_back(server, visit):
    visitor = visit(f"{server}/?show=PS&jobs=100k").settle()
    visitor.press("nu", "End")
    expected = asymptote(qt.Queue(qt.Lomax(5), 0.8), "ps")

    def check():
        traces = visitor.settle().traces()
        np.testing.assert_allclose(traces["PS, asymptote"], expected, rtol=1e-12)
        assert "PS, simulation" in traces

    visitor.page.set_viewport_size({"width": 1100, "height": 700})
    check()
    visitor.page.set_viewport_size({"width": 1700, "height": 900})
    visitor.page.emulate_media(color_scheme="dark")
    check()
    with visitor.asking_for_a_run():
        visitor.page.get_by_text("Projector").click()
    check()
    visitor.go_to("Random order", "Go deeper").press("load", "Home")
    expected = asymptote(qt.Queue(qt.Lomax(5), 0.05), "ps")
    visitor.settle().go_to("Compare")
    check()


def test_two_laws_with_the_same_parameters_are_two_figures(server, visit):
    link = f"{server}/?show=FCFS&jobs=100k"
    pareto = visit(f"{link}&law=Pareto").settle().traces()
    visitor = visit(link).settle()  # Both are computed now, so nothing is pending in between.
    assert visitor.traces() != pareto
    visitor.page.locator(".st-key-law input").click()
    with visitor.asking_for_a_run():
        visitor.page.get_by_role("option", name="Pareto", exact=True).click()
    np.testing.assert_equal(visitor.settle().traces(), pareto)


def test_a_script_skips_data_that_were_overtaken(visit):
    arrivals = [["a", 2], ["a", 1], ["b", 1], ["b", 1], ["b", 3]]
    acted_on = visit("about:blank").page.evaluate(
        """async ([loader, arrivals]) => {
            const module = text => `data:text/javascript,${encodeURIComponent(text)}`;
            const script = module('export default ({data}) => seen.push(data.visit + data.sentAt)');
            const load = (await import(module(loader))).default;
            window.seen = [];
            for (const [visit, sentAt] of arrivals) {
                await load({ data: { script, visit, sentAt }, parentElement: document.body });
            }
            return seen;
        }""",
        [(components.FOLDER / "loader.js").read_text(encoding="utf-8"), arrivals],
    )
    assert acted_on == ["a2", "b1", "b1", "b3"]


def test_the_chart_takes_the_theme_and_on_a_phone_its_toolbar_keeps_off_the_legend(server, visit):
    visitor = visit(f"{server}/?show=PS&jobs=100k").settle()
    page, colours = (
        visitor.page,
        f"[{PLOT}._fullLayout.font.color, {PLOT}._fullLayout.paper_bgcolor]",
    )
    light = page.evaluate(colours)
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 800})
    visitor.wait_until(lambda: page.evaluate(f"{PLOT}.layout.font?.size") == PHONE.font)
    assert not set(visitor.settle().page.evaluate(colours)) & set(light)
    chart, toolbar, legend = (
        page.locator(part).first.bounding_box() for part in (".chart", ".modebar", ".legend")
    )
    assert chart["y"] <= toolbar["y"] < toolbar["y"] + toolbar["height"] <= legend["y"]


def test_a_picture_has_room_for_the_whole_legend(server, visit):
    visitor = visit(f"{server}/?show=PS&jobs=100k").settle()
    page = visitor.page
    with visitor.asking_for_a_run():
        page.get_by_role("button", name="Pin").click()
    visitor.settle().page.get_by_role("button", name="Download").first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="SVG").first.click()
    # On a page of its own a picture has none of the dashboard's fonts, just as in a PNG.
    visitor.open("about:blank").page.set_content(download.value.path().read_text(encoding="utf-8"))
    room, text = page.evaluate(
        """() => {
            const keys = [...document.querySelectorAll('.legendtext')];
            const pin = keys.find(key => key.textContent.endsWith('load 0.8'));
            const legend = document.querySelector('.legend .bg');
            return [legend, pin].map(each => each.getBoundingClientRect().right);
        }"""
    )
    assert text <= room
