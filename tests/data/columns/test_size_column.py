"""A cell has a type before its column has a role, and a doubt becomes a question."""

import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from queuetails.data.reading import read_jobs
from tests.data.reading import question_about, read, said


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


SIZES = [7, 120, 3, 15, 4, 61, 9, 2, 33, 5, 12, 8]


@pytest.mark.parametrize(
    ("header", "cells", "sizes", "unit"),
    [
        ("talk time", "3:34|0:07|61:00", [214, 7, 3660], "s"),
        ("duration (h:mm)", "3:34|0:07", [12840, 420], "s"),
        ("Elapsed", "00:15:14|1-03:46:40|10:00.5", [914, 100_000, 600.5], "s"),
        ("duration", "0 days 00:01:30|2 days 01:00:00", [90, 176_400], "s"),
        ("duration", "PT1M30S|PT0.5S|P1DT1H", [90, 0.5, 90_000], "s"),
        ("took", "1h2m3s|850ms|1.2s|40µs", [3723, 0.85, 1.2, 4e-5], "s"),
        ("took", "850 ms|12 ms", [850, 12], "ms"),
        ("service_ms", "850|12|1.5s", [850, 12, 1500], "ms"),
        ("size", "625 KB|1.5 MB|80 B|2 KiB", [625_000, 1_500_000, 80, 2048], "bytes"),
        ("size", "4.0K|2M|512", [4096, 2 * 2**20, 512], "bytes"),
        ("tokens", "1.5k|300|2m", [1500, 300, 2e6], "tokens"),
    ],
)
def test_durations_and_numbers_with_units_are_sizes(header, cells, sizes, unit):
    cells = cells.split("|")
    for text in (table(header, cells), table(f"who,{header}", "abcd"[: len(cells)], cells)):
        jobs = read(text)
        assert (jobs.sizes.tolist(), jobs.unit) == (pytest.approx(sizes), unit)


@pytest.mark.parametrize(
    "cells",
    [
        range(1, 13),
        [f"192.0.2.{7 * k}" for k in range(12)],
        [f"1.{k % 3}.{k % 5}" for k in range(12)],
        [200, 200, 404, 200, 500, 200, 200, 301, 200, 200, 304, 200],
        [f"00{37 * k % 90 + 10}" for k in range(12)],
        [1_710_400_000 + 3 * k for k in range(12)],
    ],
    ids=["ids", "addresses", "versions", "status codes", "padded codes", "epoch times"],
)
def test_what_only_looks_like_numbers_is_no_size(cells):
    assert read(table("a,b", cells, SIZES)).sizes.tolist() == SIZES


def test_a_column_is_judged_by_all_its_rows():
    jobs = read("size\n" + "-\n" * 3000 + "5\n" * 30 + "2 MB\n1 kB\n" * 30)
    assert jobs.sizes.size == 90 and jobs.sizes.max() == 2e6


def test_duration_cells_of_a_workbook_are_sizes():
    book = openpyxl.Workbook()
    book.active.append(["id", "arrival", "service"])
    for k, size in enumerate([90, 30, 100_000, 45]):
        arrival = datetime.datetime(2024, 3, 14, 9, k)
        book.active.append([31 * k % 17, arrival, datetime.timedelta(seconds=size)])
    book.save(saved := io.BytesIO())
    jobs = read_jobs(saved.getvalue())
    assert jobs.sizes.tolist() == [90, 30, 100_000, 45] and jobs.times[-1] == 180


@pytest.mark.parametrize(
    ("text", "size", "sizes", "times"),
    [
        ("arrival,start,end\n0,0,4\n1,4,5\n3,5,11\n", None, [4, 1, 6], [0, 1, 3]),
        ("begin,finish\n23:58:00,23:59:00\n23:59:30,00:01:00\n", None, [60, 90], [0, 90]),
        ("runtime,cpus\n10,2\n7,16\n", "runtime * cpus", [20, 112], None),
        ("a,b\n10,2\n7,3\n", "a - b", [8, 4], None),
    ],
)
def test_a_size_can_be_derived(text, size, sizes, times):
    jobs = read(text, size=size)
    assert jobs.sizes.tolist() == sizes
    assert (jobs.times if times is None else jobs.times.tolist()) == times


def test_a_job_that_has_not_ended_could_be_the_largest():
    jobs = read("start,end\n1710400000,1710400005\n1710400001,\n1710400002,1710400009\n")
    assert jobs.sizes.tolist() == [5, 7]
    assert "no end, such as '1710400001') could be among the largest" in said(jobs)


def test_a_large_job_with_no_time_is_not_lost_in_silence():
    assert "one of the largest jobs, of size 900" in said(read("arrival,size\n0,1\n?,900\n2,3\n"))


@pytest.mark.parametrize(
    ("header", "choices"),
    [
        ("input_tokens,output_tokens", ("input_tokens", "output_tokens")),
        ("service_time,bytes", ("service_time", "bytes")),
        ("rating,priority", ("rating", "priority")),
        ("mean_ms,p99_ms", ("mean_ms", "p99_ms")),
    ],
)
def test_names_that_settle_nothing_lead_to_a_question(header, choices):
    question = question_about(table(header, SIZES, SIZES[::-1]))
    assert (question.option, question.choices) == ("size", choices)


STAMPS = [1_710_400_000 + 3 * k for k in range(12)]


@pytest.mark.parametrize(
    "text",
    [
        table("ts,bytes", STAMPS, np.cumsum(SIZES)),
        table("ts,bytes", STAMPS, [*np.cumsum(SIZES[:-1]), 5]),
        table("ts,x", STAMPS, [k % 5 + 1 for k in range(12)]),
        table("who,x", "abcdefghijkl", sorted(SIZES)),
        table("ts,pid", STAMPS, SIZES),
        table("ts,session_line_num", STAMPS, SIZES),
        "\n".join(map(str, range(1, 13))),
        "\n".join(f"ts={stamp} x={size}" for stamp, size in zip(STAMPS, SIZES, strict=True)),
        "\n".join(f"09:00:{k:02} {size} worker idle" for k, size in enumerate(SIZES)),
        "\n".join(json.dumps({"msg": "hello", "x": size}) for size in SIZES),
    ],
)
def test_being_the_only_number_is_no_reason_to_be_the_size(text):
    question = question_about(text)
    assert question.option == "size" and read(text, size=question.choices[-1]).sizes.size == 12


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, sorted(SIZES))),
        table("who,size", "abcdefghijkl", sorted(SIZES)),
        table("ts,size", [STAMPS[k] for k in np.argsort(SIZES)], sorted(SIZES)),
        table("ts,level,x", STAMPS, ["INFO"] * 12, SIZES),
        "\n".join(json.dumps({"who": "a", "x": size}) for size in SIZES),
        table("duration,cpu_avg,cpu_max,requests", *[SIZES] * 4),
        table("latency,mean_latency,p99_latency", *[SIZES] * 3),
    ],
)
def test_sorted_sizes_plain_tables_and_jobs_with_statistics_are_read(text):
    assert sorted(read(text).sizes) == sorted(SIZES)


@pytest.mark.parametrize(
    "source",
    [
        table("ts,latency_min,latency_max", STAMPS, SIZES, SIZES),
        table("ts,requests,bytes,lat_avg,lat_p99", STAMPS, *[SIZES] * 4),
        table("ts,avg_latency", STAMPS, SIZES),
        table("path,count,mean_ms", "abcdefghijkl", SIZES, SIZES[::-1]),
        "stat,value\nmin,1\nmean,12\nmedian,9\nmax,300\n",
        pd.DataFrame({"latency": SIZES}).describe().to_csv(),
        pd.DataFrame({"latency": SIZES}).describe(),
        json.dumps(
            {"latency": {"mean": 5, "p99": 9}, "duration": 60, "codes": {"200": 7, "500": 2}}
        ),
    ],
)
def test_a_summary_is_no_list_of_jobs(source):
    with pytest.raises(ValueError, match=r"a summary.*a row for each job"):
        read(source) if isinstance(source, str) else read_jobs(source)


def test_a_latency_that_only_rises_is_read_with_a_warning():
    assert "no running total" in said(read(table("ts,latency", STAMPS, range(5, 65, 5))))


def test_a_statistic_that_the_user_insists_on_gets_a_warning():
    jobs = read(table("ts,avg_latency,p99", STAMPS, SIZES, SIZES), size="avg_latency")
    assert jobs.sizes.tolist() == SIZES and "a statistic of many jobs" in said(jobs)


def test_the_preview_marks_the_columns_and_the_dropped_rows():
    others = ",".join(f"note {k}" for k in range(20))
    jobs = read(table(f"{others},arrival,size", *["xyz"] * 20, [5, 6, 9], ["2s", "?", "1min"]))
    assert jobs.preview.roles == {"size": "size", "arrival": "time"}
    assert jobs.preview.cells["size"] == ["2s", "?", "1min"] and jobs.preview.hidden_columns == 10
    assert jobs.preview.understood == {
        "size": ["2", "", "60"],
        "time": ["0", "", "4"],
        "dropped": ["", "with no size", ""],
    }
    assert list(jobs.facts().values()) == ["2", "31 s", "60 s", "4 time units", "s"]
