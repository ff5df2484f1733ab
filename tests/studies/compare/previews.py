"""Runs the browser's interpolation under node, and measures its curves against the true figure."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

import queuetails as qt
from pages.widgets.controls.laws import FAMILIES, LawControl
from pages.widgets.display import previews as dashboard
from queuetails.figures import tail_figure
from queuetails.model import Measure
from queuetails.studies import asymptotes, exact_curves, finish
from queuetails.studies.common.spans import span_for
from queuetails.studies.compare.preview.outlines import HEIGHT, WIDTH
from queuetails.studies.compare.preview.patches import LOAD

NODE = shutil.which("node")
PROMISE = 2
"""The pixels within which a preview should lie."""
_TRUE_POINTS = 2 * WIDTH
"""The points of a true curve. A figure's own 241 misplace a jump by up to three pixels."""
_MODULE = Path(__file__).parents[3] / "pages" / "widgets" / "browser" / "interpolation.js"
_SCRIPT = """
import { readFileSync } from "node:fs";
const { file, positions } = JSON.parse(readFileSync(0, "utf8"));
const table = readTable(new Uint8Array(readFileSync(file)).buffer);
const times = [];
const results = positions.map(([shape, load]) => {
    const start = performance.now();
    const curves = curvesAt(table, shape, load);
    times.push((performance.now() - start) / 1000);
    return curves;
});
const seconds = times.sort((a, b) => a - b)[times.length >> 1];
const plain = (map) => [...map].map(([name, { x, y }]) => [name, [[...x], [...y]]]);
console.log(JSON.stringify({ curves: results.map(plain), seconds }));
"""


class Distances(NamedTuple):
    """The pixels from each point of a preview to the true curve, and the other way round."""

    off: np.ndarray
    missed: np.ndarray


def table_for(label, measure="sojourn", second=None):
    """Return the table of a family in the menu. Its `second` shape has its default unless given."""
    make, names = FAMILIES[label]
    sliders = [LawControl("law", "Law", label).sliders[name] for name in names]
    defaults = [slider.default for slider in sliders]
    law = make(defaults[0], second) if second and len(names) == 2 else make(*defaults)
    return dashboard.table_for(law, Measure(measure))


def random_positions(table, count, rng):
    return [(rng.choice(table.slider.positions), rng.choice(LOAD.positions)) for _ in range(count)]


def previews(file, positions):
    """Return the browser's curves by name at each (shape, load), and its median seconds."""
    source = _MODULE.read_text(encoding="utf-8") + _SCRIPT
    asked = json.dumps({"file": str(file), "positions": positions})
    command = [NODE, "--input-type=module", "--eval", source]
    answer = json.loads(subprocess.check_output(command, input=asked, encoding="utf-8"))
    curves = [{name: np.array(xy, float) for name, xy in each} for each in answer["curves"]]
    return curves, answer["seconds"]


def distances(table, position, preview, disciplines=None):
    """Compare a preview with the figure of these disciplines, curve by curve, within its frame."""
    queue, measure = qt.Queue(table.law(position[0]), position[1]), table.measure
    span = span_for(queue)
    asked = queue, disciplines or qt.Discipline.every(), measure, span
    limits, exact = finish(asymptotes(*asked)), finish(exact_curves(*asked))
    layout = tail_figure(queue, measure, span, limits, exact).layout
    corner, far = np.array([layout.xaxis.range, layout.yaxis.range]).T

    def pixels(x, p):
        places = np.array([np.log10(x) if span.log else x, np.log10(np.maximum(p, 1e-300))]).T
        return (places - corner) / (far - corner) * [WIDTH, HEIGHT]

    x = np.linspace(corner[0], far[0], _TRUE_POINTS)
    x = 10**x if span.log else x
    true = {"job size": queue.sizes.sf(x)}
    for curves, method in ((limits, qt.asymptotic_tail), (exact, qt.exact_tail)):
        for d in curves.tails:
            true[f"{d.label}, {curves.method}"] = method(queue, d, x, measure).p
    found, nothing = {}, np.full(x.shape, np.nan)
    for name in sorted(true.keys() | preview.keys()):
        line = pixels(x, true.get(name, nothing))
        drawn = pixels(*preview.get(name, (x, nothing)))
        with_middles = np.vstack([drawn, (drawn[1:] + drawn[:-1]) / 2])
        found[name] = Distances(_to_line(with_middles, line), _to_line(line[::5], drawn))
    return found


def share_within(pixels):
    return np.mean(np.concatenate(list(pixels)) <= PROMISE)


def _to_line(points, line):
    """Return the distance to a broken line from each of the points that are in the frame."""
    points = points[((points >= 0) & (points <= [WIDTH, HEIGHT])).all(axis=1)] @ [1, 1j]
    line = line @ [1, 1j]
    starts, chords = line[:-1], np.diff(line)
    drawn = np.abs(chords) > 0
    offsets, chords = points[:, None] - starts[drawn], chords[drawn]
    beside = offsets - chords * np.clip((offsets / chords).real, 0, 1)
    return np.abs(beside).min(axis=1, initial=np.inf)
