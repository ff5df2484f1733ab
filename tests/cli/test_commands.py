import csv
import io
import math
import re
from unittest.mock import ANY

import pytest

import queuetails as qt
from queuetails import progress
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
        ("--law lomax:2,median=1,p99=9", "in place of mean and nu"),
        ("--class lomax:2", "a law, a load and perhaps a weight"),
        ("--class lomax:2 0.3 --load 0.5", "--load does not go with --class"),
        ("--discipline gps", "discipline must be one of"),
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


def test_percentiles_and_a_plan_for_m_m_1(capsys):
    model = "--law exponential:mean=2 --discipline fcfs"
    _, rows, _ = run(capsys, f"percentiles {model} --load 0.5")
    expected = [4 * math.log(odds) for odds in (2, 100, 1000)]
    assert [float(row["value"]) for row in rows] == pytest.approx(expected, rel=1e-5)
    _, (row,), _ = run(capsys, f"plan {model} --target 20 --percentile 90")
    load = 1 - math.log(10) / 10
    found = float(row["load"]), float(row["arrival_rate"])
    assert found == pytest.approx((load, load / 2), rel=1e-5)


def test_a_plan_without_an_exact_tail_is_simulated(capsys):
    line = "plan --law exponential --servers 4 --target 8 --jobs 2e5 --discipline fcfs"
    _, (exact, simulated), err = run(capsys, f"{line} ros")
    assert (exact["method"], simulated["method"]) == ("exact", "simulation")
    assert exact["lower"] == exact["load"] == run(capsys, line)[1][0]["load"]
    lower, load, upper = (float(simulated[key]) for key in ("lower", "load", "upper"))
    assert lower < load < upper < float(exact["load"])  # A random order lengthens the tail.
    assert float(simulated["arrival_rate"]) == pytest.approx(4 * load, rel=1e-5)
    assert "ros: There is no exact tail" in err


@pytest.mark.parametrize(
    "flags",
    [
        "--law lomax:2.5 --arrivals gamma:2 --discipline ps",
        "--law gamma:2 --servers 4 --dispatch two-choices --discipline srpt",
        "--class exponential 0.3 --class gamma:2 0.4 --discipline gps polling-gated",
        "--law exponential --measure queue-length --discipline srpt",
    ],
)
def test_percentiles_without_an_exact_tail_are_simulated(capsys, flags):
    status, rows, _ = run(capsys, f"percentiles {flags} --percentile 90 99 --jobs 3e5")
    assert status == 0 and {row["method"] for row in rows} == {"simulation"}
    for row in rows:
        assert 0 < float(row["lower"]) <= float(row["value"]) <= float(row["upper"])


def test_a_law_from_its_median_and_p99(capsys):
    line = "percentiles --law lognormal:median=20,p99=400 --load 1e-6 --discipline ps"
    values = [float(row["value"]) for row in run(capsys, line)[1]]
    assert values[:2] == pytest.approx([20, 400], rel=1e-4)


def test_each_class_gets_its_rows(capsys):
    line = "tail --class exponential 0.5 --class lomax:1.5 0.6 2 --discipline priority-pr --x 2"
    status, (row,), err = run(capsys, line)
    assert (status, row["class"], float(row["p"])) == (0, "0", pytest.approx(math.exp(-1)))
    assert "class 1 is unstable" in err


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.startswith("queuetails 0.")


class Terminal(io.StringIO):
    def isatty(self):
        return True

    @property
    def screen(self):
        """What is left to see, once each return has sent the cursor back."""
        lines = []
        for written in self.getvalue().split("\n"):
            shown = ""
            for part in written.split("\r"):
                shown = part + shown[len(part) :]
            lines.append(shown.rstrip())
        return lines


def test_a_long_command_shows_its_progress_on_a_terminal_and_leaves_no_trace(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.005)
    line = "tail --servers 150 --dispatch by-size --discipline fcfs --x 5 --load 0.{}"
    assert main(line.format(6).split()) == 0 and "\r" not in capsys.readouterr().err
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr("sys.stdout", terminal)
    assert main(line.format(7).split()) == 0
    assert re.search(r"tail, \d+ s: fcfs \(1 of 1\), server \d+ of 150", terminal.getvalue())
    assert terminal.screen[2:] == ["discipline,measure,method,x,p,lower,upper", ANY, ""]
    assert not any(" of 150" in each for each in terminal.screen)
