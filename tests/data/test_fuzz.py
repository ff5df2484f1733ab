"""Each parser gets damaged files of its own kind. The only outcomes are jobs or a clear message."""

import re
import zlib

import numpy as np
import pytest

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.reading import read_jobs
from tests.data.columns.test_distributions import HDR, PROMETHEUS, series
from tests.data.formats.test_logs import LOGS, archive_of
from tests.data.reading import FILES, said
from tests.data.test_reading import FORMS

ROUNDS = 12
SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#%,-./:;<=>[\\]{|}\xff"),
    *b"0 -1 1e999 1e-999 nan inf 99999999999999999999 99:99 9999-99-99 2262-04-12 null".split(),
    *(
        text.encode()
        for text in ("5 ms", "3 GB", "٣", "²", "µ", "\u00a0", " CET", "&amp;", "10-20")
    ),
]


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


SEEDS = {
    **{path.name: path.read_bytes() for path in sorted(FILES.iterdir())},
    **{f"log: {name}": log.text().encode() for name, log in LOGS.items()},
    **{f"form: {name}": as_bytes(data) for name, data in FORMS.items()},
    "HdrHistogram": HDR.encode(),
    "Prometheus": PROMETHEUS.encode(),
    "a page": (series([5, 8, 9, 10], 'a="1",', total=99) + series([1, 2], name="b")).encode(),
    "bins": b"bin,count\n<10,60\n10-20,30\n20-60,10\n60+,1\n",
    "percentiles": b"name,latency\np50,5ms\np90,15ms\np99,1s\nmax,2s\n",
    "metrics": b"ts,metric,value\n1710400000,took,5\n1710400000,bytes,70\n1710400001,took,9\n",
    "tar": archive_of(jobs=b"size\n5\n70\n"),
}
FRAGILE = {"browser.har", "form: JSON array", "form: gzip", "form: xlsx", "form: Parquet", "tar"}
FRAGILE |= {"log: PostgreSQL in a JSON array"} | {path.name for path in FILES.glob("*.json")}
"""These are parsed as a whole, so nearly any damage gets them refused."""
NEEDED = {
    "app_log_with_pid.log": {"pattern": r"(?P<time>\d\d:[\d:.]+).*time: (?P<size>\S+)"},
    "uwsgi.log": {"pattern": r"bytes in (?P<size>\d+ \w+)"},
    "counter_snapshots.jsonl": {"size": "2"},
    "inicio_fim.csv": {"size": "0.5*Sala + Nota"},
    "load_history.csv": {"size": "100%"},
    "lsf_acct.log": {"size": "3 - 11", "time": "8"},
    "nested_requests.json": {"size": "request_latency"},
    "one_summary.json": {"size": "duration"},
    "time_or_length.csv": {"size": "2"},
    "a page": {"size": 'job_seconds{a="1"}'},
}
"""What these files need to give jobs. Every other round gives it, and the rest meet the refusal."""


def damaged(data, rng):
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(data) + 1)
        end = start + rng.choice([0, 1, 8, 200])
        splinter = SPLINTERS[rng.integers(len(SPLINTERS))]
        tokens = re.findall(rb"[\w.]+|\W", data[:2000]) or [b"0"]
        token = tokens[rng.integers(len(tokens))]
        ways = [
            data[:start] + splinter + data[end:],
            data[:start] + data[start:end] * 3 + data[end:],
            data[:start],
            data[start:],
            data.replace(token, splinter),
            re.sub(rb"\b\d{%d}\b" % len(token), splinter.replace(b"\\", b""), data),
        ]
        data = ways[rng.integers(len(ways))]
    return data


def choices(rng):
    """As a user might make them, most of them wrong."""
    columns = ["1", "2", "3", "4", "2 - 1", "1 * 2", "1 + 2", "0.5*column 2 - 1", "none"]
    options = {option: str(rng.choice(columns)) for option in ("size", "time", "weights")}
    options |= {
        "size_unit": str(rng.choice(["ms", "kB"])),
        "time_unit": str(rng.choice(["ns", "h"])),
    }
    options |= {"decimal": "comma", "dates": str(rng.choice(["day-first", "year-first"]))}
    return {option: value for option, value in options.items() if rng.random() < 0.15}


def check(data, options):
    """Check the jobs or the message, and return whether the file gave jobs."""
    try:
        jobs = read_jobs(data, **options)
    except ValueError as problem:
        assert type(problem) in (ValueError, Ambiguous) and str(problem).endswith((".", "?"))
        raised_in = problem.__traceback__
        while raised_in.tb_next:
            raised_in = raised_in.tb_next
        assert raised_in.tb_frame.f_globals["__name__"].startswith("queuetails.")
        return False
    assert np.all(jobs.sizes > 0) and np.all(np.isfinite(jobs.sizes)) and jobs.sizes.size
    if jobs.times is not None:
        assert jobs.times.shape == jobs.sizes.shape and jobs.times.min() == 0
        assert np.all(np.isfinite(jobs.times))
    assert said(jobs) and not re.search(r"\b(nan|inf)\b|∞", " ".join(jobs.facts().values()))
    columns = [*jobs.preview.cells.values(), *jobs.preview.understood.values()]
    assert len(set(map(len, columns))) == 1
    return True


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_jobs_or_a_message(name):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    needed = NEEDED.get(name, {})
    gave_jobs = [
        check(damaged(SEEDS[name], rng), needed if needed and turn % 2 else choices(rng))
        for turn in range(ROUNDS)
    ]
    assert check(SEEDS[name], needed) if name in FRAGILE else any(gave_jobs)


@pytest.mark.parametrize("name", ["app_log_with_pid.log", "inicio_fim.csv", "a page"])
def test_a_damaged_pattern_or_sum_gives_jobs_or_a_message(name):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    option, text = next(iter(NEEDED[name].items()))
    for _ in range(3 * ROUNDS):
        check(SEEDS[name], {option: damaged(text.encode(), rng).decode(errors="replace")})
    assert check(SEEDS[name], NEEDED[name])
