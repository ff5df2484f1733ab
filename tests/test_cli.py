import csv
import io
import math

import pytest

import queuetails as qt
from queuetails.cli import main


def run(capsys, line):
    status = main(line.split())
    out, err = capsys.readouterr()
    return status, list(csv.DictReader(io.StringIO(out))), err


def test_the_defaults_print_all_seven(capsys):
    status, rows, _ = run(capsys, "tail")
    assert status == 0
    assert {row["discipline"] for row in rows} == set(qt.Discipline)


def test_a_simulation_matches_the_library_and_leaves_unknown_values_empty(capsys):
    line = "tail --law gamma:2,mean=3 --arrivals deterministic --load 0.5 --discipline SRPT"
    _, rows, err = run(capsys, f"{line} --method plain --jobs 1e5 --seed 4 --range 5 5000 2")
    queue = qt.Queue(qt.Gamma(2, mean=3), 0.5, qt.Deterministic())
    tail = qt.simulated_tail(queue, "srpt", 5, jobs=10**5, seed=4)
    assert float(rows[0]["p"]) == pytest.approx(tail.p[0], rel=1e-11)
    assert (rows[1]["x"], rows[1]["p"]) == ("5000", "")
    assert "Plain simulation" in err


def test_a_method_that_does_not_apply_says_why(capsys):
    status, rows, err = run(capsys, "tail --law weibull:0.7 --discipline ps --method asymptote")
    assert (status, rows) == (1, [])
    assert "square-root insensitive" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--load 1", "load must be above 0 and below 1"),
        ("--load nan", "load must be"),
        ("--law lomax:1", "nu must be"),
        ("--law lomax", "lomax needs nu"),
        ("--law lomax:x", "nu must be a number"),
        ("--law lomax:2,1,1", "lomax takes nu, mean"),
        ("--law zipf:2", "there is no law 'zipf'"),
        ("--x -1", "x must be"),
        ("--range 0 1 5", "--range must be"),
        ("--method plain --jobs 0.5", "jobs must be a whole number"),
    ],
)
def test_bad_input_names_its_cause(capsys, flags, message):
    status, rows, err = run(capsys, f"tail {flags}")
    assert (status, rows) == (2, [])
    assert message in err


def test_the_default_method_is_exact(capsys):
    _, rows, _ = run(capsys, "tail --law exponential --load 0.5 --discipline fcfs --x 2")
    assert (rows[0]["method"], float(rows[0]["p"])) == ("exact", pytest.approx(math.exp(-1)))
