"""How a page uses the scheduler: it draws what there is, and is run again when there is more."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pages.widgets.calls import Call, PrivateCall
from pages.widgets.scheduler import Job, Scheduler

SCHEDULER = Scheduler()
_POLL_SECONDS = 0.3
_PATIENCE = 0.15
"""Private calls build on each other. Waiting this long for each spares rounds of polling."""


def latest(call: Call, *, at_once: bool = False) -> Any:
    """This call's result so far, or None. With `at_once` its first step is taken before returning.

    Within one run of a page the answer stays the same, so that figures and sentences agree.
    """
    seen = st.session_state["_seen"]
    if call not in seen:
        job = _watch(call, at_once)
        if isinstance(call, PrivateCall) and job.version == 0:
            SCHEDULER.wait(job, _PATIENCE)
        seen[call] = (job, job.version, job.done, job.value)
    return seen[call][3]


def _watch(call: Call, at_once: bool = False) -> Job:
    if not isinstance(call, PrivateCall):
        return SCHEDULER.watch(call, _visitor(), at_once)
    own = st.session_state.setdefault("_private", {})
    if call not in own:
        arguments = (latest(each) if isinstance(each, Call) else each for each in call.args)
        own[call] = Job(Call(call.function, *arguments))
    return SCHEDULER.watch_private(own[call], _visitor())


def error_of(call: Call) -> Exception | None:
    """Why the call gave no result, if it is done and gave none."""
    job = st.session_state["_seen"][call][0] if is_done(call) else None
    return job.error or RuntimeError(job.problem) if job and job.problem else None


def report(call: Call, doing: str) -> None:
    """A progress bar while the call runs, and the reason if it ended early."""
    latest(call)
    job, _, done, _ = st.session_state["_seen"][call]
    if not done:
        note = "" if job.version else " (the first run on a new server also compiles)"
        st.progress(min(job.progress, 1.0), f":small[{doing}…{note}]")
    elif job.problem:
        st.info(job.problem)


def is_done(call: Call) -> bool:
    latest(call)
    return bool(st.session_state["_seen"][call][2])


@contextmanager
def page_run() -> Iterator[None]:
    """Around a page: drop the jobs that it no longer shows, and poll those that it does."""
    seen: dict[Call, tuple[Job, int, bool, Any]] = {}
    st.session_state["_seen"], st.session_state["_linked"] = seen, {}
    st.session_state["_controls"] = []
    with SCHEDULER.foreground():
        yield
    SCHEDULER.release(_visitor(), keep=set(seen))
    own = st.session_state.get("_private", {})
    st.session_state["_private"] = {call: job for call, job in own.items() if call in seen}
    pending = {call: version for call, (_, version, done, _) in seen.items() if not done}
    st.session_state["_pending"] = pending
    if pending:
        st.session_state["_drawn"] = True
        # First results come quickly. Later ones only tighten bands, and can wait.
        age = time.monotonic() - max(seen[call][0].started for call in pending)
        interval = max(_POLL_SECONDS, min(age / 2, 1.0), SCHEDULER.busy() / 15)
        st.fragment(_poll, run_every=interval)()


def _poll() -> None:
    if st.session_state.pop("_drawn", False):
        return
    pending = st.session_state["_pending"].items()
    jobs = [(_watch(call), version) for call, version in pending]
    if any(job.version != version or job.done for job, version in jobs):
        st.rerun()


def _visitor() -> uuid.UUID:
    return st.session_state.setdefault("_visitor", uuid.uuid4())
