"""Policies on the command line, and a file's own estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import queuetails as qt
from queuetails.cli import main
from queuetails.data.replaying import mean_work, schedule
from tests.cli.test_commands import run

SPELLINGS = {
    "aging:0.1": qt.Aging(0.1),
    "Aging:rate=2": qt.Aging(2),
    "boost": qt.Boost(),
    "boost:0.5": qt.Boost(0.5),
    "limited_ps:4": qt.LimitedPS(4),
    "round-robin:1e-3": qt.RoundRobin(0.001),
    "estimated:srpt,0.5": qt.Estimated("srpt", 0.5),
    "estimated:sigma=1,order=psjf": qt.Estimated("psjf", 1),
}


@pytest.mark.parametrize("text", SPELLINGS)
def test_a_policy_is_spelled_like_a_law(capsys, text):
    line = "tail --law exponential --x 5 --method plain --jobs 1e4 --discipline"
    _, (row,), _ = run(capsys, f"{line} {text}")
    tail = qt.simulated_tail(qt.Queue(qt.Exponential(), 0.8), SPELLINGS[text], 5, jobs=10**4)
    assert float(row["p"]) == pytest.approx(tail.p[0], rel=1e-11)
    assert run(capsys, f"{line} {row['discipline']}")[1] == [row]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aging", "aging needs rate, as in aging:0.1"),
        ("aging:-1", "rate must be finite and at least 0"),
        ("aging:1,2", "aging takes rate, each once"),
        ("round-robin:soon", "quantum must be a number"),
        ("limited-ps:2.5", "limit must be a whole number, at least 1"),
        ("estimated:ps,1", "order must be one of"),
        ("fcfs:1", "invalid choice"),
    ],
)
def test_a_bad_policy_is_named_with_its_range(capsys, text, message):
    with pytest.raises(SystemExit, match="2"):
        main(["tail", "--discipline", text])
    assert message in capsys.readouterr().err


def test_the_default_method_points_to_one_that_applies(capsys):
    status, rows, err = run(capsys, "tail --discipline aging:0.1")
    assert (status, rows) == (1, []) and "Add --method rare" in err
    assert "Add --method plain" in run(capsys, "tail --discipline boost --law exponential")[2]
    status, _, err = run(capsys, "tail --discipline limited-ps:8 --servers 2")
    assert status == 2 and "It interrupts jobs" in err


def test_the_commands_take_replicas_with_slots(capsys):
    model = "--law gamma:2 --dispatch shortest-queue --discipline limited-ps:8 --jobs 2e5"
    _, (row,), _ = run(capsys, f"percentiles {model} --servers 8 --percentile 99")
    target = 1.1 * float(row["upper"])
    _, (load,), _ = run(capsys, f"plan {model} --servers 8 --target {target}")
    _, (needed,), _ = run(capsys, f"plan {model} --arrival-rate 6.4 --target {target}")
    assert 0.8 < float(load["load"]) < 0.9 and needed["servers"] == "8"


def test_percentiles_of_a_policy_come_with_bands(capsys):
    line = "percentiles --law lomax:2.5 --percentile 99 --jobs 1e6 --discipline ps"
    _, (exact, simulated), _ = run(capsys, f"{line} round-robin:1e-6")
    assert exact["lower"] == exact["value"] == exact["upper"]
    assert float(simulated["lower"]) < float(simulated["upper"])
    assert float(simulated["value"]) == pytest.approx(float(exact["value"]), rel=0.1)
    assert "lower" not in run(capsys, line)[1][0]


def record(rows=None):
    rng = np.random.default_rng(0)
    sizes, times = qt.Lomax(1.7, 40).rvs(3000, rng), np.cumsum(rng.exponential(0.06, 3000))
    guesses = sizes * np.exp(0.6 * rng.normal(size=3000)) / 1000
    lines = [f"{t:.2f},{s:.0f},{g:.6f}" for t, s, g in zip(times, sizes + 1, guesses, strict=True)]
    return "\n".join(["arrival,service_ms,predicted_s", *(rows or list)(lines)]).encode()


def test_estimates_are_read_in_the_unit_of_the_sizes():
    data = b"arrival,elapsed,limit\n0,2s,3000ms\n1,1s,-1\n2,4s,\n3,5s,0ms\n4,8s,2000ms\n"
    jobs = qt.read_jobs(data, estimates="limit")
    assert (jobs.sizes.tolist(), jobs.estimates.tolist()) == ([2, 5, 8], [3, 0, 2])
    assert jobs.times.tolist() == [0, 3, 4] and jobs.dropped == {"with no usable estimate": 2}
    assert "estimates from 'limit'" in jobs.account()[0]
    assert qt.read_jobs(data, size="elapsed").estimates is None


def test_estimates_on_another_scale_get_a_warning():
    jobs = qt.read_jobs(b"size,guess\n1,900\n2,2100\n5,4000\n", estimates="guess")
    assert jobs.size_column == "size" and "far from the sizes" in jobs.warnings[0]
    with pytest.raises(ValueError, match="weights has no estimates"):
        qt.read_jobs(b"size,n,guess\n1,9,1\n2,3,2\n", weights="n", estimates="guess")


@pytest.mark.parametrize("time", ["arrival", "none"])
@pytest.mark.parametrize("speed", [None, 900.0])
def test_each_estimate_stays_with_its_job_whatever_the_order_of_the_rows(time, speed):
    jobs, backwards = (
        qt.read_jobs(record(rows), time=time, estimates="predicted_s") for rows in (list, reversed)
    )
    trace = schedule(jobs, 0.7, 3, speed)
    assert np.isfinite(trace.estimates / trace.work).sum() == 3000
    assert_array_equal(trace.estimates, schedule(backwards, 0.7, 3, speed).estimates)
    assert_allclose(np.sort(trace.estimates / trace.work), np.sort(jobs.estimates / jobs.sizes))
    assert mean_work(jobs, 0.7, speed) == pytest.approx(trace.work.mean())


def test_a_replay_goes_by_the_files_estimates(capsys, tmp_path):
    (path := tmp_path / "jobs.csv").write_bytes(record())
    line = f"replay {path} --estimates predicted_s"
    _, rows, err = run(capsys, line)
    means = {row["discipline"]: float(row["mean"]) for row in rows}
    assert len(means) == 10 and "converted" in err
    assert means["srpt"] < means["estimated:psjf"] < means["ps"] < means["fcfs"]

    trace = schedule(qt.read_jobs(path, estimates="predicted_s"))
    delays = qt.replay(trace.times, trace.work, qt.Estimated("srpt"), estimates=trace.estimates)
    assert means["estimated:srpt"] == pytest.approx(delays.sojourn.mean(), rel=1e-5)
    assert "leave sigma out" in run(capsys, f"{line} --discipline estimated:srpt,1")[2]
    status, rows, err = run(capsys, f"replay {path} --discipline fcfs estimated:srpt")
    assert (status, rows) == (2, []) and "sigma must be given" in err
