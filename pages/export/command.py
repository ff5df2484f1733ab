"""Running an export: check the arguments, record the views on every core, and write the folder.

Worker processes do all the computing. A thread for each view only decides what to ask them next.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from threading import Lock

from pages.export import folder, views, workers
from pages.export.files import files_of
from pages.export.grid import Grid, grow
from pages.export.recording import NotRecorded, Recording, record
from pages.export.views import View
from pages.widgets import shell
from pages.widgets.runtime.visit import Link
from queuetails.progress import doing
from queuetails.studies.compare import preview

_SLOWEST_SETTING = 30.0
"""The seconds of processor time after which a further position is given up, with its slider's later
ones. Some settings cost far more than the link's own, which alone has no such limit."""


def export(path: str, links: Sequence[str]) -> None:
    """Write these links' views into the folder, or the students' path if there are none."""
    write(Path(path), views.named_by(links) if links else views.students_path())


def write(path: Path, pages: Sequence[Sequence[View]]) -> None:
    """Write a page for each group of views. Any problem is a ValueError, and changes nothing."""
    folder.check(path)
    shell.import_pages()
    grids = iter(_grids_of([view for page in pages for view in page]))
    files = files_of([[next(grids) for _ in page] for page in pages])
    folder.write(path, files)
    megabytes = sum(map(len, files.values())) / 1e6
    _say(f"Wrote {megabytes:.1f} MB. Open {path / 'index.html'}")


def _grids_of(wanted: Sequence[View]) -> list[Grid]:
    cores = workers.count_the_cores()
    _say(f"Computing {_counted(len(wanted), 'view')} on {_counted(cores, 'core')}.")
    # There is one view more than cores, so that no worker waits while a grid is packed.
    with ThreadPoolExecutor(cores + 1) as threads, workers.running(cores) as processes:
        recorder = _Recorder(processes)
        futures = [threads.submit(recorder.grid_of, view) for view in wanted]
        waiting: set[Future[Grid]] = set(futures)
        while waiting:
            done = len(futures) - len(waiting)
            with doing(f"{done} of {len(futures)} done, {_counted(recorder.count, 'setting')}"):
                finished, waiting = wait(waiting, timeout=1, return_when="FIRST_COMPLETED")
            for number, future in enumerate(finished, done + 1):
                grid = future.result()
                held = _counted(len(grid.recordings), "setting")
                _say(f"{number} of {len(futures)}: {grid.view}, at {held}.")
        return [future.result() for future in futures]


class _Recorder:
    """Has the workers record views. `count` is the number of settings so far."""

    def __init__(self, processes: Executor) -> None:
        self.count = 0
        self._workers = processes
        self._tables: dict[preview.Table, Lock] = {}

    def grid_of(self, view: View) -> Grid:
        try:
            first = self._workers.submit(record, view, {}).result()
        except NotRecorded as problem:
            raise ValueError(f"The view {view} has failed. {problem}") from None
        self.count += 1
        if first.table:
            with self._tables.setdefault(first.table, Lock()):  # Two links can need the same.
                if not first.table.path.exists():
                    _say(f"Computing the table for {view}, which later exports will reuse.")
                preview.compute_with(first.table, self._workers)
        return grow(view, first, partial(self._record, view))

    def _record(self, view: View, settings: list[Link]) -> list[Recording]:
        one = partial(record, view, most_seconds=_SLOWEST_SETTING)
        recordings = list(self._workers.map(one, settings))
        self.count += len(recordings)
        return recordings


def _say(line: str) -> None:
    sys.stderr.write(f"{line}\n")  # One write, since several threads speak.


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
