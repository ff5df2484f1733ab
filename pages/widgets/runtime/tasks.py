"""A call that is computed in short steps, and the subtasks that idle threads can take over."""

import inspect
import logging
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any

from pages.widgets.runtime.calls import Call
from queuetails import NoResult

_LOG = logging.getLogger("queuetails")


class Subtasks(Executor):
    """An executor without threads of its own, which a study gets as its `workers`.

    What is submitted is run by the thread that waits for a result, and by any idle thread of the
    scheduler. So a study uses a free core, but takes none from another visitor.
    """

    def __init__(self) -> None:
        self.waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = _Subtask(self)
        self.waiting.append((future, partial(function, *args, **kwargs)))
        return future

    def run_one(self) -> None:
        with suppress(IndexError):  # Another thread took the last.
            self._run(*self.waiting.popleft())

    @staticmethod
    def _run(future: Future[Any], work: Callable[[], Any]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)


class _Subtask(Future[Any]):
    """A future that runs waiting subtasks itself while its result is not there."""

    def __init__(self, subtasks: Subtasks) -> None:
        super().__init__()
        self._subtasks = subtasks

    def result(self, timeout: float | None = None) -> Any:
        while not self.done() and self._subtasks.waiting:
            self._subtasks.run_one()
        return super().result(timeout)


class Task:
    """The computation of one call. Each value that a generator yields is one step.

    `value` is the latest result, or None before the first, and `version` counts the steps.
    `problem` is the sentence that says why the task ended early. `service` is the processor time
    that it has had. `watchers` holds the time at which each visitor's lease expires.
    """

    def __init__(self, call: Call) -> None:
        self.value: Any = None
        self.problem = ""
        self.error: Exception | None = None
        self.done = False
        self.version = 0
        self.service = 0.0
        self.running = False
        self.created = time.perf_counter()
        self.is_urgent = False
        self.after: Task | None = None
        self.watchers: dict[Hashable, float] = {}
        self.subtasks = Subtasks()
        self._steps: Iterator[Any] | None = _steps_of(call, self.subtasks)

    @property
    def progress(self) -> float:
        return 1.0 if self.done else float(getattr(self.value, "progress", 0.0))

    def is_leased(self, now: float) -> bool:
        """Whether the task is unfinished, and some visitor's lease on it lasts beyond `now`."""
        return not self.done and any(until > now for until in reversed(self.watchers.values()))

    def step(self, time_limit: float) -> None:
        """Compute the next result. An exception ends the task, and becomes its `problem`."""
        assert self._steps is not None
        start, finished = time.thread_time(), True
        try:
            self.value = next(self._steps)
            finished = getattr(self.value, "progress", 1.0) >= 1
        except StopIteration:
            pass
        except (NoResult, ValueError) as reason:
            # A traceback holds the frames' variables, such as the whole of an unpacked file.
            reason.__traceback__ = reason.__context__ = reason.__cause__ = None
            self.problem, self.error = str(reason), reason
        except Exception:
            _LOG.exception("A computation failed")
            self.problem = "This computation failed; the server's log has the details."
        self.service += time.thread_time() - start
        if not finished and self.service > time_limit:
            self.problem = f"Stopped early: a computation may take {time_limit:g} seconds."
            finished = True
        if finished:
            self.subtasks.waiting.clear()
            self._steps, self.after, self.done = None, None, True
        self.version += 1

    def run_a_subtask(self) -> None:
        """Run one waiting subtask in this thread, and charge its processor time to the task."""
        start = time.thread_time()
        self.subtasks.run_one()
        self.service += time.thread_time() - start


def _steps_of(call: Call, subtasks: Subtasks) -> Iterator[Any]:
    """Yield each result of a generator, or the one result of any other function."""
    is_study = inspect.isgeneratorfunction(call.function)
    named = call.kwargs
    if is_study and "workers" in inspect.signature(call.function).parameters:
        named = {"workers": subtasks} | named
    result = call.function(*call.args, **named)
    if inspect.isgenerator(result):
        yield from result
    else:
        yield result
