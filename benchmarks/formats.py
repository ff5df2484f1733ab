"""The time to read a file of each format near the size limit, and the memory that it takes.

The memory is compared with what the dashboard budgets for such an upload. Run with `python -m
benchmarks.formats`. Each file is handled by a process of its own.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import queuetails as qt
from benchmarks.data import peak_megabytes
from benchmarks.timing import report
from pages.widgets.uploads.memory import MB, Contents, contents_of, needed_for
from queuetails.data.reading import read_jobs
from queuetails.data.replaying import outcome, schedule
from queuetails.fitting.fit_sizes import fit_sizes

_FEW_ROWS = 2000
"""A file with this many rows is handled first, so that imports and kernels are not measured."""


@dataclass(frozen=True)
class Layout:
    rows: int
    line: str
    head: str = ""
    foot: str = ""
    pattern: str | None = None


_LAYOUTS = {
    "CSV": Layout(3_000_000, "{iso},{size}", "time,bytes\n"),
    "one number a line": Layout(5_000_000, "{size}"),
    "JSON Lines": Layout(1_800_000, '{{"time": "{iso}", "bytes": {size}}}'),
    "access log": Layout(
        1_000_000,
        '192.0.2.1 - - [{stamp:%d/%b/%Y:%H:%M:%S} +0000] "GET /a HTTP/1.1" 200 {size} "-" "x" 0.02',
    ),
    "key=value": Layout(1_500_000, "time={iso} level=info duration={size}ms"),
    "JSON behind a prefix": Layout(1_500_000, 'web | {{"time": "{iso}", "bytes": {size}}}'),
    "a log by a pattern": Layout(
        1_300_000,
        "{iso} 4410 INFO shop.web GET /items/{row} took {size}ms",
        pattern=r"^(?P<time>\S+) .* took (?P<size>\d+)ms",
    ),
    "sacct": Layout(
        1_800_000, "{row}|{iso}|{size}|4|COMPLETED", "JobID|Submit|ElapsedRaw|AllocCPUS|State\n"
    ),
    "MySQL slow log": Layout(
        1_000_000, "# Time: {iso}Z\n# Query_time: {size}.5  Lock_time: 0.0\nSELECT 1;"
    ),
    "JMeter XML": Layout(
        1_300_000,
        '<httpSample t="{size}" ts="{epoch}" lb="home" rc="200" by="900"/>',
        '<?xml version="1.0"?>\n<testResults version="1.2">\n',
        "</testResults>\n",
    ),
}


def write(path: Path, layout: Layout, rows: int) -> None:
    rng = np.random.default_rng(0)
    stamps = np.datetime64("2024-01-01", "ms") + np.cumsum(rng.integers(0, 200, rows))
    sizes = np.ceil(1000 * qt.Lomax(1.5).rvs(rows, rng)).astype(int)
    with path.open("w", encoding="utf-8") as file:
        file.write(layout.head)
        for row, (stamp, size) in enumerate(zip(stamps, sizes, strict=True)):
            times = {"iso": stamp, "stamp": stamp.item(), "epoch": stamp.astype(int)}
            print(layout.line.format(row=row + 1, size=size, **times), file=file)
        file.write(layout.foot)


def _as_the_page_does(data: bytes, pattern: str | None) -> tuple[float, int]:
    """Read, fit and replay a file. Return the seconds of reading, and the number of jobs."""
    start = time.perf_counter()
    jobs = read_jobs(data, pattern=pattern)
    seconds = time.perf_counter() - start
    fit, trace = fit_sizes(jobs.sizes), schedule(jobs)
    for discipline in qt.Discipline:
        outcome(trace, discipline)
    return seconds, fit.descending.size


def measure(name: str, small: str, large: str) -> None:
    pattern = _LAYOUTS[name].pattern
    _as_the_page_does(Path(small).read_bytes(), pattern)
    before = peak_megabytes()
    seconds, jobs = _as_the_page_does(data := Path(large).read_bytes(), pattern)
    used, contents = peak_megabytes() - before, contents_of(data)
    cost = Contents(contents.size, max(contents.rows, jobs)).cost(len(data))
    print(seconds, len(data) / MB, used, needed_for([cost]) / MB)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        for name, layout in _LAYOUTS.items():
            write(small, layout, _FEW_ROWS)
            write(large, layout, layout.rows)
            command = [sys.executable, "-m", "benchmarks.formats", name, str(small), str(large)]
            seconds, size, used, reckoned = map(float, subprocess.check_output(command).split())
            detail = f"{used:.0f} MB; {size:.0f} MB read in {seconds:.1f} s"
            report(f"{name}: memory ÷ its budget", used / reckoned, detail, at_most=1)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
