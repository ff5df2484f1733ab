"""The jobs are found among the lists of a JSON document."""

import json

import numpy as np
import pytest

from tests.data.reading import read, said

SECONDS = [0.02, 0.135, 0.007, 63.5, 0.04, 0.9, 0.011, 2.25, 0.05, 0.3]


def document(**parts):
    return json.dumps(parts)


JOBS = [{"duration": each} for each in SECONDS]


@pytest.mark.parametrize(
    "text",
    [
        document(runs=[{"duration": 9, "jobs": JOBS[:4]}, {"duration": 8, "jobs": JOBS[4:]}]),
        document(jobs=[job | {"steps": [{"duration": 1}] * 5} for job in JOBS]),
        document(jobs=JOBS, timeline=[{"users": k} for k in range(50)]),
        document(results=[{"mean": 1, "median": 2, "times": SECONDS, "codes": [0] * 99}]),
        document(summary={"mean": 1, "p99": 2}, samples=SECONDS),
        document(a={"b": [{"c": [{"d": {"e": JOBS}}]}]}),
    ],
)
def test_the_list_of_jobs_is_found_at_any_depth(text):
    assert read(text).sizes.tolist() == SECONDS


def test_the_size_that_the_user_names_chooses_the_list():
    text = document(jobs=[job | {"steps": [{"cpu": 1}, {"cpu": 2}]} for job in JOBS])
    assert np.bincount(read(text, size="cpu").sizes.astype(int)).tolist() == [0, 10, 10]


def test_a_list_of_failed_jobs_beside_the_others_could_hold_the_largest():
    jobs = read(document(requests={"ok": JOBS, "failed": [{"duration": 600, "error": "late"}]}))
    assert jobs.sizes.size == 10 and "(in 'requests.failed') could be among" in said(jobs)


def test_a_table_with_json_in_its_last_column_stays_a_table():
    rows = "".join(f'{k}\t{each}\t{{"size": 1}}\n' for k, each in enumerate(SECONDS))
    assert read(f"arrival\tservice\textra\n{rows}").sizes.tolist() == SECONDS
