"""`queuetails fit` and `queuetails replay`."""

import csv
import io

import numpy as np
import pytest

import queuetails as qt
from queuetails.cli import main
from tests.data.reading import FILES


def run(capsys, *argv):
    status = main([*map(str, argv)])
    out, err = capsys.readouterr()
    return status, list(csv.DictReader(io.StringIO(out))), err


def test_the_commands(capsys, tmp_path):
    sizes = qt.Gamma(2, mean=5).rvs(200_000, 0)
    np.savetxt(path := tmp_path / "sizes.txt", sizes, "%.5f")
    status, rows, err = run(capsys, "replay", path, "--load", 0.5, "--seed", 3)
    assert status == 0 and "Poisson" in err and "Rows dropped: 0" in err
    for row in rows:
        expected = qt.mean_delay(qt.Queue(qt.Gamma(2, mean=5), 0.5), row["discipline"])
        assert float(row["mean"]) == pytest.approx(expected, rel=0.04)
    assert len(rows) == 7
    rows = run(capsys, "replay", path, "--discipline", "SJF", "psjf")[1]
    for row, discipline in zip(rows, ("sjf", "psjf"), strict=True):
        expected = qt.mean_delay(qt.Queue(qt.Gamma(2, mean=5), 0.8), discipline)
        assert float(row["mean"]) == pytest.approx(expected, rel=0.04)
    assert run(capsys, "fit", path)[1][1]["law"] == "gamma"


def test_the_order_of_rows_does_not_matter_even_with_tied_times(capsys, tmp_path):
    rows, results = [f"{i // 4},{1 + i * 7 % 11}" for i in range(60)], []
    for order in (rows, rows[::-1]):
        text = "\n".join(["time,size", *order])
        (path := tmp_path / "jobs.csv").write_text(text, encoding="utf-8")
        results.append(run(capsys, "replay", path)[1])
    assert results[0] == results[1] and results[0][0]["rests_on_few_jobs"] == "p99 p99.9"


def test_a_command_says_what_to_choose(capsys, tmp_path):
    (path := tmp_path / "jobs.csv").write_text("a,b\n5,2\n3,9\n", encoding="utf-8")
    status, _, err = run(capsys, "fit", path)
    assert status == 2 and "'a' and 'b'. Choose with --size COLUMN" in err
    assert "cannot be read" in run(capsys, "replay", tmp_path / "absent")[2]


def test_a_threshold_gives_hills_estimate_above_it(capsys, tmp_path):
    sizes = 1 + np.random.default_rng(0).pareto(1.4, 4000)
    np.savetxt(path := tmp_path / "sizes", sizes)
    status, (tail, *_), said = run(capsys, "fit", path, "--threshold", "3")
    above = sizes[sizes >= 3]
    assert (status, tail["threshold"], int(tail["count"])) == (0, "3", above.size)
    assert float(tail["nu"]) == pytest.approx(1 / np.log(above / 3).mean(), rel=0.005)
    assert "from 3 up" in said


@pytest.mark.parametrize(("value", "cause"), [("1e9", "must be at most 91"), ("0", "threshold")])
def test_an_unusable_threshold_names_its_cause(capsys, tmp_path, value, cause):
    np.savetxt(path := tmp_path / "sizes", np.random.default_rng(0).permutation(100) + 1)
    status, rows, said = run(capsys, "fit", path, "--threshold", value)
    assert status == 2 and not rows and cause in said


def test_a_question_names_the_flag_that_answers_it(capsys, tmp_path):
    (path := tmp_path / "table").write_text("size,n\n5,40\n3,22\n8,9\n1,4\n", encoding="ascii")
    status, rows, said = run(capsys, "fit", path)
    assert status == 2 and not rows and "Choose with --weights COLUMN|none" in said
    status, rows, said = run(capsys, "fit", path, "--weights", "n")
    assert status == 0 and rows[0]["count"] == "75" and "weights from 'n'" in said


def test_a_speed_takes_the_place_of_a_load(capsys, tmp_path):
    rows = "2024-03-01 10:00:00,400ms\n2024-03-01 10:00:01,3000ms\n2024-03-01 10:00:02,500ms\n"
    (path := tmp_path / "jobs.csv").write_text(f"arrival,service\n{rows}", encoding="ascii")
    status, (fcfs, *_), said = run(capsys, "replay", path, "--speed", "as-recorded")
    assert status == 0 and float(fcfs["mean"]) == pytest.approx((0.4 + 3 + 2.5) / 3, rel=1e-5)
    assert "At load 1.95" in said and "cannot keep up" in said
    by_speed = run(capsys, "replay", path, "--speed", 3900)[1]
    assert len(by_speed) == 7 and by_speed == run(capsys, "replay", path, "--load", 0.5)[1]
    assert "--speed or --load" in run(capsys, "replay", path, "--speed", 1, "--load", 0.5)[2]


def test_the_units_of_the_times_and_the_sizes_settle_the_load(capsys):
    as_recorded = "--speed", "as-recorded"
    _, (fcfs, *_), said = run(capsys, "replay", FILES / "ms_times_s_sizes.csv", *as_recorded)
    assert "At load 2.61" in said and (float(fcfs["mean"]), fcfs["unit"]) == (
        pytest.approx(16.4, abs=0.05),
        "seconds",
    )
    status, _, said = run(capsys, "replay", FILES / "jaeger_spans.json", *as_recorded)
    assert status == 2 and "needs a unit" in said and "Choose with --size-unit UNIT" in said
    said = run(capsys, "replay", FILES / "jaeger_spans.json", *as_recorded, "--size-unit", "us")[2]
    assert "At load 0.0805" in said


def test_ties_at_decimal_times_hold(capsys):
    for name, order, sojourn in (
        ("back_to_back", "lcfs-pr", 0.1),
        ("slice_tie", "round-robin:0.2", 1.2),
    ):
        flags = "--speed", "as-recorded", "--discipline", order
        (row,) = run(capsys, "replay", FILES / f"{name}.csv", *flags)[1]
        assert float(row["mean"]) == float(row["p99"]) == sojourn


def test_a_log_is_refused_with_a_pattern_that_every_command_takes(capsys):
    status, _, said = run(capsys, "replay", log := FILES / "uwsgi.log")
    assert status == 2 and "236 micros" in said and "Choose with --pattern PATTERN" in said
    pattern = said.split("The pattern '")[1].split("'")[0]
    for line in (
        ("replay", log, "--pattern", pattern),
        ("fit", log, "--pattern", pattern),
        (
            "percentiles",
            "--discipline",
            "fcfs",
            "--law",
            rf"{log}:pattern=in (?P<size>\d{{1,3}} m\w+),mean=2",
        ),
    ):
        status, _, said = run(capsys, *line)
        assert status == 0 and "jobs 12, median 0.0295 s, largest 0.08 s" in said


def test_a_summary_is_offered_no_column(capsys):
    status, _, said = run(capsys, "replay", FILES / "load_history.csv")
    assert status == 2 and "summary" in said and "--size" not in said


def test_a_file_stands_wherever_a_law_does(capsys, tmp_path):
    path = tmp_path / "My Jobs.csv"
    path.write_text("time,a,b\n0,1,4\n1,1,2\n4,8,5\n", encoding="ascii")
    status, _, said = run(capsys, "tail", "--law", path)
    assert status == 2 and f"Choose with {path}:size=COLUMN" in said
    law, flags = f"{path}:size=a", ("--discipline", "fcfs", "--percentile", 90)
    (row,) = run(capsys, "percentiles", "--law", law, "--vacations", f"{law},mean=2", *flags)[1]
    queue = qt.Queue(qt.Empirical([1, 1, 8]), 0.8, vacations=qt.Empirical([1, 1, 8], mean=2))
    assert float(row["value"]) == pytest.approx(qt.quantile(queue, "fcfs", 0.9), rel=1e-5)
    gaps = ("--arrivals", f"{law},time=time")
    (row,) = run(capsys, "percentiles", "--law", "exponential", *gaps, *flags)[1]
    queue = qt.Queue(qt.Exponential(), 0.8, qt.Empirical([1, 3]))
    assert float(row["value"]) == pytest.approx(qt.quantile(queue, "fcfs", 0.9), rel=1e-5)


@pytest.fixture
def bursts(tmp_path):
    """Every 100 s, 50 jobs of 1 s come at once."""
    rows = (f"{100 * (job // 50)},1" for job in range(5000))
    (path := tmp_path / "bursts.csv").write_text("\n".join(["arrival,size", *rows]), "utf-8")
    return path


def test_a_plan_from_a_file_says_what_its_own_times_give(capsys, bursts):
    goal = "--arrival-rate", 0.5, "--target", 10, "--discipline", "fcfs"
    status, [row], said = run(capsys, "plan", "--law", bursts, *goal)
    assert (status, row["servers"]) == (0, "1") and "no times" not in said
    assert "assumes Poisson arrivals" in said and "sojourn time is 50 under FCFS" in said
    assert "The replay needs 5 servers" in said
    status, rows, said = run(capsys, "plan", "--law", f"{bursts}:time=none", *goal)
    assert (status, rows) == (0, [row]) and "assumes" not in said


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan --target 10 --law {}", "is 50 under FCFS"),
        ("percentiles --load 0.5 --law {}:mean=2", "is 100 under FCFS"),
        ("tail --x 3 --load 0.5 --measure waiting --law {}", "waiting time is 49 under FCFS"),
        ("tail --x 3 --load 0.5 --law exponential --arrivals {}", "assumes independent gaps"),
        ("tail --x 3 --measure workload --law {}", "`queuetails replay` runs those"),
        ("tail --x 3 --class {} 0.3 --class exponential 0.3", "`queuetails replay` runs those"),
    ],
)
def test_so_does_any_other_answer_for_it(capsys, bursts, line, words):
    status, _, said = run(
        capsys, *(each.format(bursts) for each in line.split()), "--discipline", "fcfs"
    )
    assert status == 0 and words in said


def test_times_that_are_in_doubt_leave_the_answer_and_add_a_warning(capsys, tmp_path):
    rows = (f"{job},{2 * job},{1 + job % 3}" for job in range(99))
    (path := tmp_path / "jobs.csv").write_text("\n".join(["arrival,submit,size", *rows]), "utf-8")
    status, _, said = run(capsys, "percentiles", "--law", path, "--discipline", "fcfs")
    assert status == 0 and "any times in the file are left out" in said and ":time=COLUMN" in said


def test_a_plan_for_a_file_replays_its_own_times(capsys, bursts):
    asked = "plan", bursts, "--target", 10, "--discipline", "fcfs"
    status, [row], said = run(capsys, *asked)
    assert (status, row["servers"], row["servers_if_poisson"]) == (0, "5", "1")
    assert "4 servers are due to the bursts" in said
    [row] = run(capsys, *asked, "--growth", 2)[1]
    assert 5 <= int(row["servers"]) < int(row["servers_if_bursts_grow"]) == 10
    assert run(capsys, *asked, "--arrival-rate", row["arrival_rate"])[1] == [row]
    in_ms = "--size-unit", "ms", "--time-unit", "ms", "--target", 0.01, "--dispatch", "round-robin"
    [row] = run(capsys, *asked, *in_ms, "--discipline", "limited-ps:1")[1]
    assert (row["servers"], row["unit"]) == ("5", "seconds")
    [row] = run(capsys, *asked, "--size-unit", "kB", "--time-unit", "s", "--speed", "500 B/s")[1]
    assert row["servers"] == "10"
    status, rows, said = run(capsys, *asked, "--target", 0.5)
    assert (status, rows) == (1, []) and "the job sizes alone is 1" in said


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("{} --size-unit kB", "Give each server's speed"),
        ("{} --time none", "needs arrival times"),
        ("{} --law exponential", "--law does not go with a FILE"),
        ("{} --servers 3", "leave out --servers"),
        ("{} --growth 2 --arrival-rate 1", "give one of them"),
        ("{} --growth -1", "--growth must be"),
        ("--growth 2", "--growth goes with a FILE"),
        ("--size-unit s", "--size-unit goes with a FILE"),
    ],
)
def test_a_plan_names_a_flag_that_does_not_fit(capsys, bursts, line, words):
    flags = (each.format(bursts) for each in line.split())
    status, _, said = run(capsys, "plan", "--target", 10, *flags)
    assert status == 2 and words in said
