"""Whole tables for previews: their accuracy in pixels, their time and their size.

Run with `python -m benchmarks.preview`, which needs node and takes about an hour. Any of the
families' labels and the measures, as in `python -m benchmarks.preview Lomax sojourn`, limit it to
those. A number is the value of a second shape's slider.
"""

import gzip
import os
import sys
import tempfile
import time

import numpy as np

from benchmarks.timing import report
from pages.widgets.controls.laws import FAMILIES
from queuetails.studies.compare.preview import Table, compute
from queuetails.studies.compare.preview.folder import SETTING
from tests.studies.compare.previews import (
    distances,
    previews,
    random_positions,
    share_within,
    table_for,
)

MEASURES = "sojourn", "waiting"
POSITIONS = 40
SEED = 2


def judge(name: str, table: Table) -> None:
    times = [time.process_time(), *(time.process_time() for _ in compute(table))]
    positions = random_positions(table, POSITIONS, np.random.default_rng(SEED))
    curves, seconds = previews(table.path, positions)
    found = [
        each
        for position, preview in zip(positions, curves, strict=True)
        for each in distances(table, position, preview).values()
    ]
    worst = max(each.off.max(initial=0) for each in found)
    within, shown = (share_within(each) for each in zip(*found, strict=True))
    print(name)
    report("  share within 2 px", within, f"{within:.2%}, at worst {worst:.1f} px", at_least=0.99)
    report("  share of the true curves shown", shown, f"{shown:.2%}")
    report("  processor time, s", times[-1] - times[0], f"longest step {np.diff(times).max():.2f}")
    report("  gzipped size, kB", len(gzip.compress(table.path.read_bytes())) / 1e3, at_most=500)
    report("  interpolation, ms", 1e3 * seconds, at_most=2)


def main(words: list[str]) -> None:
    second = next((float(word) for word in words if word not in (*FAMILIES, *MEASURES)), None)
    with tempfile.TemporaryDirectory() as folder:
        os.environ[SETTING] = folder
        for label in [word for word in words if word in FAMILIES] or FAMILIES:
            for measure in [word for word in words if word in MEASURES] or MEASURES:
                judge(f"{label}, {measure}", table_for(label, measure, second))


if __name__ == "__main__":
    main(sys.argv[1:])
