"""While a thumb is down, the chart follows it without the server, and says that it is a preview."""

from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

import queuetails as qt
from pages.widgets.display.previews import table_for
from queuetails.studies.compare.preview.outlines import outline
from queuetails.studies.compare.preview.patches import Patch
from queuetails.studies.compare.preview.table import Node, encoded, result_of
from tests.browser.test_steady import PLOT

LINK = "?law=Pareto&unit=ms&mean=5&show=FCFS&show=LCFS-PR&jobs=100k"
SHAPES, LOADS = [1.3, 1.5, 1.75, 2.1], [0.6, 0.7, 0.8, 0.87]
DOTS = "document.querySelector('.scatterlayer')"
# The points of each sketched line, as plotly's own axes read their pixels.
SKETCHED = f"""() => {{
    const {{ xaxis, yaxis }} = {PLOT}._fullLayout, frame = {PLOT}.getBoundingClientRect();
    const box = document.querySelector('.sketch svg').getBoundingClientRect();
    const read = ([x, y]) => [
        xaxis.p2d(+x + box.left - frame.left - xaxis._offset),
        yaxis.p2d(+y + box.top - frame.top - yaxis._offset),
    ];
    return Object.fromEntries([...document.querySelectorAll('.sketch path')].map(path => [
        path.dataset.name,
        path.getAttribute('d').slice(1).split(/[ML]/).map(point => read(point.split(','))),
    ]));
}}"""
# Presses the button for an SVG, which a visitor cannot reach while the mouse is on a thumb.
DOWNLOAD = """() => {
    const button = '<button class="picture" data-chart="tails" value="svg" hidden></button>';
    document.body.insertAdjacentHTML('beforeend', button);
    document.body.lastElementChild.click();
}"""


@contextmanager
def small_table():
    """A table in the server's folder, with only the FCFS curves near the sliders' defaults."""
    table = table_for(qt.Pareto(1.5), "sojourn")
    methods = {
        "FCFS, exact": lambda queue, x: qt.exact_tail(queue, "fcfs", x).p,
        "FCFS, asymptote": lambda queue, x: qt.asymptotic_tail(queue, "fcfs", x).p,
    }
    outlines = {
        Node(nu, load, name): result_of(partial(outline, method, qt.Queue(qt.Pareto(nu), load)))
        for name, method in methods.items()
        for nu in SHAPES
        for load in LOADS
    }
    patches = [Patch(name, method, SHAPES, LOADS) for name, method in methods.items()]
    table.path.write_bytes(encoded(table, patches, outlines))
    yield table
    table.path.unlink()


@pytest.fixture
def table():
    with small_table() as table:
        yield table


def drag(visitor, key, pixels):
    """Returns the value under the thumb, which stays down."""
    x, y = visitor.grab(key)
    visitor.page.mouse.move(x + pixels, y, steps=3)
    return float(visitor.settle().slider(key).get_attribute("aria-valuetext"))


def release(visitor):
    with visitor.asking_for_a_run():
        visitor.page.mouse.up()
    visitor.settle()


def drawn(visitor, name):
    return visitor.page.evaluate(
        f"""name => {{
            const trace = {PLOT}._fullData.find(trace => trace.name === name);
            const [x, y, z] = [...'xyz'].map(axis => Array.from(trace[axis] ?? []));
            return {{ x, y, z }};
        }}""",
        name,
    )


def test_the_curves_follow_the_thumb_and_never_pass_for_results(table, server, visit):
    visitor = visit(f"{server}/_stcore/health")
    with visitor.page.expect_response("**/*.bin"):
        visitor.open(f"{server}/{LINK}")
    model, page = {"nu": 1.5, "load": 0.8}, visitor.settle().page
    for key, pixels in (("nu", 20), ("load", -30)):
        asked, sentence = visitor.runs.asked, page.get_by_text("longer than").first.inner_text()
        model[key] = drag(visitor, key, pixels)
        page.get_by_text("Preview (interpolated)").wait_for()
        assert visitor.runs.asked == asked and sentence in visitor.text

        queue = qt.Queue(qt.Pareto(model["nu"], 5), model["load"])
        sketched = page.evaluate(SKETCHED)
        x, p = np.transpose([point for point in sketched["FCFS, exact"] if 1 < point[0] < 1e6])
        np.testing.assert_allclose(p, qt.exact_tail(queue, "fcfs", x).p, rtol=0.1)
        assert x.size > 10 and sketched.keys() == {"FCFS, exact", "FCFS, asymptote"}
        assert float(page.evaluate(f"getComputedStyle({DOTS}).opacity")) < 0.3

        with page.expect_download() as download:
            page.evaluate(DOWNLOAD)
        picture = download.value.path().read_text(encoding="utf-8")
        assert "FCFS" in picture and "Preview" not in picture

        release(visitor)
        assert "Preview" not in visitor.text and sentence not in visitor.text
        assert "FCFS, exact" in visitor.traces()


def test_without_a_table_nothing_moves_until_the_release(server, visit):
    visitor = visit(f"{server}/{LINK}").settle()
    before = visitor.traces()
    assert drag(visitor, "nu", 20) > 1.5
    np.testing.assert_equal(visitor.traces(), before)
    release(visitor)
    assert visitor.traces()["FCFS, exact"] != before["FCFS, exact"]


def test_the_marker_and_the_line_follow_on_the_surface(server, visit):
    visitor = visit(f"{server}/random_order?figure_only=true&nu=1.3").settle()
    load = drag(visitor, "load", -200)
    line, marker = drawn(visitor, f"h at load {load:g}"), drawn(visitor, "this model")
    assert load < 0.7 and (marker["x"], marker["y"]) == ([load], [1.3])
    for each in (line, marker):
        np.testing.assert_allclose(each["z"], qt.ros_factor(load, np.array(each["y"])), rtol=2e-4)
    assert "Preview" in visitor.text
    release(visitor)
    assert "Preview" not in visitor.text
