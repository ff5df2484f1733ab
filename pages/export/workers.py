"""The processes that do an export's computing, one for each core.

A worker imports this module before any other of ours, so it must import nothing that takes long.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import active_children, get_context, parent_process
from types import ModuleType

_MOST_ON_WINDOWS = 61


def count_the_cores() -> int:
    if sys.platform == "linux":  # Only here can a process be limited to some of them.
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)


@contextmanager
def running(count: int) -> Iterator[Executor]:
    """Start workers, and stop them at once when the block ends, also in the middle of a task."""
    others, main = set(active_children()), sys.modules["__main__"]
    # A forked worker would lack the scheduler's threads.
    workers = ProcessPoolExecutor(count, get_context("spawn"), _start)
    sys.modules["__main__"] = ModuleType("__main__")  # Otherwise each would run the main script.
    try:
        yield workers
    except BrokenProcessPool:
        raise ValueError("A worker process has died, perhaps for lack of memory.") from None
    finally:
        sys.modules["__main__"] = main
        workers.shutdown(wait=False, cancel_futures=True)
        for process in set(active_children()) - others:
            process.kill()


def _start() -> None:
    """Keep a worker to one core and to what it is asked for. Leave Ctrl-C to the command."""
    os.environ.update(QUEUETAILS_IDLE_WORK="off", OPENBLAS_NUM_THREADS="1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_command, daemon=True).start()


def _end_with_the_command() -> None:
    """A command that is killed cannot stop its workers."""
    if command := parent_process():
        command.join()
        os._exit(1)
