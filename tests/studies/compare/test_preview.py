"""The tables for previews: their files, and what the browser's interpolation makes of them."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import queuetails as qt
from pages.widgets.controls import model
from queuetails.exact.coverage import is_quick
from queuetails.model import Measure
from queuetails.studies import finish
from queuetails.studies.compare.preview import Table, compute, compute_with, folder, tables_folder
from queuetails.studies.compare.preview.outlines import outline
from queuetails.studies.compare.preview.patches import LOAD
from queuetails.studies.compare.preview.table import Node, encoded, result_of
from tests.studies.compare.previews import (
    NODE,
    PROMISE,
    distances,
    previews,
    random_positions,
    share_within,
    table_for,
)

needs_node = pytest.mark.skipif(NODE is None, reason="node is not installed")
QUICK = [each for each in qt.Discipline.every() if is_quick(each)]
SLOW = [each for each in qt.Discipline.every() if not is_quick(each)]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(folder.SETTING, str(tmp_path / "tables"))


def checked(table, wanted):
    """Return each preview's distances, given the disciplines to draw at each position.

    The table gets its real nodes, but values only at those that these curves need.
    """
    parts, outlines = result_of(table.patches), {}
    for (shape, load), disciplines in wanted.items():
        series = ["job size", *(each.label for each in disciplines)]
        for part in parts:
            if part.name.split(",")[0] in series and part.shapes[0] <= shape <= part.shapes[-1]:
                for row in table.slider.weights(part.shapes, shape):
                    for column in LOAD.weights(part.loads, load):
                        work = partial(outline, part.method, qt.Queue(table.law(row), column))
                        outlines[Node(row, column, part.name)] = result_of(work)
    table.path.write_bytes(encoded(table, parts, outlines))
    found = []
    for position, preview in zip(wanted, previews(table.path, list(wanted))[0], strict=True):
        series = ["job size", *(each.label for each in wanted[position])]
        drawn = {name: xy for name, xy in preview.items() if name.split(",")[0] in series}
        found.append(distances(table, position, drawn, wanted[position]))
    return found


@needs_node
@pytest.mark.parametrize(
    ("label", "measure"),
    [("Lomax", "sojourn"), ("Lognormal", "waiting"), ("Gamma", "sojourn")],
)
def test_a_preview_is_within_two_pixels_and_shows_the_whole_figure(label, measure):
    table, rng = table_for(label, measure), np.random.default_rng(0)
    wanted = {
        position: [*QUICK, SLOW[rng.integers(len(SLOW))]]
        for position in random_positions(table, 2, rng)
    }
    found = [each for by_name in checked(table, wanted) for each in by_name.values()]
    assert share_within(each.off for each in found) >= 0.99
    assert share_within(each.missed for each in found) >= 0.99


@needs_node
def test_an_asymptote_is_right_on_both_sides_of_a_change_of_theorem():
    """The theorem for LCFS-PR ends at Weibull shape ½, and that for FCFS changes at 1."""
    both = [qt.Discipline.FCFS, qt.Discipline.LCFS_PR]
    wanted = {(shape, 0.6): both for shape in (0.45, 0.5, 0.9, 0.95, 1.0, 1.05)}
    found = checked(table_for("Weibull"), wanted)
    assert ["LCFS-PR, asymptote" in each for each in found] == [True] + 5 * [False]
    assert max(each["FCFS, asymptote"].off.max() for each in found) <= PROMISE


def test_the_loads_are_the_positions_of_the_dashboards_slider():
    low, high, step = model.LOAD.low, model.LOAD.high, model.LOAD.step
    assert pytest.approx(LOAD.positions) == np.arange(low, high + step / 2, step)


def test_a_table_appears_at_the_last_step_and_is_computed_once():
    table = table_for("Exponential", "waiting")
    progress, exists = zip(
        *((s.progress, table.path.exists()) for s in compute(table)), strict=True
    )
    assert list(progress) == sorted(progress) and progress[-2] < progress[-1] == 1
    assert exists.index(True) == len(exists) - 1
    assert [step.progress for step in compute(table)] == [1]
    assert list(tables_folder().iterdir()) == [table.path]


def test_workers_compute_the_same_table():
    table = table_for("Exponential", "sojourn")
    finish(compute(table))
    alone = table.path.read_bytes()
    table.path.unlink()
    with ThreadPoolExecutor(2) as workers:
        compute_with(table, workers)
    assert table.path.read_bytes() == alone


def test_a_files_name_changes_with_each_setting_and_with_the_source(monkeypatch):
    table = Table(qt.Burr, Measure.SOJOURN, (1.5, 5.0, 0.5), (2.0,))
    others = {"family": qt.BoundedPareto, "measure": Measure.WAITING}
    others |= {"shapes": (1.5, 5.0, 0.25), "fixed": (3.0,)}
    names = [table.path.name, *(replace(table, **{k: v}).path.name for k, v in others.items())]
    assert replace(table, fixed=(2,)).path == table.path
    monkeypatch.setattr(folder, "_source_digest", lambda: b"other source")
    assert len({*names, table.path.name}) == 6
    assert all(re.fullmatch(r"[a-z0-9.-]+", name) for name in names)


def test_a_folder_that_cannot_be_written_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv(folder.SETTING, str(tmp_path / "file" / "tables"))
    path = table_for("Lomax").path
    folder.store(path, b"table")
    assert path.read_bytes() == b"table" and path.parent == tables_folder()


def test_only_the_oldest_tables_are_deleted():
    tables = [folder.path_for(str(number)) for number in range(folder.MOST_FILES + 2)]
    stranger = tables_folder() / "notes.bin"
    for age, path in enumerate([stranger, *tables[:-1]]):
        path.touch()
        os.utime(path, (age, age))
    folder.store(tables[-1], b"")
    assert set(tables_folder().iterdir()) == {stranger, *tables[2:]}
