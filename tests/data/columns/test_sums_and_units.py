"""A size may be a weighted sum of columns, and a unit is read or given, but never assumed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.replaying import schedule
from queuetails.data.server_speed import missing_unit, parse_speed
from tests.data.reading import read, said

TOKENS = (
    "ts,Prompt,Output,sc-bytes,wait (ms),who\n0,100,4,7,1,a\n1500,3000,0,9,2,b\n2000,50,80,3,4,c\n"
)
PROMPT, OUTPUT = np.array([100, 3000, 50]), np.array([4, 0, 80])


@pytest.mark.parametrize(
    ("size", "sizes"),
    [
        ("0.0001*Prompt + 0.025*Output", 0.0001 * PROMPT + 0.025 * OUTPUT),
        ("1e-4*prompt+OUTPUT*2.5e-2+3", 0.0001 * PROMPT + 0.025 * OUTPUT + 3),
        ("Prompt + Output", PROMPT + OUTPUT),
        ("2 + 3", PROMPT + OUTPUT),
        ("Prompt + 3", PROMPT + 3),
        ("3*Prompt", 3 * PROMPT),
        ("Prompt/1000 − 0.01 + 2 × Output", PROMPT / 1000 - 0.01 + 2 * OUTPUT),
        ("-5 + column 2 - 0.5*'Output'", PROMPT - 5 - OUTPUT / 2),
        ("2*sc-bytes - wait (ms)", [13, 16, 2]),
    ],
)
def test_a_weighted_sum_is_the_size(size, sizes):
    jobs = read(TOKENS, size=size)
    assert_allclose(jobs.sizes, sizes, rtol=1e-14)
    assert_allclose(read(TOKENS, size=jobs.size_column).sizes, sizes, rtol=1e-14)


def test_a_number_after_a_name_is_still_a_column_and_says_so():
    jobs = read(TOKENS, size="Prompt * 4")
    assert jobs.sizes.tolist() == [700, 27_000, 150] and "write 4.0" in said(jobs)
    assert read(TOKENS, size="Prompt * 4.0").sizes.tolist() == [400, 12_000, 200]


@pytest.mark.parametrize(
    ("size", "fault"),
    [
        ("0.1*Promt + Output", "at character 5, there is no column 'Promt'"),
        ("0.1*Prompt +", "at its end, a column or a number is missing"),
        ("Prompt ** 2", "at character 9, a column or a number is missing"),
        ("0.1 Prompt", r"at character 1, a \* is missing after 0.1"),
        ("0,1*Prompt", "'0,1' needs a decimal point"),
        ("2*(Prompt + Output)", "at character 3, brackets"),
        ("Prompt / Output", "at character 10, only a number other than 0"),
        ("Prompt / 0", "only a number other than 0"),
        ("1e999*Prompt", "too large"),
        ("2*who + Prompt", "at character 3, 'who' does not hold amounts"),
        ("1.5 + 2.5", "names no column"),
        ("2*__import__('os').getpid()", "at character 3, there is no column"),
        ("Prompt + " * 100, "may have 500 characters"),
    ],
)
def test_a_bad_sum_is_told_where_its_fault_is(size, fault):
    with pytest.raises(ValueError, match=fault):
        read(TOKENS, size=size)


def test_a_row_that_lacks_one_term_has_no_size():
    jobs = read("a,b\n5,1\n,2\n7,-1\n9,x\n4,4\n3,1\n", size="2*a + b")
    assert jobs.sizes.tolist() == [11, 12, 7]
    assert jobs.dropped == {"with no size": 2, "with a size that is not a number": 1}


def test_columns_that_are_only_added_get_one_unit():
    text = "first_ms,rest_s\n500,2\n250,1\n"
    for unit, sizes in ((None, [2500, 1250]), ("s", [2.5, 1.25])):
        jobs = read(text, size="first_ms + rest_s", size_unit=unit)
        assert (jobs.sizes.tolist(), jobs.unit) == (sizes, unit or "ms")
    assert read(text, size="0.001*first_ms + rest_s").unit is None


def test_given_units_say_what_plain_numbers_mean():
    jobs = read(TOKENS, size="0.001*Prompt", size_unit="seconds", time_unit="ms")
    assert (jobs.unit, jobs.times.tolist(), jobs.in_seconds) == ("s", [0, 1.5, 2], True)
    jobs = read("arrival,start,end\n0,0,4\n1,4,5\n3,5,11\n", time_unit="min")
    assert (jobs.unit, jobs.sizes.tolist(), jobs.times.tolist()) == ("min", [4, 1, 6], [0, 60, 180])


def test_a_unit_that_the_file_contradicts_gets_a_warning():
    jobs = read("service_ms\n5\n7\n", size_unit="s")
    assert jobs.unit == "s" and "'service_ms' is in ms, not in s" in said(jobs)
    jobs = read(
        "ts,service\n2024-03-01 10:00,5ms\n2024-03-01 10:01,7ms\n", size_unit="s", time_unit="h"
    )
    assert (jobs.unit, jobs.times.tolist()) == ("ms", [0, 60])
    assert "so s is not used" in said(jobs) and "so h is not used" in said(jobs)


@pytest.mark.parametrize(
    "units", [{"size_unit": "furlongs"}, {"time_unit": "kB"}, {"time_unit": 5}]
)
def test_an_unknown_unit_is_refused(units):
    with pytest.raises(ValueError, match="unit must be one such as ns"):
        read(TOKENS, size="Prompt", **units)


@pytest.mark.parametrize(
    ("name", "first", "step"),
    [("arrival_ms", 0, 2000), ("t (min)", 3, 1 / 30), ("timestamp_us", 1_700_000_000, 2_000_000)],
)
def test_the_name_of_a_time_column_gives_its_unit(name, first, step):
    jobs = read(f"{name},service_s\n" + "".join(f"{first + k * step},1\n" for k in range(3)))
    assert jobs.in_seconds and jobs.times == pytest.approx([0, 2, 4])


def test_a_name_that_contradicts_epoch_times_gets_a_warning():
    assert "looks like epoch times" in said(read("ts_ms,size\n1710400000,5\n1710400002,7\n"))
    assert read("ts_s,size\n1710400000000,5\n1710400002000,7\n").times.tolist() == [0, 2]


def test_durations_with_no_unit_leave_named_times_as_they_are():
    jobs = read("arrival_ms,service\n0,500\n2000,500\n")
    assert (jobs.times.tolist(), parse_speed("as-recorded", jobs)) == ([0, 2000], 1)
    assert "in ms, like the times" in missing_unit("as-recorded", jobs)[0]


def test_times_and_sizes_that_are_named_in_one_unit_keep_it():
    jobs = read("arrival_ms,service_ms\n0,500\n2000,500\n")
    assert (jobs.times.tolist(), jobs.in_seconds, jobs.time_unit) == ([0, 2000], False, "ms")
    for text in ("as-recorded", "1", "1 s/s", "60 s/min"):
        assert schedule(jobs, speed=parse_speed(text, jobs)).load == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("stamps", "size"), [((1710400000000, 1710400002000), 0.5), ((1710400000, 1710400002), 500)]
)
def test_recorded_durations_with_a_doubtful_unit_are_asked_about(stamps, size):
    text = "ts,duration\n" + "".join(f"{stamp},{size}\n" for stamp in stamps)
    with pytest.raises(Ambiguous, match="needs a unit") as question:
        parse_speed("as-recorded", read(text))
    assert question.value.option == "size_unit"
    assert parse_speed("as-recorded", read(text, size_unit="ms")) == 1000


@pytest.mark.parametrize(
    ("text", "speed", "option"),
    [
        ("arrival,bytes\n0,5\n9,7\n", "40", "time_unit"),
        ("arrival,service_ms\n0,5\n9,7\n", "as-recorded", "time_unit"),
        ("arrival_s,service\n0,5\n9,7\n", "as-recorded", "size_unit"),
        ("arrival,service\n0,5\n9,7\n", "as-recorded", None),
        ("arrival_ms,bytes\n0,5\n9,7\n", "40", None),
        ("arrival_ms,service\n0,5\n9,7\n", "40", "time_unit"),
        ("arrival_ms,service\n0,5\n9,7\n", "40/s", None),
    ],
)
def test_a_speed_says_which_unit_it_lacks(text, speed, option):
    missing = missing_unit(speed, read(text))
    assert (missing and missing[1]) == option
