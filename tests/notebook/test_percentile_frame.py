"""`percentiles` gives a frame for any model, and says how each value was found."""

import csv
import io
import math

import numpy as np
import pytest

import queuetails as qt
from queuetails.cli import main

MM1 = qt.Queue(qt.Exponential(mean=20), 0.5)
CLASSES = qt.MultiClassQueue([qt.JobClass(qt.Exponential(), 0.3), qt.JobClass(qt.Gamma(2), 0.4)])


def test_exact_values_are_those_of_the_closed_form():
    table = qt.percentiles(MM1, "FIFO", [0.5, 0.99])
    assert list(table) == ["discipline", "q", "value", "lower", "upper", "method", "note"]
    assert table.value.tolist() == pytest.approx([40 * math.log(2), 40 * math.log(100)], rel=1e-6)
    assert table.lower.equals(table.value) and table.upper.equals(table.value)
    assert {*table.discipline, *table.method, *table.note} == {"fcfs", "exact", ""}


def test_a_simulated_band_holds_the_value_of_an_equivalent_exact_model():
    """With exponential sizes, a wait at a fast server is ROS's once there is a wait at all."""
    pool = qt.Pool(qt.Exponential(), 0.5, servers=2)  # A third of the jobs wait.
    (row,) = qt.percentiles(pool, "ros", 0.99, "waiting").itertuples()
    truth = qt.quantile(qt.Queue(qt.Exponential(0.5), 0.5), "ros", 1 - 0.01 * 3 / 2, "waiting")
    assert row.method == "simulation" and row.lower < truth < row.upper < 1.2 * row.lower


def test_the_command_prints_the_same_numbers(capsys):
    table = qt.percentiles(MM1, ["ps", qt.LimitedPS(2)], [0.5, 0.9], jobs=10**5, seed=3)
    flags = "--law exponential:mean=20 --load 0.5 --percentile 50 90 --jobs 1e5 --seed 3"
    assert main(f"percentiles {flags} --discipline ps limited-ps:2".split()) == 0
    printed = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    for column in ("discipline", "method"):
        assert table[column].tolist() == [row[column] for row in printed]
    for column in ("value", "lower", "upper"):
        assert table[column].tolist() == pytest.approx([float(r[column]) for r in printed], 1e-5)


def test_classes_get_a_row_each_unless_one_is_picked():
    table = qt.percentiles(CLASSES, ["priority-pr", "gps"], 0.9, jobs=10**5)
    assert table.job_class.tolist() == [0, 1, 0, 1]
    assert table.method.tolist() == ["exact", "exact", "simulation", "simulation"]
    assert table.value[0] == pytest.approx(math.log(10) / 0.7, rel=1e-6)  # An M/M/1 of its own.
    assert qt.percentiles(CLASSES, "priority-pr", 0.9, job_class=1).value[0] == table.value[1]


def test_what_is_missing_has_its_reason():
    pool = qt.Pool(qt.Lomax(1.5), 0.5, servers=2)
    refused, too_deep = qt.percentiles(pool, ["fb", "fcfs"], 1 - 1e-9, jobs=10**4).itertuples()
    assert refused.method == "none" and "The central line has no FB" in refused.note
    assert np.isnan([refused.value, refused.upper, too_deep.value]).all()
    assert too_deep.note == "The simulation cannot vouch for the p99.9999999."
    assert too_deep.upper == math.inf
    with pytest.raises(qt.NoResult, match="The central line has no FB"):
        qt.percentiles(pool, "fb")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": qt.Lomax(1.5)}, "model must be a Queue"),
        ({"disciplines": []}, "disciplines must hold at least one"),
        ({"disciplines": 3}, "disciplines must hold at least one"),
        ({"q": 99}, "q must be above 0 and below 1"),
        ({"q": []}, "q must hold at least one"),
        ({"measure": "delay"}, "measure must be one of"),
        ({"jobs": 0}, "jobs must be"),
        ({"job_class": 0}, "job_class goes with a MultiClassQueue"),
        ({"model": CLASSES, "job_class": 2}, "job_class must be from 0 to 1"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        qt.percentiles(**{"model": MM1} | arguments)


def test_a_model_with_a_limit_gives_the_share_that_is_shed():
    model = qt.Shedding(qt.Queue(qt.Lomax(1.5), 0.8), timeout=10)
    frame = qt.percentiles(model, q=[0.5, 0.9], jobs=10**5).set_index("discipline")
    assert list(frame.index.unique()) == ["fcfs", "ros", "lcfs-np", "srpt"]
    assert (frame.shed["fcfs"] == qt.shed_share(model, "fcfs")).all()
    assert (frame.shed_lower["srpt"] < frame.shed["srpt"]).all() and frame.shed.notna().all()
    assert qt.percentiles(model, ["fcfs", "ps"], 0.5).shed.isna().tolist() == [False, True]
    assert "shed" not in qt.percentiles(model.queue, "fcfs")
