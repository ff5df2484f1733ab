"""Every view as a new user meets it, in both themes and at both widths, with sliders at their ends.

All sliders move at once. With QUEUETAILS_SWEEP=full each also goes to both ends on its own.
"""

import os
from urllib.parse import urlsplit

import pytest

from pages.widgets.shell import FAILED
from tests.views import VIEWS, has_a_figure

FULL = os.environ.get("QUEUETAILS_SWEEP") == "full"
DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}
FIGURES = ".chart, .player"

_FAULTS = """() => [...document.querySelectorAll('.js-plotly-plot')].flatMap((plot, n) => {
    const faults = [], frame = plot.getBoundingClientRect();
    if (frame.right > innerWidth + 1 || frame.width < 200) faults.push('does not fit');
    const drawn = plot._fullData.filter(trace => trace.meta).some(trace => {
        if (trace.type !== 'scatter') return true;
        const [x, y] = ['xaxis', 'yaxis'].map(key => plot._fullLayout[key + trace[key].slice(1)]);
        const within = (axis, v) => axis.d2p(v) >= -1 && axis.d2p(v) <= axis._length + 1;
        return Array.from(trace.y).some((value, i) => within(y, value) && within(x, trace.x[i]));
    });
    if (!drawn) faults.push('is empty');
    const kinds = 'g[class$=tick] text, g[class*=title] text, .legendtext, .annotation-text';
    const labels = [...plot.querySelectorAll(kinds)].filter(label => label.textContent.trim())
        .map(label => [label.textContent, label.getBoundingClientRect()])
        .filter(([, box]) => box.width);
    labels.forEach(([text, a], i) => {
        if (a.left < frame.left - 2 || a.right > frame.right + 2 || a.top < frame.top - 4
            || a.bottom > frame.bottom + 4) faults.push(`clips "${text}"`);
        for (const [other, b] of labels.slice(0, i)) {
            const wide = Math.min(a.right, b.right) - Math.max(a.left, b.left);
            const high = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
            // A label's box is taller than its glyphs, above all with an exponent.
            if (wide > 2 && high > 0.4 * Math.min(a.height, b.height))
                faults.push(`puts "${text}" on "${other}"`);
        }
    });
    return faults.map(fault => `figure ${n + 1} ${fault}`);
})"""
_SLIDERS = """() => [...document.querySelectorAll('[data-testid=stSlider]')]
    .filter(slider => slider.checkVisibility())
    .map(slider => slider.closest('[class*=st-key-]').className.match(/st-key-(\\S+)/)[1])
    .filter(key => key !== 'jobs')"""


def check(visitor, theme, size):
    page = visitor.page
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size(size)
    visitor.settle()
    assert page.evaluate(_FAULTS) == [], f"{page.url} at {size}"
    assert page.locator(".katex-error").count() == 0
    if has_a_figure(page.url.rpartition("/")[2]):
        assert page.locator(f"{FIGURES}, [class*=st-key-remedy_]").count(), "no figure, no remedy"


def move(visitor, keys, end):
    page = visitor.page
    assert page.viewport_size == DESKTOP, "a phone hides the sidebar"
    limit = {"Home": "min", "End": "max"}[end]
    for key in keys:
        if visitor.slider(key).evaluate(f"slider => +slider.value !== +slider.{limit}"):
            visitor.press(key, end)


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_is_sound(server, visit, view):
    visitor = visit(f"{server}/{view}&jobs=100k")
    check(visitor, "light", DESKTOP)
    sliders = visitor.page.evaluate(_SLIDERS)
    charts = visitor.page.locator(FIGURES)
    assert bool(charts.count()) == has_a_figure(view)
    if has_a_figure(view):
        box = charts.first.bounding_box()
        assert box["y"] + box["height"] < 768, "the first figure is below the fold"
    if FULL:
        for key in sliders:
            for end in ("Home", "End"):
                alone = visit(f"{server}/{view}&jobs=100k").settle()
                move(alone, [key], end)
                for theme, size in (("dark", DESKTOP), ("light", PHONE)):
                    check(alone, theme, size)
                alone.context.close()
    if sliders:
        move(visitor, sliders, "Home")
        check(visitor, "dark", DESKTOP)
    move(visitor, sliders, "End")
    check(visitor, "dark", PHONE)
    outside = {url for url in visitor.requests if urlsplit(url).hostname not in ("127.0.0.1", None)}
    assert outside == set()


@pytest.mark.parametrize("view", [view for view in VIEWS if FULL or view.startswith("lessons")])
def test_an_embedded_view_is_sound(server, visit, view):
    visitor = visit(f"{server}/{view}&jobs=100k&figure_only=true&embed=true")
    check(visitor, "light", DESKTOP)
    assert FAILED not in visitor.page.inner_text("body")
    assert bool(visitor.page.locator(FIGURES).count()) == has_a_figure(view)
