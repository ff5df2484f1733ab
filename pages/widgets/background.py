"""How a page uses the scheduler: it draws what there is, and is run again when there is more."""

import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.widgets import steady
from pages.widgets.calls import Call, PrivateCall
from pages.widgets.jobs import Job
from pages.widgets.scheduler import Scheduler
from queuetails import Law

SCHEDULER = Scheduler()
PINNED = "_pinned"
"""Where a session keeps its pinned curves, which may be those of the visitor's own jobs."""
_PATIENCE = 0.15
"""Private calls build on each other. Waiting this long for each spares drawings of the page."""
_TICK_SECONDS = 0.2
"""How soon after a drawing the browser asks for news. The answer comes when there is some."""
_TICKS_A_SECOND, _SLOWEST_TICK = 30, 2.0
"""For all visitors together, and a limit that renews a watcher's lease in time."""
_REDRAW_SECONDS, _REDRAWS_A_SECOND = 1.2, 4
"""Between drawings that only add to a result: for one visitor, and for all of them together.
Each takes a quarter of a second of the processor, most of it in the browser."""
_RENDERING_SECONDS = 0.16
"""What the browser takes to render the top of a page, draw its figure and paint both."""
_MOST_AHEAD = 1
"""Where more pages queue to be drawn, all but urgent news waits for the moves of controls."""
_LOOKS_A_TICK, _LOOKS_AT_ONE_BAR = 8, 16
"""How often a visitor's jobs are looked at, and after how many looks the progress bar moves."""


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
    def has_first_result(self) -> bool:
        """An urgent job is short, and is drawn only whole."""
        return self.version == 0 and self.is_outdated and not self.job.is_urgent


def latest(
    call: Call, *, at_once: bool = False, urgent: bool = False, after: Call | None = None
) -> Any:
    """This call's result so far, or None. With `at_once` its first step is taken before returning.

    An `urgent` call goes before others. A call that comes `after` another leaves it the machine.
    Within one run of a page the answer stays the same, so that figures and sentences agree.
    """
    seen = _seen()
    if call not in seen:
        first = seen[after].job if after else None
        if call.is_private:
            job = SCHEDULER.watch_private(_private_job(call), _visitor(), first)
            if job.version == 0 and (first is None or first.done):
                SCHEDULER.wait(job, _PATIENCE)
        else:
            job = SCHEDULER.watch(call, _visitor(), at_once, urgent=urgent, after=first)
        seen[call] = Seen(job, job.version, job.done, job.value)
    return seen[call].value


def _private_job(call: Call) -> Job:
    own = st.session_state.setdefault("_private", {})
    if call not in own:
        arguments = (latest(each) if isinstance(each, Call) else each for each in call.args)
        own[call] = Job(Call(call.function, *arguments, **call.kwargs))
    return own[call]


def keep_on_other_pages(call: PrivateCall) -> None:
    """Keep this call's result, in place of the last one kept, while pages do not ask for it."""
    st.session_state["_kept_call"] = call


def note_origin(law: Law, call: Call) -> None:
    """Say how this run's law from data was made, for the code that a figure offers."""
    origins()[law] = call


def origins() -> dict[Law, Call]:
    return st.session_state["_origins"]


def forget_private_results() -> None:
    """For the start of a page, before it has asked for any."""
    for key in ("_private", "_kept_call", PINNED):
        st.session_state.pop(key, None)
    steady.forget_old_results()


def _drop_unused_private_jobs(seen: Collection[Call]) -> None:
    own, kept = st.session_state.get("_private", {}), st.session_state.get("_kept_call")
    for call, job in list(own.items()):
        is_kept = call == kept and (job.done or job.running)
        if call not in seen and not is_kept:
            del own[call]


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


def let_the_browser_draw() -> None:
    """Streamlit starts its rendering over at each element that arrives, so a pause here brings
    what has been sent to the screen sooner. It is left out if it would cost anybody else."""
    if SCHEDULER.pages_being_drawn == 1 and SCHEDULER.crowd() <= 1:
        time.sleep(_RENDERING_SECONDS)


@contextmanager
def page_run() -> Iterator[None]:
    """Around a page: drop the jobs that it no longer shows, and await those that it does."""
    # Streamlit keeps a value that is overwritten until the next run, but not one that is removed.
    for key in ("_seen", "_pending", "_origins", "_left_out_of_the_link"):
        st.session_state.pop(key, None)
    seen: dict[Call, Seen] = {}
    st.session_state["_seen"], st.session_state["_linked"] = seen, {}
    st.session_state["_controls"], st.session_state["_origins"] = {}, {}
    with SCHEDULER.foreground():
        steady.start_page()
        yield
        SCHEDULER.release(_visitor(), keep=set(seen))
        _drop_unused_private_jobs(seen)
        pending = {call: each for call, each in seen.items() if not each.done}
        st.session_state["_pending"], st.session_state["_drawn_at"] = pending, None
        steady.finish_page(bool(pending))
        if pending:
            tick = min(max(SCHEDULER.crowd() / _TICKS_A_SECOND, _TICK_SECONDS), _SLOWEST_TICK)
            with st.container(key="progress"):
                st.fragment(_await_news, run_every=tick)(pending, tick / _LOOKS_A_TICK)


def _await_news(pending: dict[Call, Seen], look_every: float) -> None:
    """With the page, it only draws the progress bar. On its own, it waits to run the page again.

    Asking again and again would cost more: Streamlit renders the whole page twice for each answer.
    A move of a control ends the wait, at the next use of the session's state.
    """
    bar = st.empty()
    shown = _progress_of(pending)
    bar.progress(*shown)
    if st.session_state["_drawn_at"] is None:
        st.session_state["_drawn_at"] = time.monotonic()
        return
    pause = max(SCHEDULER.crowd() / _REDRAWS_A_SECOND, _REDRAW_SECONDS)
    while _renew_leases(pending):
        for _ in range(_LOOKS_AT_ONE_BAR):
            if _is_worth_drawing(pending.values(), st.session_state["_drawn_at"] + pause):
                st.rerun()
            time.sleep(look_every)
        if (progress := _progress_of(pending)) != shown:
            shown = progress
            bar.progress(*shown)
    st.rerun()


def _progress_of(pending: dict[Call, Seen]) -> tuple[float, str]:
    named = [each for each in pending.values() if each.doing and not each.job.done]
    shown = (named or list(pending.values()))[0]
    return min(shown.job.progress, 1.0), f":small[{shown.doing or 'Computing'}…]"


def _renew_leases(pending: dict[Call, Seen]) -> bool:
    """False if the scheduler has dropped one of the jobs for lack of room."""
    for call, each in pending.items():
        if call.is_private:
            SCHEDULER.watch_private(each.job, _visitor())
        elif SCHEDULER.watch(call, _visitor()) is not each.job:
            return False
    return True


def _is_worth_drawing(pending: Collection[Seen], due: float) -> bool:
    if any(each.job.is_urgent and each.job.done for each in pending):
        return True
    if SCHEDULER.pages_being_drawn > _MOST_AHEAD:
        return False
    if all(each.job.done for each in pending) or any(each.has_first_result for each in pending):
        return True
    return time.monotonic() > due and any(each.is_outdated for each in pending)


def _seen() -> dict[Call, Seen]:
    return st.session_state["_seen"]


def _visitor() -> uuid.UUID:
    return st.session_state.setdefault("_visitor", uuid.uuid4())
