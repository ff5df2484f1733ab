"""How a page uses the scheduler: it draws what there is, and is run again when there is more."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.widgets import steady
from pages.widgets.calls import Call, PrivateCall
from pages.widgets.jobs import Job
from pages.widgets.scheduler import Scheduler

SCHEDULER = Scheduler()
_PATIENCE = 0.15
"""Private calls build on each other. Waiting this long for each spares rounds of polling."""
_POLL_SECONDS, _SLOWEST_POLL = 0.15, 3.0
"""The slowest is half of a watcher's lease."""
_REDRAW_SECONDS = 1.0
"""Between two drawings that only add to a result. Each takes the browser a fifth of that."""
_POLLS_A_SECOND, _REDRAWS_A_SECOND = 20, 5
"""For all visitors together. Each takes about a tenth of the interpreter's time."""


@dataclass
class Seen:
    """A job as one run of a page saw it. `doing` is its name on the progress bar."""

    job: Job
    version: int
    done: bool
    value: Any
    doing: str = ""

    @property
    def is_outdated(self) -> bool:
        return self.job.version != self.version or self.job.done

    @property
    def has_news(self) -> bool:
        """Whether there is something that should not wait for the next regular drawing."""
        if self.job.is_urgent:
            return self.job.done
        return self.version == 0 and self.is_outdated


def latest(
    call: Call, *, at_once: bool = False, urgent: bool = False, after: Call | None = None
) -> Any:
    """This call's result so far, or None. With `at_once` its first step is taken before returning.

    An `urgent` call goes before others. A call that comes `after` another leaves it the machine.
    Within one run of a page the answer stays the same, so that figures and sentences agree.
    """
    seen = _seen()
    if call not in seen:
        if isinstance(call, PrivateCall):
            job = SCHEDULER.watch_private(_private_job(call), _visitor())
            if job.version == 0:
                SCHEDULER.wait(job, _PATIENCE)
        else:
            first = seen[after].job if after else None
            job = SCHEDULER.watch(call, _visitor(), at_once, urgent=urgent, after=first)
        seen[call] = Seen(job, job.version, job.done, job.value)
    return seen[call].value


def _private_job(call: PrivateCall) -> Job:
    own = st.session_state.setdefault("_private", {})
    if call not in own:
        arguments = (latest(each) if isinstance(each, Call) else each for each in call.args)
        own[call] = Job(Call(call.function, *arguments))
    return own[call]


def is_done(call: Call) -> bool:
    latest(call)
    return _seen()[call].done


def version_of(call: Call) -> int:
    """How many steps the call has taken."""
    latest(call)
    return _seen()[call].version


def error_of(call: Call) -> Exception | None:
    """Why the call gave no result, if it is done and gave none."""
    if not is_done(call) or not (job := _seen()[call].job).problem:
        return None
    return job.error or RuntimeError(job.problem)


def report(call: Call, doing: str) -> None:
    """Name the call on the page's progress bar while it runs. Give the reason if it ended early."""
    if error_of(call):
        st.info(_seen()[call].job.problem)
    _seen()[call].doing = doing


@contextmanager
def page_run() -> Iterator[None]:
    """Around a page: drop the jobs that it no longer shows, and poll those that it does."""
    seen: dict[Call, Seen] = {}
    st.session_state["_seen"], st.session_state["_linked"] = seen, {}
    st.session_state["_controls"] = []
    with SCHEDULER.foreground():
        yield
        SCHEDULER.release(_visitor(), keep=set(seen))
        own = st.session_state.get("_private", {})
        st.session_state["_private"] = {call: job for call, job in own.items() if call in seen}
        pending = {call: each for call, each in seen.items() if not each.done}
        st.session_state["_pending"], st.session_state["_drawn_at"] = pending, None
        steady.hold_heights(bool(pending))
        if pending:
            interval = min(max(SCHEDULER.crowd() / _POLLS_A_SECOND, _POLL_SECONDS), _SLOWEST_POLL)
            with st.container(key="progress"):
                st.fragment(_poll, run_every=interval)()


def _poll() -> None:
    """Runs once with the page, and then on its own."""
    pending: dict[Call, Seen] = st.session_state["_pending"]
    if st.session_state["_drawn_at"] is None:
        st.session_state["_drawn_at"] = time.monotonic()
    elif _is_worth_drawing(list(pending.values())):
        st.rerun()
    for call, each in pending.items():
        if isinstance(call, PrivateCall):
            SCHEDULER.watch_private(each.job, _visitor())
        elif SCHEDULER.watch(call, _visitor()) is not each.job:  # It was dropped for lack of room.
            st.rerun()
    named = [each for each in pending.values() if each.doing and not each.job.done]
    shown = (named or list(pending.values()))[0]
    st.progress(min(shown.job.progress, 1.0), f":small[{shown.doing or 'Computing'}…]")


def _is_worth_drawing(pending: list[Seen]) -> bool:
    if all(each.job.done for each in pending) or any(each.has_news for each in pending):
        return True
    pause = max(SCHEDULER.crowd() / _REDRAWS_A_SECOND, _REDRAW_SECONDS)
    is_due = time.monotonic() > st.session_state["_drawn_at"] + pause
    return is_due and any(each.is_outdated for each in pending)


def _seen() -> dict[Call, Seen]:
    return st.session_state["_seen"]


def _visitor() -> uuid.UUID:
    return st.session_state.setdefault("_visitor", uuid.uuid4())
