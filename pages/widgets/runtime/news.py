"""How new results reach a page that has been drawn, and the progress bar that shows until then.

This is long polling. A page ends in a fragment with the bar and with `../browser/page.js`, which
asks for news once the browser has drawn all that went before. The callback of that request waits
until there is something worth drawing. Then it reruns the parts that show it, and the bar, whose
script asks again. A request from a fragment never interrupts a run that the visitor has started.

Like any request, this one carries the value of every widget, and these can differ from the page's
in two ways. A busy browser may not have taken over what a button has just set, and then they must
be ignored. Or Streamlit has merged a click of the visitor into the request, and then the page must
run. A second request tells the two apart, since only the visitor's own change is still in it.
"""

import time
from collections.abc import Collection, Mapping
from typing import Any

import streamlit as st

from pages.widgets.runtime import address, components
from pages.widgets.runtime.scheduler import SCHEDULER
from pages.widgets.runtime.visit import WHOLE_PAGE, Seen, this_run, this_visit

_KEY, _SCRIPT_KEY = "progress", "script_page"
_SHORTEST_WAIT, _LONGEST_WAIT = 1.0, 4.0
"""The seconds after which a request is answered even without news, for one visitor and in a crowd.
The bar then moves, and a button inside a part takes effect. The longer is well within a lease.
"""
_ANSWERS_A_SECOND = 10
"""The most such answers for all visitors together, until `_LONGEST_WAIT` is reached."""
_LOOKS_A_WAIT = 100
"""How often the tasks are checked during a wait, so that checks too slow down in a crowd."""
_PAUSE_BEFORE_A_FIRST_RESULT, _PAUSE_BEFORE_A_REFINEMENT = 0.5, 2.0
"""The least seconds from a visitor's last redraw. Each takes a quarter of a second of processor
time, most of it in the browser, so results that come close together should share one.
"""
_REDRAWS_A_SECOND = 4
"""The most such redraws for all visitors together."""


def watch() -> None:
    """End a run of the page with the bar, and with the script that asks for news."""
    with st.container(key=_KEY):
        st.fragment(_draw_the_bar, key=_KEY)()
    this_run().is_over, this_run().drawn_at = True, time.monotonic()


def _draw_the_bar() -> None:
    run, place = this_run(), st.empty()
    if pending := list(run.pending.values()):
        named = [each for each in pending if each.doing and not each.task.done]
        followed = named[0] if named else pending[0]
        place.progress(
            min(followed.task.progress, 1.0), f":small[{followed.doing or 'Computing'}…]"
        )
    if run.is_over:
        address.confirm()
    if not run.has_other_values:
        run.widget_values = _widget_values()
    query = this_visit().query_to_replace
    data = {
        "round": run.round,
        "isWaiting": bool(pending) or run.has_other_values or query is not None,
        "query": query,
        "isNarrow": this_visit().is_narrow,
        "faded": sorted(run.faded),
    }
    callbacks = {"on_narrow_change": _check_the_request, "on_round_change": _wait_for_news}
    components.mount("page", _SCRIPT_KEY, data, **callbacks)


def _widget_values() -> dict[Any, Any]:
    """Return those of the session's values that a widget can have. An empty uploader has None."""
    state = st.session_state.to_dict().items()
    return {
        key: value for key, value in state if isinstance(value, float | int | str | list | None)
    }


def _request() -> Mapping[str, Any]:
    """What the script has sent. Streamlit may have dropped it at a change of page."""
    return st.session_state.get(_SCRIPT_KEY, {})


def _is_the_latest_request() -> bool:
    return _request().get("round") == this_run().round


def _check_the_request() -> None:
    """Run the whole page if the request holds an action of the visitor, or another screen width.

    This is a callback of its own for two of Streamlit's rules on sibling callbacks. A pressed
    button stays pressed for that run, and a request that was merged with one for the whole page
    still runs the whole page.
    """
    visit, run = this_visit(), this_run()
    is_narrow = _request().get("narrow", visit.is_narrow) is True
    is_pressed, is_changed = False, is_narrow != visit.is_narrow
    for key, drawn in run.widget_values.items():
        now = st.session_state.get(key, drawn)
        if isinstance(now, bool) and key not in run.controls and key not in run.private_controls:
            is_pressed |= now and not drawn
        else:
            is_changed |= now != drawn
    is_confirmed = is_changed and run.has_other_values and _is_the_latest_request()
    run.has_other_values = is_pressed or is_changed
    if is_pressed or is_confirmed:
        visit.is_narrow = is_narrow
        st.rerun()


def _wait_for_news() -> None:
    """Wait until a redraw is due, but not for long. Then rerun the outdated parts and the bar."""
    run, outdated = this_run(), set()
    if run.has_other_values:
        run.round = time.monotonic()
    elif _is_the_latest_request():
        if _news_within_a_wait():
            outdated = run.catch_up()
        run.round = time.monotonic()
    st.rerun("app" if WHOLE_PAGE in outdated else [*sorted(outdated), _KEY])


def _news_within_a_wait() -> bool:
    """Keep the page's tasks running, and return True as soon as a redraw is due."""
    pending, visitor = this_run().pending, this_visit().visitor
    for call, each in pending.items():
        if call.is_private:
            SCHEDULER.watch_private(each.task, visitor)
        elif SCHEDULER.watch(call, visitor) is not each.task:  # It has left the scheduler's cache.
            st.rerun()
    crowd = SCHEDULER.crowd()
    wait = min(max(crowd / _ANSWERS_A_SECOND, _SHORTEST_WAIT), _LONGEST_WAIT)
    end = time.monotonic() + wait
    # The run is read anew each time, because only at an access to the session's state can Streamlit
    # end the wait when the visitor moves a control.
    while not _is_worth_drawing(pending.values(), time.monotonic() - this_run().drawn_at, crowd):
        if time.monotonic() > end:
            return False
        time.sleep(wait / _LOOKS_A_WAIT)
    return True


def _is_worth_drawing(pending: Collection[Seen], paused_for: float, crowd: int) -> bool:
    """Whether to redraw now. Urgent and final results are due at once, and others after a pause."""
    if any(each.task.is_urgent and each.task.done for each in pending):
        return True
    if SCHEDULER.pages_being_drawn:  # The pages of visitors who have moved a control go first.
        return False
    if all(each.task.done for each in pending):
        return True
    pause = _PAUSE_BEFORE_A_REFINEMENT
    if any(each.has_first_result for each in pending):
        pause = _PAUSE_BEFORE_A_FIRST_RESULT
    is_due = paused_for > max(pause, crowd / _REDRAWS_A_SECOND)
    return is_due and any(each.is_outdated for each in pending)
