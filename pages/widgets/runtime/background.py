"""How a page uses the scheduler: it draws the results so far, and draws again when there are more.

A page runs inside `page_run`, and asks for each result with `latest`. That starts the call if need
be, and records what the page saw of it (`visit.py`). If any call was unfinished, the page ends with
a progress bar, and the part that shows the call is redrawn when there is more (`news.py`).
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pages.widgets.runtime import address, news, parts
from pages.widgets.runtime.calls import Call, PrivateCall
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.tasks import Task
from pages.widgets.runtime.visit import PageRun, PrivateResults, Seen, this_run, this_visit

_WAIT_FOR_A_PRIVATE_CALL = 0.15
"""Seconds for which a page waits for a private call that has just started. Such calls build on each
other (read, fit, replay), so each that finishes within the wait saves a run of the page.
"""
_WAIT_FOR_AN_URGENT_CALL = 0.5
"""Seconds, which is enough for the exact curves of most laws. A page that is drawn without them has
to be redrawn, which takes a browser a third of a second.
"""
_RENDERING_SECONDS = 0.15
"""The time that a browser takes to render the top of a page and draw its figure."""


@contextmanager
def page_run() -> Iterator[None]:
    """Wrap one run of a page. Then drop the tasks that it did not ask for, and await the rest."""
    this_visit().run = PageRun()
    address.read()
    with SCHEDULER.foreground():
        this_run().notice = st.empty()
        yield
        address.write()
        _drop_tasks_not_asked_for()
        news.watch()


def latest(
    call: Call, *, at_once: bool = False, urgent: bool = False, after: Call | None = None
) -> Any:
    """Return this call's result so far, or None if it has none yet. Start the call if need be.

    With `at_once` its first step is taken before returning. An `urgent` call goes before others. A
    call waits while the call `after`, which this run must have asked for already, is under way.
    All parts of a page get the same answer, so that figures and sentences agree.
    """
    visit = this_visit()
    seen = visit.run.seen
    if call not in seen:
        earlier = seen[after].task if after else None
        if call.is_private:
            task = _watch_private(call, earlier)
        else:
            task = SCHEDULER.watch(call, visit.visitor, at_once, urgent=urgent, after=earlier)
        seen[call] = Seen(task, task.version, task.done, task.value)
    seen[call].parts.add(parts.being_drawn())
    return seen[call].value


def wait_briefly_for(call: Call) -> None:
    """Start an urgent call and wait a moment for its end, unless others are being served.

    Call this before `latest`, and only if the visitor has something to look at meanwhile.
    """
    if _is_alone():
        visitor = this_visit().visitor
        SCHEDULER.release(visitor, keep={call})  # The page asks again for all that it still needs.
        task = SCHEDULER.watch(call, visitor, urgent=True)
        if not task.done:
            with SCHEDULER.aside():
                SCHEDULER.wait(task, _WAIT_FOR_AN_URGENT_CALL)


def is_done(call: Call) -> bool:
    return _as_seen(call).done


def version_of(call: Call) -> int:
    """Return the number of steps that the call had taken when the page last looked."""
    return _as_seen(call).version


def error_of(call: Call) -> Exception | None:
    """Return the exception that ended the call early, or None if it is running or has succeeded."""
    seen = _as_seen(call)
    if not seen.done or not seen.task.problem:
        return None
    return seen.task.error or RuntimeError(seen.task.problem)


def report(call: Call, doing: str) -> None:
    """Name the call on the progress bar while it runs, and show the reason if it ended early."""
    seen = _as_seen(call)
    if error_of(call):
        st.info(seen.task.problem)
    seen.doing = doing


def let_the_browser_draw() -> None:
    """Pause so that what has been sent reaches the screen sooner, unless others are being served.

    Streamlit starts its rendering over at each element that arrives.
    """
    if _is_alone() and this_run().pending:
        with SCHEDULER.aside():
            time.sleep(_RENDERING_SECONDS)


def keep_on_other_pages(call: PrivateCall) -> None:
    """Keep this call's result even while no page asks for it. Only one call is kept at a time."""
    this_visit().private.kept_call = call


def forget_private_results() -> None:
    """Drop every result that may come from an upload. Call it before the page asks for any."""
    this_visit().private = PrivateResults()
    parts.forget_old_results()


def _is_alone() -> bool:
    return SCHEDULER.pages_being_drawn == 1 and not SCHEDULER.crowd(but=this_visit().visitor)


def _as_seen(call: Call) -> Seen:
    """Return what this run saw of the call, and start the call if need be."""
    latest(call)
    return this_run().seen[call]


def _watch_private(call: Call, earlier: Task | None) -> Task:
    """Return the session's own task for this call, after a short wait if it can start at once."""
    visit = this_visit()
    tasks = visit.private.tasks
    if call not in tasks:
        arguments = [latest(each) if isinstance(each, Call) else each for each in call.args]
        tasks[call] = Task(Call(call.function, *arguments, **call.kwargs))
    task = SCHEDULER.watch_private(tasks[call], visit.visitor, earlier)
    if task.version == 0 and (earlier is None or earlier.done):
        SCHEDULER.wait(task, _WAIT_FOR_A_PRIVATE_CALL)
    return task


def _drop_tasks_not_asked_for() -> None:
    """Stop watching the shared tasks that this run did not ask for, and free the private ones."""
    visit = this_visit()
    seen, private = visit.run.seen, visit.private
    SCHEDULER.release(visit.visitor, keep=set(seen))
    for call, task in list(private.tasks.items()):
        is_kept = call == private.kept_call and (task.done or task.running)
        if call not in seen and not is_kept:
            del private.tasks[call]
