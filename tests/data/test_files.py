"""Each of the small files shows a fault that is easily made on a real one."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.reading import read_jobs
from queuetails.fitting.fit_sizes import fit_sizes
from queuetails.studies import fit_jobs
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
    "interval_report.json": (48, 2.28e8, None, "latencies", None),
    "ms_times_s_sizes.csv": (20, 2, "s", "service_s", "arrival_ms"),
    "sacct_cut_ids.txt": (10, 165, "s", "Elapsed", "Submit"),
    "postgres_syslog.log": (12, 0.724, "ms", "duration", "time"),
    "postgres_json.jsonl": (12, 1.952, "ms", "duration", "time"),
    "prefixed_json.log": (12, 789, None, "size", "ts"),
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


@pytest.mark.parametrize(
    ("name", "size", "count", "median", "largest", "unit"),
    [
        ("interval_report.json", None, 48, 4.55e7, 3.55e8, None),
        ("postgres_syslog.log", None, 12, 0.754, 4.675, "ms"),
        ("postgres_json.jsonl", None, 12, 0.6815, 6.78, "ms"),
        ("prefixed_json.log", "duration", 12, 0.0473, 0.0815, None),
        ("otlp_spans.json", None, 12, 0.08355e9, 1.3158e9, "ns"),
        ("nested_requests.json", "request_latency", 12, 0.602, 4.047, None),
        ("tomcat_seconds.log", "time-taken", 24, 1, 36, "s"),
    ],
)
def test_the_sizes_of_a_file(name, size, count, median, largest, unit):
    jobs = read_file(name, size=size)
    assert (jobs.sizes.size, jobs.unit) == (count, unit)
    assert_allclose([np.median(jobs.sizes), jobs.sizes.max()], [median, largest], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "option", "choice", "count", "median", "largest"),
    [
        ("app_log_with_pid.log", "pattern", 0, 20, 0.05135, 0.5188),
        ("uwsgi.log", "pattern", 0, 12, 0.0295, 0.08),
        ("inicio_fim.csv", "size", 0, 12, 2130, 2940),
        ("lsf_acct.log", "size", 2, 10, 6773.5, 8998),
    ],
)
def test_a_question_offers_the_right_answer(name, option, choice, count, median, largest):
    with pytest.raises(Ambiguous) as question:
        read_file(name)
    assert question.value.option == option and question.value.choices[choice] in str(question.value)
    sizes = read_file(name, **{option: question.value.choices[choice]}).sizes
    assert_allclose([sizes.size, np.median(sizes), sizes.max()], [count, median, largest])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("load_history.csv", "a summary.*a row for each job.*Locust"),
        ("one_summary.json", "a summary.*a row for each job.*vegeta encode"),
        ("counter_snapshots.jsonl", "rising counters.*a row for each job"),
    ],
)
def test_rows_that_sum_up_jobs_are_refused(name, cause):
    with pytest.raises(Ambiguous, match=cause) as refusal:
        read_file(name)
    assert refusal.value.is_refusal and "candidates" not in str(refusal.value)


def test_only_a_known_duration_moves_the_stamps_back():
    stamped = read_file("trailing_ms.log", time="time as stamped").times
    took = read_file("end_stamps.ltsv", size="reqtime").sizes
    for name in ("trailing_ms.log", "end_stamps.ltsv"):
        assert_allclose(read_file(name).times, stamped - took - min(stamped - took), atol=1e-9)
    ratios = read_file("trailing_ratio.log")
    assert_array_equal(ratios.times, stamped)
    assert "request time" not in said(ratios)
    assert read_file("trailing_ratio.log", size="request time").unit is None


def test_a_table_of_many_counts_is_fitted_by_them():
    fit = fit_jobs(read_file("many_counts.tsv"), 1800)
    assert fit.tail.count == 17_038 and 1.2 < fit.tail.lower < 1.3 < fit.tail.upper < 1.4


def test_the_median_of_a_cdf_is_where_it_reaches_a_half():
    assert read_file("cdf_half.txt").facts()["Median"] == "40"


def test_buckets_that_dip_are_still_buckets():
    jobs = read_file("buckets_dip.prom")
    assert np.unique(jobs.sizes, return_counts=True)[1].tolist() == [500, 300, 150, 50]
    assert "dip at the border 5" in said(jobs) and "the p99 is between 5 and 10" in said(jobs)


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
