"""A pattern reads any log with one job a line, and a refusal proposes one that does."""

from itertools import count

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from queuetails.data.formats import patterns
from queuetails.data.reading import read_jobs
from tests.data.reading import question_about, read, said

LOG = "09:00:00 GET took 12.5ms\n09:00:01 started\n09:00:03 POST took 700ms\n"


@pytest.mark.parametrize(
    ("pattern", "unit"),
    [
        (r"took (?P<size>[\d.]+)ms", "ms"),
        (r"took (?<size>\d+(\.\d+)?)\s*ms\b", "ms"),
        (r"(GET|POST) (?i:TOOK) (?P<size>[^(\s]+)", "ms"),
        (r"[(]?\(?took (?P<size>[[:digit:].]+)", None),
    ],
)
def test_the_group_size_gives_the_sizes(pattern, unit):
    jobs = read(LOG, pattern=pattern)
    assert (jobs.sizes.tolist(), jobs.unit, jobs.times) == ([12.5, 700], unit, None)
    assert jobs.dropped == {"not matching the pattern": 1} and "'09:00:01 started'" in said(jobs)


def test_the_group_time_gives_arrivals_or_ends():
    pattern = r"^(?P<time>\S+) .*took (?P<size>[\d.]+)ms"
    assert read(LOG, pattern=pattern).times.tolist() == [0, 3]
    assert "time − size" in read(LOG, pattern=pattern).temporal
    assert read(LOG, pattern=pattern, time="time - size").times.tolist() == [0, 2.3125]


def test_a_long_log_is_matched_whole():
    text = "".join(f"line {k} took {k % 97 + 1}ms\nnoise\n" for k in range(20_000))
    assert read(text, pattern=patterns.EXAMPLE).sizes.tolist() == [
        k % 97 + 1 for k in range(20_000)
    ]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (r"took ([\d.]+)ms", "needs a group named size"),
        ("", "needs a group named size"),
        (r"took (?P<size>[\d.]+", "cannot be used: missing"),
        (r"(?<=took )(?P<size>\d+)", "looks ahead or behind"),
        (r"(?P<size>\d)\1", "refers back"),
        (r"(?P<size>\d+) (?P<Size>\d+)", "each name once"),
        (r"lasted (?P<size>\d+)", "matches no line.*09:00:00 GET"),
        (r"(?P<size>GET|POST)", "takes no numbers, but 'GET'"),
        (r"(?P<size>\d+)\C", "half a character"),
        (r"(?P<size>(?:\d?\d?\d?){1000})", "repeats are too long"),
        ("x" * 1001, "1,000 characters"),
    ],
)
def test_a_bad_pattern_names_its_fault(pattern, cause):
    with pytest.raises(ValueError, match=cause):
        read(LOG, pattern=pattern)


def test_a_pattern_that_would_backtrack_for_ever_ends():
    jobs = read("a" * 5000 + "!\naaa 7\n", pattern=r"^(a+)+ (?P<size>\d+)$")
    assert jobs.sizes.tolist() == [7]


def test_a_slow_pattern_is_stopped(monkeypatch):
    monkeypatch.setattr(patterns.time, "thread_time", count(step=2).__next__)
    with pytest.raises(ValueError, match="takes too long"):
        read(LOG * 10_000, pattern=patterns.EXAMPLE)


def test_a_table_takes_no_pattern():
    frame = pd.DataFrame({"size": [1, 2]})
    for source in (frame, frame.to_parquet()):
        with pytest.raises(ValueError, match="Leave the pattern out"):
            read_jobs(source, pattern=patterns.EXAMPLE)


SECONDS = [0.02, 0.135, 0.007, 63.5, 0.04, 0.9, 0.011, 2.25, 0.05, 0.3]
LINES = {
    "Python": "2024-03-14 09:00:{k:02},000 - app - INFO - request {k} finished in {ms:.1f}ms",
    "a process id": "2024-03-14 09:00:{k:02},000 {pid} INFO job {k} done, took {s} seconds",
    "Rails": "I, [2024-03-14T09:00:{k:02} #7]  INFO : Completed 200 in {ms:.0f}ms (Views: 4ms)",
    "Celery": "[2024-03-14 09:00:{k:02},123: INFO/Worker-2] Task a[4f-{k}b] succeeded in {s}s: ok",
    "syslog": "Mar 14 09:00:{k:02} host app[{pid}]: it's from 192.0.2.{k}, 'elapsed': {s}",
    "bars": "2024-03-14 09:00:{k:02} | {pid} | INFO | query took {ms:.0f} ms",
    "Go": "I0314 09:00:{k:02}.000000    {pid} server.go:88] {words} (cost={go})",
    "a bare number": "2024-03-14T09:00:{k:02} {words} /x/{path} {s}",
    "key=value": 'ts=2024-03-14T09:00:{k:02} conn={pid} msg="done in {ms:.0f}ms"',
    "JSON": '{{"time": "2024-03-14T09:00:{k:02}", "wid": {pid}, "msg": "served in {ms:.0f} ms"}}',
    "the stamp last": "{words} after {ms:.0f}ms, logged [14/Mar/2024:09:00:{k:02} +0000] by {path}",
}


@pytest.mark.parametrize("name", LINES)
def test_a_refusal_shows_a_line_and_a_pattern_that_reads_the_log(name):
    lines = [
        LINES[name].format(
            k=k,
            s=s,
            ms=1000 * s,
            go="1m3.5s" if s > 60 else f"{1000 * s:g}ms",
            pid=4410 + k % 3 * 7,
            words=["did a thing on", "saw"][k % 2],
            path="abcdef"[k % 6] * (1 + k % 4),
        )
        for k, s in enumerate(SECONDS)
    ]
    question = question_about("\n".join(lines))
    assert repr(lines[0]) in str(question) and f"'{question.pattern}'" in str(question)
    assert "'" not in question.pattern and "No column holds numbers" not in str(question)
    jobs = read("\n".join(lines), pattern=question.pattern)
    assert_allclose(jobs.sizes / (1000 if jobs.unit == "ms" else 1), SECONDS)
    assert jobs.times.tolist() == list(range(10))


def test_a_log_with_no_size_is_told_how_a_pattern_looks():
    text = "".join(f"Mar 14 09:00:0{k} host sshd[40{k}]: Accepted a key\n" for k in range(9))
    assert patterns.EXAMPLE in str(question_about(text))
