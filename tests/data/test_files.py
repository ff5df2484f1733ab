"""Each of the small files shows a fault that is easily made on a real one."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.reading import read_jobs
from queuetails.fitting.fit_sizes import fit_sizes
from tests.data.reading import FILES, read_file, said

# The number of jobs, the first size, the unit, and the columns of the sizes and of the times.
JOBS = {
    "sacct.txt": (20, 914, "s", "Elapsed", "Submit"),
    "sacct_steps.txt": (10, 1301, "s", "ElapsedRaw", "Submit"),
    "sacct_fixed_width.txt": (10, 469, "s", "ElapsedRaw", None),
    "calls.csv": (20, 214, "s", "talk_time", None),
    "calls_date_and_time.csv": (16, 491, "s", "TalkDuration", "Date + Time"),
    "units.csv": (40, 1.72, "s", "service_time", None),
    "units_late.csv": (253, 0.69, "s", "service_time", None),
    "start_end.csv": (20, 50, "ms", "end − start", "start"),
    "gatling.log": (20, 21, "ms", "end − start", "start"),
    "k6.jsonl": (15, 75.79, "ms", "http_req_duration", "timestamp"),
    "jmeter_transactions.csv": (20, 220, "ms", "elapsed", "timeStamp"),
    "first_cell_bad.csv": (11, 754, None, "size", "timestamp"),
    "midnight.csv": (20, 187, None, "size", "time"),
    "address.csv": (20, 1259, "bytes", "bytes", "ts"),
    "zeek.tsv": (20, 6591, None, "body_len", "ts"),
    "processors.swf": (20, 236, "s", "run time", "submit time"),
    "nginx.log": (20, 7151, "bytes", "bytes", "time"),
    "w3c.log": (20, 1350, "bytes", "sc-bytes", "date + time"),
    "haproxy.log": (20, 31, "ms", "total time", "time"),
    "browser.har": (10, 27.9, "ms", "time", "startedDateTime"),
    "jmeter.xml": (12, 45, "ms", "elapsed", "timeStamp"),
    "mysql_slow.log": (12, 0.376037, "s", "Query_time", "Time"),
    "capped.txt": (80, 1000, None, "column 1", None),
    "light_mixture.txt": (80, 0.391, None, "column 1", None),
}
SAVED = {
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.rstrip().encode()),
}


@pytest.mark.parametrize("name", JOBS)
def test_a_file_gives_its_jobs_however_it_is_saved(name):
    jobs = read_file(name)
    found = jobs.sizes.size, jobs.sizes[0], jobs.unit, jobs.size_column, jobs.time_column
    assert found == JOBS[name]
    assert jobs.in_seconds == (jobs.times is not None)
    assert np.isfinite(jobs.sizes).all() and (jobs.times is None or np.isfinite(jobs.times).all())
    for save in SAVED.values():
        other = read_jobs(save((FILES / name).read_text(encoding="utf-8")))
        assert_array_equal(other.sizes, jobs.sizes)
        assert_array_equal(other.times, jobs.times)


@pytest.mark.parametrize(
    ("name", "dropped"),
    [
        ("sacct_steps.txt", {"a step of a job": 20}),
        ("jmeter_transactions.csv", {"a parent of other samples": 10}),
        ("k6.jsonl", {"another metric": 31}),
        ("first_cell_bad.csv", {"with a size that is not a number": 1}),
        ("units_late.csv", {}),
    ],
)
def test_rows_that_are_no_jobs_are_counted(name, dropped):
    assert read_file(name).dropped == dropped


def test_an_unreadable_size_is_quoted_and_could_be_the_largest():
    (warning,) = read_file("first_cell_bad.csv").warnings
    assert "'#DIV/0!'" in warning and "could be among the largest" in warning


def test_units_are_read_in_every_row():
    assert read_file("units.csv").sizes[1] == 0.41
    assert read_file("units_late.csv").sizes.max() == 61


def test_days_do_not_fold_and_midnight_does_not_stretch():
    assert 3 < np.ptp(read_file("calls_date_and_time.csv").times) / 86400 < 4
    assert np.ptp(read_file("midnight.csv").times) == 1140


def test_a_time_and_a_length_are_both_offered():
    with pytest.raises(Ambiguous) as question:
        read_file("time_or_length.csv")
    assert question.value.choices == ("exec_time_seconds", "prompt_length")
    assert question.value.preview.cells["prompt_length"][:2] == ["83", "35"]


def test_run_time_by_processors_is_offered():
    assert "choose 'run time × processors'" in said(read_file("processors.swf"))
    rows = np.loadtxt(FILES / "processors.swf", comments=";")
    work = read_file("processors.swf", size="run time * processors")
    assert_array_equal(work.sizes, rows[:, 3] * rows[:, 4])


def test_the_request_time_is_offered_beside_the_bytes():
    assert "Other sizes to choose from: 'request time'" in said(read_file("nginx.log"))
    assert read_file("nginx.log", size="request time").sizes[:3].tolist() == [0.021, 0.021, 0.025]


def test_counts_are_weights_and_their_power_law_ends():
    values, counts = np.loadtxt(FILES / "counts.csv", int, delimiter=",", skiprows=1).T
    jobs = read_file("counts.csv")
    assert_array_equal(jobs.sizes, np.repeat(values, counts))
    fit = fit_sizes(jobs.sizes)
    assert jobs.times is None and fit.tail.lower < 1.5 < fit.tail.upper < 1.6
    assert "cut off at 70" in fit.verdict


def test_a_cdf_is_a_distribution_with_no_times_and_no_band():
    values, cdf = np.loadtxt(FILES / "cdf.txt", skiprows=1).T
    jobs = read_file("cdf.txt")
    assert jobs.times is None and not jobs.counted and jobs.facts()["Jobs"] == "not given"
    assert_allclose([np.mean(jobs.sizes > x) for x in values[:-1]], 1 - cdf[:-1], rtol=0.01)
    fit = fit_sizes(jobs.sizes, counted=False)
    assert (
        fit.tail.nu == pytest.approx(0.7, rel=0.01) and "has no confidence interval" in fit.verdict
    )


def test_a_cap_is_named_in_a_small_file():
    fit = fit_sizes(read_file("capped.txt").sizes)
    assert "11 sizes pile up at a cap of 1,000" in fit.warnings[0] and not fit.is_heavy


def test_two_exponentials_are_not_called_heavy():
    fit = fit_sizes(read_file("light_mixture.txt").sizes)
    assert not fit.is_heavy and fit.laws[0].name == "hyperexponential"
    assert "no mean" not in " ".join([fit.verdict, *fit.warnings])
