"""A small export in Chromium, from a disk and from a sub-path of a plain web server."""

import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import queuetails as qt
from pages.export import command
from pages.export.views import Budget, named_by, students_path
from pages.widgets.views.lessons_texts import LESSONS
from tests.browser.test_previews import SKETCHED, small_table

FCFS = {"law": ["Pareto"], "show": ["FCFS"], "jobs": ["100k"]}
LESSON = LESSONS[2]
IS_DRAWN = "!document.querySelector('[aria-busy=true]')"
CURVES = """() => document.querySelector('.js-plotly-plot')._fullData.filter(trace => trace.meta)
    .map(trace => [trace.name, [Array.from(trace.x), Array.from(trace.y)]])"""


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """Compare for two laws, of which one has a table already; two lessons; and two links."""
    compare, _, lessons, theory, _ = students_path()
    laws = {"law": ("Pareto", "Exponential")}
    titles = {"lesson": [each.title for each in LESSONS[:3:2]]}
    small = {"budget": Budget(0, 1, least=5)}
    pages = [
        [
            replace(compare[0], link=FCFS | {"law": [law]}, menu=laws, **small)
            for law in laws["law"]
        ],
        [replace(view, menu=titles, **small) for view in lessons[:3:2]],
        [replace(theory[0], menu={})],
        [replace(named_by(["traffic?regime=Mean+wait"])[0][0], budget=Budget(0, 1))],
    ]
    folder = tmp_path_factory.mktemp("www") / "course" / "week 3"
    with small_table():
        command.write(folder, pages)
    return folder


@pytest.fixture(scope="module")
def host(site):
    """The site's address on a server that only hands out files."""
    handler = partial(SimpleHTTPRequestHandler, directory=site.parents[1])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/course/week%203"
        server.shutdown()


@pytest.fixture
def open_copy(site, visit):
    """Opens a page of the export, and checks afterwards that it needed nothing from outside it."""
    opened = []

    def open_page(address, root=None, **options):
        root = root or site.as_uri()
        opened.append((root, visitor := visit(f"{root}/{address}", **options)))
        return drawn(visitor.page)

    yield open_page
    for root, visitor in opened:
        assert visitor.errors == []
        assert [url for url in visitor.requests if not url.startswith(f"{root}/")] == []


@pytest.fixture(params=["disk", "server"])
def root(request, site):
    return site.as_uri() if request.param == "disk" else request.getfixturevalue("host")


def drawn(page):
    page.wait_for_function(IS_DRAWN)
    return page


def query(page):
    return parse_qs(urlsplit(page.url).query)


def press(page, name):
    page.get_by_role("button", name=name).press("Enter")
    return drawn(page)


def assert_sketched_like(page, queue, tolerance):
    x, p = np.transpose(page.evaluate(SKETCHED)["FCFS, exact"])
    inside = (x > 1) & (x < 1e6) & (p > 1e-8)
    assert inside.sum() > 10
    np.testing.assert_allclose(p[inside], qt.exact_tail(queue, "fcfs", x[inside]).p, tolerance)


def test_compare_has_the_librarys_curves_and_says_where_it_interpolates(open_copy, root):
    page = open_copy("index.html", root)
    curves = dict(page.evaluate(CURVES))
    x, p = curves["FCFS, exact"]
    np.testing.assert_allclose(p, qt.exact_tail(qt.Queue(qt.Pareto(1.5), 0.8), "fcfs", x).p, 1e-9)
    computed = page.inner_text("main")
    assert "FCFS, simulation" in curves and "longer than" in computed and query(page) == FCFS

    for key, button in (("nu", "ArrowRight"), ("nu", "ArrowRight"), ("load", "ArrowLeft")):
        page.locator(f"#{key}").press(button)
    text = drawn(page).inner_text("main")
    assert "Interpolated for: Tail index ν = 1.6, Load ρ = 0.79." in text
    assert "Preview (interpolated)" in text and "longer than" not in text
    assert page.evaluate(CURVES) == []
    assert query(page) == FCFS | {"nu": ["1.6"], "load": ["0.79"]}
    assert_sketched_like(page, qt.Queue(qt.Pareto(1.6), 0.79), 0.02)

    page.locator(".chart").hover()
    page.locator("[data-title='Zoom in']").click()
    assert_sketched_like(drawn(page), qt.Queue(qt.Pareto(1.6), 0.79), 0.02)

    page.reload()
    assert drawn(page).inner_text("main") == text
    assert press(page, "Pareto sizes (ν = 1.5), load 0.8").inner_text("main") == computed
    page.go_back()
    page.get_by_text("Interpolated for").wait_for()


def test_the_curves_follow_a_thumb_that_is_down_and_no_dot_stays(open_copy):
    page = open_copy("index.html?law=Exponential")
    box = page.locator("#load").bounding_box()
    page.mouse.move(box["x"] + 0.78 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + box["height"] / 2, steps=3)
    load = float(drawn(page).get_attribute("#load", "aria-valuetext"))
    assert 0.45 < load < 0.6 and not page.locator(".scatterlayer").is_visible()
    assert_sketched_like(page, qt.Queue(qt.Exponential(), load), 0.05)
    page.mouse.up()

    page.get_by_label("Job sizes").select_option("Pareto")
    page.locator("#nu").wait_for()
    assert query(drawn(page)) == FCFS | {"load": [str(load)]}


def test_a_lesson_goes_from_the_prediction_to_the_explanation(open_copy, root):
    page = open_copy("index.html", root)
    page.get_by_role("link", name="Lessons").click()
    page.get_by_label("Lesson").select_option(f"3. {LESSON.title}")
    page.get_by_role("heading", name=LESSON.title).wait_for()
    assert page.locator(".chart").count() == 0 and "The answer" not in page.inner_text("main")

    prediction = LESSON.predictions["ABC".index(LESSON.right)]
    assert f"You predicted: {prediction}" in press(page, prediction).inner_text("main")
    assert "This copy holds only 3 of its positions" in page.inner_text("aside")
    page.locator("#try_nu").press("Home")
    text = press(page, "Show the explanation").inner_text("main")
    assert "Right." in text and f"The answer, for {LESSON.setting}" in text
    assert f"ν = 1.2, h = {qt.ros_factor(0.8, 1.2):.4f}" in text
    step = {"lesson": [LESSON.title], "stage": ["Explain"], "guess": [LESSON.right]}
    assert query(page) == step | {"try_nu": ["1.2"]}
    assert not page.get_by_role("button", name="Next lesson").is_visible(), "it is not exported"
    assert query(press(page, "Back to ν = 1.5")) == step


def test_the_animation_plays_and_theory_has_its_formulas(open_copy):
    page = open_copy("lessons.html?stage=Look")
    time = page.locator(".clock output")
    before = time.inner_text()
    press(page, "Play").get_by_role("button", name="Pause").wait_for()
    page.wait_for_function(
        "([time, before]) => time.textContent !== before", arg=[time.element_handle(), before]
    )
    page.get_by_role("link", name="Theory").click()
    page.locator("math mfrac").first.wait_for()


def test_a_setting_that_is_not_held_is_named_and_its_text_stays_text(open_copy):
    page = open_copy("traffic.html?nu=3&load=0.80&law=<b>x</b>&utm_source=mail")
    notice = "This copy does not hold nu=3, law=<b>x</b>. It shows the nearest that it has."
    assert page.inner_text("#notice") == notice and query(page) == {"regime": ["Mean wait"]}
    assert "In this copy it is fixed at 1.5" in page.inner_text("aside")
    assert page.get_by_role("slider").count() == 0
    assert page.locator("[id^=remedy]").count() == 1 and page.locator("[id^=remedy]").is_hidden()


@pytest.mark.parametrize(
    "address", ["index.html?nu=1.7", "lessons.html?stage=Explain", "theory.html"]
)
def test_a_dark_phone_needs_no_scrolling_sideways_and_has_its_sliders_in_reach(open_copy, address):
    page = open_copy(address, width=360, height=700, color_scheme="dark", has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    backgrounds = page.evaluate(
        """[document.documentElement, ...document.querySelectorAll('.main-svg:first-child')]
            .map(each => getComputedStyle(each).backgroundColor)"""
    )
    assert set(backgrounds) == {"rgb(20, 20, 20)"}
    for slider in page.locator("#sliders input").all():
        assert 0 < slider.bounding_box()["y"] < 700


def test_a_sandboxed_frame_shows_only_the_figure_in_the_theme_asked_for(site, host, visit):
    source = "index.html?figure_only=true&embed_options=dark_theme"
    frame = f'<iframe sandbox="allow-scripts" src="{site.name}/{source}" width=900 height=660>'
    (site.parent / "index.html").write_text(frame, encoding="utf-8")
    visitor = visit(host.rpartition("/")[0] + "/")
    inner = visitor.page.frame_locator("iframe")
    entries = visitor.page.evaluate("history.length")
    inner.locator("#load").press("ArrowLeft")
    inner.locator(".sketch").wait_for()
    inner.locator("#nearest").click()
    inner.get_by_text("longer than").wait_for()
    assert inner.locator("html").get_attribute("data-theme") == "dark"
    assert not inner.locator("h1").is_visible() and not inner.locator("nav").is_visible()
    assert visitor.page.evaluate("history.length") == entries and visitor.errors == []
