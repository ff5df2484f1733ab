"""One pool of threads that runs every visitor's long computations, a short step at a time.

The next step goes to the task that has had the least processor time so far. That is the
foreground-background discipline (least attained service), and it does here what it does in the
theory: a long run hardly delays anybody else. Visitors who ask the same question share one task. A
task runs only while some visitor holds a *lease* on it, which an open page keeps renewing. So
moving a slider or closing the tab stops it.

One thread at a time puts *urgent* tasks first: the short ones that a visitor is really waiting for.
It finishes one and then takes the newest. With many visitors, equal shares would finish none of
them before its visitor had moved on. If there is only one, another thread helps with it.

A thread with no step to take runs another task's subtasks. When nobody waits for anything, the
threads prefetch *guesses*, the calls that are likely to be of use later. Last comes the *chore*,
which in the dashboard is compiling the kernels.

A task on a visitor's own data is never shared: the visitor's session owns it, and the scheduler
only refers to it weakly. Such tasks can be large, so only one of them takes a step at a time.
"""

import os
import sys
import threading
import time
import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from pages.widgets.runtime.calls import Call
from pages.widgets.runtime.garbage import release_freed_memory
from pages.widgets.runtime.tasks import Task
from pages.widgets.runtime.turns import Turns

_YIELD_TO_PAGES = 1.0
"""The most seconds that a step waits while pages are drawn. With many visitors some page always is.
"""
_LOOKS_AGAIN_AFTER = 0.25
"""Seconds. Nobody notifies a thread that a lease or a pause has ended, so it has to wake up."""
_TIME_LIMIT = 600.0
"""A task's limit in seconds of processor time. The longest run on offer takes a tenth of that."""
_URGENT_FOR = 2.0
"""Seconds of processor time after which an urgent task becomes an ordinary one. The seven exact
curves of the home page take a quarter of that for the slowest law.
"""
_QUIET = 0.5
"""Seconds after the last page was drawn until idle work begins, since a browser may need the core.
"""
_MANY = 3
"""A task with more visitors than this does not yield to pages."""
_NICENESS = 10
"""How far the threads step back for others, such as pages or a browser on the same machine."""
_MOST_GUESSES = 32


class Scheduler:
    """Runs tasks on `threads` threads, and caches the `kept` most recently used ones.

    A task runs on for `lease` seconds after a visitor last asked for it, and is stopped after
    `time_limit` seconds of processor time. Unless it `works_when_idle`, guesses and the chore are
    ignored.
    """

    def __init__(
        self,
        threads: int = 2,
        kept: int = 512,
        lease: float = 6.0,
        time_limit: float = _TIME_LIMIT,
        works_when_idle: bool = True,
    ) -> None:
        self._tasks: OrderedDict[Call, Task] = OrderedDict()
        self._leased: dict[Task, Call] = {}
        self._private: weakref.WeakSet[Task] = weakref.WeakSet()
        self._guesses: deque[Call] = deque(maxlen=_MOST_GUESSES)
        self._chore: Task | None = None
        self._drawing, self._last_drawn = 0, 0.0
        self._changed, self.turns = threading.Condition(), Turns()
        self._kept, self._lease, self._time_limit = kept, lease, time_limit
        self._works_when_idle = works_when_idle
        for _ in range(threads):
            threading.Thread(target=self._work, daemon=True, name="queuetails-worker").start()

    def watch(
        self,
        call: Call,
        visitor: Hashable,
        step_now: bool = False,
        *,
        urgent: bool = False,
        after: Task | None = None,
    ) -> Task:
        """Return the shared task for this call, and give the visitor a new lease on it.

        `step_now` takes its first step in the calling thread. The scheduler gives it no step while
        somebody waits for the task `after`.
        """
        with self._changed:
            task = self._task_for(call)
            if not task.done:
                self._leased[task] = call
                task.watchers[visitor] = time.monotonic() + self._lease
                task.is_urgent, task.after = task.is_urgent or urgent, after or task.after
                self._changed.notify_all()
            step_now = step_now and task.version == 0 and not task.running
            if step_now:
                task.running = True
        if step_now:
            self._step(task)
        return task

    def watch_private(self, task: Task, visitor: Hashable, after: Task | None = None) -> Task:
        """Give the visitor a new lease on a task that their session owns, and return the task."""
        with self._changed:
            self._private.add(task)
            if not task.done:
                task.after = after or task.after
            task.watchers[visitor] = time.monotonic() + self._lease
            self._changed.notify_all()
        return task

    def release(self, visitor: Hashable, keep: set[Call]) -> None:
        """End this visitor's leases on all shared tasks but those of the calls in `keep`."""
        with self._changed:
            for task, call in self._leased.items():
                if visitor in task.watchers and call not in keep:
                    del task.watchers[visitor]

    def guess(self, calls: Sequence[Call]) -> None:
        """Prefetch these calls in idle time, in this order and before any earlier guesses.

        Their results are shared with every visitor, so private calls are skipped.
        """
        with self._changed:
            for call in reversed([call for call in calls if not call.is_private]):
                if call in self._guesses:
                    self._guesses.remove(call)
                self._guesses.appendleft(call)
            self._changed.notify_all()

    def set_chore(self, call: Call) -> None:
        """Work on this in idle time, when no guess is left."""
        with self._changed:
            self._chore = Task(call)
            self._changed.notify_all()

    @contextmanager
    def foreground(self, can_wait: bool = False) -> Iterator[None]:
        """Wrap the drawing of a page. Pages take `turns`, and the worker threads yield to them."""
        with self._counted(1), self.turns.turn(can_wait):
            yield

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Wrap a wait within `foreground`, so that it holds up neither pages nor workers."""
        with self.turns.given_up(), self._counted(-1):
            yield

    @contextmanager
    def _counted(self, pages: int) -> Iterator[None]:
        def count(more: int) -> None:
            with self._changed:
                self._drawing += more
                self._last_drawn = time.monotonic()
                if not self._drawing:
                    self._changed.notify_all()

        count(pages)
        try:
            yield
        finally:
            count(-pages)

    @property
    def pages_being_drawn(self) -> int:
        return self._drawing

    def wait(self, task: Task, seconds: float) -> None:
        """Block until the task is done, or for at most this many seconds."""
        with self._changed:
            self._changed.wait_for(lambda: task.done, seconds)

    def crowd(self, but: Hashable = None) -> int:
        """Return the number of visitors who wait for a task, leaving out the visitor `but`."""
        with self._changed:
            now = time.monotonic()
            leases = (lease for task in self._wanted() for lease in task.watchers.items())
            return len({visitor for visitor, until in leases if until > now} - {but})

    def _task_for(self, call: Call) -> Task:
        """Return the call's task from the cache, which evicts the least recently used."""
        task = self._tasks[call] = self._tasks.get(call) or Task(call)
        self._tasks.move_to_end(call)
        if len(self._tasks) > self._kept:
            self._tasks.popitem(last=False)
        return task

    def _wanted(self) -> list[Task]:
        """Return the unfinished tasks on which some visitor holds a lease."""
        now = time.monotonic()
        self._leased = {task: call for task, call in self._leased.items() if task.is_leased(now)}
        return [*(task for task in self._private if task.is_leased(now)), *self._leased]

    def _next_work(self, since: float) -> Callable[[], None] | None:
        """Choose the next work for a thread that has been free `since` this time, if any."""
        wanted = self._wanted()
        unblocked = [task for task in wanted if task.after not in wanted]
        urgent = [task for task in unblocked if task.is_urgent and task.service < _URGENT_FOR]
        is_yielding = self._drawing and self._yields_to_pages(since)
        if len(urgent) == 1 and urgent[0].running and urgent[0].subtasks.waiting:
            return urgent[0].run_a_subtask
        may_start = len(urgent) == 1 or not is_yielding
        if urgent and may_start and not any(task.running for task in urgent):
            return self._start(max(urgent, key=lambda task: (task.progress, task.created)))
        if is_yielding:
            # Once a task that many await is done, each of their pages needs only one more redraw.
            unblocked = [task for task in unblocked if len(task.watchers) > _MANY]
        if urgent:  # Tasks that follow another one wait until every urgent task is done.
            unblocked = [task for task in unblocked if task not in urgent and task.after is None]

        ready = [task for task in unblocked if not task.running]
        if any(task.running for task in self._private):
            ready = [task for task in ready if task not in self._private]
        if ready:
            return self._start(min(ready, key=lambda task: task.service))
        if helped := next((task for task in unblocked if task.subtasks.waiting), None):
            return helped.run_a_subtask
        is_quiet = not self._drawing and time.monotonic() > self._last_drawn + _QUIET
        if is_quiet and not wanted and (task := self._idle_work()) and not task.running:
            return self._start(task)
        return None

    def _yields_to_pages(self, since: float) -> bool:
        """Whether a thread should wait for the pages, unless one may await a private task."""
        return time.monotonic() < since + _YIELD_TO_PAGES and all(
            task.done for task in self._private
        )

    def _idle_work(self) -> Task | None:
        if not self._works_when_idle:
            self._guesses.clear()
            self._chore = None
        while self._guesses:
            if not (task := self._task_for(self._guesses[0])).done:
                return task
            self._guesses.popleft()
        if self._chore and self._chore.done:
            self._chore = None
        return self._chore

    def _start(self, task: Task) -> Callable[[], None]:
        task.running = True
        return partial(self._step, task)

    def _work(self) -> None:
        if sys.platform == "linux":  # Elsewhere this would slow the whole process.
            os.nice(_NICENESS)
        while True:
            since = time.monotonic()
            with self._changed:
                while (work := self._next_work(since)) is None:
                    is_due = self._guesses or self._chore or self._wanted()
                    self._changed.wait(_LOOKS_AGAIN_AFTER if is_due else None)
                    since = since if is_due else time.monotonic()
            work()
            del work  # An idle thread must not keep a private task alive.

    def _step(self, task: Task) -> None:
        task.step(self._time_limit)
        with self._changed:
            task.running = False
            self._changed.notify_all()
        if task.done and task in self._private:
            release_freed_memory()  # Here, because Arrow keeps freed memory for each thread.


SCHEDULER = Scheduler(works_when_idle=os.environ.get("QUEUETAILS_IDLE_WORK") != "off")
"""The scheduler that all visitors of this process share."""
