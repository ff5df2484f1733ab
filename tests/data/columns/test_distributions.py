"""Tables of counts, histograms and CDFs are distributions: they have weights, and no times."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from queuetails.studies import size_law
from tests.data.reading import question_about, read, said

HDR = """       Value     Percentile TotalCount 1/(1-Percentile)

       5.000 0.600000000000         60           2.50
      15.000 0.900000000000         90          10.00
      40.000 1.000000000000        100
#[Mean    =       11.500, StdDeviation   =       10.500]
"""
PROMETHEUS = "".join(
    f'took_bucket{{path="/",le="{edge}"}} {count}\n'
    for edge, count in ((5, 60), (15, 90), (40, 100), ("+Inf", 100))
)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("size,count\n5,60\n15,30\n40,10\n", 100),
        ("frequency;size\n10;40\n60;5\n30;15\n", 100),
        ("size,probability\n5,0.6\n15,0.3\n40,0.1\n", None),
        ("size,cdf\n5,0.6\n15,0.9\n40,1\n", None),
        ("size,ccdf\n5,0.4\n15,0.1\n40,0\n", None),
        ("size,ccdf\n5,1\n15,0.4\n40,0.1\n", None),
        ("5 0.6\n15 0.9\n40 1.0\n", None),
        ("percentile,latency\n60,5\n90,15\n100,40\n", None),
        ("bin,count\n0-10,60\n10-20,30\n20-60,10\n", 100),
        ("from,to,count\n0,10,60\n10,20,30\n20,60,10\n", 100),
        (HDR, 100),
        (PROMETHEUS, 100),
    ],
)
def test_the_same_distribution_in_many_tables(text, count):
    jobs = read(text)
    table = jobs.distribution
    assert (table.values.tolist(), table.count, jobs.times) == ([5, 15, 40], count, None)
    assert_allclose(table.weights, [0.6, 0.3, 0.1])
    assert np.mean(jobs.sizes) == pytest.approx(11.5) and jobs.counted == (count is not None)


@pytest.mark.parametrize("name", ["percent", "weight", "requests", "n"])
def test_a_name_that_may_mean_weights_leads_to_a_question(name):
    text = f"size,{name}\n5,60\n15,30\n40,10\n"
    assert question_about(text).choices == (name, "none")
    assert np.mean(read(text, weights=name).sizes) == pytest.approx(11.5)
    assert read(text, weights="none").sizes.tolist() == [5, 15, 40]


def test_what_lies_beyond_a_table_gets_a_warning():
    assert "10% of the jobs lie beyond the last size" in said(read("x,cdf\n5,0.6\n9,0.8\n15,0.9\n"))
    assert "no upper end" in said(read("bin,count\n0-10,60\n10-20,30\n20+,10\n"))


def test_huge_counts_are_thinned_and_say_so():
    jobs = read("size,count\n5,6e12\n15,3e12\n40,1e12\n")
    assert jobs.sizes.size <= 10**6 and np.mean(jobs.sizes) == pytest.approx(11.5)
    assert "too many jobs to hold" in said(jobs)


def test_a_law_keeps_the_rarest_jobs_of_a_table():
    for weights in ("count\n1,1e12\n1e12,3", "probability\n1,0.999999999997\n1e12,3e-12"):
        assert size_law(read(f"size,{weights}\n")).mean == pytest.approx(4)


def test_a_percentile_of_bins_is_given_by_its_borders():
    jobs = read("bin,count\n<10,40\n10-20,50\n20-60,8\n60+,2\n")
    assert jobs.facts()["Median"] == "15 (known only to be between 10 and 20)"
    assert "the p90 is between 10 and 20; the p99 is 60 or more" in said(jobs)


def test_a_cumulative_column_may_dip_a_little_but_not_wander():
    jobs = read("le,count\n1,500\n5,950\n10,948\n50,1000\n")
    assert jobs.distribution.counts.tolist() == [500, 450, 50] and "dips at 10" in said(jobs)
    assert question_about("size,cdf\n1,0.5\n5,0.9\n10,0.3\n50,1\n").option == "weights"


def series(counts, labels="", name="job_seconds", borders=(0.1, 1, 10, "+Inf"), total=None):
    pairs = zip(borders, counts, strict=False)
    lines = [f'{name}_bucket{{{labels}le="{border}"}} {count}' for border, count in pairs]
    if total is not None:
        lines += [f"{name}_sum{{{labels}}} {total}", f"{name}_count{{{labels}}} {counts[-1]}"]
    return "\n".join([*lines, ""])


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (series([5, 8, 10, 10], 'a="1",') + series([1, 1, 2, 2], 'a="}",'), [6, 3, 3]),
        (series([1, 2, 3, 3]) + series([5, 8, 10, 10]), [5, 3, 2]),
        (series([5, 8, 10]), [5, 3, 2]),
        (series([5, 2, 10, 9]), [5, 5]),
        (series([5, "NaN", 10, 10]), [5, 5]),
        (series([10, 10, 8, 5], borders=("+Inf", "1e1", "1.0", 0.1)), [5, 3, 2]),
        (series([5, 8, 10, 10], 'a="1",') + series([1, 2], 'a="2",', borders=(1, 10)), [9, 3]),
        (series([5, 8, 10, 10], name="pod_start_time_max_code"), [5, 3, 2]),
        (series([f"{n} 1710400000000" for n in (5, 8, 10, 10)]), [5, 3, 2]),
    ],
    ids="series scrapes no-inf dips nan unsorted other-borders odd-name stamped".split(),
)
def test_imperfect_buckets_are_still_buckets(text, counts):
    assert read(text).distribution.counts.tolist() == counts


@pytest.mark.parametrize(
    ("counts", "total"), [([5, 8, 10, 10], 9), ([5, 8, 9, 10], 15), ([5, 8, 9, 10], 99)]
)
def test_the_jobs_of_buckets_keep_the_mean_and_their_buckets(counts, total):
    sizes = read(series(counts, total=total)).sizes
    assert sizes.mean() == pytest.approx(total / 10)
    assert [np.sum(sizes <= 0.1), np.sum(sizes <= 1), sizes.size] == [5, 8, 10]


def test_a_sum_that_the_buckets_rule_out_is_not_used():
    for total in (0.5, 1e6, "NaN"):
        assert read(series([5, 8, 10, 10], total=total)).sizes.max() == 10


def test_one_histogram_is_chosen_from_a_page():
    page = "".join(f"# TYPE up{k} gauge\nup{k} 1\n" for k in range(5000))
    page += series([5, 8, 10, 10], 'path="/a",') + series([1, 1, 2, 2], 'path="/b",')
    page += series([1, 2, 3, 3], name="body_bytes")
    assert question_about(page).choices == ("job_seconds", "body_bytes")
    for size, count in (
        ("job_seconds", 12),
        ("BODY_bytes_bucket", 3),
        ('job_seconds{path="/b"}', 2),
    ):
        assert read(page, size=size).sizes.size == count
    for size, cause in (("up7", "no histogram 'up7'"), ('job_seconds{path="/c"}', "No series")):
        with pytest.raises(ValueError, match=cause):
            read(page, size=size)


def test_weights_do_not_go_with_times():
    with pytest.raises(ValueError, match="no arrival times"):
        read("t,size,count\n0,5,6\n1,15,3\n", time="t", weights="count")
