"""--timeout, --room and --may-shed."""

import csv
import io
import math
import shlex

import numpy as np
import pytest

import queuetails as qt
from queuetails.cli import main
from tests.studies.recorded.test_search import bursty

TIMES, SIZES = bursty(2000, 0)


@pytest.fixture
def run(capsys, tmp_path):
    path = tmp_path / "jobs.csv"
    rows = np.column_stack([TIMES, SIZES])
    np.savetxt(path, rows, delimiter=",", header="arrival_s,duration_s", comments="")

    def run(line, status=0):
        assert main(shlex.split(line.replace("FILE", path.as_posix()))) == status
        out, err = capsys.readouterr()
        return list(csv.DictReader(io.StringIO(out))), err

    return run


def erlang_b(servers, offered):
    terms = [offered**n / math.factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


def test_a_replay_gives_the_share_beside_the_delays_of_the_rest(run):
    rows, notes = run("replay FILE --speed as-recorded --timeout 3")
    assert [row["discipline"] for row in rows] == ["fcfs", "ros", "lcfs-np", "srpt"]
    assert "ps: left out" in notes and "cannot do all the work" in notes and "grow" not in notes
    found = qt.replay(TIMES, SIZES, "fcfs", timeout=3)
    wanted = found.shed_share, np.nanmean(found.sojourn), np.nanmean(found.sojourn / SIZES)
    cells = [float(rows[0][name]) for name in ("shed", "mean", "slowdown")]
    assert cells == pytest.approx(wanted, rel=1e-5)
    assert "shed" not in run("replay FILE")[0][0]


def test_a_replay_that_sheds_nearly_all_flags_its_percentiles(run):
    (row,), _ = run("replay FILE --load 1000 --room 1 --discipline ps")
    assert float(row["shed"]) > 0.98 and row["rests_on_few_jobs"] == "p50 p99 p99.9"


def test_a_plan_for_a_file_is_that_of_the_library(run):
    (row,), notes = run("plan FILE --target 12 --timeout 3 --may-shed 5 --discipline fcfs")
    needed = qt.servers_for_replay(TIMES, SIZES, "fcfs", 12, timeout=3, may_shed=0.05)
    assert (int(row["servers"]), float(row["shed"])) == (needed, needed.shed)
    assert 0.01 < needed.shed <= 0.05 and "the share of the jobs that are shed is" in notes


@pytest.mark.parametrize(("flag", "allowed"), [("", 0.01), ("--may-shed 40", 0.4)])
def test_plans_without_a_wait_follow_erlang_b(run, flag, allowed):
    asked = f"plan --target 1 --measure waiting --timeout 0 --discipline fcfs {flag}"
    (row,), _ = run(f"{asked} --arrival-rate 20")
    servers = int(row["servers"])
    assert erlang_b(servers, 20) <= allowed < erlang_b(servers - 1, 20)
    assert float(row["shed"]) == pytest.approx(erlang_b(servers, 20), rel=1e-5)
    (row,), _ = run(f"{asked} --servers 4")
    assert erlang_b(4, 4 * float(row["load"])) == pytest.approx(allowed, rel=1e-4)
    assert (float(row["load"]) > 1) == bool(flag)


def test_a_simulated_highest_load_is_bounded_around_the_true_one(run):
    """Under PS with room for 3, a load of 1 sheds a quarter of the jobs."""
    (row,), _ = run("plan --target 500 --room 3 --may-shed 25 --discipline ps --jobs 2e5")
    assert float(row["lower"]) <= 1 <= float(row["upper"]) < 1.05


def test_tails_and_percentiles_come_with_the_share(run):
    model = qt.Shedding(qt.Queue(qt.Lomax(1.5), 0.8), timeout=10)
    for line in ("tail --x 5", "percentiles --percentile 99"):
        (row,), _ = run(f"{line} --timeout 10 --discipline fcfs")
        assert float(row["shed"]) == pytest.approx(qt.shed_share(model, "fcfs"), rel=1e-5)
    assert float(row["value"]) == pytest.approx(qt.quantile(model, "fcfs", 0.99), rel=1e-5)
    rows, _ = run("percentiles --room 3 --load 1 --discipline ps --jobs 1e5")
    assert {(row["method"], row["shed"]) for row in rows} == {("simulation", "0.25")}
    asked = "--law exponential --load 2 --timeout exponential:1 --discipline fcfs --jobs 1e5"
    (row,), _ = run(f"tail {asked} --x 1 --method plain")
    model = qt.Shedding(qt.Queue(qt.Exponential(), 0.5), qt.Exponential(), load=2)
    shed = qt.simulated_tail(model, "fcfs", 1, jobs=10**5).shed
    cells = [float(row[name]) for name in ("shed", "shed_lower", "shed_upper")]
    assert cells == pytest.approx([shed, shed.lower, shed.upper], rel=1e-5)


def test_the_warning_about_recorded_arrivals_has_the_share_too(run):
    _, notes = run("percentiles --law FILE --timeout 3 --load 1.2 --discipline fcfs --jobs 1e5")
    own_load = SIZES.sum() / np.ptp(TIMES)
    shed = qt.replay(TIMES * own_load / 1.2, SIZES, "fcfs", timeout=3).shed_share
    assert f"(for the served jobs, with {100 * shed:.3g}% shed)" in notes


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tail --timeout -1", "timeout must be"),
        ("tail --timeout 5s", "--timeout must be a number without a unit"),
        ("percentiles --room 0", "room must be"),
        ("percentiles --load 1", "load must be"),
        ("tail --room 3 --vacations exponential", "do not go with"),
        ("replay FILE --load 1.5", "load must be"),
        ("replay FILE --timeout 1 --discipline ps", "Give a room instead"),
        ("plan --target 5 --may-shed 2", "--may-shed goes with"),
        ("plan --target 5 --room 5 --may-shed 100", "--may-shed must be"),
    ],
)
def test_bad_input_is_named(run, line, words):
    assert words in run(line, 2)[1]


def test_the_new_flags_leave_the_old_abbreviations_alone(run):
    assert run("tail --r 1 10 2 --discipline fcfs") == run("tail --range 1 10 2 --discipline fcfs")
    (row,), _ = run("plan --target 50 --m waiting --discipline fcfs")
    assert row["measure"] == "waiting"
