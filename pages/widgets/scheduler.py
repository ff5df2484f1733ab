"""One bounded pool that runs every visitor's long computations, a short step at a time.

The next step always goes to the job that has had the least service so far. That is the
foreground-background discipline, and it does here what it does in the theory: a long run hardly
delays anybody else. A job runs only while somebody watches it, so moving a slider or closing
the tab stops it. Visitors who ask the same question share one job.

A job on a visitor's own data is never shared: the visitor's session owns it, and the scheduler
only refers to it weakly. Such jobs can be large, so only one of them takes a step at a time.
"""

import inspect
import logging
import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from pages.widgets.calls import Call
from queuetails import NoResult

_LOG = logging.getLogger("queuetails")
_COURTESY = 0.25
_LONGEST = 600.0
"""Seconds of processor time. The longest run that the controls offer takes about 150."""


class Job:
    """`value` is the latest result, or None before the first. `problem` is why it ended early."""

    def __init__(self, call: Call) -> None:
        self.value: Any = None
        self.problem = ""
        self.error: Exception | None = None
        self.done = False
        self.version = 0
        self.service = 0.0
        self.running = False
        self.started = time.monotonic()
        self.watchers: dict[Hashable, float] = {}
        self._steps: Iterator[Any] | None = self._run(call)

    @staticmethod
    def _run(call: Call) -> Iterator[Any]:
        result = call.function(*call.args, **call.kwargs)
        if inspect.isgenerator(result):
            yield from result
        else:
            yield result

    @property
    def progress(self) -> float:
        return 1.0 if self.done else float(getattr(self.value, "progress", 0.0))

    def step(self, time_limit: float) -> None:
        assert self._steps is not None
        start, finished = time.thread_time(), True
        try:
            self.value = next(self._steps)
            finished = getattr(self.value, "progress", 1.0) >= 1
        except StopIteration:
            pass
        except (NoResult, ValueError) as reason:
            self.problem, self.error = str(reason), reason.with_traceback(None)
        except Exception:
            _LOG.exception("A computation failed")
            self.problem = "This computation failed; the server's log has the details."
        self.service += time.thread_time() - start
        if not finished and self.service > time_limit:
            self.problem = f"Stopped early: a computation may take {time_limit:g} seconds."
            finished = True
        if finished:
            self._steps, self.done = None, True
        self.version += 1


class Scheduler:
    """`lease` is how long a job goes on without word from a watcher, in seconds."""

    def __init__(
        self, threads: int = 2, kept: int = 256, lease: float = 6.0, time_limit: float = _LONGEST
    ) -> None:
        self._jobs: OrderedDict[Call, Job] = OrderedDict()
        self._private: weakref.WeakSet[Job] = weakref.WeakSet()
        self._drawing = 0
        self._changed = threading.Condition()
        self._kept, self._lease, self._time_limit = kept, lease, time_limit
        for _ in range(threads):
            threading.Thread(target=self._work, daemon=True, name="queuetails-worker").start()

    def watch(self, call: Call, visitor: Hashable, step_now: bool = False) -> Job:
        """The job for this call, started if need be. `step_now` takes its first step right here."""
        with self._changed:
            job = self._jobs.get(call) or Job(call)
            self._jobs[call] = job
            self._jobs.move_to_end(call)
            while len(self._jobs) > self._kept:
                self._jobs.popitem(last=False)
            job.watchers[visitor] = time.monotonic() + self._lease
            step_now = step_now and job.version == 0 and not job.running
            job.running |= step_now
            self._changed.notify_all()
        if step_now:
            self._step(job)
        return job

    def watch_private(self, job: Job, visitor: Hashable) -> Job:
        with self._changed:
            self._private.add(job)
            job.watchers[visitor] = time.monotonic() + self._lease
            self._changed.notify_all()
        return job

    def release(self, visitor: Hashable, keep: set[Call]) -> None:
        """This visitor no longer waits for anything but `keep`."""
        with self._changed:
            for call, job in self._jobs.items():
                if call not in keep:
                    job.watchers.pop(visitor, None)

    @contextmanager
    def foreground(self) -> Iterator[None]:
        """While a page is being drawn, the workers hold back for a moment before each step."""
        with self._changed:
            self._drawing += 1
        try:
            yield
        finally:
            with self._changed:
                self._drawing -= 1
                self._changed.notify_all()

    def wait(self, job: Job, seconds: float) -> None:
        """Until the job is done, or for this long."""
        with self._changed:
            self._changed.wait_for(lambda: job.done, seconds)

    def busy(self) -> int:
        """How many jobs are under way."""
        with self._changed:
            return sum(not job.done and self._is_watched(job) for job in self._jobs.values())

    def _is_watched(self, job: Job) -> bool:
        return any(until > time.monotonic() for until in job.watchers.values())

    def _next(self) -> Job | None:
        private = list(self._private)
        jobs = [*self._jobs.values(), *private * (not any(job.running for job in private))]
        ready = (job for job in jobs if not job.done and not job.running)
        return min(filter(self._is_watched, ready), key=lambda job: job.service, default=None)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._next)
                if all(
                    each.done for each in self._private
                ):  # A page waits for its short private steps.
                    self._changed.wait_for(lambda: not self._drawing, _COURTESY)
                if (job := self._next()) is None:
                    continue
                job.running = True
            self._step(job)
            del job

    def _step(self, job: Job) -> None:
        job.step(self._time_limit)
        with self._changed:
            job.running = False
            self._changed.notify_all()
